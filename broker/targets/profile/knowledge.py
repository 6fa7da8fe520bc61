"""Everything known about one member at this moment: its file, its stored profile and recent lessons."""

import logging
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

from broker.settings.targets import Member
from broker.targets.profile.facts import BATH, Fact, Source, resolve, stated
from broker.targets.profile.presets import preset_facts
from broker.targets.profile.store import METHOD, Profile, Store, now

PROFILE_LIFE = timedelta(days=7)
LESSON_LIFE = timedelta(days=1)  # a diagnostic may have come from a passing fault
DENIAL_LIFE = timedelta(minutes=5)  # of what was known to work: Zebra denies every index while it is rebuilt
MAX_LESSONS = 200
RELEARN_PAUSE = timedelta(hours=1)  # for a member whose answers do not fit, however often it is learned

log = logging.getLogger(__name__)


class Knowledge:
    """Lessons have a file of their own, so that a search never overwrites a profile that is being learned."""

    def __init__(self, member: Member, state: Path) -> None:
        self._member = member
        self.store = Store(state / "profiles", member)
        self._lesson_store = Store(state / "profiles" / "lessons", member)
        self.profile: Profile | None = None
        self._lessons: Profile | None = None
        self.facts: dict[str, Fact] = self.with_findings(())  # a new object whenever it changes
        self.reload()

    @property
    def complete(self) -> bool:
        return self.profile is not None and not self.profile.trouble

    @property
    def proved(self) -> bool:
        """The member has been through every test of this release."""
        return self.profile is not None and self.complete and self.profile.method >= METHOD

    @property
    def misfit(self) -> Fact | None:
        """What a live answer showed, if one did not fit its search since the last learning."""
        return self._lessons.facts.get("misfit") if self._lessons else None

    @property
    def in_doubt(self) -> bool:
        """The profile is not to be relied on, and learning it again may help."""
        if not (self.profile and self.proved):
            return True
        lately = "relearned" in self.profile.facts and now() - self.profile.written < RELEARN_PAUSE
        return self.misfit is not None and not lately

    @property
    def stale(self) -> bool:
        return self.in_doubt or not (self.profile and now() - self.profile.written < PROFILE_LIFE)

    def with_findings(self, found: Iterable[Fact]) -> dict[str, Fact]:
        """The facts that hold, given these from the member itself."""
        settings, found = self._member.settings, list(found)
        own = settings.facts() | ({"system": settings.system.lower()} if settings.system else {})
        given = [*found, *stated(own, Source.FILE, self._member.path.name)]
        system = resolve(given).get("system")
        return resolve([*BATH, *(preset_facts(str(system.value)) if system else ()), *given])

    def reload(self) -> None:
        """Take up what other processes have written, and forget lessons that have had their day."""
        before = self.profile, self._lessons
        if self.store.changed():
            self.profile = self.store.read()
        if self._lesson_store.changed():
            self._lessons = self._lesson_store.read()
        if before != (self.profile, self._lessons):
            self.facts = self.supposing(())
        self.expire()

    def expire(self) -> None:
        if self._lessons and now() - self._lessons.written > self._life(self._lessons):
            self._lessons = None
            self.facts = self.supposing(())

    def _life(self, lessons: Profile) -> timedelta:
        known = self.profile.facts if self.profile else {}
        denied = (name for name, fact in lessons.facts.items() if fact.value is False and name in known)
        return DENIAL_LIFE if any(known[name].value is not False for name in denied) else LESSON_LIFE

    def keep(self, profile: Profile) -> None:
        """Use this profile from now on. Raises OSError if it could not also be stored."""
        self.profile = profile
        if not profile.trouble:
            self._lessons = None
        self.facts = self.supposing(())
        self.store.write(profile)
        if not profile.trouble:
            self._lesson_store.path.unlink(missing_ok=True)

    def remember(self, lessons: Iterable[Fact]) -> None:
        """Add what a live search showed."""
        if not (new := {fact.name: fact for fact in lessons}):
            return
        self.reload()
        old = self._lessons or Profile()
        if (facts := dict(list((old.facts | new).items())[-MAX_LESSONS:])) != old.facts:
            self._lessons = Profile(facts, old.written)
            self.facts = self.supposing(())
            try:
                self._lesson_store.write(self._lessons)
            except OSError as error:
                log.warning("%s cannot be written: %s", self._lesson_store.path, error.strerror)

    def supposing(self, more: Iterable[Fact]) -> dict[str, Fact]:
        """The facts that would hold with these added."""
        stored = (fact for each in (self.profile, self._lessons) if each for fact in each.facts.values())
        return self.with_findings([*stored, *more])
