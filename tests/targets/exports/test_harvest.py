import os
import subprocess
import sys
import threading

import pytest
import trio

import broker
from broker.query.pqf import parse_pqf
from broker.settings.targets import member_from
from broker.targets.exports import harvest, oai, upkeep
from broker.targets.exports.job import Job
from broker.targets.exports.report import FileIndexError
from tests.support.members import book
from tests.support.oai import DAYS, SECONDS, repository_of
from tests.support.tools import ROOT

EVERY = parse_pqf('@attr 2=103 ""')


@pytest.fixture
def repository(monkeypatch):
    monkeypatch.setattr(oai, "RETRY_SECONDS", (0, 0))
    with repository_of([book(number, f"Volume {number}") for number in range(35)]) as served:
        yield served


@pytest.fixture
def harvested(repository, tmp_path):
    """Harvests now, in this process, and gives the titles in the index."""

    def run(**keys):
        job = Job(member_from({"oai": repository.url, **keys}, tmp_path / "elm.toml"), tmp_path, harvest=True)
        run.report = job.work(lambda step: None, None)
        return sorted(each.first("245", "a") for each in job.index().search(EVERY, 1, 1000)[1])

    return run


def held(repository):
    return sorted(record.first("245", "a") for _, record in repository.items.values() if record)


@pytest.mark.parametrize(("granularity", "length"), [(SECONDS, 20), (DAYS, 10)])
def test_changes_and_deletions(repository, harvested, granularity, length):
    repository.granularity = granularity
    assert harvested() == held(repository)
    assert repository.lists()[0] == {"verb": "ListRecords", "metadataPrefix": "local"}
    assert (harvested(), harvested.report.changed) == (held(repository), 0)

    repository.put(book(3, "Revised"))
    repository.put(book(35, "New"))
    repository.delete(4)
    repository.requests.clear()
    assert harvested() == held(repository)
    assert (len(held(repository)), harvested.report.changed) == (35, 4)
    assert [len(each["from"]) for each in repository.lists()] == [length]


@pytest.mark.parametrize("formats", [["oai_dc", "marc"], ["oai_dc"]])
def test_lesser_formats(repository, harvested, formats):
    repository.formats = formats
    assert harvested() == held(repository)
    assert repository.lists()[0]["metadataPrefix"] == formats[-1]


def test_a_set(repository, harvested):
    assert harvested(oai_set="even") == sorted(f"Volume {number}" for number in range(0, 35, 2))


def test_a_repository_without_deletions_is_harvested_in_full_now_and_then(repository, harvested, monkeypatch):
    repository.deletions = "no"
    harvested()
    repository.delete(4)
    assert "Volume 4" in harvested()
    monkeypatch.setattr(harvest, "FULL_SECONDS", 0)
    assert harvested() == held(repository)
    repository.items = dict(list(repository.items.items())[:3])
    with pytest.raises(FileIndexError, match="3 records where there were 34"):
        harvested()


def test_an_expired_token_a_pause_and_a_cut_page(repository, harvested):
    faults = {
        2: lambda: (503, {"Retry-After": "1"}, b""),
        4: lambda: setattr(repository, "state", "second"),
        6: lambda: (200, {}, b"<OAI-PMH><ListRecords><record>"),
        7: lambda: (500, {}, b"Sorry"),
    }
    repository.intercept = lambda _: faults.pop(len(repository.lists()), lambda: None)()
    assert harvested() == held(repository)
    assert not faults
    assert sum("metadataPrefix" in each for each in repository.lists()) == 2


def test_seconds_that_are_stated_but_refused(repository, harvested):
    harvested()
    repository.granularity, repository.rewrite = (
        DAYS,
        lambda body: body.replace(DAYS.encode(), SECONDS.encode()),
    )
    repository.put(book(3, "Revised"))
    assert "Revised" in harvested()


def test_a_malformed_record_costs_only_itself(repository, harvested):
    repository.rewrite = lambda body: body.replace(b"Volume 12<", b"Tom & <Jerry<")
    assert harvested() == [title for title in held(repository) if title != "Volume 12"]
    assert "oai:test:12" in harvested.report.damaged[0].cause


def test_a_list_without_end_is_given_up(repository, harvested, monkeypatch):
    monkeypatch.setattr(harvest, "MAX_EMPTY_PAGES", 3)
    page = b"<OAI-PMH><ListRecords><resumptionToken>again</resumptionToken></ListRecords></OAI-PMH>"
    repository.intercept = lambda arguments: (200, {}, page) if arguments["verb"] == "ListRecords" else None
    with pytest.raises(FileIndexError, match="does not end"):
        harvested()


def test_a_harvest_that_is_killed_goes_on_where_it_was(repository, harvested, tmp_path):
    (tmp_path / "elm.toml").write_text(f'oai = "{repository.url}"')
    reached, killed = threading.Event(), threading.Event()

    def hold_third_page(arguments):
        if len(repository.lists()) == 3:
            reached.set()
            killed.wait(60)

    repository.intercept = hold_third_page
    command = [sys.executable, "-m", "broker", "learn", "--targets", tmp_path, "--state", tmp_path]
    with subprocess.Popen(command, cwd=ROOT) as process:
        assert reached.wait(60)
        process.kill()
    killed.set()
    repository.put(book(1, "Revised meanwhile"))
    repository.delete(2)
    assert harvested() == held(repository)
    _, _, third, resumed, _, changes = repository.lists()
    assert (resumed, "from" in changes) == (third, True)


async def test_a_running_broker_harvests_on_its_schedule(repository, tmp_path, monkeypatch):
    monkeypatch.setattr(upkeep, "WATCH_SECONDS", 0.1)
    (tmp_path / "elm.toml").write_text(f'oai = "{repository.url}"\nharvest_hours = 0.001')
    (tmp_path / "config").write_text("[search]\ncache_seconds = 0")
    async with broker.open_broker(tmp_path, config=tmp_path / "config") as members:
        assert (await members.search("volume")).count == 35
        repository.put(book(35, "Newcomer"))
        with trio.fail_after(60):
            while not (await members.search("newcomer")).count:
                await trio.sleep(0.2)


def test_the_last_harvest_is_indexed_though_the_repository_is_down(repository, harvested, tmp_path):
    harvested()
    (index,) = tmp_path.glob("indexes/*.sqlite")
    index.unlink()
    repository.intercept = lambda _: (500, {}, b"")
    with pytest.raises(FileIndexError, match="HTTP 500"):
        harvested()
    assert index.exists()


def test_an_expired_token_that_gets_http_500(repository, harvested):
    def crash_on_second_token(arguments):
        if len(repository.lists()) == 3:
            expired.append(arguments["resumptionToken"])
        started_again = sum("metadataPrefix" in each for each in repository.lists()) > 1
        return (500, {}, b"") if arguments.get("resumptionToken") in expired and not started_again else None

    expired, repository.intercept = [], crash_on_second_token
    with pytest.raises(FileIndexError, match="HTTP 500"):
        harvested()
    assert harvested() == held(repository)


@pytest.mark.parametrize(("pages", "count"), [({3}, 35), ({3, 6}, 20)], ids=["expired", "the end"])
def test_no_records_match_a_token(repository, harvested, pages, count):
    nothing = 200, {}, b'<OAI-PMH><error code="noRecordsMatch"/></OAI-PMH>'
    repository.intercept = lambda _: nothing if len(repository.lists()) in pages else None
    assert len(harvested()) == count


def test_a_harvest_that_is_held_back_does_not_date_the_old_copies(repository, harvested, tmp_path):
    harvested()
    job = Job(member_from({"oai": repository.url}, tmp_path / "elm.toml"), tmp_path, afresh=True)
    os.utime(job.folder.export, (1_600_000_000, 1_600_000_000))
    harvested()
    assert upkeep.Upkeep(job, job.index()).as_of > "2021"
    repository.items = dict(list(repository.items.items())[:3])
    with pytest.raises(FileIndexError, match="3 records"):
        job.work(lambda step: None, None)
    assert upkeep.Upkeep(job, job.index()).as_of.startswith("2020-09")
