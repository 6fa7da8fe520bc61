"""A whole query in a member's dialect.

Each part becomes a query that finds at least what was asked, and a check for what it finds besides. A part
that cannot be sent is left to the check if another part narrows the search; otherwise the loss is stated.
"""

from dataclasses import replace
from typing import NamedTuple

from broker.query import tree
from broker.query.attributes import use_name
from broker.query.conditions import AllOf, Condition, Without, condition, is_anchored
from broker.query.errors import QueryError
from broker.query.tree import Boolean, Operator, Proximity, Query, Structure, Term, Use, combine
from broker.targets.translation import spellings
from broker.targets.translation.plan import Exactness, Form, Impossible, Plan
from broker.targets.translation.repertoire import NUMBERS, Repertoire
from broker.targets.translation.split import MAX_LOOKUPS, MAX_SEARCHES, obstacle, split
from broker.targets.translation.terms import Terms, year_span
from broker.z3950.diagnostics import Bib1

_UNFILTERED = "a broader search was sent, and the broker cannot tell which of its records were not asked for"


class _Part(NamedTuple):
    query: Query
    checks: tuple[Condition, ...] = ()
    loose: bool = False  # broader, with no check to match
    partial: bool = False

    @property
    def wider(self) -> bool:
        return bool(self.checks) or self.loose


def translate(query: Query, repertoire: Repertoire, *, extra: bool = False) -> Plan:
    """`extra` marks a search of the broker's own, where a quick answer counts for more than a whole one."""
    most = MAX_LOOKUPS if extra else MAX_SEARCHES
    terms = Terms(repertoire, extra=extra, last_resort=False)
    plan = _Translation(terms, repertoire).plan(query, most)
    if terms.held_back and plan.exactness in (Exactness.PARTIAL, Exactness.IMPOSSIBLE):
        return _Translation(Terms(repertoire, extra=extra, last_resort=True), repertoire).plan(query, most)
    return plan


def translate_scan(term: Term, repertoire: Repertoire) -> Plan:
    """The start of a scan, in the member's list of words or of whole headings. No other list will do."""
    use = Use.ANY if term.attributes.use is None else term.attributes.use
    route = repertoire.route(use)
    whole = is_anchored(term) or term.attributes.structure in (Structure.PHRASE, Structure.NORMALISED_NAME)
    kind = "number" if use in NUMBERS else "headings" if whole else "word"
    if repertoire.value("scan") is False:
        return _refusal(Impossible("it does not offer Scan", Bib1.UNSUPPORTED_TERM_LIST, use))
    if (
        not route
        or route.wider
        or len(route.bases) > 1
        or repertoire.value(f"scan.{route.bases[0].use}") is False
    ):
        return _refusal(Impossible(f"it has no {use_name(use)} index to scan", Bib1.UNSUPPORTED_USE, use))
    if not (attributes := repertoire.form(route.bases[0], (kind,))):
        reason = f"it has no list of whole {use_name(use)} headings"
        return _refusal(Impossible(reason, Bib1.UNSUPPORTED_TERM_LIST, use))
    text, charset = term.text, repertoire.charset
    if not spellings.can_write(text, charset) and not (
        text := next(iter(spellings.nearest(text, charset)), "")
    ):
        reason = f"its charset, {charset}, cannot write the term"
        return _refusal(Impossible(reason, Bib1.UNTRANSLATABLE_TERM, charset))
    return Plan(Term(text, attributes), forms={attributes: Form((kind,), text)})


def _refusal(problem: Impossible) -> Plan:
    return Plan(None, Exactness.IMPOSSIBLE, (str(problem),), diagnostic=problem.diagnostic)


class _Translation:
    def __init__(self, terms: Terms, repertoire: Repertoire) -> None:
        self._terms = terms
        self._member = repertoire

    def plan(self, query: Query, most: int) -> Plan:
        try:
            part, searches = self._split(query, self._part(query), most)
        except Impossible as problem:
            return _refusal(problem)
        exactness = Exactness.BROADER if part.checks else Exactness.EXACT
        if part.loose:
            self._terms.say(_UNFILTERED, note=True)
            exactness = Exactness.UNFILTERED
        reasons = self._terms.reasons
        return Plan(
            part.query,
            Exactness.PARTIAL if part.partial else exactness,
            tuple(reasons),
            tuple(reason for reason, note in reasons.items() if note),
            check=AllOf(part.checks) if part.checks else None,
            forms=self._terms.forms,
            parts=tuple(searches) if len(searches) > 1 else (),
            ids=tuple(self._terms.ids),
        )

    def _part(self, query: Query) -> _Part:
        if isinstance(query, Term):
            sent, wider, partial = self._terms.translate(query)
            return _checked(sent, query, partial) if wider else _Part(sent, partial=partial)
        if isinstance(query, Proximity):
            return self._near(query)
        if not isinstance(query, Boolean):
            raise Impossible("a result set cannot be sent to a member", Bib1.RESULT_SET_OPERAND_UNSUPPORTED)
        if query.operator is Operator.AND_NOT:
            return self._without(query)
        return self._all(query) if query.operator is Operator.AND else self._any(query)

    def _all(self, query: Boolean) -> _Part:
        operands = tree.operands(query, Operator.AND)
        spans = {each: span for each in operands if isinstance(each, Term) and (span := year_span(each))}
        if len(spans) > 1:  # two bounds are one range, which takes far fewer terms to spell out
            first, last = max(span[0] for span in spans.values()), min(span[1] for span in spans.values())
            if 0 <= first <= last <= 9999:
                one = Term(f"{first:04}-{last:04}", tree.Attributes(next(iter(spans)).attributes.use))
                operands = [*(each for each in operands if each not in spans), one]
        parts, left_out = self._each(operands)
        sent = combine(Operator.AND, (part.query for part in parts))
        for operand, problem in left_out:
            self._terms.say(f"{problem}, so that part is left to the broker")
            parts.append(_checked(sent, operand))
        return _Part(
            sent,
            tuple(check for part in parts for check in part.checks),
            any(part.loose for part in parts),
            any(part.partial for part in parts),
        )

    def _any(self, query: Boolean) -> _Part:
        operands = tree.operands(query, Operator.OR)
        parts, left_out = self._each(operands)
        for _, problem in left_out:
            self._terms.say(f"{problem}, so one of the alternatives was not searched", note=True)
        sent = combine(Operator.OR, (part.query for part in parts))
        partial = bool(left_out) or any(part.partial for part in parts)
        if any(part.wider for part in parts):
            return _checked(sent, query, partial)
        return _Part(sent, partial=partial)

    def _each(self, operands: list[Query]) -> tuple[list[_Part], list[tuple[Query, Impossible]]]:
        """The operands that can be sent, of which there must be one, and those that cannot."""
        parts, left_out = [], []
        for operand in operands:
            try:
                parts.append(self._part(operand))
            except Impossible as problem:
                left_out.append((operand, problem))
        if not parts:
            raise left_out[0][1]
        return parts, left_out

    def _without(self, query: Boolean) -> _Part:
        """Taking away more than was asked would lose records, so only an exact operand is sent."""
        left, said = self._part(query.left), dict(self._terms.reasons)
        try:
            right = self._part(query.right)
            roomier = any(self._member.may_find_more(each.attributes.use) for each in tree.terms(query.right))
            if not (right.wider or right.partial or roomier):
                return left._replace(query=Boolean(Operator.AND_NOT, left.query, right.query))
        except Impossible:
            pass
        self._terms.reasons = said
        self._terms.say("it cannot search exactly for what AND-NOT takes away, so that is left to the broker")
        try:
            return left._replace(checks=(*left.checks, Without(AllOf(()), condition(query.right))))
        except QueryError:
            return left._replace(loose=True)

    def _near(self, query: Proximity) -> _Part:
        if self._member.allows("proximity"):
            parts, left_out = self._each([query.left, query.right])
            if not left_out and all(
                _is_like(*pair) for pair in zip(parts, (query.left, query.right), strict=True)
            ):
                return _Part(replace(query, left=parts[0].query, right=parts[1].query))
        self._terms.say("it cannot search this proximity, so the terms are sent without it")
        both = self._part(query.left if query.exclusion else Boolean(Operator.AND, query.left, query.right))
        return _checked(both.query, query, both.partial)

    def _split(self, query: Query, part: _Part, most: int) -> tuple[_Part, list[Query]]:
        """The searches to send, where the member lacks an operator or takes too few terms."""
        searches, wider, partial = split(part.query, self._member, most)
        if searches == [part.query]:
            return part, searches
        cause = obstacle(part.query, self._member)
        if len(searches) > 1:
            self._terms.say(f"{cause}, so {len(searches)} searches are sent and their hits joined")
        if partial:
            self._terms.say(f"{cause}, and some alternatives did not fit in {most} searches", note=True)
        if wider:
            self._terms.say(f"{cause}, so part of the query is left to the broker")
            part = _checked(part.query, query, part.partial)
        return part._replace(query=combine(Operator.OR, searches), partial=part.partial or partial), searches


def _checked(sent: Query, asked: Query, partial: bool = False) -> _Part:
    try:
        return _Part(sent, (condition(asked),), partial=partial)
    except QueryError:
        return _Part(sent, loose=True, partial=partial)


def _is_like(part: _Part, asked: Query) -> bool:
    """Few members can measure a distance from the AND or OR that a term has become."""
    return not (part.wider or part.partial) and type(part.query) is type(asked)
