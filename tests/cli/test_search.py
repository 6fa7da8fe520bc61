import io
import json
import os
import subprocess
import sys

import pytest
import trio

from broker.z3950 import values
from merge.formats.export import FORMATS
from merge.marc.read import read
from tests.support.lab import free_ports
from tests.support.learning import LIBRARY
from tests.support.scripted import Scripted
from tests.support.tools import ROOT


@pytest.fixture(autouse=True)
def targets(tmp_path):
    folder = tmp_path / "targets.d"
    folder.mkdir()
    for id, records in (("all", LIBRARY), ("few", LIBRARY[:2])):
        (folder / f"{id}.mrc").write_bytes(b"".join(each.raw for each in records))
        (folder / f"{id}.toml").write_text(f'file = "{id}.mrc"')
    return folder


def test_the_table_shows_records_members_and_counts(zbroker):
    said = zbroker("search", "ti=history", "--why")
    assert "The natural history of Selborne White, Gilbert 1789 book all, few" in said
    assert "all ok 5" in said
    assert "Records 1-5 of 5, merged from 7 hits." in said
    assert "Incomplete" not in said
    assert "Nothing found." in zbroker("search", "zebra")


def test_a_search_is_relaxed_only_when_asked(zbroker):
    assert "Nothing found." in zbroker("search", "Education by H. Spencer")
    said = zbroker("search", "Education by H. Spencer", "--relax")
    assert 'These results are for "Education Spencer"' in said
    assert "Records 1-1 of 1" in said


def test_json_gives_a_page_and_names_a_failure(zbroker, targets):
    (targets / "gone.toml").write_text(f'url = "127.0.0.1:{free_ports()}/books"')
    said = zbroker("search", "ti=history", "--format", "json", "--start", "2", "--limit", "2")
    answer = json.loads(zbroker.out)
    assert (answer["count"], answer["estimated"], answer["partial"]) == (5, False, True)
    assert [each["position"] for each in answer["records"]] == [2, 3]
    assert [(each["state"], each["hits"]) for each in answer["targets"]] == [
        ("ok", 5),
        ("ok", 2),
        ("failed", None),
    ]
    assert "Incomplete: no full answer from gone." in said
    assert "No member could answer." in zbroker("search", "history", "-d", "gone", status=1)


@pytest.mark.parametrize("format", FORMATS)
def test_an_export_format_has_standard_output_to_itself(zbroker, format):
    assert "Records 1-1 of 1" in zbroker("search", "selborne", "--format", format)
    assert "Selborne" in zbroker.out
    assert "Records 1-1" not in zbroker.out


@pytest.mark.parametrize("format", ["marc", "marcxml"])
def test_exported_marc_can_be_read_again(zbroker, format):
    zbroker("search", "ti=history", "--format", format, "-d", "few")
    assert sorted(each.control("001") for _, each in read(io.BytesIO(zbroker.out.encode()))) == [
        "few:1",
        "few:2",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("x", "--format", "jsn"), 'did you mean "json"'),
        (("x", "-d", "fwe"), 'did you mean "few"'),
        (("@and x",), "the query cannot be read"),
        (("x", "--targets", "nowhere"), "nowhere: No such file"),
    ],
)
def test_a_mistake_is_named(zbroker, words, message):
    assert message in zbroker("search", *words, status=2)


def test_only_the_exports_that_are_searched_are_indexed(zbroker):
    said = zbroker("search", "history", "-d", "few")
    assert ("few: indexed" in said, "all: indexed" in said) == (True, False)


def test_a_list_that_is_cut_short_says_why(zbroker, tmp_path):
    (tmp_path / "zbroker.toml").write_text("[search]\nwindow = 1\nmax_records = 2")
    assert "Stopped early: a result set is limited to 2" in zbroker(
        "search", "ti=history", "--format", "marc"
    )


async def test_the_summary_counts_unreadable_records(zbroker, targets):
    def spoil(record, syntax):
        return values.Record(syntax, b"junk") if record.control("001") == "2" else None

    async with Scripted(LIBRARY, render=spoil) as target:
        (targets / "odd.toml").write_text(f'url = "{target.url}"')
        said = await trio.to_thread.run_sync(zbroker, "search", "ti=history", "-d", "odd")
    assert "Incomplete: no full answer from odd. 1 of the records could not be read." in said


def test_letters_that_the_terminal_lacks_are_escaped(targets, tmp_path):
    command = [
        sys.executable,
        "-m",
        "broker",
        "search",
        "au=marti",
        "--targets",
        targets,
        "--state",
        tmp_path,
    ]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    ran = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=True)
    assert rb"Mart\xed" in ran.stdout
