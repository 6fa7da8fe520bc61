import pytest

from broker.targets.profile.hidden import privacy_of
from merge.marc.privacy import Privacy
from tests.support.marc import lines, make


def public(*fields, privacy=None, **rules):
    return lines((privacy or Privacy()).amended(**rules).public(make(*fields)))


def test_fields_subfields_and_indicators():
    fields = "541 0 $aA donor", "541 1 $aA shop", "852   $aMain$xMould", "856 40$xOnly this", "961   $aOrder"
    rules = ["541/0", "85X$x", "9xx"]
    assert public(*fields, hide_fields=rules) == ["541 1 $aA shop", "852   $aMain"]


def test_the_same_field_in_another_script_is_hidden_with_it():
    fields = "880   $6590-01$aЗаметка", "880 10$6245-02$aВойна"
    assert public(*fields, hide_fields=["590"]) == [fields[1]]


def test_later_and_more_particular_rules_decide():
    usual = Privacy().amended(hide_fields=["952"], show_fields=["952$ab"])
    item = "952   $aA$bB$xX"
    assert public(item, privacy=usual) == ["952   $aA$bB"]
    assert public(item, privacy=usual, show_fields=["952"]) == [item]
    assert public(item, privacy=usual, hide_fields=["9XX"], show_fields=["952$b"]) == ["952   $bB"]


def test_a_record_with_nothing_to_hide_keeps_its_bytes():
    record, privacy = make("856 40$uhttps://example.org"), Privacy().amended(hide_fields=["856$x"])
    assert privacy.public(record) is record


def test_only_the_whole_value_suppresses_a_record():
    privacy = Privacy().amended(hide_records=["942$n=1"])
    assert [privacy.hides(make(f"942   $cBK$n{flag}")) for flag in ("1", " 1", "0", "10")] == [1, 1, 0, 0]


@pytest.mark.parametrize("rule", ["998$e==n", "998 $e = 'n'", '998$e="N"'])
def test_a_rule_for_records_may_be_written_as_a_comparison(rule):
    assert Privacy().amended(hide_records=[rule]).hides(make("998   $en"))


def test_a_rule_that_could_match_no_record_is_refused():
    with pytest.raises(ValueError, match="without X"):
        Privacy().amended(hide_records=["99X$e=n"])


@pytest.mark.parametrize(("flag", "hidden"), [("1", True), ("Yes", True), ("true", True), ("no", False)])
def test_the_usual_rules_know_each_word_for_suppressed(flag, hidden):
    assert privacy_of({}).hides(make(f"942   $cBK$n{flag}")) is hidden
