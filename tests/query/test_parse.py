import pytest

from broker.query.errors import Problem, QueryError
from broker.query.parse import detect, parse
from broker.query.tree import MAX_DEPTH, MAX_TERM_LENGTH, MAX_TERMS, terms

EXAMPLES = {
    "words": [
        "war and peace",
        "to be or not to be",
        "TO BE OR NOT TO BE",
        "Why does E=mc2? (and why should we care?)",
        "Name all the animals",
        '"ti=quoted" text',
        "@home with the poets",
        "Title IX : a brief history",
        "cats AND (dogs",
        "> 100 recipes",
        "Title = Titre = Titel",
        "Date < 18: a memoir (2nd",
    ],
    "pqf": ["@attr 1=4 a", "  @and a b"],
    "ccl": [
        "ti=hobbit",
        "cats OR dogs",
        "a and (au = b)",
        "ti,su=a",
        "title=cat?",
        "year>1990",
        "set=1",
        "ti=",
    ],
    "cql": [
        "dc.title=a",
        "dc.titel=a",
        "title == a",
        'title any "a b"',
        "dc.title any a",
        "isbn=^1",
        'title="cat*"',
        "title=a sortBy date",
        '>dc="x" a',
    ],
}


@pytest.mark.parametrize(("language", "text"), [(key, text) for key in EXAMPLES for text in EXAMPLES[key]])
def test_detection(language, text):
    assert detect(text) == language


def test_a_named_language_is_obeyed():
    assert [term.text for term in terms(parse("war and peace"))] == ["war", "and", "peace"]
    assert [term.text for term in terms(parse("war and peace", "ccl"))] == ["war", "peace"]
    with pytest.raises(ValueError, match="choose from auto, pqf"):
        parse("a", "sql")


def many(count, joint):
    return joint.join(f"w{number}" for number in range(count))


@pytest.mark.parametrize(("language", "joint"), [("words", " "), ("ccl", " or "), ("cql", " not ")])
def test_long_lists_reach_the_limit_on_terms(language, joint):
    assert len(list(terms(parse(many(MAX_TERMS, joint), language)))) == MAX_TERMS
    with pytest.raises(QueryError) as caught:
        parse(many(MAX_TERMS + 1, joint), language)
    assert caught.value.kind is Problem.TOO_MANY_TERMS


@pytest.mark.parametrize(
    ("language", "text", "kind"),
    [
        ("pqf", "@and a " * (MAX_DEPTH + 1) + "a", Problem.TOO_DEEP),
        ("ccl", "(" * 5000, Problem.TOO_DEEP),
        ("cql", "(" * 5000, Problem.TOO_DEEP),
        ("ccl", many(100, " % "), Problem.TOO_DEEP),
        ("cql", "a and b or " * 50 + "c", Problem.TOO_DEEP),
        ("words", "a" * (MAX_TERM_LENGTH + 1), Problem.TERM_TOO_LONG),
        ("auto", "a " * 40_000, Problem.QUERY_TOO_LONG),
        ("pqf", "caf\udce9", Problem.MALFORMED_TERM),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_limits(language, text, kind):
    with pytest.raises(QueryError) as caught:
        parse(text, language)
    assert caught.value.kind is kind
