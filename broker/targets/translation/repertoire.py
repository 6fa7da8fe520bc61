"""A member's facts as answers to two questions: where to search, and with which attributes."""

from dataclasses import replace
from typing import NamedTuple

from broker.query.access_points import ACCESS_POINTS
from broker.query.attributes import use_name
from broker.query.tree import Attributes, Use
from broker.settings.traits import ISBN_FORMS, SEARCHES, Value, read_attributes
from broker.targets.profile.facts import Facts, Source

MAX_REMEMBERED = 1_000  # routes and forms; clients may send any Use number

ANYWHERE = (Use.ANY, Use.ANYWHERE, Use.SERVER_CHOICE)
YEARS = (Use.YEAR, Use.DATE)
RECORD_IDS = (Use.LOCAL_NUMBER, Use.DOC_ID)
NUMBERS = frozenset(use for use, sources in ACCESS_POINTS.items() if all(each.keys for each in sources))

_NAMES = (Use.PERSONAL_NAME, Use.CORPORATE_NAME, Use.CONFERENCE_NAME)
_AUTHORS = (Use.PERSONAL_AUTHOR, 1005, 1006)
# Access points that do the same job. One choice is taken, with as many of its parts as the member has.
SIBLINGS: dict[int, list[tuple[int, ...]]] = {
    Use.AUTHOR: [_NAMES, _AUTHORS, (Use.NAME,)],
    Use.NAME: [_NAMES, (Use.AUTHOR,)],
    **{name: [(author,)] for name, author in zip(_NAMES, _AUTHORS, strict=True)},
    **{author: [(name,)] for name, author in zip(_NAMES, _AUTHORS, strict=True)},
    **{
        use: [(each,) for each in same if each != use]
        for same in (ANYWHERE, YEARS, RECORD_IDS)
        for use in same
    },
    Use.SUBJECT: [(27, 1079, 1009, 58)],
    27: [(Use.SUBJECT,)],
    Use.ISBN: [(Use.STANDARD_ID,)],
    Use.ISSN: [(Use.STANDARD_ID,)],
}
# Siblings that Bib-1 lets hold more than those they stand in for: names as subjects, dates of any kind.
_ROOMIER: dict[int, tuple[int, ...]] = {
    **dict.fromkeys((Use.AUTHOR, *_AUTHORS), (*_NAMES, Use.NAME)),
    27: (Use.SUBJECT,),
    Use.YEAR: (Use.DATE,),
}
# An access point that holds another and more.
_WIDER: dict[int, int] = {
    **dict.fromkeys((*_NAMES, *_AUTHORS), Use.AUTHOR),
    **dict.fromkeys((58, 1009, 1075, 1079), Use.SUBJECT),
}
# One that holds it in many catalogues, but not in all.
_PERHAPS: dict[int, int] = {
    **dict.fromkeys((Use.SERIES, Use.UNIFORM_TITLE, 33), Use.TITLE),
    **dict.fromkeys((Use.LCCN, Use.OCLC_NUMBER), Use.STANDARD_ID),
}
_MAIN = (Use.TITLE, Use.AUTHOR, Use.SUBJECT)
_UNIONS: dict[int, tuple[int, ...]] = {
    **dict.fromkeys(
        ANYWHERE, (*_MAIN, Use.SERIES, Use.PUBLISHER, Use.NOTE, Use.ABSTRACT, Use.ISBN, Use.ISSN)
    ),
    **dict.fromkeys((57, 1000), (Use.TITLE, Use.AUTHOR)),
    1036: _MAIN,
}
_NOT_IN_ANY = (*YEARS, Use.LANGUAGE, Use.DEWEY, Use.LC_CALL_NUMBER, 20, 53)


class Route(NamedTuple):
    """Where an access point is searched: an OR of these, each a Use with whatever must go with it."""

    bases: tuple[Attributes, ...]
    reason: str = ""
    wider: bool = False
    doubtful: bool = False  # it may not hold what is looked for
    partial: bool = False  # it holds most of that, and so is searched without a second thought


class Repertoire:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._routes: dict[int, Route | None] = {}
        self._forms: dict[tuple[Attributes, tuple[str, ...]], Attributes | None] = {}
        negotiated = self.value("negotiated") and self.value("negotiate") is not False
        self.charset = "utf-8" if negotiated else str(self.value("term_charset") or "utf-8")
        self.charset_known = bool(negotiated) or self.firm("term_charset")
        forms, most = self.value("isbn_forms"), self.value("max_terms")
        self.isbn_forms = tuple(forms if isinstance(forms, list) else ISBN_FORMS)
        self.max_terms = most if isinstance(most, int) else None
        self.stop_words = bool(self.value("stop_words"))
        self.record_id_prefix = str(self.value("record_id_prefix") or "")

    def wary(self) -> "Repertoire":
        """The same member, without the operators that it has not been seen to do rightly."""
        unproved = (name for name in ("search.or", "search.not") if not self.firm(name))
        return Repertoire(
            {**self.facts, **{name: replace(self.facts[name], value=False) for name in unproved}}
        )

    def value(self, name: str) -> Value | None:
        return self.facts[name].value if name in self.facts else None

    def firm(self, name: str) -> bool:
        return name in self.facts and self.facts[name].source in (Source.SEEN, Source.FILE)

    def has(self, use: int) -> bool | None:
        """None where nothing is known."""
        value = self.value(f"use.{use:d}")
        return (False if self.value("use.other") is False else None) if value is None else bool(value)

    def confirmed(self, kind: str, use: int | None) -> bool:
        return self.facts[self._name(kind, use)].source is not Source.BATH

    def allows(self, kind: str, use: int | None = None) -> bool:
        return self.value(self._name(kind, use)) is not False

    def template(self, kind: str, use: int | None) -> str:
        """The attributes for one kind of search; the usual ones where it is not allowed."""
        value = self.value(self._name(kind, use))
        return value if isinstance(value, str) else SEARCHES[kind]

    def route(self, use: int, *, trusted: bool = False) -> Route | None:
        """With `trusted`, an index that is known to miss records is taken at its word."""
        if trusted:
            return self._near(use) or self._far(use)
        if use not in self._routes:
            if len(self._routes) >= MAX_REMEMBERED:
                self._routes.clear()
            self._routes[use] = self._patched(use, self._near(use)) or self._far(use)
        return self._routes[use]

    def may_find_more(self, use: int | None) -> bool:
        """Whether a sibling that is searched in this access point's place may hold more than it would."""
        if use not in _ROOMIER or self.has(use) is not False or not (route := self.route(use)):
            return False
        return any(base.use in _ROOMIER[use] for base in route.bases)

    def form(self, base: Attributes, kinds: tuple[str, ...]) -> Attributes | None:
        """The attributes for these kinds of search together, or None if the member lacks one."""
        key = base, kinds
        if key not in self._forms:
            if len(self._forms) >= MAX_REMEMBERED:
                self._forms.clear()
            self._forms[key] = self._form(base, kinds)
        return self._forms[key]

    def permitted(self, attributes: Attributes) -> Attributes | None:
        """Without what the member must never be sent; None if that would change the meaning."""
        kept = list(attributes)
        for kind, value in enumerate(attributes[1:], 2):
            if value is not None and False in (
                self.value(f"attribute.{kind}"),
                self.value(f"attribute.{kind}={value:d}"),
            ):
                if not is_neutral(kind, value):
                    return None
                kept[kind - 1] = None
        return Attributes(*kept)

    def _name(self, kind: str, use: int | None) -> str:
        name = f"search.{kind}.{use or 0:d}"
        return name if name in self.facts else f"search.{kind}"

    def _form(self, base: Attributes, kinds: tuple[str, ...]) -> Attributes | None:
        plain = "number" if "number" in kinds else "word"
        attributes = Attributes()
        for kind in dict.fromkeys((plain, *kinds)):
            if not self.allows(kind, base.use):
                return None
            attributes = overlay(attributes, read_attributes(self.template(kind, base.use)))
            if kind == plain:
                attributes = overlay(attributes, base)
        sent = self.permitted(attributes)
        return None if sent and "phrase" in kinds and sent.structure != attributes.structure else sent

    def _own(self, use: int) -> tuple[Attributes, ...]:
        value = self.value(f"use.{use:d}")
        return tuple(map(read_attributes, value)) if isinstance(value, list) else (Attributes(int(use)),)

    def _near(self, use: int) -> Route | None:
        """The access point itself, or those that do the same job."""
        if self.has(use) is not False:
            bases = self._own(use)
            if self.value(f"wider.{use:d}"):
                return Route(bases, f"its {use_name(use)} index holds other fields too", wider=True)
            mapped = any(base.use != use for base in bases)
            return Route(bases, f"{use_name(use)} is mapped to {_named(bases)}" if mapped else "")
        choices = SIBLINGS.get(use, [])
        known = [parts for choice in choices if (parts := [each for each in choice if self.has(each)])]
        untried = [list(choice[:1]) for choice in choices if self.has(choice[0]) is None]
        if not (known or untried):
            return None
        bases = tuple(base for each in (known or untried)[0] for base in self._own(each))
        return Route(bases, f"{use_name(use)} is searched as {_named(bases)}")

    def _patched(self, use: int, route: Route | None) -> Route | None:
        """Keywords make up for much of what an index misses."""
        if not (route and self.value(f"incomplete.{Use.YEAR if use in YEARS else use:d}")):
            return route
        keywords = self._near(Use.ANY)
        bases = (*route.bases, *(keywords.bases if keywords else ()))
        return Route(bases, f"its {use_name(use)} index may miss records", wider=True, doubtful=True)

    def _far(self, use: int) -> Route | None:
        lacks = f"it has no {use_name(use)} index"
        if use in _UNIONS:
            parts = [self._near(each) for each in _UNIONS[use] if each in _MAIN or self.has(each)]
            bases = tuple(dict.fromkeys(base for part in parts if part for base in part.bases))
            short = None in parts or any(self.value(f"incomplete.{each:d}") for each in _MAIN)
            reason = f"{lacks}, so an OR of {_named(bases)} is sent" + ", which may not cover it" * short
            return Route(bases, reason, partial=short) if bases else None
        if use in _WIDER and (wider := self._near(_WIDER[use])):
            return Route(wider.bases, f"{lacks}, so {_named(wider.bases)} is searched", wider=True)
        if use not in ACCESS_POINTS or use in _NOT_IN_ANY:
            return None
        for other in (_PERHAPS.get(use, Use.ANY), Use.ANY):
            if last := self._near(other):
                reason = f"{lacks}; {_named(last.bases)} was searched, which may not cover it"
                return Route(last.bases, reason, wider=True, doubtful=True)
        return None


def overlay(under: Attributes, over: Attributes) -> Attributes:
    return Attributes(*(old if new is None else new for old, new in zip(under, over, strict=True)))


def is_neutral(kind: int, value: int) -> bool:
    """Whether a word is searched the same way without this attribute."""
    return kind == 4 or (kind, value) in ((2, 3), (3, 3), (5, 100), (6, 1))


def _named(bases: tuple[Attributes, ...]) -> str:
    return ", ".join(use_name(base.use or 0) for base in bases)
