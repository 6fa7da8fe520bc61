"""add, learn, check and plan, as a librarian runs them."""

import os
import tomllib

from tests.support.lab import free_ports
from tests.support.learning import LIBRARY


def test_from_an_address_to_a_working_member(zbroker, mixed_lab, tmp_path):
    assert "Author is searched as Personal-name" in zbroker(
        "add", mixed_lab.address("cedar"), "--id", "cedar"
    )
    assert "exists already" in zbroker("add", mixed_lab.address("alder"), "--id", "Cedar", status=2)
    said = zbroker("add", mixed_lab.address("fir"), "--id", "fir", "--user", "reader", typed="sesame")
    path = tmp_path / "targets.d/fir.toml"
    assert (tomllib.loads(path.read_text())["password"], path.stat().st_mode & 0o777) == ("sesame", 0o600)
    assert "sesame" not in said + (tmp_path / "state/profiles/fir.toml").read_text()
    planned = zbroker("plan", "@attr 1=1003 @attr 3=1 austen")
    assert "cedar: broader; the broker sifts the records @attr 1=1 " in planned
    assert "every member answers" in zbroker("check")


def test_add_names_a_login_or_database_that_was_left_out(zbroker, mixed_lab):
    assert "No login was given" in zbroker("add", mixed_lab.address("fir"), "--id", "fir", status=1)
    bare = mixed_lab.address("alder").removesuffix("/books")
    assert "names no database" in zbroker("add", bare, "--id", "bare", status=1)
    assert "names no database" not in zbroker("add", f"{bare}/Default", "--id", "named", status=1)


def test_trouble_is_named_and_spares_the_other_members(zbroker, tmp_path):
    (tmp_path / "shelf.mrc").write_bytes(b"".join(each.raw for each in LIBRARY))
    assert "indexed 7 records" in zbroker("add", "shelf.mrc")
    assert "cannot connect" in zbroker("add", f"127.0.0.1:{free_ports()}/gone", status=1)
    assert "gone: not learned: cannot connect" in zbroker("learn", status=1)
    assert 'did you mean "gone"' in zbroker("learn", "goen", status=2)
    assert "shelf ok 5" in zbroker("check", status=1)
    (tmp_path / "targets.d/bad.toml").write_text("ulr = 1")
    assert 'bad.toml: unknown key "ulr"' in zbroker("check", "--offline", status=2)


def test_check_tells_of_misspelt_names_and_of_damage_in_an_export(zbroker, tmp_path):
    (tmp_path / "shelf.mrc").write_bytes(b"".join(each.raw for each in LIBRARY) + b"junk\x1d")
    assert "indexed 7 records, and skipped 1" in zbroker("add", "shelf.mrc")
    (tmp_path / "zbroker.toml").write_text('merge.prefer = ["shelf"]\naccess.anonymous.databases = ["shlef"]')
    said = zbroker("check")
    assert (
        '"access.anonymous.databases": "shlef" names no member that is in use (did you mean "shelf"?)' in said
    )
    assert "1 of its records could not be read" in said
    assert "merge.prefer" not in said


def test_an_export_that_is_a_pipe_is_refused_and_not_waited_for(zbroker, tmp_path):
    os.mkfifo(tmp_path / "pipe.mrc")
    (tmp_path / "targets.d").mkdir()
    (tmp_path / "targets.d/pipe.toml").write_text('file = "../pipe.mrc"')
    assert "it is a pipe" in zbroker("check", status=1)
