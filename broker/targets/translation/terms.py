"""One term in a member's dialect: its access point, all six attribute types together, and its spelling."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from broker.query.attributes import use_name
from broker.query.conditions import is_anchored
from broker.query.masking import mask_of
from broker.query.tree import (
    Attributes,
    Completeness,
    Operator,
    Position,
    Query,
    Relation,
    Structure,
    Term,
    Truncation,
    Use,
    combine,
)
from broker.settings.traits import Accents
from broker.targets.lasting_ids import RecordId, words_in
from broker.targets.translation import spellings
from broker.targets.translation.plan import Form, Impossible
from broker.targets.translation.repertoire import (
    ANYWHERE,
    NUMBERS,
    RECORD_IDS,
    YEARS,
    Repertoire,
    Route,
    overlay,
)
from broker.targets.translation.variants import variants
from broker.z3950.diagnostics import Bib1
from merge.source import QUALIFIED_ID
from merge.text import has_naming_sign

MAX_WORDS = 8  # of a heading or phrase that is sent as separate words
FEW_YEARS, MAX_YEARS = 12, 60  # named one by one: by choice, and where there is no other way
STOP_WORDS = frozenset(re.findall(r"\w+", "a an and as at be by for from in is it not of on or the to with"))

_TRUNCATIONS: dict[int | None, tuple[str, ...]] = {
    None: (),
    Truncation.NONE: (),
    Truncation.RIGHT: ("right",),
    Truncation.LEFT: ("left",),
    Truncation.BOTH: ("both",),
    Truncation.HASH: ("hash",),
    Truncation.REGEX_1: ("regex",),
    Truncation.Z39_58: ("mask",),
}
_EQUAL = (None, Relation.EQUAL, Relation.RELEVANCE)  # the broker ranks for itself
_PHRASES = (Structure.PHRASE, Structure.KEY, Structure.STRING, Structure.URX, Structure.LOCAL_NUMBER)
_EITHER = (Structure.FREE_TEXT, Structure.DOCUMENT_TEXT)
_STRUCTURES, _THREE = frozenset((None, *Structure)), frozenset((None, 1, 2, 3))
_NAME_USES = (Use.AUTHOR, Use.NAME, Use.PERSONAL_NAME, Use.PERSONAL_AUTHOR)
_SIGN = re.compile(r"[^\W_]")
_YEAR_SPAN = re.compile(r"([0-9]{4})(?:\s*[-/]\s*([0-9]{4}))?")
_WORDED = {
    "phrase": "phrases",
    "first": "the first words of a field",
    "exact": "whole fields",
    "subfield": "whole or opening subfields",
    "right": "right truncation",
    "left": "left truncation",
    "both": "truncation at both ends",
    "hash": "masks",
    "mask": "masks",
    "regex": "regular expressions",
}


class Piece(NamedTuple):
    query: Query
    wider: bool = False  # it may find records that were not asked for
    partial: bool = False  # it may miss some that were


def year_span(term: Term) -> tuple[int, int] | None:
    """The first and last year that a term asks for, if it asks for a range of them."""
    if term.attributes.use not in YEARS or not (found := _YEAR_SPAN.fullmatch(term.text.strip())):
        return None
    year = int(found[1])
    if found[2]:
        return (year, int(found[2])) if term.attributes.relation in _EQUAL else None
    spans: dict[int | None, tuple[int, int]] = {
        Relation.LESS: (0, year - 1),
        Relation.LESS_OR_EQUAL: (0, year),
        Relation.GREATER_OR_EQUAL: (year, 9999),
        Relation.GREATER: (year + 1, 9999),
    }
    return spans.get(term.attributes.relation)


def _is_made(number: str) -> bool:
    return bool(words_in(number) or QUALIFIED_ID.fullmatch(number))


class Terms:
    """Translates the terms of one query, and gathers the reasons."""

    def __init__(self, repertoire: Repertoire, *, extra: bool, last_resort: bool) -> None:
        self._member = repertoire
        self._extra = extra
        self._last_resort = last_resort
        self.held_back = False  # a doubtful access point could have been searched
        self.reasons: dict[str, bool] = {}  # each with whether readers are to be told
        self.forms: dict[Attributes, Form] = {}
        self.ids: list[str] = []

    def say(self, reason: str, *, note: bool = False) -> None:
        self.reasons[reason] = note

    def translate(self, term: Term) -> Piece:
        if span := year_span(term):
            return self.years(term.attributes.use or Use.YEAR, *span)
        use, relation, position, structure, truncation, completeness = term.attributes
        if use in RECORD_IDS and (isinstance(term, RecordId) or _is_made(term.text.strip())):
            return self._record(term.text.strip())._replace(wider=True)
        use = Use.ANY if use is None else use
        route = self._route(self._fitting(use, term.text))
        usual = relation in _EQUAL and truncation in _TRUNCATIONS and structure in _STRUCTURES
        if not (usual and position in _THREE and completeness in _THREE):
            piece = self._as_given(term, route)
        elif use in NUMBERS:
            piece = self._number(term, use, route)
        else:
            piece = self._text(term, route)
            if has_naming_sign(term.text):
                self.say("its index may not tell C++ from C, so the signs are left to the broker")
                piece = piece._replace(wider=True)
        if not route.reason:
            return piece
        self.say(route.reason, note=(short := route.doubtful or route.partial))
        return Piece(piece.query, piece.wider or route.wider, piece.partial or short)

    def years(self, use: int, first: int, last: int) -> Piece:
        route = self._route(use)
        piece = self._years(route, first, last)
        if route.reason:
            self.say(route.reason, note=route.doubtful)
        return Piece(piece.query, piece.wider or route.wider, route.doubtful)

    def _years(self, route: Route, first: int, last: int) -> Piece:
        where = route.bases[0].use
        low, high = max(first, spellings.EARLIEST), min(last, spellings.LATEST)
        native = None if route.doubtful else self._bounds(route, first, last)
        if native and (self._member.confirmed("range", where) or low > high):
            if as_text := bool(self._member.value("ranges_as_text")):
                self.say("its ranges of years also find dates that are no year")
            return Piece(native, wider=as_text)
        truncates = self._member.form(route.bases[0], ("number", "right"))
        if low <= high < low + (FEW_YEARS if truncates else MAX_YEARS):
            self.say("a range of years is sent as an OR of them")
            return Piece(self._required(route, ("number",), map(str, range(low, high + 1))))
        if truncates and low <= high:
            self.say("a range of years is sent as an OR of centuries, decades and years")
            parts = (
                self._required(route, ("number",) if len(prefix) == 4 else ("number", "right"), [prefix])
                for prefix in spellings.year_prefixes(low, high)
            )
            return Piece(combine(Operator.OR, parts), wider=True)  # "19uu" starts with 19 too
        if native:
            return Piece(native)
        raise Impossible("it cannot search this range of years", Bib1.UNSUPPORTED_RELATION, 4 if first else 2)

    def _record(self, id: str) -> Piece:
        """A search that finds the record with this id, and perhaps others."""
        self.ids.append(id)
        if words := words_in(id):
            self.say("the record has no number of its own, so words of its title are sent")
            return self.translate(Term(" ".join(words), Attributes(Use.TITLE)))
        qualified, use = QUALIFIED_ID.fullmatch(id), self._member.value("control_number_use")
        number = qualified["number"] if qualified else id
        piece = self.translate(Term(number, Attributes(Use.LOCAL_NUMBER)))
        if not isinstance(use, int) or (qualified and qualified["place"]):
            return piece
        self.say("its record numbers are not in 001, so the 001 is searched too")
        other = self.translate(Term(number, Attributes(use)))
        return Piece(combine(Operator.OR, (piece.query, other.query)), partial=piece.partial or other.partial)

    def _bounds(self, route: Route, first: int, last: int) -> Query | None:
        ends = [(Relation.GREATER_OR_EQUAL, first)] * (first > 0)
        ends += [(Relation.LESS_OR_EQUAL, max(last, 0))] * (last < 9999 or not ends)
        parts = [self._send(route, ("range", "number"), [f"{year:04}"], relation) for relation, year in ends]
        return combine(Operator.AND, filter(None, parts)) if all(parts) else None

    def _fitting(self, use: int, text: str) -> int:
        """The access point that a number's shape points to, where the one asked for will not hold it."""
        if use == Use.STANDARD_ID and self._member.has(use) is False:
            if spellings.issns(text):
                return Use.ISSN
            return Use.ISBN if spellings.isbns(text, ("13",)) else use
        if use == Use.LC_CALL_NUMBER and text[:3].isdigit() and self._member.has(Use.DEWEY):
            return Use.DEWEY  # Koha sends Dewey numbers here
        return use

    def _route(self, use: int) -> Route:
        route = self._member.route(use)
        if route and (self._last_resort or not route.doubtful):
            return route
        self.held_back |= route is not None
        lacks = route.reason if route and self._member.has(use) else f"it has no {use_name(use)} index"
        raise Impossible(lacks, Bib1.UNSUPPORTED_USE, use)

    def _as_given(self, term: Term, route: Route) -> Piece:
        """Attributes that the broker has no other way to say go to the member, which may know them."""
        parts = []
        for base in route.bases:
            if not (attributes := self._member.permitted(overlay(term.attributes, base))):
                raise Impossible("it does not support these attributes", Bib1.UNSUPPORTED_COMBINATION)
            self.forms.setdefault(attributes, Form((), term.text))
            parts += [Term(text, attributes) for text in self._spelt(term.text)]
        return Piece(combine(Operator.OR, parts))

    def _number(self, term: Term, use: int, route: Route) -> Piece:
        text, cut = term.text, _TRUNCATIONS[term.attributes.truncation]
        forms: tuple[str, ...] = ()
        if use in (Use.ISBN, Use.STANDARD_ID):
            forms = spellings.isbns(text, self._member.isbn_forms)
        if use in (Use.ISSN, Use.STANDARD_ID):
            forms = forms or spellings.issns(text)
        if forms and forms != (text,):
            self.say("a standard number is sent in each form that it may be catalogued in")
        texts = forms or (text,)
        if use in YEARS and route.doubtful and not cut:
            texts = (text, f"c{text}")  # as an imprint gives a year of copyright
        if use == Use.ISBN and not forms and "-" in text:
            texts = (text, text.replace("-", ""))
        if use in RECORD_IDS and not text.startswith(self._member.record_id_prefix):
            texts = (self._member.record_id_prefix + text,)
        plain = "number" if route.bases[0].use in NUMBERS else "word"
        if sent := self._send(route, (*cut, plain), texts):
            return Piece(sent, wider=use in RECORD_IDS and route.bases[0].use in ANYWHERE)
        if forms or not cut:  # nothing follows a whole number, so truncating it adds nothing
            return Piece(self._required(route, (plain,), texts))
        return self._unmasked(term, route, plain)

    def _text(self, term: Term, route: Route) -> Piece:
        attributes, cut = term.attributes, _TRUNCATIONS[term.attributes.truncation]
        words = [word for word in term.text.replace("--", " ").split() if _SIGN.search(word)]
        if not words:
            raise Impossible("a term has no letters or digits", Bib1.MALFORMED_TERM)
        if is_anchored(term):
            return self._anchored(term, words, route)
        if len(words) == 1:
            return self._word(term, route)
        if attributes.structure in _PHRASES or cut == ("regex",):
            if sent := self._send(route, ("phrase", *cut), [term.text]):
                return Piece(sent)
            return self._loosely(term, words, route, "phrase")
        parts = [Term(word, attributes) for word in dict.fromkeys(words)]
        if attributes.structure in _EITHER:
            self.say("free text is sent as an OR of its words")
            pieces = [self._word(part, route) for part in parts]
            return Piece(combine(Operator.OR, (p.query for p in pieces)), any(p.wider for p in pieces))
        self.say("a list of words is sent as an AND of them")
        return self._all_of(parts, route)

    def _anchored(self, term: Term, words: list[str], route: Route) -> Piece:
        _, _, position, _, truncation, completeness = term.attributes
        kind = "first" if position == Position.FIRST_IN_FIELD else "subfield"
        if completeness in (Completeness.FIELD, Completeness.SUBFIELD):
            kind = "exact" if completeness == Completeness.FIELD else "subfield"
        cut = _TRUNCATIONS[truncation]
        if kind != "subfield" and (sent := self._send(route, (kind, *cut), [term.text])):
            return Piece(sent)
        if self._extra and kind == "exact" and not cut:
            # Few records of an extra search are fetched, so the member must do the choosing.
            if sent := self._send(route, ("headings",), spellings.literal_headings(term.text)):
                self.say("a whole field is sent in the spellings that its index may hold")
                return Piece(sent, partial=True)
            if len(words) > 1 and (sent := self._send(route, ("phrase",), [term.text])):
                return Piece(sent, wider=True)
        piece = self._loosely(term, words, route, kind)
        if kind == "exact" and not cut and self._member.confirmed("headings", route.bases[0].use):
            # A heading from its own scan may have words that its word index lacks, such as "fourthcentury".
            with suppress(Impossible):
                if sent := self._send(route, ("headings",), (term.text.strip(), f"{term.text.strip()} ")):
                    return piece._replace(query=combine(Operator.OR, (piece.query, sent)))
        return piece

    def _loosely(self, term: Term, words: list[str], route: Route, kind: str) -> Piece:
        """A heading's or phrase's most telling words, anywhere in the field."""
        self.say(f"it is not known to search {_WORDED[kind]} rightly, so the words are sent")
        truncation = term.attributes.truncation
        parts = []
        for at, word in enumerate(words):
            left = at == 0 and truncation in (Truncation.LEFT, Truncation.BOTH)
            right = at == len(words) - 1 and truncation in (Truncation.RIGHT, Truncation.BOTH)
            own = truncation if (truncation or 0) > Truncation.NONE else (left * 2 + right or None)
            parts.append(Term(word if own else word.strip(".,;:/"), Attributes(truncation=own)))
        # Indexes often leave out articles, and the dates of a name.
        named = term.attributes.use in _NAME_USES
        telling = [
            p for p in parts if p.text.lower() not in STOP_WORDS and not (named and p.text[:1].isdigit())
        ]
        longest = sorted(dict.fromkeys(telling or parts), key=lambda part: -len(part.text))[:MAX_WORDS]
        return self._all_of(longest, route)._replace(wider=True)

    def _all_of(self, words: Sequence[Term], route: Route) -> Piece:
        pieces, problems = [], []
        for word in words:
            try:
                pieces.append(self._word(word, route))
            except Impossible as problem:
                problems.append(problem)
        if not pieces:
            raise problems[0]
        for problem_ in problems:
            self.say(f"{problem_}, so a word is left out")
        wider = bool(problems) or any(piece.wider for piece in pieces)
        return Piece(combine(Operator.AND, (piece.query for piece in pieces)), wider)

    def _word(self, term: Term, route: Route) -> Piece:
        cut = _TRUNCATIONS[term.attributes.truncation]
        if not cut:
            if self._member.stop_words and term.text.lower() in STOP_WORDS:
                raise Impossible("it does not index the commonest words", Bib1.ONLY_STOP_WORDS)
            return Piece(self._required(route, ("word",), [term.text]))
        sent = self._send(route, cut, [term.text])
        return Piece(sent) if sent else self._unmasked(term, route, "word")

    def _unmasked(self, term: Term, route: Route, plain: str) -> Piece:
        """A mask's fixed text, with a kind of truncation that the member has."""
        (kind,) = _TRUNCATIONS[term.attributes.truncation]
        mask = mask_of(term)
        texts = [part for part in mask if isinstance(part, str)]
        opening = mask[0] if mask and isinstance(mask[0], str) else ""
        if kind == "regex":
            fixed = re.match(r"(?:\w(?![*?+{]))*", "" if "|" in term.text else term.text)
            opening, texts = fixed[0] if fixed else "", []
        elif len(mask) == 1 and opening:
            return Piece(self._required(route, (plain,), texts))
        for other, text in (("right", opening), ("both", max(texts, key=len, default=""))):
            if len(text) > 1 and (sent := self._send(route, (other, plain), [text])):
                self.say(f"it lacks {_WORDED[kind]}, so {_WORDED[other]} is used")
                return Piece(sent, wider=True)
        raise Impossible(f"it lacks {_WORDED[kind]}", Bib1.UNSUPPORTED_TRUNCATION, term.attributes.truncation)

    def _required(self, route: Route, kinds: tuple[str, ...], texts: Iterable[str]) -> Query:
        if sent := self._send(route, kinds, texts):
            return sent
        where = use_name(route.bases[0].use or 0)
        raise Impossible(f"it cannot search {where} in this way", Bib1.UNSUPPORTED_COMBINATION)

    def _send(
        self, route: Route, kinds: tuple[str, ...], texts: Iterable[str], relation: int | None = None
    ) -> Query | None:
        """Any of these texts at any of the route's access points; None if one lacks this kind of search."""
        spelt = [each for text in texts for each in self._spelt(text)]
        parts = []
        for base in route.bases:
            own = kinds
            if len(route.bases) > 1 and base.use in NUMBERS and "number" not in kinds:
                if not spelt[0][:1].isdigit():  # a word is not looked for among the numbers
                    continue
                own = (*(kind for kind in kinds if kind != "word"), "number")
            attributes = self._member.form(base, own)
            if attributes and relation:
                attributes = self._member.permitted(attributes._replace(relation=int(relation)))
            if attributes is None:
                return None
            if attributes not in self.forms:
                self.forms[attributes] = Form(own, spelt[0])
            parts += [Term(text, attributes) for text in spelt]
        return parts[0] if len(parts) == 1 else combine(Operator.OR, parts) if parts else None

    def _spelt(self, text: str) -> tuple[str, ...]:
        charset = self._member.charset
        if text.isascii():
            return (text,)
        strict = self._member.value("accents") in (Accents.STRICT, Accents.IGNORED_WHEN_TRUNCATING)
        # While the charset is in doubt, a hit for "Mueller" would hide that "Müller" was misread.
        alone = not self._member.charset_known or (self._extra and " " in text)
        others = () if alone else variants(text, strict=strict)[1:]
        others = tuple(each for each in others if spellings.can_write(each, charset))
        if others:
            self.say("a term is sent in each spelling that it may be catalogued in")
        if spellings.can_write(text, charset):
            return (text, *others)
        if others and not spellings.nearest(text, charset):
            return others
        if not (near := spellings.nearest(text, charset)):
            raise Impossible(
                f"its charset, {charset}, cannot write a term", Bib1.UNTRANSLATABLE_TERM, charset
            )
        self.say(
            f"its charset, {charset}, lacks a letter of a term, so the plain letter was searched", note=True
        )
        return tuple(dict.fromkeys((*near, *others)))
