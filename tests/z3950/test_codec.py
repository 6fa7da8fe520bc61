from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyasn1.codec.ber import decoder, encoder
from pyasn1.type import char, univ

from broker.z3950 import codec, schema
from broker.z3950.ber import ProtocolError, TooDeepError
from broker.z3950.codec import lookalikes
from broker.z3950.schema.build import ExternalType, Raw
from broker.z3950.values import External
from tests.z3950.samples import present_response, random_value, tlv, yaz_record

TYPES = ["apdu.PDU", *schema.FORMATS.values()]


def to_pyasn1(asn1, value):
    if isinstance(asn1, ExternalType):
        value = {"direct-reference": value.oid, "encoding": ("octet-aligned", value.data)}
    if isinstance(asn1, univ.Choice):
        value = dict([value])
    if isinstance(asn1, univ.SequenceOf):
        built = asn1.clone()
        built.extend(to_pyasn1(asn1.componentType, item) for item in value)
        return built
    if isinstance(value, dict):
        built = asn1.clone()
        for name, component in value.items():
            built[name] = to_pyasn1(asn1.componentType[name].asn1Object, component)
        return built
    if isinstance(asn1, univ.BitString):
        return asn1.clone(binValue=f"{value:b}"[::-1])
    return asn1.clone(b"" if isinstance(asn1, univ.Null) else value)


def from_pyasn1(built):
    if isinstance(built, ExternalType):
        return External(str(built["direct-reference"]), bytes(built["encoding"].getComponent()))
    if isinstance(built, univ.Choice):
        return built.getName(), from_pyasn1(built.getComponent())
    if isinstance(built, univ.Sequence):
        found = {
            name: built.getComponentByName(name, None, instantiate=False) for name in built.componentType
        }
        return {name: from_pyasn1(each) for name, each in found.items() if each is not None}
    plain = {
        univ.SequenceOf: lambda items: [from_pyasn1(item) for item in items],
        univ.Boolean: bool,
        univ.Integer: int,
        univ.Null: lambda _: True,
        univ.BitString: lambda bits: sum(bit << n for n, bit in enumerate(bits)),
        univ.ObjectIdentifier: str,
        Raw: bytes,
        char.AbstractCharacterString: str,
        univ.OctetString: bytes,
    }
    return next(convert for kind, convert in plain.items() if isinstance(built, kind))(built)


def without_empty(value):
    """pyasn1 writes an absent SEQUENCE as an empty one if all its components are optional."""
    if isinstance(value, dict):
        return {name: kept for name, each in value.items() if (kept := without_empty(each)) != {}}
    return type(value)(map(without_empty, value)) if type(value) in (list, tuple) else value


def random_values(name):
    rounds = 120 if name.startswith(("apdu", "explain")) else 12
    return (random_value(schema.load(name), Random(seed)) for seed in range(rounds))


@pytest.mark.parametrize("name", TYPES)
def test_pyasn1_reads_what_we_write(name):
    for value in random_values(name):
        built, rest = decoder.decode(codec.encode(name, value), asn1Spec=schema.load(name))
        assert (from_pyasn1(built), rest) == (value, b"")


@pytest.mark.parametrize("name", TYPES)
def test_we_read_what_pyasn1_writes(name):
    for value in random_values(name):
        data = encoder.encode(to_pyasn1(schema.load(name), value))
        assert without_empty(codec.decode(name, data)) == without_empty(value)


@given(st.integers(-(2**127), 2**127 - 1))
def test_integers_have_the_shortest_form(number):
    data = codec.encode("build.INTEGER", number)
    assert decoder.decode(data)[0] == codec.decode("build.INTEGER", data) == number
    assert len(data) <= len(encoder.encode(univ.Integer(number)))


@given(st.binary(max_size=40), st.booleans(), st.integers(1, 9))
def test_constructed_strings_are_joined(octets, definite, size):
    data = encoder.encode(univ.OctetString(octets), defMode=definite, maxChunkSize=size)
    assert codec.decode("build.OCTETS", data) == octets


@pytest.mark.parametrize(
    ("name", "data", "value"),
    [
        ("BITS", "2380 03020080 030206ff 0000", 0b11_00000001),
        ("BITS", "0300", 0),
        ("BOOLEAN", "010107", True),
        ("TEXT", "1b02c3a9", "é"),
        ("TEXT", "1b01e9", "é"),
        ("OID", "0603883703", "2.999.3"),
        ("OCTETS", "0488000000000000000161", b"a"),
        ("EXTERNAL", "2803 810161", External(None, b"a")),
        ("EXTERNAL", "2880 020101 a080 3080 0500 0000 0000 0000", External(None, tlv("30", b"\5\0"), True)),
        ("EXTERNAL", "2881cc 8281c9 00" + "61" * 200, External(None, b"a" * 200)),
    ],
)
def test_unusual_but_legal_forms(name, data, value):
    assert codec.decode(f"build.{name}", bytes.fromhex(data)) == value


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("build.INTEGER", "0200", "0 octets"),
        ("build.INTEGER", "0211" + "01" * 17, "17 octets"),
        ("build.INTEGER", "2203020101", "constructed"),
        ("build.INTEGER", "02010100", "after the end"),
        ("build.INTEGER", "0205", "longer than"),
        ("build.INTEGER", "02", "cut short"),
        ("build.INTEGER", "0400", "unexpected tag"),
        ("build.BOOLEAN", "0100", "empty"),
        ("build.OID", "060180", "identifier"),
        ("build.BITS", "030208ff", "bit string"),
        ("build.OCTETS", "0480 0000", "primitive"),
        ("build.OCTETS", "2480" * 9 + "0000" * 9, "too deeply"),
        ("apdu.Range", "3003 810101", "numberOfRecords is missing"),
        ("apdu.Range", "3006 810101 810101", "repeated"),
        ("apdu.Range", "3080 810101 820101", "cut short"),
        ("common.Operator", "bf2e04 8000 8000", "exactly one"),
    ],
)
def test_malformed_values(name, data, cause):
    with pytest.raises(ProtocolError, match=cause):
        codec.decode(name, bytes.fromhex(data))


def test_unknown_components_are_skipped():
    data = tlv("30", b"\x81\1\5", tlv("bf8707", tlv("30", b"\4\2\0\0")), b"\x9f\x63\1x", b"\x82\1\6")
    assert codec.decode("apdu.Range", data) == {"startingPosition": 5, "numberOfRecords": 6}


def test_nesting_and_element_limits():
    record = []
    for _ in range(81):
        record = [{"tagValue": ("numeric", 1), "content": ("subtree", record)}]
    with pytest.raises(TooDeepError):
        codec.decode("grs1.GenericRecord", codec.encode("grs1.GenericRecord", record))
    for data in (present_response(*[b"\5\0"] * 100), present_response(*[yaz_record(b"x" * 300)] * 100)):
        with pytest.raises(ProtocolError, match="too many elements"):
            codec.decode("apdu.PDU", data, max_elements=50)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("apdu.Range", {"startingPosition": 1}, "numberOfRecords is missing"),
        ("apdu.Range", {"start": 1}, "unknown components: start"),
        ("common.StringOrNumeric", ("text", "a"), "string, numeric"),
        ("build.OID", "usmarc", "not an object identifier"),
    ],
)
def test_mistakes_in_writing_are_named(name, value, cause):
    with pytest.raises(ValueError, match=cause):
        codec.encode(name, value)


def definite_record(data, name=b"a"):
    record = "retrievalRecord", External("1.2.840.10003.5.10", data)
    return codec.encode("apdu.NamePlusRecord", {"name": name.decode(), "record": record})


RECORD = st.builds(
    lambda wrap, *parts: wrap(*parts),
    st.sampled_from([yaz_record, definite_record]),
    st.builds(
        bytes.__mul__, st.sampled_from([b"\0", b"\x82", b"x"]), st.sampled_from([0, 130, 250, 300, 700])
    ),
    st.sampled_from([b"a", b"b"]),
)


def check_shortcut(data):
    def outcome():
        try:
            return repr(codec.decode("apdu.PDU", data))
        except ProtocolError as error:
            return str(error)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lookalikes.Shortcut, "extend", lambda self, items, data, pos, limit, most: pos)
        expected = outcome()
    assert outcome() == expected


@given(st.lists(RECORD | st.just(tlv("30")), max_size=8), st.integers(0, 3000), st.binary(max_size=1))
def test_the_shortcut_for_records_changes_nothing(records, where, damage):
    data = present_response(*records)
    check_shortcut(data[:where] + damage + data[where + len(damage) :])


@pytest.mark.parametrize("wrap", [yaz_record, definite_record])
def test_the_shortcut_is_taken(wrap):
    payloads = [b"x" * size for size in range(300, 1300, 10)]
    found = codec.decode("apdu.PDU", present_response(*map(wrap, payloads)), max_elements=120)
    assert [each["record"][1].data for each in found[1]["records"][1]] == payloads


@pytest.mark.parametrize("wrap", [yaz_record, definite_record])
def test_no_damage_to_a_wrapping_misleads_the_shortcut(wrap):
    whole = present_response(wrap(b"x" * 300), wrap(b"\0" * 400), wrap(b"x" * 65_520), wrap(b"x" * 300))
    for payload in (whole.index(b"x" * 300), whole.index(b"\0" * 300)):
        for at in range(payload - 44, payload):
            for byte in (0, 1, 0x1F, 0x80, 0x81, 0x82, whole[at] ^ 0x20, whole[at] ^ 1):
                check_shortcut(whole[:at] + bytes([byte]) + whole[at + 1 :])


def test_a_flood_of_tiny_bad_records_is_refused():
    def batch(count):
        return present_response()[:-4] + b"\x30\0" * count + b"\0" * 4

    assert len(codec.decode("apdu.PDU", batch(1000))[1]["records"][1]) == 1000
    with pytest.raises(ProtocolError, match="too many elements"):
        codec.decode("apdu.PDU", batch(20_000))
