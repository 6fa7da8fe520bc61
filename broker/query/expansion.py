"""Limits on what a query comes to once its word lists and masks are taken apart."""

import re

from broker.query.conditions import PHRASES, is_anchored
from broker.query.tree import MAX_TERMS, Query, Term, Truncation, terms
from broker.z3950.diagnostics import Bib1, DiagnosticError

# The broker may have to try each masked word on every word of every record, which takes an automaton.
MAX_MASKED_WORDS = 64
# A member may be sent each term in several spellings or indexes, such as the four forms of an ISBN.
MAX_SENT_TERMS = 4 * MAX_TERMS

_MASK = re.compile(r"[?#*+|.\[]")


def check_expansion(query: Query) -> None:
    """Raises DiagnosticError for a query that is within the parsers' limits only as it is written."""
    found = list(terms(query))
    if sum(map(_words, found)) > MAX_TERMS:
        raise DiagnosticError(Bib1.TOO_MANY_WORDS, f"the query has more than {MAX_TERMS} words")
    if sum(map(_masked_words, found)) > MAX_MASKED_WORDS:
        cause = f"the query has more than {MAX_MASKED_WORDS} masked words"
        raise DiagnosticError(Bib1.TOO_MANY_TRUNCATED_WORDS, cause)


def _words(term: Term) -> int:
    """A phrase or a heading is searched as one term, and a word list word by word."""
    return 1 if term.attributes.structure in PHRASES or is_anchored(term) else len(set(term.text.split()))


def _masked_words(term: Term) -> int:
    if (term.attributes.truncation or 0) <= Truncation.NONE:
        return 0
    return sum(bool(_MASK.search(word)) for word in re.split(r"[^\w?#*+|.\[\]()\\]+", term.text))
