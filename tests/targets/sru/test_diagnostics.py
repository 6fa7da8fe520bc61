import pytest

from broker.targets.sru.diagnostics import to_bib1
from broker.z3950.diagnostics import Diagnostic


@pytest.mark.parametrize(
    ("sru", "bib1"), [(10, 108), (16, 114), (19, 117), (28, 120), (32, 119), (48, 3), (66, 239)]
)
def test_counterparts(sru, bib1):
    assert to_bib1(sru, "dc.x", "words") == Diagnostic(bib1, "dc.x")


def test_one_with_no_counterpart_keeps_its_words():
    assert to_bib1(8, "x", "Unsupported parameter") == Diagnostic(
        100, "SRU diagnostic 8: Unsupported parameter: x"
    )
