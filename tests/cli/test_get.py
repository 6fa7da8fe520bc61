import os
import pty
import subprocess
import sys

import pytest
import trio
import typer

from broker.cli.get import get
from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.values import IdPass
from tests.support.scripted import SILENCE, Scripted, book, books


@pytest.fixture
def run(capfdbinary):
    async def run(target, rest, **options):
        url, status = f"z39.50r://127.0.0.1:{target.port}/books{rest}", 0
        try:
            await trio.to_thread.run_sync(lambda: get(url, **options))
        except (SystemExit, typer.Exit) as error:
            status = error.code
        sys.stdout.flush()
        out, err = capfdbinary.readouterr()
        return status, out, err.decode()

    return run


async def test_the_search_of_the_rfc_and_raw_bytes_when_piped(run):
    async with Scripted(books(3)) as target:
        assert await run(target, "?2;esn=B;rs=usmarc") == (0, target.records[1].raw, "")
    (request,) = target.got(m.SearchRequest)
    assert [(each.type, each.value) for each in request.query.root.attributes] == [(1, 1032), (4, 104)]
    assert (request.small_set_elements, request.syntax) == ("B", oids.MARC21)


async def test_an_id_is_opaque_bytes(run):
    async with Scripted() as target:
        await run(target, "?%FF%3Bcafe%CC%81")
    assert target.got(m.SearchRequest)[0].query.root.term == b"\xff;cafe\xcc\x81"


async def test_falls_back_to_the_local_number_and_the_next_syntax(run, tmp_path):
    async with Scripted(books(3), uses={12}, login=IdPass("a", "b")) as target:
        done = await run(target, "?2;rs=nonesuch+opac+sutrs", output=tmp_path / "out", user="a", password="b")
    assert done == (0, b"", "")
    assert (tmp_path / "out").read_text().startswith("LDR ")


@pytest.mark.parametrize(
    ("rest", "status", "why"),
    [
        ("?9", 1, "no record has this id"),
        ("?1", 1, "2 records have this id"),
        ("?2;rs=opac", 1, "diagnostic 239"),
        ("?2;rs=usmark", 2, 'did you mean "usmarc"'),
        ("", 2, "needs a database and a record's id"),
    ],
)
async def test_anything_but_one_record_is_an_error(run, tmp_path, rest, status, why):
    async with Scripted([*books(2), book("1", "Again")]) as target:
        ended, out, err = await run(target, rest, output=tmp_path / "out")
    assert (ended, out, why in err, (tmp_path / "out").exists()) == (status, b"", True, False)


async def test_a_silent_catalogue(run):
    async with Scripted(on={m.InitRequest: lambda *_: SILENCE}) as target:
        status, _, err = await run(target, "?1", timeout=0.01)
    assert (status, "timed out" in err) == (1, True)


async def test_a_terminal_gets_text_with_no_control_codes():
    ours, theirs = pty.openpty()
    async with Scripted([book("1", "Émile \x9b2J\x07")]) as target:
        url = f"z39.50r://127.0.0.1:{target.port}/books?1"
        await trio.run_process([sys.executable, "-m", "broker", "get", url], stdout=theirs)
    shown = os.read(ours, 10_000).decode()
    os.close(ours)
    os.close(theirs)
    assert "245 10 $a Émile" in shown
    assert all(line.isprintable() for line in shown.split("\r\n"))


def test_zebra(plain_lab):
    def fetched(id):
        command = [sys.executable, "-m", "broker", "get", f"z39.50r://{plain_lab.address('alder')}?{id}"]
        return subprocess.run(command, capture_output=True, check=True).stdout

    record = fetched(6)
    assert (int(record[:5]), b"\x1e6\x1e" in record) == (len(record), True)
