import pytest

from broker.z3950 import oids
from broker.z3950.ber import ProtocolError
from broker.z3950.external import pack, unpack
from broker.z3950.formats import grs1, opac, prompt, resources, search_result, summary, sutrs
from broker.z3950.values import External, Quantity, Record
from tests.z3950 import samples
from tests.z3950.samples import tlv

FORMATS = [
    (sutrs, b"Emma\n\xe9"),
    (opac, samples.OPAC),
    (summary, samples.SUMMARY),
    (grs1, samples.GRS1),
    (resources, samples.REPORT),
]


@pytest.mark.parametrize(("module", "value"), FORMATS)
def test_round_trip(module, value):
    assert module.read(module.write(value)) == value


@pytest.mark.parametrize(("module", "value"), FORMATS)
def test_damage_and_other_formats_are_protocol_errors(module, value):
    external = module.write(value)
    for bad in (external._replace(data=external.data[:-1]), external._replace(oid=oids.EXPLAIN)):
        with pytest.raises(ProtocolError):
            module.read(bad)


def test_sutrs_as_bare_text():
    assert sutrs.read(Record(oids.SUTRS, b"Emma")) == b"Emma"


def test_one_bad_holding_is_counted_and_spoils_no_other():
    data = tlv("30", tlv("a2", b"\xa2\1\xff", b"\xa2\3\x8b\1Q"))
    assert opac.read(Record(oids.OPAC, data)) == opac.OpacRecord(None, (opac.Holding(call_number=b"Q"),), 1)


def test_search_result():
    assert search_result.read([*samples.INFO, search_result.write(samples.OUTCOMES)]) == samples.OUTCOMES


def test_prompts():
    answers = {prompt.Prompt.USER: "reader", prompt.Prompt.COPYRIGHT: True, "Pet's name?": "Pug"}
    assert prompt.read_challenge(prompt.write_challenge(answers)) == tuple(answers)
    assert prompt.read_response(prompt.write_response(answers)) == answers
    with pytest.raises(ProtocolError, match="expected a response"):
        prompt.read_response(prompt.write_challenge(answers))


def test_resource_1_keeps_what_it_can_say():
    report = resources.Report((*samples.REPORT.estimates, ("orders", Quantity(2))), samples.REPORT.message)
    assert resources.read(resources.write(report, oids.RESOURCE1)) == samples.REPORT


def test_explain_as_plain_values():
    value = ("categoryList", {"categories": [{"category": "TargetInfo"}]})
    assert unpack(Record.of(pack(oids.EXPLAIN, value))) == value
    with pytest.raises(ProtocolError, match="expected a known format, not MARC 21"):
        unpack(External(oids.MARC21, b""))
