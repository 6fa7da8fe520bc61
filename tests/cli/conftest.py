import sys

import pytest
import typer

from broker.cli import main, options


@pytest.fixture
def zbroker(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and gives all that it printed as one line."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(options.out, "_width", 200)

    def run(*words, status=0, typed=""):
        monkeypatch.setattr(sys, "argv", ["zbroker", *words, "--state", "state"])
        monkeypatch.setattr(typer, "prompt", lambda *_, **__: typed)
        with pytest.raises(SystemExit) as ended:
            main()
        run.out, err = capsys.readouterr()
        said = " ".join((run.out + err).split())
        assert ended.value.code == status, said
        return said

    return run
