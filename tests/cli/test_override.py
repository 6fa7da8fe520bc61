from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from broker.settings.overrides import change_overrides, read_overrides
from merge.overrides import Override
from tests.support.books import book

FILE = Path("state/overrides.toml")


def test_an_override_is_saved_followed_replaced_and_forgotten(zbroker):
    Path("a.mrc").write_bytes(book("001 1").record.raw + book("001 2").record.raw)
    assert "in 1 clusters" in zbroker("dedupe", "a.mrc")
    zbroker("override", "merge", "a.mrc:2", "a.mrc:1")
    zbroker("override", "apart", "a.mrc:1", "a.mrc:2", "--note", "New\u00a0maps")
    listed = zbroker("override", "list")
    assert (listed.startswith("apart a.mrc:1 a.mrc:2"), listed.endswith("New maps")) == (True, True)
    assert "in 2 clusters" in zbroker("dedupe", "a.mrc")
    zbroker("override", "forget", "a.mrc:2", "a.mrc:1")
    assert "in 1 clusters" in zbroker("dedupe", "a.mrc")
    assert "there is no override" in zbroker("override", "forget", "a.mrc:2", "a.mrc:1", status=2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version = 2", "format version 2"),
        ('[[override]]\nrecord = ["a:1", "b:2"]\nmerge = true', 'did you mean "records"'),
        ('[[override]]\nrecords = ["a:1"]\nmerge = true', "two different records"),
    ],
)
def test_a_damaged_file_is_named_and_never_overwritten(zbroker, text, cause):
    FILE.parent.mkdir()
    FILE.write_text(text)
    said = zbroker("override", "merge", "a:1", "b:3", status=2)
    assert (cause in said, "overrides.toml" in said, FILE.read_text()) == (True, True, text)
    assert cause in zbroker("check", "--offline", status=2)


def test_writers_at_one_time_lose_nothing(tmp_path):
    def add(number):
        change_overrides(tmp_path / "o.toml", [Override((f"a:{number}", "b:1"), False)])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(20)))
    assert len(read_overrides(tmp_path / "o.toml").listed) == 20
