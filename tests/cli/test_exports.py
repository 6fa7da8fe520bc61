import json
import tomllib
from pathlib import Path

from tests.support.members import book
from tests.support.oai import repository_of

BOOKS = [book(number, f"History {number}", year=1900 + number) for number in range(30)]


def export(path, records):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_bytes(b"".join(each.raw for each in records))


def test_add_recognises_a_repository(zbroker):
    with repository_of(BOOKS) as repository:
        assert "indexed 30 records" in zbroker("add", repository.url, "--id", "elm")
        assert "indexed 15 records" in zbroker(
            "add", f"{repository.url}?verb=ListRecords&set=even", "--id", "oak"
        )
    assert tomllib.loads(Path("targets.d/oak.toml").read_text()) == {"oai": repository.url, "oai_set": "even"}
    zbroker("search", "--database", "elm", "--format", "json", "ti=7")
    assert [each["id"] for each in json.loads(zbroker.out)["records"]] == ["elm:7"]


def test_a_smaller_export_fails_the_check_until_it_is_accepted(zbroker):
    export("elm/full.mrc", BOOKS)
    zbroker("add", "elm/*.mrc")
    zbroker("check")
    export("elm/full.mrc", BOOKS[:10])
    said = zbroker("check", status=1)
    assert "it has 10 records where there were 30" in said
    assert "zbroker learn elm --accept" in said
    zbroker("learn", status=1)
    zbroker("learn", "--accept", status=2)
    assert "indexed 10 records" in zbroker("learn", "elm", "--accept")
    zbroker("check")
    Path("elm/full.mrc").unlink()
    assert "no file matches" in zbroker("check", "--offline", status=1)


def test_a_list_may_name_a_repository(zbroker):
    with repository_of(BOOKS) as repository:
        Path("members.csv").write_text(f"name,url\nElm,{repository.url}\n")
        assert "elm: added: harvested" in zbroker("add", "--from", "members.csv")
        assert "1 unchanged" in zbroker("add", "--from", "members.csv")
