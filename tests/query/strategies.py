"""Random queries for property tests."""

from hypothesis import strategies as st

from broker.query.tree import Boolean, Operator, Proximity


def trees(leaves, proximity=True):
    def branches(inner):
        boolean = st.builds(Boolean, st.sampled_from(Operator), inner, inner)
        near = st.builds(
            Proximity,
            inner,
            inner,
            st.integers(0, 4),
            st.booleans(),
            st.integers(1, 6),
            st.sampled_from([2, 2, 8]),
            st.booleans(),
        )
        return boolean | near if proximity else boolean

    return st.recursive(leaves, branches, max_leaves=4)


def awkward_text(**options):
    """Text full of what one language or another reads as syntax."""
    pieces = st.sampled_from([*"\"\\*?^#@{}()=<>/ '1é梦", "and", "@or", "prox", "x", "\\x41"])
    return st.lists(pieces, max_size=8, **options).map("".join)
