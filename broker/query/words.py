"""Plain words, as typed in a search box. Punctuation is never a syntax error."""

import re
import unicodedata

from broker.query.errors import Problem, QueryError
from broker.query.numbers import LABELS, identifier
from broker.query.reader import Reader, Token
from broker.query.tree import Attributes, Operator, Query, Structure, Term, Truncation, Use, combine
from merge.text import words

_QUOTES = '"“”„«»'
_TOKENS = re.compile(rf"[{_QUOTES}](?P<quoted>[^{_QUOTES}]*+)[{_QUOTES}]|(?P<word>[^\s{_QUOTES}]+)")


def parse_words(text: str) -> Query:
    """Every word, anywhere in the record; "a phrase" in quotation marks; a trailing * truncates."""
    reader = Reader(text, _TOKENS)
    if whole := identifier(text.strip()):
        return whole
    terms: list[Term] = []
    while (token := reader.take()).kind != "end":
        is_label = token.keyword.rstrip(":") in LABELS
        if labelled := is_label and identifier(f"{token.text} {trim(reader.peek().text)}"):
            reader.take()
        if (term := labelled or _term(token)) and term not in terms:
            terms.append(reader.term(term.text, term.attributes, token.position))
    if not terms:
        raise QueryError(Problem.EMPTY_TERM, "the query has no words to search for", 0)
    return combine(Operator.AND, terms)


def _term(token: Token) -> Term | None:
    spaced = " ".join(token.text.split())
    text = trim(spaced)
    if not words(text):
        return None
    is_truncated = spaced.rpartition(text)[2].startswith("*")
    if not is_truncated and (standard := identifier(text)):
        return standard
    structure = Structure.PHRASE if token.kind == "quoted" and len(words(text)) > 1 else None
    return Term(
        text, Attributes(Use.ANY, structure=structure, truncation=Truncation.RIGHT if is_truncated else None)
    )


def trim(text: str) -> str:
    """Without the punctuation around it, but with the signs that end names such as C++, C# and E♭."""
    kept = [index for index, char in enumerate(text) if unicodedata.category(char)[0] in "LNM"]
    if not kept:
        return ""
    after = text[kept[-1] + 1 :]
    return text[kept[0] : len(text) - len(after.lstrip("+#＋＃♯♭♮"))]
