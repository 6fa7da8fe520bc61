import os

import pytest
import trio

import broker
from broker.query.pqf import parse_pqf
from broker.settings.config import Config
from broker.settings.targets import member_from
from broker.targets.connector import TargetError, Window
from broker.targets.exports import connector, index, job, upkeep
from broker.targets.exports.lookup import Lookup
from broker.targets.target import Target
from tests.support.members import book


async def test_an_export_is_indexed_again_when_it_changes_and_a_broken_one_loses_nothing(tmp_path):
    export = tmp_path / "export.mrc"
    export.write_bytes(book(1, "Emma").raw)
    (tmp_path / "elm.toml").write_text('file = "export.mrc"')
    (tmp_path / "gone.toml").write_text('file = "missing.mrc"')
    (tmp_path / "config").write_text("[search]\ncache_seconds = 0")
    async with broker.open_broker(tmp_path, config=tmp_path / "config") as members:
        results = await members.search("austen")
        assert [hit.id for hit in results.hits] == ["elm:1"]
        assert results.outcomes[1].reason == "missing.mrc: No such file or directory"

        export.write_bytes(book(1, "Emma").raw + book(2, "Persuasion").raw)
        assert (await members.search("austen")).count == 2

        export.write_bytes(b"not MARC")
        results = await members.search("austen")
        assert results.count == 2
        assert results.outcomes[0].reason.startswith("from an older export (export.mrc")


def target_in(folder, count=40):
    (folder / "export.mrc").write_bytes(
        b"".join(book(n, f"History {n}", year=1900 + n).raw for n in range(count))
    )
    return Target(
        member_from({"file": "export.mrc"}, folder / "elm.toml"), Config(state=str(folder / "state"))
    )


async def hits(target, pqf="history"):
    await target.fetch(parse_pqf(pqf), window := Window(1, 5), target.deadline())
    return window


async def test_a_failed_build_is_tried_again_and_shows_meanwhile(tmp_path, nursery, monkeypatch):
    monkeypatch.setattr(upkeep, "FIRST_RETRY", 0.05)
    target = target_in(tmp_path)
    (draft := target.connector.index.path.with_suffix(".draft")).mkdir(parents=True)
    nursery.start_soon(target.connector.run)
    await target.prepare()
    assert target.upkeep.trouble.startswith("export.mrc: cannot write its index: ")
    draft.rmdir()
    with trio.fail_after(30):
        while target.upkeep.trouble:
            await trio.sleep(0.02)
    assert (await hits(target)).hits == 40


async def test_a_first_export_that_is_cut_is_searched_but_not_called_whole(tmp_path, nursery):
    target = target_in(tmp_path)
    os.truncate(tmp_path / "export.mrc", 1000)
    nursery.start_soon(target.connector.run)
    await target.prepare()
    assert (await hits(target)).lossy
    assert "not all there" in target.upkeep.trouble


async def test_a_large_export_is_indexed_in_another_process(tmp_path, nursery, monkeypatch):
    monkeypatch.setattr(job, "SMALL_BYTES", 0)
    monkeypatch.setattr(job.Job, "work", None)
    target = target_in(tmp_path, 1200)
    nursery.start_soon(target.connector.run)
    await target.prepare()
    assert (await hits(target)).hits == 1200


async def test_slow_searches_leave_the_member_to_others_and_stop_when_abandoned(
    tmp_path, nursery, monkeypatch
):
    target = target_in(tmp_path)
    nursery.start_soon(target.connector.run)
    await target.prepare()
    running = []

    def endless(lookup, wanted, within):
        running.append(wanted)
        try:
            while True:
                lookup.count("x")
        finally:
            running.pop()

    monkeypatch.setattr(Lookup, "rows", endless)
    monkeypatch.setattr(connector, "QUICK_CPU_SECONDS", 0.01)
    monkeypatch.setattr(index, "MAX_SECONDS", 1000)

    async def slow():
        with pytest.raises(TargetError, match="make the query narrower"):
            await target.fetch(parse_pqf("@attr 5=2 story"), Window(1, 5), trio.current_time() + 1)

    async with trio.open_nursery() as readers:
        for _ in range(8):
            readers.start_soon(slow)
        await trio.sleep(0.1)
        assert (await hits(target)).hits == 40
    assert not target.health.breaker_open
    with trio.fail_after(30):
        while running:
            await trio.sleep(0.01)
