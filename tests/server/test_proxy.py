import ipaddress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from broker.server.proxy import read_header
from broker.z3950.ber import ProtocolError

V2 = b"\r\n\r\n\x00\r\nQUIT\n"


def version_2(command, family, *addresses, more=b""):
    body = b"".join(ipaddress.ip_address(each).packed for each in addresses) + more
    return V2 + bytes([command, family]) + len(body).to_bytes(2) + body


@pytest.mark.parametrize(
    ("header", "address"),
    [
        (b"PROXY TCP4 192.0.2.7 192.0.2.1 40000 210\r\n", "192.0.2.7"),
        (b"PROXY TCP6 2001:db8::7 2001:db8::1 40000 210\r\n", "2001:db8::7"),
        (b"PROXY UNKNOWN\r\n", None),
        (version_2(0x21, 0x11, "192.0.2.7", "192.0.2.1", more=b"port\x04\x00\x01x"), "192.0.2.7"),
        (version_2(0x21, 0x21, "2001:db8::7", "2001:db8::1", more=b"port"), "2001:db8::7"),
        (version_2(0x20, 0x11, "192.0.2.7", "192.0.2.1", more=b"port"), None),
        (version_2(0x20, 0x00), None),
    ],
)
def test_a_header_is_read_once_it_is_whole(header, address):
    assert all(read_header(header[:end]) is None for end in range(len(header)))
    assert read_header(header + b"\xb4\r\n") == (address, len(header))


@pytest.mark.parametrize(
    "data",
    [
        b"\xb4\x52",
        b"PROXY \r\n",
        b"PROXY TCP4 example.org 192.0.2.1 1 2\r\n",
        b"PROXY TCP4 2001:db8::7 192.0.2.1 1 2\r\n",
        b"PROXY TCP4 192.0.2.7\r\n",
        b"PROXY UNKNOWN " + b"x" * 100,
        version_2(0x31, 0x11, "192.0.2.7", "192.0.2.1"),
        version_2(0x21, 0x21, "192.0.2.7"),
    ],
)
def test_anything_else_is_refused(data):
    with pytest.raises(ProtocolError, match="PROXY header"):
        read_header(data)


@given(st.sampled_from([b"", b"PROXY ", b"PROXY TCP6 ", V2, V2 + b"\x21\x11\x00"]), st.binary(max_size=120))
def test_no_bytes_give_any_other_error(start, rest):
    try:
        header = read_header(start + rest)
    except ProtocolError:
        return
    assert header is None or header.length <= len(start + rest)
