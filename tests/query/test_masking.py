from hypothesis import given
from hypothesis import strategies as st

from broker.query.masking import Wildcard, mask_of, tidy, truncated
from broker.query.tree import Attributes, Term


@given(st.lists(st.sampled_from([*Wildcard, *"a1?#\\"]), max_size=14))
def test_a_mask_survives_being_a_term(parts):
    text, truncation = truncated(parts)
    assert mask_of(Term(text, Attributes(truncation=truncation))) == tidy(parts)
