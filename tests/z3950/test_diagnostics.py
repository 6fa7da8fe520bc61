import pickle

import pytest

from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError


@pytest.mark.parametrize(
    ("diagnostic", "text"),
    [
        (
            Diagnostic(Bib1.UNSUPPORTED_USE, "9999"),
            "this Use attribute is not supported: 9999 (diagnostic 114)",
        ),
        (Diagnostic(235, "é\x1b\n\udcff"), r"there is no such database: é\x1b\n\udcff (diagnostic 235)"),
        (Diagnostic(-7), "an unknown condition (diagnostic -7)"),
        (Diagnostic(114, "", "1.2.3"), "a condition of the set 1.2.3 (diagnostic 114)"),
    ],
)
def test_text(diagnostic, text):
    assert str(diagnostic) == text


def test_each_condition_has_its_own_number_and_message():
    assert len({condition.message for condition in Bib1}) == len(Bib1.__members__)


def test_the_error_carries_its_diagnostic_even_between_processes():
    error = pickle.loads(pickle.dumps(DiagnosticError(Bib1.NO_SUCH_RESULT_SET, "a")))
    assert (error.diagnostic, str(error)) == (Diagnostic(30, "a"), str(Diagnostic(30, "a")))
