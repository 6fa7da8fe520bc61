"""add with an address and with a list."""

import tomllib

import pytest

from broker.cli.target_files import free_id
from broker.settings.targets import TargetSettings
from tests.support.lab import free_ports
from tests.support.learning import LIBRARY


@pytest.fixture
def files(tmp_path):
    return lambda: {path.stem: tomllib.loads(path.read_text()) for path in tmp_path.glob("targets.d/*")}


@pytest.mark.parametrize(
    ("url", "name", "taken", "id"),
    [
        ("z3950.alder.example.org:210/books", "", [], "alder"),
        ("z3950.alder.example.org:210/books", "Alder College", [], "alder"),
        ("z3950.alder.example.org:210/law", "Alder Law School", ["alder"], "alder-law-school"),
        ("eu.hosted.example.org:1921/44X", "The Győr Reader’s Library", [], "gyor-readers-library"),
        ("https://catalogue.example.org/sru/x", "", ["example", "example-2"], "example-3"),
        ("[::1]:210/UNI/main", "", [], "uni-main"),
        ("localhost", "Default", [], "catalogue"),
    ],
)
def test_a_free_id_is_made_from_the_name_or_the_address(url, name, taken, id):
    assert free_id(TargetSettings(url=url, name=name), taken) == id


def test_a_failed_address_is_corrected_and_a_working_one_is_kept(zbroker, mixed_lab, files):
    alder, birch, closed = mixed_lab.address("alder"), mixed_lab.address("birch"), f"127.0.0.1:{free_ports()}"
    zbroker("add", f"{closed}/books", status=1)
    assert "Corrected" in zbroker("add", alder)
    assert len(zbroker.out.splitlines()) <= 4
    assert "--id bokos" in zbroker("add", f"{closed}/bokos", "--group", "public", status=1)
    zbroker("add", birch, "--id", "bokos")
    assert "exists already" in zbroker("add", f"{closed}/books", "--id", "bokos", status=2)
    zbroker("add", f"{closed}/books", status=1)
    assert "books.toml exists already" in zbroker("add", f"z39.50s://{alder}", "--name", "Alder", status=2)
    assert files() == {
        "books": {"url": alder},
        "bokos": {"url": birch, "groups": ["public"]},
        "books-2": {"url": f"{closed}/books"},
    }


@pytest.mark.parametrize(("name", "advice"), [("empty.mrc", "Nothing was added"), ("members.csv", "--from")])
def test_a_file_without_records_is_refused(zbroker, tmp_path, files, name, advice):
    (tmp_path / name).write_text("Name,Address\n" if name.endswith("csv") else "")
    assert advice in zbroker("add", name, status=2)
    assert files() == {}


def test_a_list_is_added_and_a_second_run_mends_it(zbroker, mixed_lab, tmp_path, files):
    alder, fir = mixed_lab.address("alder"), mixed_lab.address("fir")
    (tmp_path / "shelf.mrc").write_bytes(b"".join(each.raw for each in LIBRARY))

    def run(*rows, status):
        (tmp_path / "list.csv").write_text("\n".join(["Name,Address,Login", *rows]))
        return zbroker("add", "--from", "list.csv", "--group", "all", status=status)

    rows = [f"Alder,{alder},", f"Fir,127.0.0.1:{free_ports()}/x,reader/wrong", "Shelf,shelf.mrc,"]
    said = run(*rows, "Nowhere,,", f"Again,tcp:{alder},", status=1)
    assert "line 5 (Nowhere): not added: it has no address" in said
    assert "line 6 (Again): not added: it has the same address as line 2" in said
    assert "fir: not learned: cannot connect" in said
    assert zbroker.out.splitlines()[-1] == "2 added, 1 not learned, 2 not added."

    edited = tmp_path / "targets.d/alder.toml"
    edited.write_text(edited.read_text() + "# They asked for this.\nconnections = 2\n")
    rows = ["Shelf,shelf.mrc,", f"Fir,{fir},reader/sesame", f"Alder College,{alder},"]
    said = run(*rows, status=0)
    assert "fir: changed: url, password; marc21" in said
    assert "sesame" not in said
    assert files() == {
        "alder": {"url": alder, "name": "Alder College", "groups": ["all"], "connections": 2},
        "fir": {"url": fir, "name": "Fir", "groups": ["all"], "user": "reader", "password": "sesame"},
        "shelf": {"file": str(tmp_path / "shelf.mrc"), "name": "Shelf", "groups": ["all"]},
    }
    assert "# They asked for this." in edited.read_text()
    assert (tmp_path / "targets.d/fir.toml").stat().st_mode & 0o777 == 0o600
    assert run(*rows, status=0).endswith("3 unchanged.")


def test_a_dry_run_writes_nothing_and_no_list_takes_another_librarys_file(zbroker, tmp_path, files):
    (tmp_path / "targets.d").mkdir()
    (tmp_path / "targets.d/main.toml").write_text('url = "alder.example.org/books"\nname = "Alder"')
    (tmp_path / "targets.d/cedar.toml").write_text("ulr = 1")
    rows = ["main,Birch,birch.example.org,,", ",Cedar,cedar.example.org,ann,sesame"]
    (tmp_path / "list.csv").write_text("\n".join(["ID,Name,Host,User,Password", *rows]))
    before, said = files(), zbroker("add", "--from", "list.csv", "--dry-run", status=1)
    assert "its id is that of another library" in said
    assert "cedar-2: to be added; name = Cedar; password = ...; url = cedar.example.org; user = ann" in said
    assert files() == before


@pytest.mark.parametrize("id", [(), ("--id", "shelf")])
@pytest.mark.parametrize("enabled", ["true", "false"])
def test_a_script_that_is_run_again_undoes_no_edit(zbroker, tmp_path, id, enabled):
    (tmp_path / "shelf.mrc").write_bytes(LIBRARY[0].raw)
    command = ("add", "shelf.mrc", "--name", "Alder", "--group", "public", *id)
    zbroker(*command)
    path = tmp_path / "targets.d/shelf.toml"
    edited = path.read_text().replace("public", "staff") + f"enabled = {enabled}\n"
    path.write_text(edited)
    assert ("enabled = false" in zbroker(*command, status=2)) == (enabled == "false")
    assert path.read_text() == edited


def test_the_name_gives_the_id_only_if_that_of_the_address_is_taken(zbroker, tmp_path, files):
    for name in ("Alder", "Birch"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "shelf.mrc").write_bytes(LIBRARY[0].raw)
        zbroker("add", f"{name}/shelf.mrc", "--name", name)
    assert {id: keys["name"] for id, keys in files().items()} == {"shelf": "Alder", "birch": "Birch"}


def test_joining_a_group_leaves_none_unless_the_list_names_the_groups(zbroker, tmp_path, files):
    (tmp_path / "targets.d").mkdir()
    for id in ("alder", "birch"):
        (tmp_path / f"{id}.mrc").write_bytes(LIBRARY[0].raw)
        (tmp_path / f"targets.d/{id}.toml").write_text(f'file = "../{id}.mrc"\ngroups = ["staff"]')
    (tmp_path / "list.csv").write_text("Address,Groups\nalder.mrc,\nbirch.mrc,law")
    zbroker("add", "--from", "list.csv", "--group", "all")
    assert [files()[id]["groups"] for id in ("alder", "birch")] == [["staff", "all"], ["law", "all"]]


def test_a_row_whose_login_is_not_applicable_has_none(zbroker, tmp_path):
    rows = ["Könyvtár neve,Host,User,Password", "Alder,a.example.org,N/A,N/A", "Fir,f.example.org,ann,none"]
    (tmp_path / "list.csv").write_text("\n".join(rows))
    zbroker("add", "--from", "list.csv", "--dry-run")
    assert zbroker.out.splitlines()[:2] == [
        "alder: to be added; name = Alder; url = a.example.org",
        "fir: to be added; name = Fir; password = ...; url = f.example.org; user = ann",
    ]
