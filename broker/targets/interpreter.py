"""Speaks to one member in its own dialect, and goes on learning that dialect."""

import logging
import random
import re
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import trio

from broker.observe import metrics
from broker.query.access_points import ACCESS_POINTS
from broker.query.tree import Boolean, Operator, Query, Term, terms
from broker.settings.targets import Member
from broker.targets import other_spellings
from broker.targets.connector import Connector, Dialect, Failure, Remote, ScanPage, TargetError, Window
from broker.targets.learning.conversation import Conversation, Speech
from broker.targets.learning.survey import survey
from broker.targets.profile.facts import Fact, Source
from broker.targets.profile.knowledge import Knowledge
from broker.targets.profile.store import now
from broker.targets.spot_check import MISFIT, SpotCheck, gives_whole_records
from broker.targets.translation.plan import Exactness, Plan
from broker.targets.translation.post_filter import passes, post_filter
from broker.targets.translation.repertoire import Repertoire
from broker.targets.translation.translate import translate, translate_scan
from broker.targets.union import Union

PATIENCE = 20.0  # for one request while learning
LEARNING_LIMIT = 1_800.0  # some members take 7 s over every test search
WATCH_SECONDS = 5.0  # between looks at what other processes have learned
FIRST_RETRY, LAST_RETRY = 30.0, 3_600.0  # after learning has failed; the wait doubles
WAIT_FOR_CHARSET = 0.4  # of a search's time, while the member is being learned
MAX_PINNED = 1_000

log = logging.getLogger(__name__)


class Interpreter:
    def __init__(self, member: Member, connector: Connector, state: Path) -> None:
        self._id = member.id
        self._connector = connector
        self._connections = member.settings.connections
        self._remote = connector if isinstance(connector, Remote) else None
        self._filter = member.settings.fixed_filter()
        self.knowledge = Knowledge(member, state)
        self._speech = Speech.of(self.knowledge.facts)
        self._learning: trio.Event | None = None
        # How each query with hits still to fetch was sent: its later windows must count the same positions.
        self._pinned: OrderedDict[Query, tuple[Plan, Union, SpotCheck | None]] = OrderedDict()

    @property
    def dialect(self) -> Dialect:
        return self._current().dialect

    @property
    def repertoire(self) -> Repertoire:
        return self._current().repertoire

    @property
    def learned(self) -> datetime | None:
        """When the profile was last learned in full."""
        return self.knowledge.profile.written if self.knowledge.profile and self.knowledge.complete else None

    def facts(self) -> list[Fact]:
        """The profile as it holds now. A file member has only what its target file states."""
        held = self.knowledge.facts.values()
        shown = (fact for fact in held if self._remote or fact.source is Source.FILE)
        return sorted(shown, key=lambda fact: re.sub("[0-9]+", lambda number: number[0].zfill(9), fact.name))

    def access_points(self) -> list[int]:
        """The Use attributes that it can search, or is not known to lack."""
        route = self.repertoire.route
        return [
            use for use in ACCESS_POINTS if not self._remote or ((way := route(use)) and not way.doubtful)
        ]

    def can_scan(self, term: Term) -> bool:
        """False where the member is known to have no such list."""
        return not self._remote or translate_scan(term, self.repertoire).query is not None

    def can_sort(self, query: Query) -> bool:
        """Whether its Sort by year has been seen to work, and this query's hits come from one search."""
        return self.repertoire.value("sort.year") is True and len(self.plan(query).searches) == 1

    def plan(self, query: Query) -> Plan:
        return self._plan(query, self.repertoire, extra=False)

    async def fetch(self, query: Query, window: Window) -> None:
        if window.start > 1 and query in self._pinned:
            self._pinned.move_to_end(query)
            plan, union, sample = self._pinned[query]
            try:
                await union.fetch(window)
            finally:
                self._spot_check(sample, window)
                await _apply_plan(plan, window)
            return
        accented = not all(term.text.isascii() for term in terms(query))
        if accented and self._learning is not None and not self.repertoire.charset_known:
            left = max(trio.current_effective_deadline() - trio.current_time(), 0)
            with trio.move_on_after(min(left, PATIENCE) * WAIT_FOR_CHARSET):
                await self._learning.wait()
        talk = Conversation(self._connector, self._current(), self.knowledge.supposing, self._connections)
        try:
            await talk.fetch(lambda known: self._plan(query, known, extra=window.optional), window)
            if accented and not window.optional:
                await talk.doubt_charset(query, window)
            if window.start == 1 and not window.optional:
                self._judge(window)
        finally:
            self._spot_check(sample := self._sample_for(query, talk.plan, window), window)
            await _apply_plan(talk.plan, window)
            self._conclude(query, talk, window, sample)
        if window.start == 1 and not (window.optional or window.more or window.order):
            await self._add_other_spellings(query, talk, window)

    async def scan(self, term: Term, before: int, after: int) -> ScanPage:
        speech = self._current()
        if not self._remote:
            return await self._connector.scan(term, speech.dialect, before, after)
        talk = Conversation(self._connector, speech, self.knowledge.supposing)
        return await talk.scan(lambda known: translate_scan(term, known), before, after)

    async def learn(
        self,
        progress: Callable[[str], None] = lambda _: None,
        *,
        patience: float = PATIENCE,
        limit: float = LEARNING_LIMIT,
    ) -> None:
        """Learn the member and store the profile. Raises TargetError if that was cut short, or OSError."""
        if not self._remote:
            return
        self._learning = done = trio.Event()
        try:
            profile, problem = await survey(
                self._remote, self.knowledge, patience=patience, limit=limit, progress=progress
            )
            if profile is not self.knowledge.profile and (profile.facts or _was_slow(problem)):
                self.knowledge.keep(profile)
        finally:
            self._learning = None
            done.set()
        if problem:
            raise problem

    async def prepare(self, timeout: float) -> None:
        """Learn a member in doubt for at most `timeout`. A silent one is left after a fifth of that."""
        await trio.lowlevel.checkpoint()
        self.knowledge.reload()
        last = self.knowledge.profile
        failed_lately = last and last.trouble and now() - last.written < timedelta(seconds=LAST_RETRY)
        if self.knowledge.in_doubt and not failed_lately:
            await self._learn_in_turn(min(timeout, max(timeout / 5, 0.5)), timeout, logging.INFO)

    async def run(self) -> None:
        """Keep the profile fresh, and take up what other processes learn, until cancelled."""
        wait, due = FIRST_RETRY, trio.current_time()
        while self._remote:
            self.knowledge.reload()
            if self.knowledge.stale and trio.current_time() >= due:
                failed = not await self._learn_in_turn(PATIENCE, LEARNING_LIMIT, logging.WARNING)
                due = trio.current_time() + wait * random.uniform(1, 1.2)
                wait = min(wait * 2, LAST_RETRY) if failed else FIRST_RETRY
            await trio.sleep(WATCH_SECONDS if self.knowledge.complete else 1)
        await trio.sleep_forever()

    async def _learn_in_turn(self, patience: float, limit: float, level: int) -> bool:
        """Learn, unless another process is doing so or just has. False on failure, which is only logged."""
        if not self._remote:
            return True
        with self.knowledge.store.turn() as mine:
            self.knowledge.reload()
            try:
                if mine and self.knowledge.stale:
                    await self.learn(patience=patience, limit=limit)
                    log.info("%s: learned", self._id)
            except TargetError as error:
                log.log(level, "%s: could not be learned: %s", self._id, error)
                return False
            except OSError as error:
                log.warning("%s cannot be written: %s", self.knowledge.store.path, error.strerror)
        return True

    async def _add_other_spellings(self, query: Query, talk: Conversation, window: Window) -> None:
        known = talk.speech.repertoire
        if self._remote and window.consumed <= other_spellings.FEW_HITS:
            plan = partial(self._plan, repertoire=known, extra=False)
            found_by = talk.plan.query if window.consumed and not talk.plan.parts else None
            if sent := other_spellings.second_search(query, found_by, known, plan):
                await other_spellings.add_hits(self._connector, sent, talk.speech.dialect, query, window)

    def _judge(self, first: Window) -> None:
        """Keep a first window without records from passing for "it has none"."""
        if first.skipped and not first.records:
            raise TargetError(Failure.REJECTED, f"no record could be read: {first.skipped[0]}")
        if first.hits == 0 and self._tried and not self.knowledge.complete:
            first.note("it has not been learned yet, so it may have misread the search", lossy=True)
        elif first.hits == 0 and self.knowledge.misfit:
            first.note("it has lately misread other searches, so it may have misread this one", lossy=True)

    @property
    def _tried(self) -> bool:
        return self._learning is not None or self.knowledge.profile is not None

    def _spot_check(self, sample: SpotCheck | None, window: Window) -> None:
        """Report hits that plainly do not fit what was sent, and have the member learned again."""
        if sample is None:
            return
        sample.take(window.records)
        if finding := sample.finding:
            window.misfit = f"{MISFIT} ({finding})"
            window.note(window.misfit, lossy=True)
            if not self.knowledge.misfit:
                self.knowledge.remember([Fact("misfit", finding, Source.SEEN, "a live answer")])

    def _sample_for(self, query: Query, plan: Plan, window: Window) -> SpotCheck | None:
        """Brief records leave out most of what a member has searched, so they are not judged."""
        if self._remote and plan.query and not window.optional and gives_whole_records(self.dialect):
            return SpotCheck(query if plan.exactness is Exactness.EXACT else plan.query)
        return None

    def _current(self) -> Speech:
        self.knowledge.expire()
        if self._speech.repertoire.facts is not self.knowledge.facts:
            self._speech = Speech.of(self.knowledge.facts)
        return self._speech

    def _plan(self, query: Query, repertoire: Repertoire, *, extra: bool) -> Plan:
        if self._tried and not (extra or self.knowledge.proved):
            repertoire = repertoire.wary()
        plan = translate(query, repertoire, extra=extra) if self._remote else Plan(query)
        if not (plan.query and self._filter):
            return plan
        whole, *parts = (Boolean(Operator.AND, each, self._filter) for each in (plan.query, *plan.parts))
        reasons = (*plan.reasons, "the target file's filter is added")
        return replace(plan, query=whole, parts=tuple(parts), reasons=reasons)

    def _conclude(self, query: Query, talk: Conversation, window: Window, sample: SpotCheck | None) -> None:
        known = self.repertoire
        if talk.plan.reasons and window.start == 1 and not window.optional:
            metrics.child(metrics.REWRITES, self._id, talk.plan.exactness.value).inc()
        # One record that will not come in the usual syntax is no reason to give that syntax up.
        self.knowledge.remember(f for f in talk.lessons if not (f.name == "syntax" and known.firm(f.name)))
        if not window.optional and window.more and talk.union:
            if query in self._pinned:
                talk.union.follow(self._pinned[query][1])
            self._pinned[query] = talk.plan, talk.union, sample
            self._pinned.move_to_end(query)
            if len(self._pinned) > MAX_PINNED:
                self._pinned.popitem(last=False)


def _was_slow(problem: TargetError | None) -> bool:
    """Only a failure that cost time is worth remembering."""
    return problem is not None and problem.failure is Failure.TIMEOUT


async def _apply_plan(plan: Plan, window: Window) -> None:
    """Drop the records that a broader query brought besides, and say what a reader must know."""
    window.notes += [note for note in plan.notes if note not in window.notes]
    window.lossy |= plan.exactness is Exactness.PARTIAL
    if plan.check:
        await post_filter(window, partial(passes, plan.check), plan.ids)
    if window.hits is None or not window.filtered:
        return
    if window.start == 1 and (window.ended or window.consumed >= window.hits):
        window.hits, window.ended = len(window.records) + len(window.skipped), True
