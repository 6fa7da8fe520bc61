"""CPU a record to frame, decode and encode a Present response: `python -m benchmarks.protocol`."""

import time
import timeit
from collections.abc import Callable

from broker.z3950 import apdu
from broker.z3950.ber import Framer
from broker.z3950.messages import Message
from tests.z3950.samples import present_response, yaz_record

RECORDS = 100
READ_SIZE = 16384


def receive(data: bytes) -> Message:
    framer = Framer()
    for start in range(0, len(data), READ_SIZE):
        framer.feed(data[start : start + READ_SIZE])
        if frame := framer.next_frame():
            return apdu.decode(frame)
    raise ValueError("not a whole message")


def report(what: str, work: Callable[[], object]) -> None:
    runs = sorted(timeit.repeat(work, timer=time.process_time, repeat=15, number=50))
    best, median = (seconds / 50 / RECORDS * 1e6 for seconds in (runs[0], runs[7]))
    print(f"{what:46} median {median:5.2f} µs a record, best {best:5.2f}")


def main() -> None:
    from_yaz = present_response(*(yaz_record(b"x" * (400 + 17 * n)) for n in range(RECORDS)))
    message = receive(from_yaz)
    definite = apdu.encode(message)
    report("frame and decode, indefinite lengths (YAZ)", lambda: receive(from_yaz))
    report("frame and decode, definite lengths", lambda: receive(definite))
    report("encode", lambda: apdu.encode(message))


if __name__ == "__main__":
    main()
