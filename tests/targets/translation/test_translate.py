import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from broker.query.evaluate import holds, matcher
from broker.query.fields import Fields
from broker.query.pqf import parse_pqf
from broker.query.tree import Boolean, Operator, Proximity, SetReference
from broker.settings.traits import SEARCHES
from broker.targets.translation.translate import translate, translate_scan
from tests.support.learning import LIBRARY, repertoire

PLAIN = {"searches": {"word": "", "proximity": False}, "access_points": {"language": False, "9998": False}}


def planned(pqf, **keys):
    return translate(parse_pqf(pqf), repertoire(**PLAIN | keys))


@pytest.mark.parametrize(
    ("asked", "sent", "exactness"),
    [
        ("@and @attr 1=4 x @attr 1=54 eng", "1=4 x", "broader"),
        ("@and @attr 1=4 x @attr 1=9998 1", "1=4 x", "unfiltered"),
        ("@or @attr 1=4 x @attr 1=54 eng", "1=4 x", "partial"),
        ("@attr 1=4 @not x y", "@not 1=4 x 1=4 y", "exact"),
        ("@attr 1=4 @not x @attr 3=1 y", "1=4 x", "broader"),
        ("@attr 1=4 @not x @or y @attr 1=54 eng", "1=4 x", "broader"),
        ("@not @attr 1=54 eng @attr 1=4 x", "", "impossible"),
        ("@attr 1=4 @prox 0 2 1 2 k 2 x y", "@and 1=4 x 1=4 y", "broader"),
        ("@attr 1=4 @prox 1 2 1 2 k 2 x y", "1=4 x", "broader"),
        ("@attr 1=31 @and @attr 2=4 1990 @attr 2=1 1992", "@or 1=31 1990 1=31 1991", "exact"),
    ],
)
def test_a_tree(asked, sent, exactness):
    plan = planned(asked)
    assert (plan.sent.replace("@attr ", ""), plan.exactness) == (sent, exactness)
    assert bool(plan.notes) == (exactness in ("unfiltered", "partial"))


def test_a_term_outside_the_charset_spares_the_rest_of_an_or():
    plan = planned("@attr 1=4 @or война war", term_charset="latin-1")
    assert plan.sent == "@attr 1=4 war"
    assert "cannot write a term" in plan.notes[0]
    assert "война" not in str(plan.reasons)
    assert planned("@attr 1=4 война", term_charset="latin-1").diagnostic.code == 1072


def test_an_impossible_query_has_a_fitting_diagnostic():
    assert (planned("@attr 1=54 eng").diagnostic.code, planned("@attr 1=54 eng").diagnostic.addinfo) == (
        114,
        "54",
    )
    assert translate(SetReference("1"), repertoire()).diagnostic.code == 18


def test_a_long_query_is_cut_to_the_members_limit():
    plan = planned('@attr 1=4 "x y z"', max_terms=2)
    assert (plan.sent, plan.exactness) == ("@and @attr 1=4 x @attr 1=4 y", "broader")
    assert planned("@attr 1=4 @or @or x y z", max_terms=2).sent == "@or @attr 1=4 x @attr 1=4 y ; @attr 1=4 z"


@pytest.mark.parametrize(
    ("asked", "sent"),
    [
        ("@attr 1=1003 a", "@attr 1=1 a"),
        ("@attr 1=1003 @attr 3=1 @attr 4=1 a", "@attr 1=1 @attr 4=1 @attr 6=3 a"),
        ("@attr 1=4 @attr 6=3 a", ""),
        ("@attr 1=1016 a", ""),
    ],
)
def test_a_scan_needs_one_fitting_list(asked, sent):
    member = repertoire(
        access_points={"1": True, "4": True, "other": False}, searches={"word": "", "headings.title": False}
    )
    assert translate_scan(parse_pqf(asked), member).sent == sent


TERMS = st.sampled_from(
    [
        "@attr 1=4 history",
        '@attr 1=4 "history modern"',
        '@attr 1=4 @attr 4=1 "modern history"',
        '@attr 1=4 @attr 3=1 "natural history"',
        '@attr 1=4 @attr 3=1 @attr 5=1 "history of mod"',
        "@attr 1=4 @attr 6=3 education",
        "@attr 1=4 @attr 5=2 ing",
        "@attr 1=4 @attr 5=104 mod#rn",
        "@attr 1=21 @attr 5=1 histor",
        "@attr 1=1003 natural",
        "@attr 1=1016 painting",
        "@attr 1=7 9780141439518",
        "@attr 1=31 @attr 2=4 1907",
        "@attr 1=31 @attr 2=1 1953",
        "@attr 1=54 eng",
    ]
).map(parse_pqf)
QUERIES = st.recursive(
    TERMS | st.builds(Proximity, TERMS, TERMS, st.integers(1, 3), st.booleans(), exclusion=st.booleans()),
    lambda inner: st.builds(Boolean, st.sampled_from(Operator), inner, inner),
    max_leaves=5,
)
MEMBERS = st.builds(
    repertoire,
    searches=st.fixed_dictionaries({}, optional={kind: st.booleans() for kind in list(SEARCHES)[2:]}),
    access_points=st.fixed_dictionaries(
        {}, optional={use: st.just(False) for use in ("7", "21", "31", "54")}
    ),
    max_terms=st.none() | st.integers(2, 6),
)


@settings(max_examples=200)
@given(QUERIES, MEMBERS)
def test_what_is_sent_and_sifted_is_what_was_asked(query, member):
    plan = translate(query, member)
    if plan.query is None:
        assert plan.diagnostic
        return
    wanted = set(filter(matcher(query), LIBRARY))
    got = {
        each
        for each in filter(matcher(plan.query), LIBRARY)
        if not plan.check or holds(plan.check, Fields(each))
    }
    if plan.exactness == "partial":
        assert got <= wanted
        assert plan.notes
    else:
        assert got == wanted
