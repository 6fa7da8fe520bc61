"""What a member's refusal of a search says about the member."""

import re
from collections.abc import Sequence

from broker.query.tree import Attributes, Term, Use
from broker.settings.traits import SEARCHES, Value
from broker.targets.connector import Failure, Stage, TargetError
from broker.targets.translation.repertoire import Repertoire, is_neutral
from broker.z3950 import oids
from broker.z3950.diagnostics import UNSUPPORTED_VALUE, Bib1, Diagnostic

# Ways to ask for a word and for a number, to be tried in this order.
PLAIN_FORMS = {
    "word": (SEARCHES["word"], "", "2=3 3=3 4=2 5=100 6=1", "3=3 4=6"),
    "number": (SEARCHES["number"], "2=3 3=1 4=1 5=100 6=1", "2=3 3=1 4=4 5=100 6=1", "3=3 4=2"),
}
SYNTAX_ORDER = ("marc21", "unimarc", "opac", "xml", "rusmarc", "grs-1", "sutrs")

_TYPES: dict[int, int] = {code: kind for kind, code in UNSUPPORTED_VALUE.items()}
_VAGUE = (
    Bib1.UNSUPPORTED_SEARCH,
    Bib1.UNSUPPORTED_COMBINATION,
    Bib1.UNSUPPORTED_ATTRIBUTE,
    Bib1.ATTRIBUTE_UNSUPPORTED_FOR_DATABASE,
)
ABOUT_ATTRIBUTES = frozenset((*_TYPES, *_VAGUE, Bib1.UNSUPPORTED_ATTRIBUTE_TYPE))
ABOUT_PROXIMITY = frozenset((3, 110, 131, 132, 201, 202, 203))
# Gateways give these both for their own faults and for whatever the catalogue behind them refuses.
_UNEXPLAINED = (
    Bib1.PERMANENT_SYSTEM_ERROR,
    Bib1.TEMPORARY_SYSTEM_ERROR,
    Bib1.UNSPECIFIED,
    Bib1.MALFORMED_QUERY,
)
_WELL_FORMED: dict[int | None, str] = {Use.ISBN: "9780306406157", Use.ISSN: "0028-0836"}
# The kinds of search that an attribute type can ask for.
_CARRIED = {
    2: ("range",),
    3: ("first", "exact", "headings"),
    4: ("phrase", "first", "exact", "headings"),
    5: ("right", "left", "both", "hash", "regex", "mask"),
    6: ("exact", "headings"),
}


def lesson(
    diagnostic: Diagnostic, sent: Attributes, kinds: tuple[str, ...], member: Repertoire
) -> dict[str, Value]:
    """What follows from the refusal of attributes that were sent for these kinds of search."""
    use, kind = sent.use, _TYPES.get(diagnostic.code)
    if not kinds or use is None:  # a client's own odd attributes say nothing of ordinary searches
        return {}
    if diagnostic.code == Bib1.UNSUPPORTED_ATTRIBUTE_TYPE and diagnostic.addinfo in (
        "2",
        "3",
        "4",
        "5",
        "6",
    ):
        return {f"attribute.{diagnostic.addinfo}": False}
    special = [each for each in kinds if each not in PLAIN_FORMS]
    if kind == 1:
        # Zebra answers so when it has the access point's words, but not its whole fields.
        whole = [each for each in special if each in _CARRIED[6]]
        return {f"search.{whole[0]}.{use:d}": False} if whole else {f"use.{use:d}": False}
    if kind and (value := sent[kind - 1]) is not None:
        blamed = [each for each in special if each in _CARRIED[kind]]
        if is_neutral(kind, value) and not (kind == 4 and blamed == ["phrase"]):
            return {f"attribute.{kind}={value:d}": False}
        special = blamed or special
    if special:
        return {f"search.{special[0]}.{use:d}": False}
    plain, forms = kinds[-1], PLAIN_FORMS[kinds[-1]]
    current = member.template(plain, use)
    untried = forms[forms.index(current) + 1 :] if current in forms else forms
    return {f"search.{plain}.{use:d}": untried[0]} if untried else {f"use.{use:d}": False}


def refusal(error: TargetError) -> Diagnostic | None:
    """The Bib-1 diagnostic, if that is why a request failed."""
    diagnostic = error.diagnostic
    if error.failure not in (Failure.REJECTED, Failure.IMPOSSIBLE) or error.stage is Stage.INIT:
        return None
    return diagnostic if diagnostic and diagnostic.diagnostic_set == oids.BIB1_DIAGNOSTICS else None


def is_unexplained(error: TargetError) -> bool:
    """Whether a search failed in a way that may be the search's fault as well as the member's."""
    if error.stage is not Stage.SEARCH:
        return False
    if error.failure is Failure.REJECTED:
        return (diagnostic := refusal(error)) is None or diagnostic.code in _UNEXPLAINED
    return error.failure in (Failure.UNREACHABLE, Failure.GARBLED)


def known_good(member: Repertoire) -> Term | None:
    """The plainest search there is: if it fails, the member is at fault."""
    route = member.route(Use.TITLE)
    attributes = member.form(route.bases[0], ("word",)) if route else None
    return Term("history", attributes) if attributes else None


def harmless(attributes: Attributes, kinds: tuple[str, ...]) -> Term:
    """The same kind of search with a term of our own, so that no reader's odd term can teach anything."""
    if "number" in kinds:
        return Term(_WELL_FORMED.get(attributes.use, "1990"), attributes)
    return Term("world history" if set(kinds) & set(_CARRIED[4]) else "history", attributes)


def suspects_of(diagnostic: Diagnostic, sent: Sequence[Attributes]) -> Sequence[Attributes]:
    """The combinations that a diagnostic may be about."""
    kind, numbers = _TYPES.get(diagnostic.code), re.findall("[0-9]{1,9}", diagnostic.addinfo)
    return [each for each in sent if kind and numbers and each[kind - 1] == int(numbers[-1])] or sent
