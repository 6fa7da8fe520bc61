from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from broker.targets.exports.tokens import GAP, as_searched, field_tokens

TAGS = "020 050 100 110 130 222 240 245 246 260 300 490 505 600 650 700 740 830 852 880".split()  # noqa: SIM905
BITS = [
    "The ",
    "a ",
    "L'",
    "l’",
    "war",
    "C++",
    "C#",
    " & ",
    " : ",
    " / ",
    ", ",
    " ",
    "é",
    "Ж",
    "ü",
    "1984",
    ".",
    "史",
]
subfields = st.tuples(st.sampled_from("aaabbcdnpqtvx6e"), st.lists(st.sampled_from(BITS), max_size=5))


def searchable(body):
    """The tokens, and the pairs of words that a phrase can match."""
    tokens = f"{body} {body}".split()
    pairs = {pair for pair in pairwise(tokens) if pair[0][:2] == pair[1][:2] and pair[0][1:2] == "w"}
    return set(tokens) - {GAP}, pairs


@settings(max_examples=1500)
@given(st.sampled_from(TAGS), st.text("0124 ", min_size=2, max_size=2), st.lists(subfields, max_size=11))
def test_the_quick_tokens_are_those_that_a_search_sees(tag, indicators, parts):
    data = indicators + "".join(f"\x1f{code}{''.join(bits)}" for code, bits in parts)
    (quick, quick_pairs), (plain, plain_pairs) = map(
        searchable, (field_tokens(tag, data), as_searched(tag, data))
    )
    assert quick == plain
    if tag not in ("020", "050", "260", "490", "830", "852"):  # no phrase is looked for in numbers
        assert quick_pairs == plain_pairs
