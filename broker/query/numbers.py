"""Identifiers as readers paste them: bare, after their names, or within a web address."""

import re
from urllib.parse import unquote

from stdnum import issn

from broker.query.tree import Attributes, Term, Use
from merge import isbn

LABELS = ("isbn", "isbn-10", "isbn-13", "issn", "eissn", "e-issn", "doi", "oclc", "lccn")

_NUMBER = re.compile(
    r"(?:urn:)?(?:(isbn)(?:-?1[03](?=[: ]))?|(?:e-?)?(issn))?[: ]*([0-9][0-9 -]{6,20}[0-9x])"
    r"(?: ?\([^()]*\))?",  # a qualifier, such as "(pbk.)"
    re.IGNORECASE,
)
_HYPHENS = str.maketrans("‐‑‒–−", "-----")
_SITE = r"(?:https?://)?(?:[\w-]+\.)*"
_REST = r"(?:[/?#]\S*)?"
_LABELLED = {
    Use.ANY: rf"(?:(?:info:)?doi[:/ ] ?|{_SITE}doi\.org/)(10\.[0-9]{{4,9}}/\S+)",
    Use.OCLC_NUMBER: r"(?:oclc(?! [0-9]{4}$)[:# ]*|\(?ocolc\) ?|"  # "OCLC 1998" is a name and a year
    rf"{_SITE}worldcat\.org/(?:\S*/)?(?:oclc|title)/)"
    rf"(?:oc[mn]|on)?0*([0-9]{{1,12}}){_REST}",
    Use.LCCN: rf"(?:lccn[: ]*|{_SITE}lccn\.loc\.gov/)([a-z]{{0,3}}[0-9]{{2,4}}-?[0-9]{{1,6}}){_REST}",
}
_ADDRESS = re.compile(r"https?://|www\.", re.IGNORECASE)
_IN_ADDRESS = re.compile(r"(?<![0-9a-z])(?:97[89]-?)?(?:[0-9]-?){9}[0-9x](?![0-9a-z])", re.IGNORECASE)
_ISSN_ADDRESS = re.compile(r"issn[/=:]([0-9]{4}-?[0-9]{3}[0-9x])\b", re.IGNORECASE)
_MAX_LENGTH = 1000


def identifier(text: str) -> Term | None:
    """The search for a text that is one identifier and nothing else."""
    if len(text) > _MAX_LENGTH:
        return None
    for use, pattern in _LABELLED.items():
        if found := re.fullmatch(pattern, text, re.IGNORECASE):
            return Term(unquote(found[1]), Attributes(use))
    if not _ADDRESS.match(text):
        return _isbn_or_issn(text)
    if found := _ISSN_ADDRESS.search(text):
        return _isbn_or_issn(f"issn {found[1]}")
    # Shops and publishers put the ISBN somewhere in a book's address.
    return next(filter(None, map(_isbn_or_issn, _IN_ADDRESS.findall(text))), None)


def _isbn_or_issn(text: str) -> Term | None:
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
