from dataclasses import replace
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from broker.z3950 import apdu, codec, oids, schema
from broker.z3950 import messages as m
from broker.z3950 import values as v
from broker.z3950.ber import Framer
from broker.z3950.diagnostics import Bib1, Diagnostic
from broker.z3950.enums import Option, ResultSetStatus, SortRelation
from broker.z3950.external import pack, unpack
from tests.z3950 import libyaz, samples
from tests.z3950.samples import MESSAGES, NO_DATABASE, NO_USE, present_response, tlv, yaz_record

each_message = pytest.mark.parametrize("message", MESSAGES, ids=lambda message: type(message).__name__)


def again(message, version=3):
    return apdu.decode(apdu.encode(message, version))


def plain(message, version=3):
    return codec.decode("apdu.PDU", apdu.encode(message, version))


def altered(message, **components):
    name, value = plain(message)
    return apdu.decode(codec.encode("apdu.PDU", (name, value | components)))


def test_the_samples_cover_every_apdu():
    assert {plain(message)[0] for message in MESSAGES} == set(schema.load("apdu.PDU").componentType)


@each_message
def test_round_trip(message):
    assert again(message) == message


@each_message
def test_round_trip_through_yaz(message):
    # YAZ gives structured records other lengths, so compare those by their value.
    def comparable(each):
        records = getattr(each, "records", ())
        values = [unpack(record) if getattr(record, "structured", False) else record for record in records]
        return (replace(each, records=()) if records else each), values

    assert comparable(apdu.decode(libyaz.reencode(apdu.encode(message)))) == comparable(message)


def test_whatever_the_schema_allows_becomes_a_message():
    for seed in range(300):
        name, value = samples.random_value(schema.load("apdu.PDU"), Random(seed))
        assert apdu.decode(codec.encode("apdu.PDU", (name, value))).reference_id == value.get("referenceId")


@given(st.binary(max_size=12))
def test_names_keep_any_bytes(name):
    request = altered(m.SearchRequest((), samples.QUERY), resultSetName=name, databaseNames=[name])
    assert request.databases == (request.result_set,)
    assert codec.encode("common.ResultSetId", name) in apdu.encode(m.PresentRequest(request.result_set))


def test_version_2_gets_one_diagnostic_in_visible_characters_and_no_later_parts():
    response = m.SearchResponse(
        diagnostics=(NO_DATABASE, NO_USE),
        result_set_status=ResultSetStatus.ESTIMATE,
        search_info=samples.INFO,
        other_info=samples.INFO,
    )
    assert again(response, 2) == m.SearchResponse(diagnostics=(replace(NO_DATABASE, addinfo="bocker"),))
    assert plain(response, 2)[1]["records"][1]["addinfo"][0] == "v2Addinfo"


def test_version_2_queries():
    term = v.RpnTerm(b"5", (v.Attribute(1, 4, oids.BIB1),), "numeric")
    request = m.SearchRequest(("a",), v.RpnQuery(replace(samples.NEAR, left=term, right=term)))
    query = again(request, 2).query
    assert (query.type, query.root.left) == (101, v.RpnTerm(b"5", (v.Attribute(1, 4),)))


def test_version_2_init_keeps_its_refusal_but_no_version_3_option():
    response = m.InitResponse(
        False, (NO_USE,), options=Option.SCAN | Option.CONCURRENT_OPERATIONS, charsets=v.Charsets()
    )
    assert again(response, 2) == m.InitResponse(False, (NO_USE,), version=2, options=Option.SCAN)


@pytest.mark.parametrize(
    "message",
    [
        m.PresentRequest(additional_ranges=((1, 1),)),
        m.PresentRequest(comp_spec=v.CompSpec()),
        m.Segment(()),
        m.SearchRequest(("a",), v.RpnQuery(samples.TITLE)),
        m.ScanRequest(("a",), v.RpnTerm(b"a", (v.Attribute(1, 1, oids.EXP1),))),
    ],
)
def test_version_2_never_changes_a_meaning_silently(message):
    with pytest.raises(ValueError, match="version 2 cannot carry"):
        apdu.encode(message, 2)


@pytest.mark.parametrize("place", ["otherInfo", "userInformationField"])
def test_a_refusal_is_written_to_and_read_from_either_place(place):
    assert altered(m.InitResponse(False, (NO_USE,)), **{place: None}).diagnostics == (NO_USE,)


@pytest.mark.parametrize(
    "extra",
    [
        "ab05 2803 810161",  # no identifier
        "ab02 0500",  # not an EXTERNAL
        "ab0e 280c 06072a8648ce130a03 8101ff",  # rubbish as UserInfo-1
        "ab0e 280c 06072a8648ce130f03 8101ff",  # rubbish as a negotiation record
        "bf814903 ffffff",
    ],
)
def test_strange_user_information_does_not_break_init(extra):
    response = apdu.decode(tlv("b5", apdu.encode(m.InitResponse())[2:], bytes.fromhex(extra)))
    assert replace(response, user_information=None) == m.InitResponse()


def test_an_unreadable_login_is_not_taken_for_none():
    assert apdu.decode(tlv("b4", apdu.encode(m.InitRequest())[2:], b"\xa7\3\2\1\1")).login == v.External(
        None, b""
    )


@pytest.mark.parametrize(
    "bad",
    [tlv("30"), b"\2\1\0", b"\x30\3\xff\xff\xff", tlv("30", tlv("a1", tlv("a9"))), b"\x30\4\xa7\x80\5\0"],
)
def test_one_undecodable_record_does_not_lose_its_batch(bad):
    first, second, third = apdu.decode(
        present_response(yaz_record(b"a" * 300), bad, yaz_record(b"b"))
    ).records
    assert (first.data, second.diagnostic.code, third.data) == (b"a" * 300, Bib1.PRESENT_SYSTEM_ERROR, b"b")


def test_marc_wrapped_in_an_octet_string_is_plain_marc():
    (record,) = again(m.PresentResponse((v.Record(oids.MARC21, b"\4\2ab", structured=True),))).records
    assert record == v.Record(oids.MARC21, b"ab")


@pytest.mark.parametrize(
    ("query", "code"),
    [
        (("type-0", b"\5\0"), Bib1.UNSUPPORTED_QUERY_TYPE),
        (("type-104", v.External(samples.PRIVATE, b"x")), Bib1.UNSUPPORTED_QUERY_TYPE),
        (("type-104", v.External(oids.CQL, b"\5\0", True)), Bib1.MALFORMED_QUERY),
    ],
)
def test_an_unreadable_query_carries_its_diagnostic(query, code):
    assert altered(m.SearchRequest((), samples.QUERY), query=query).query.diagnostic.code == code


@pytest.mark.parametrize(
    ("explicit", "expected"),
    [
        (("attribute", {"id": oids.BIB1, "type": 1, "value": 9999}), NO_USE),
        (("attribute", {"id": oids.BIB1, "type": 9}), Diagnostic(113, "9")),
        (("dbUnavail", {"db": "böcker", "why": {"reasonCode": 0}}), NO_DATABASE),
        (("tooMany", {"tooManyWhat": 3, "max": 10}), Diagnostic(6, "10")),
        (("accessCtrl", ("pwdExp", True)), Diagnostic(101, "pwdExp")),
    ],
)
def test_explicit_diagnostics_are_read_as_bib1(explicit, expected):
    external = pack(oids.DIAG1, [{"diagnostic": ("explicitDiagnostic", explicit)}])
    records = ("multipleNonSurDiagnostics", [("externallyDefined", external)])
    assert altered(m.SearchResponse(), records=records).diagnostics == (expected,)


def test_a_diagnostic_may_lack_addinfo():
    records = ("nonSurrogateDiagnostic", {"diagnosticSetId": oids.BIB1_DIAGNOSTICS, "condition": 2})
    assert altered(m.PresentResponse(), records=records).diagnostics == (Diagnostic(2),)


def test_a_number_outside_the_standard_is_kept():
    (key,) = again(m.SortRequest(("a",), "a", (v.SortKey("title", 9),))).keys
    assert (key.relation, key.relation.known, SortRelation(1).known) == (9, False, True)


def test_a_query_thousands_deep_is_a_diagnostic_and_not_a_protocol_error():
    operand = codec.encode("common.RPNStructure", ("op", ("resultSet", "a")))
    either = codec.encode("common.Operator", ("or", True))
    deep = b"\xa1\x80" * 3000 + operand + (operand + either + b"\0\0") * 3000
    shallow = m.SearchRequest(("a",), v.TextQuery(2, b""))
    head = apdu.encode(shallow)[2:].removesuffix(bytes.fromhex("b504 a202 0400"))
    framer = Framer()
    framer.feed(tlv("b6", head, tlv("b5", tlv("a1", codec.encode("build.OID", oids.BIB1), deep))))
    assert apdu.decode(framer.next_frame()).query.diagnostic.code == Bib1.TOO_MANY_OPERATORS
