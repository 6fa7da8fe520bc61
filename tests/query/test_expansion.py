import pytest

from broker.query.expansion import check_expansion
from broker.query.pqf import parse_pqf
from broker.z3950.diagnostics import Bib1, DiagnosticError


def listed(count, form="{}"):
    return " ".join(map(form.format, range(count)))


@pytest.mark.parametrize(
    ("query", "code"),
    [
        (f'@attr 4=6 "{listed(257)}"', Bib1.TOO_MANY_WORDS),
        (f'@or "{listed(200)}" "{listed(200, "v{}")}"', Bib1.TOO_MANY_WORDS),
        (f'@attr 5=104 "{listed(65, "?{}?")}"', Bib1.TOO_MANY_TRUNCATED_WORDS),
    ],
    ids=["a word list", "two lists", "masks"],
)
def test_limits_hold_for_the_words_of_a_term(query, code):
    with pytest.raises(DiagnosticError) as caught:
        check_expansion(parse_pqf(query))
    assert caught.value.diagnostic.code == code


@pytest.mark.parametrize("query", [f'"{listed(256)}"', f'@attr 4=1 "{listed(270)}"'], ids=["list", "phrase"])
def test_a_phrase_is_one_term(query):
    assert check_expansion(parse_pqf(query)) is None
