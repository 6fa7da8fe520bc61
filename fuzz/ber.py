"""Fuzz framing, decoding, the EXTERNAL formats, tracing and RPN: `python -m fuzz.ber -max_total_time=600`.

Needs atheris. Other arguments go to libFuzzer; a file's name replays it. The first byte of an input chooses
what the rest is read as. Anything but a `ProtocolError` or a diagnostic is a finding.
"""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from random import Random

import atheris

with atheris.instrument_imports(include=["broker.z3950", "broker.query"]):
    from broker.query import rpn
    from broker.z3950 import apdu, ber, codec, messages, oids, schema, trace, values
    from broker.z3950.association import Association, Role
    from broker.z3950.diagnostics import DiagnosticError
    from broker.z3950.formats import grs1, opac, prompt, resources, search_result, summary, sutrs
    from broker.z3950.wire import diagnostics, negotiation

from tests.z3950 import samples

READERS = [
    (oids.SUTRS, sutrs.read),
    (oids.OPAC, opac.read),
    (oids.SUMMARY, summary.read),
    (oids.GRS1, grs1.read),
    (oids.RESOURCE1, resources.read),
    (oids.RESOURCE2, resources.read),
    (oids.PROMPT1, prompt.read_challenge),
    (oids.PROMPT1, prompt.read_response),
    (oids.SEARCH_RESULT1, lambda external: search_result.read([external])),
    (oids.DIAG1, diagnostics.read_external),
    (oids.CHARSET_NEGOTIATION3, negotiation.read_charsets),
    (oids.EXPLAIN, lambda external: None),  # read by the trace
]
INIT = apdu.encode(messages.InitRequest())


def one_input(data: bytes) -> None:
    mode, body = int.from_bytes(data[:1]), data[1:]
    with suppress(ber.ProtocolError, DiagnosticError):
        if mode < len(READERS):
            oid, read = READERS[mode]
            external = values.External(oid, body, structured=True)
            check_trace(messages.Close(report=external))
            read(external)
        elif mode % 2:
            assert frames(body, mode // 16 + 1) == frames(body, len(body) + 1)
            converse(body)
        else:
            check_message(apdu.decode(body))


def frames(data: bytes, size: int) -> list[bytes | None]:
    framer = ber.Framer()
    found: list[bytes | None] = []
    try:
        for start in range(0, len(data), size):
            framer.feed(data[start : start + size])
            found += iter(framer.next_frame, None)
    except ber.ProtocolError:
        found.append(None)
    return found


def converse(data: bytes) -> None:
    target = Association(Role.TARGET)
    target.receive(INIT + data)
    target.next_message()
    target.send(messages.InitResponse())
    while target.next_message():
        pass


def check_trace(message: messages.Message) -> None:
    assert trace.describe(message).replace("\n", "").isprintable()


def check_message(message: messages.Message) -> None:
    check_trace(message)
    if isinstance(message, messages.SearchRequest):
        if isinstance(message.query, values.UnreadableQuery):
            return
        if isinstance(message.query, values.RpnQuery):
            with suppress(DiagnosticError):
                query = rpn.to_tree(message.query, bytes.decode)
                assert rpn.to_tree(rpn.from_tree(query, str.encode), bytes.decode) == query
    elif isinstance(message, messages.ScanRequest):
        with suppress(DiagnosticError):
            rpn.term_to_tree(message.start, bytes.decode, stated_set=message.attribute_set)
    # A server echoes parts of a request, so whatever was read can be written, and read again.
    try:
        assert type(apdu.decode(apdu.encode(message))) is type(message)
    except ber.ProtocolError as error:
        raise AssertionError("cannot read what was written") from error


def mutate(data: bytes, max_size: int, seed: int) -> bytes:
    """Mostly change one element and mend the lengths around it, or nearly every input would fail on those."""
    chance = Random(seed)
    if len(data) > 1 and chance.random() < 0.75:
        with suppress(ber.ProtocolError):
            return (data[:1] + mutate_within(data[1:], chance))[:max_size]
    return bytes(atheris.Mutate(data, max_size))


def mutate_within(data: bytes, chance: Random, depth: int = 0) -> bytes:
    starts = [0]
    while starts[-1] < len(data):
        end, unclosed, _ = ber.walk(data, starts[-1], 0, len(data))
        if unclosed or not starts[-1] < end <= len(data):
            raise ber.ProtocolError("these are not whole elements")
        starts.append(end)
    elements = [data[start:end] for start, end in pairwise(starts)]
    at = chance.randrange(len(elements))
    element = elements[at]
    tag, constructed, start, end = ber.header(element, 0, len(element))
    head, body = tag.to_bytes((tag.bit_length() + 7) // 8 or 1), element[start : end if end >= 0 else -2]
    head = bytes([head[0] | constructed]) + head[1:]
    if depth and chance.random() < 0.1:
        renamed = head[:-1] + bytes([head[-1] ^ 1 << chance.randrange(4)]) + element[len(head) :]
        nested = bytes([head[0] | ber.CONSTRUCTED]) + head[1:] + b"\x80" + element + b"\0\0"
        elements[at] = chance.choice((b"", element * 2, renamed, nested))
    else:
        deeper = constructed and body and depth < 100
        body = mutate_within(body, chance, depth + 1) if deeper else atheris.Mutate(body, len(body) + 16)
        elements[at] = head + ber.length_octets(len(body)) + body
    return b"".join(elements)


def seeds() -> Iterator[bytes]:
    def random_encodings(name: str, count: int) -> list[bytes]:
        return [codec.encode(name, samples.random_value(schema.load(name), Random(n))) for n in range(count)]

    batch = samples.present_response(*[samples.yaz_record(b"x" * 260)] * 3)
    for data in (batch, *map(apdu.encode, samples.MESSAGES), *random_encodings("apdu.PDU", 100)):
        yield from (b"\x40" + data, b"\x41" + data)
    for mode, (oid, _) in enumerate(READERS):
        yield from (bytes([mode]) + data for data in random_encodings(schema.FORMATS[oid], 20))


def main() -> None:
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds()):
            Path(corpus, str(number)).write_bytes(seed)
        replay = any(not argument.startswith("-") for argument in sys.argv[1:])
        atheris.Setup(
            [sys.argv[0], "-max_len=4096", "-timeout=10", *sys.argv[1:], *([] if replay else [corpus])],
            one_input,
            custom_mutator=mutate,
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main()
