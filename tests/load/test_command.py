"""A whole run is in tests/ops/test_stack.py."""

import socket

import pytest
import typer
from typer.testing import CliRunner

from broker.cli.load import load


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("", 1, "cannot connect"),
        ("--rate nan", 2, "--rate"),
        ("--rate 100 --seconds 86400", 2, "limited to"),
        ("--rate 10000", 2, "may wait at once"),
        ("--report missing/report.html", 2, "cannot be written"),
        ("--queries words.txt --json words.txt", 2, "cannot be written"),
        ("--replay missing.mrc", 2, "No such file"),
        ("--replay words.txt", 2, "words.txt"),
    ],
)
def test_a_run_that_cannot_be_made_says_why(tmp_path, monkeypatch, flags, status, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "words.txt").write_text("emma\n")
    (app := typer.Typer()).command()(load)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = CliRunner().invoke(app, [f"127.0.0.1:{deaf.getsockname()[1]}", *flags.split()])
    assert (result.exit_code, cause in result.stderr) == (status, True), result.output
    assert [path.name for path in tmp_path.iterdir()] == ["words.txt"]
