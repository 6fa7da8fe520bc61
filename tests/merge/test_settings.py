import pytest

from merge.settings import MergeSettings


@pytest.mark.parametrize(
    "bad", [{"strictness": "firm"}, {"prefer": "alder"}, {"prefer": ("",)}, {"opt_out": "NODEDUPE"}]
)
def test_a_bad_value_is_refused_by_name(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        MergeSettings(**bad)


def test_marker():
    assert MergeSettings(opt_out="590$a Rare book").marker == ("590", "a", "Rare book")
    assert MergeSettings(opt_out="").marker is None
