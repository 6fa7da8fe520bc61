import pytest
from hypothesis import given
from hypothesis import strategies as st

from broker.z3950 import apdu, ber
from broker.z3950.ber import Framer, ProtocolError
from tests.z3950.samples import MESSAGES, present_response, tlv, yaz_record

FRAMES = [
    *map(apdu.encode, MESSAGES[:6]),
    present_response(yaz_record(b"\0" * 300), yaz_record(b"")),
    tlv("bf30", b"\x9f\x81\x53\1\0"),
    b"\xb4\0",
]


def frames(data, size, framer=None):
    framer, found = framer or Framer(), []
    for start in range(0, len(data), size):
        framer.feed(data[start : start + size])
        found += iter(framer.next_frame, None)
    return found


@given(st.lists(st.sampled_from(FRAMES), max_size=4), st.sampled_from([1, 2, 3, 7, 100, 10_000]))
def test_any_split_gives_the_same_frames(sent, size):
    assert frames(b"".join(sent), size) == sent


def test_a_trickle_is_not_rescanned(monkeypatch):
    data, walk, walked = tlv("b4", b"\4\1x" * 1000), ber.walk, []

    def measured(buffer, pos, depth, left):
        after = walk(buffer, pos, depth, left)
        walked.append(after[0] - pos)
        return after

    monkeypatch.setattr(ber, "walk", measured)
    assert frames(data, 1) == [data]
    assert sum(walked) == len(data)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"GET / HTTP/1.1\r\n", "not Z39.50 but HTTP"),
        (b"\x16\x03\x01", "not Z39.50 but TLS"),
        (b"\0\0", "not Z39.50"),
        (b"\xb4\x84\x7f\xff\xff\xff", "larger than 20000"),
        (b"\xb4\x80\x04\x83\x01\0\0", "larger than 20000"),
        (b"\xb4\x80" + (b"\4\x7f" + b"x" * 127) * 200, "larger than 20000"),
        (b"\xb4\x80" + b"\x30\x80" * 4096, "nested"),
        (b"\xb4\x80" + b"\5\0" * 5000, "too many elements"),
        (b"\xb4\xff", "length has too many"),
        (b"\xbf\xff\xff\xff", "tag has too many"),
        (b"\xb4\x80\x04\x80", "primitive"),
        (b"\xb4\x80\0\1", "end-of-contents"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refused_without_waiting_for_more(data, cause):
    with pytest.raises(ProtocolError, match=cause):
        frames(data, 512, Framer(max_size=20_000, max_elements=5000))


def test_limits_are_for_each_message():
    frame = tlv("b4", b"\5\0" * 4)
    assert frames(frame * 9, 1000, Framer(max_size=len(frame), max_elements=5)) == [frame] * 9
