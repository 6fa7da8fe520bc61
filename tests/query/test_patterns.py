import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from broker.query import patterns
from broker.query.errors import QueryError

EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "b", ".", "[ab]", "[^a]", "[b-c]"]),
    lambda inner: st.builds(
        str.format, st.sampled_from(["{}{}", "({}|{})", "({})*", "({})+", "({})?"]), inner, inner
    ),
    max_leaves=6,
)


@given(EXPRESSIONS, st.lists(st.text("abc", max_size=4), min_size=5))
def test_agrees_with_pythons_engine(expression, texts):
    (pattern,) = patterns.from_regex(expression)
    for text in texts:
        matched = patterns.tester(pattern)(text)
        assert matched == bool(re.fullmatch(expression, text))
        assert not matched or text.startswith(patterns.fixed_prefix(pattern))


@pytest.mark.parametrize("text", ["(a", "a)", "*a", "[a", "a{2}", "(" * 40 + ")" * 40])
def test_malformed(text):
    with pytest.raises(QueryError, match="regular expression"):
        patterns.from_regex(text)
