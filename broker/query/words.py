"""Plain words, as typed in a search box. Punctuation is never a syntax error."""

import re
import unicodedata

from stdnum import issn

from broker.query.errors import Problem, QueryError
from broker.query.reader import Reader, Token
from broker.query.tree import Attributes, Operator, Query, Structure, Term, Truncation, Use, combine
from merge import isbn
from merge.text import words

_QUOTES = '"“”„«»'
_TOKENS = re.compile(rf"[{_QUOTES}](?P<quoted>[^{_QUOTES}]*+)[{_QUOTES}]|(?P<word>[^\s{_QUOTES}]+)")
_NUMBER = re.compile(r"(?:(isbn)(?:-?1[03](?=[: ]))?|(issn))?[: ]*([0-9][0-9 -]{6,20}[0-9x])", re.IGNORECASE)
_HYPHENS = str.maketrans("‐‑‒–−", "-----")


def parse_words(text: str) -> Query:
    """Every word, anywhere in the record; "a phrase" in quotation marks; a trailing * truncates."""
    reader = Reader(text, _TOKENS)
    if whole := _standard_number(text.strip()):
        return whole
    terms: list[Term] = []
    while (token := reader.take()).kind != "end":
        if token.keyword.rstrip(":") in ("isbn", "issn") and _standard_number(_trim(reader.peek().text)):
            continue
        if (term := _term(token)) and term not in terms:
            terms.append(reader.term(term.text, term.attributes, token.position))
    if not terms:
        raise QueryError(Problem.EMPTY_TERM, "the query has no words to search for", 0)
    return combine(Operator.AND, terms)


def _term(token: Token) -> Term | None:
    spaced = " ".join(token.text.split())
    text = _trim(spaced)
    if not words(text):
        return None
    is_truncated = spaced.rpartition(text)[2].startswith("*")
    if not is_truncated and (standard := _standard_number(text)):
        return standard
    structure = Structure.PHRASE if token.kind == "quoted" and len(words(text)) > 1 else None
    return Term(
        text, Attributes(Use.ANY, structure=structure, truncation=Truncation.RIGHT if is_truncated else None)
    )


def _trim(text: str) -> str:
    """Without the punctuation around it, but with the signs that end names such as C++, C# and E♭."""
    kept = [index for index, char in enumerate(text) if unicodedata.category(char)[0] in "LNM"]
    if not kept:
        return ""
    after = text[kept[-1] + 1 :]
    return text[kept[0] : len(text) - len(after.lstrip("+#♯♭♮"))]


def _standard_number(text: str) -> Term | None:
    if not (found := _NUMBER.fullmatch(text.translate(_HYPHENS))):
        return None
    says_isbn, says_issn, written = found.groups()
    compact = re.sub("[ -]", "", written).upper()
    if len(compact) in (10, 13) and (says_isbn or isbn.is_valid(isbn.read_whole(compact))):
        return Term(compact, Attributes(Use.ISBN))
    # One span of years in eleven has an ISSN's check digit.
    is_span = re.fullmatch("(1[0-9]|20)..-(1[0-9]|20)[0-9]{2}", written) and written[:4] <= written[5:]
    is_likely = re.fullmatch("[0-9]{4}-.{4}", written) and not is_span and issn.is_valid(compact)
    if len(compact) == 8 and (says_issn or is_likely):
        return Term(f"{compact[:4]}-{compact[4:]}", Attributes(Use.ISSN))
    return None
