import pytest

from broker.federation.copies import _lookup
from broker.query.tree import Boolean, Operator
from tests.support.books import book


def finds(query, index):
    """As a member would that holds just these words, and makes nothing of accents or hyphens."""
    if isinstance(query, Boolean):
        both = finds(query.left, index), finds(query.right, index)
        return all(both) if query.operator is Operator.AND else any(both)
    return set(query.text.lower().split()) <= set(index.split())


@pytest.mark.parametrize(
    ("title", "index"),
    [
        ("Poesías", "poesias marti"),
        ("Poesías", "poesías martí"),
        ("COVID-19", "covid19 marti"),
        ("COVID-19", "covid 19 martí"),
        ("Eugenio María Hostos, promoter", "eugenio mari hostos promoter marti"),
    ],
)
def test_a_copy_is_found_however_its_index_spells_a_word(title, index):
    lookup = _lookup([book(f"245 10$a{title}", "100 1 $aMartí, José")])
    assert finds(lookup, index)
    assert not finds(lookup, "marti martí other")
