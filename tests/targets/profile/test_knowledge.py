from datetime import timedelta

from broker.targets.profile import knowledge
from broker.targets.profile.facts import Fact, Source
from broker.targets.profile.knowledge import Knowledge
from broker.targets.profile.store import Profile, now
from tests.support.scripted import member

MEMBER = member("example.org/books")
LESSON = Fact("use.1004", False, Source.SEEN, "refused")


def test_lessons_reach_other_processes_and_expire(tmp_path, monkeypatch):
    one, other = Knowledge(MEMBER, tmp_path), Knowledge(MEMBER, tmp_path)
    one.remember([LESSON])
    other.reload()
    assert other.facts["use.1004"] == LESSON
    monkeypatch.setattr(knowledge, "now", lambda: now() + timedelta(days=2))
    other.reload()
    assert "use.1004" not in other.facts


def test_a_new_profile_clears_the_lessons_and_ages(tmp_path):
    known = Knowledge(MEMBER, tmp_path)
    known.remember([LESSON])
    known.keep(Profile())
    assert not known.stale
    assert "use.1004" not in Knowledge(MEMBER, tmp_path).facts
    known.keep(Profile(written=now() - timedelta(days=8)))
    assert known.stale


def test_lessons_are_bounded_and_work_without_a_state_folder(tmp_path):
    (blocked := tmp_path / "file").touch()
    known = Knowledge(MEMBER, blocked)
    known.remember(Fact(f"use.{use}", False, Source.SEEN, "") for use in range(1000))
    assert sum(name.startswith("use.") for name in known.facts) == knowledge.MAX_LESSONS


def test_a_refusal_of_what_was_seen_to_work_is_soon_forgotten(tmp_path, monkeypatch):
    known = Knowledge(MEMBER, tmp_path)
    known.keep(Profile({"use.4": Fact("use.4", True, Source.SEEN, "found 3")}))
    known.remember([Fact("use.4", False, Source.SEEN, "refused")])
    assert known.facts["use.4"].value is False
    monkeypatch.setattr(knowledge, "now", lambda: now() + timedelta(minutes=6))
    known.expire()
    assert known.facts["use.4"].value is True
