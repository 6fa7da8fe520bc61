import gzip
import json
from pathlib import Path

import pymarc
import pytest
import typer
from typer.testing import CliRunner

from broker.cli.dedupe import dedupe
from tests.support.books import book


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(dedupe)
    return lambda *arguments: CliRunner().invoke(app, arguments, catch_exceptions=False)


def write(name, *records):
    Path(name).write_bytes(b"".join(each if isinstance(each, bytes) else each.record.raw for each in records))


def found(result):
    return [[tuple(r.values()) for r in json.loads(line)["records"]] for line in result.stdout.splitlines()]


def test_formats_mix_and_singles_are_printed_too(run):
    write("a.mrc", book("001 a1"), book("001 a2", year=2001))
    write("b.xml.gz", gzip.compress(pymarc.record_to_xml(pymarc.Record(book("001 b1").record.raw))))
    write("c.json", pymarc.Record(book("001 c1", "300   $a310 p.").record.raw).as_json().encode())
    result = run("a.mrc", "b.xml.gz", "c.json")
    assert found(result) == [
        [("a.mrc", 1, "a1"), ("b.xml.gz", 1, "b1"), ("c.json", 1, "c1")],
        [("a.mrc", 2, "a2")],
    ]
    assert "4 records in 2 clusters" in result.stderr


def test_a_damaged_record_is_reported_and_the_rest_go_on(run):
    write("a.mrc", book("001 1"), b"rubbish\x1d", book("001 3"))
    result = run("a.mrc")
    assert (result.exit_code, found(result)) == (0, [[("a.mrc", 1, "1"), ("a.mrc", 3, "3")]])
    assert "a.mrc: record 2:" in result.stderr


def test_why_and_output(run):
    write("a.mrc", book("001 1", "852   $aMain$hQH 1"), book("001 2", "300   $a310 p."))
    (reason,) = json.loads(run("a.mrc", "--why", "--output", "merged.mrc").stdout)["why"]
    assert (reason["record"]["id"], reason["matches"]["id"]) == ("2", "1")
    assert any(line.startswith("same year") for line in reason["evidence"])
    (merged,) = pymarc.MARCReader(Path("merged.mrc").read_bytes())
    assert [field["a"] for field in merged.get_fields("035")] == ["(a.mrc)1", "(a.mrc)2"]
    assert merged["852"].get_subfields("a", "b", "h") == ["a.mrc", "Main", "QH 1"]


def test_one_file_given_twice_is_two_sources(run):
    write("a.mrc", book("001 1"))
    assert found(run("a.mrc", "a.mrc")) == [[("a.mrc", 1, "1")] * 2]


def test_the_flag_beats_the_settings_file(run):
    write("a.mrc", book(), book("260   $aLeeds :$bHeron Press,$c1991, c1988.", year=1991))
    Path("zbroker.toml").write_text('[merge]\nstrictness = "strict"\n')
    assert len(found(run("a.mrc"))) == 2
    assert len(found(run("a.mrc", "--strictness", "normal"))) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.mrc"], "absent.mrc: no such file"),
        (["*.xml"], "*.xml: no file matches the pattern"),
        (["notes.txt"], "notes.txt: "),
        (["--output", "a.mrc"], "one of the input files"),
        (["--output", "absent/merged.mrc"], "a folder that exists"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(run, arguments, message):
    write("a.mrc", record := book())
    write("notes.txt", b"Not records at all.\n")
    result = run("a.mrc", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert Path("a.mrc").read_bytes() == record.record.raw
