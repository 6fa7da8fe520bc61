"""Learning a member from start to end, and what of an older profile outlives that."""

import logging
from collections.abc import Callable
from dataclasses import replace

import trio

from broker.query.tree import Use
from broker.targets.connector import Failure, Identity, Remote, TargetError
from broker.targets.learning import searches
from broker.targets.learning.accents import learn_accents
from broker.targets.learning.access_points import learn_access_points, learn_first_search, learn_words
from broker.targets.learning.booleans import learn_booleans, settle_booleans
from broker.targets.learning.charsets import learn_charsets
from broker.targets.learning.cql import learn_cql, learn_holdings_schema
from broker.targets.learning.explain import learn_explain
from broker.targets.learning.pace import learn_pace
from broker.targets.learning.prober import Prober
from broker.targets.learning.record_numbers import learn_record_numbers
from broker.targets.learning.samples import gather, learn_format
from broker.targets.learning.sorting import learn_sorting
from broker.targets.learning.years import learn_years
from broker.targets.profile.facts import Fact, Source, corrected
from broker.targets.profile.knowledge import Knowledge
from broker.targets.profile.presets import recognise
from broker.targets.profile.store import Profile
from broker.targets.sru.connector import SruConnector
from broker.targets.z3950.connector import Z3950Connector
from broker.z3950.diagnostics import printable
from broker.z3950.enums import Option

# The most harmful gaps come first, as time may run out.
STEPS = (
    "connecting",
    "Explain",
    "sample records",
    "charsets",
    "access points",
    "kinds of search",
    "headings",
)

_NEED_ACCENTS = ("term_charset", "record_charset", "negotiate")

log = logging.getLogger(__name__)


async def survey(
    connector: Remote, knowledge: Knowledge, *, patience: float, limit: float, progress: Callable[[str], None]
) -> tuple[Profile, TargetError | None]:
    """The profile to use from now on, and what cut the learning short. `patience` is for each request."""
    prober, problem = Prober(connector, knowledge.with_findings, patience), None
    try:
        with trio.move_on_after(limit) as scope:
            await _run(prober, progress)
        if scope.cancelled_caught:
            raise TargetError(Failure.TIMEOUT, f"the learning was not finished within {limit:g} s")
    except TargetError as error:
        problem = error
    except Exception as error:  # one member's odd answers must not end a command that learns many
        log.exception("the broker failed while learning a member")
        problem = TargetError(Failure.GARBLED, f"internal error ({type(error).__name__})")
    prober.take(corrected(connector.corrections))
    if misfit := knowledge.misfit:
        prober.note("relearned", misfit.value, "live answers did not fit their searches")
    old = knowledge.profile
    if problem is None:
        if misfit or not knowledge.proved:
            prober.unproven.clear()  # the old profile is in doubt itself, so it gets no second chance
        return Profile(_merged(old.facts if old else {}, prober)), None
    if old and knowledge.complete:
        if (knowledge.proved and not misfit) or problem.failure is not Failure.TIMEOUT:
            return old, problem
        if knowledge.proved:
            # The attempt is recorded, or each one-off search would spend its time on another.
            return Profile(old.facts | {"relearned": prober.found["relearned"]}), problem
        # A profile from an earlier release gains what there was time for, and loses nothing.
        return Profile(prober.found | old.facts, trouble=str(problem)), problem
    return Profile((old.facts if old else {}) | prober.found, trouble=str(problem)), problem


async def _run(prober: Prober, progress: Callable[[str], None]) -> None:
    connector, steps = prober.connector, iter(STEPS)
    progress(next(steps))
    identity = await _identify(prober)
    if isinstance(connector, SruConnector):
        await learn_cql(prober, connector)
    await learn_first_search(prober)
    progress(next(steps))
    if isinstance(connector, Z3950Connector):
        with prober.risky():
            await learn_explain(prober, connector)
    progress(next(steps))
    samples = await gather(prober)
    await learn_format(prober, samples)
    await learn_words(prober, samples)
    could_join = prober.member.allows("or")
    await learn_booleans(prober, samples)
    if could_join and not prober.member.allows("or"):  # so most of the searches for samples found nothing
        samples = await gather(prober)
        await learn_format(prober, samples)
    progress(next(steps))
    await learn_charsets(prober, samples, identity)
    await settle_booleans(prober, samples)
    if isinstance(connector, SruConnector):
        await learn_holdings_schema(prober, samples)
    progress(next(steps))
    await learn_access_points(prober, samples)
    await learn_record_numbers(prober, samples)
    progress(next(steps))
    await searches.learn_truncation(prober, samples)
    await learn_accents(prober, samples)
    await searches.learn_word_order(prober, samples)
    await learn_years(prober, samples)
    await searches.learn_isbn_forms(prober, samples)
    progress(next(steps))
    await searches.learn_headings(prober, samples)
    if word := samples.common_word():
        await learn_pace(prober, prober.term(word, Use.TITLE))
        await learn_sorting(prober, prober.term(word, Use.TITLE))


async def _identify(prober: Prober) -> Identity:
    with prober.request():
        identity = await prober.connector.identify(prober.speech.dialect)
    if said := printable(f"{identity.name} {identity.release}".strip())[:200]:
        prober.note("server", said, "its own words")
    if isinstance(prober.connector, Z3950Connector) and Option.SCAN not in identity.options:
        prober.note("scan", False, "its options at Init")
    if system := recognise(identity):
        prober.note("system", system, f"it calls itself {printable(identity.name)[:200]}")
    return identity


def _merged(old: dict[str, Fact], prober: Prober) -> dict[str, Fact]:
    """What was seen to work is given up at once on a diagnostic, but on silence only the second time."""
    facts = dict(prober.found)
    explained = any(fact.source is Source.EXPLAIN for fact in facts.values())
    for name, fact in old.items():
        if name in facts:
            lost = name in prober.unproven and fact.value is not False
        elif name == "relearned":
            continue
        elif name in _NEED_ACCENTS:
            if name != "negotiate" or "negotiated" in prober.untested:
                facts[name] = fact  # the samples may just have had no accents this time
            continue
        elif fact.source is Source.EXPLAIN:
            lost = not explained
        else:
            # That something does not work is worth as much: without the fact, it would be relied on.
            lost = fact.value is not False or prober.gaps or name.startswith("search.")
        if lost and not fact.doubted:
            facts[name] = replace(fact, doubted=True)
    return facts
