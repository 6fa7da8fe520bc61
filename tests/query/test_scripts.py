"""Searching across spellings and scripts, on one record and in a file's index."""

import pytest

from broker.query.evaluate import matches
from broker.query.parse import parse
from broker.targets.exports.index import FileIndex
from broker.targets.exports.update import update
from tests.query.books import book

TITLES = {
    "umlaut": "Müllers Wälder",
    "spelt": "Muellers Waelder",
    "c": "Learning C by example",
    "cpp": "Learning C++ by example",
    "flat": "Sonata in E♭ major",
    "natural": "Sonata in E major",
    "salt": "Salt & cedar",
    "han": "中國古代歷史",
    "korean": "한국의 역사와 문화",
    "shuffled": "국사 한역",
    "thai": "ประวัติศาสตร์ไทยสมัยใหม่",
    "persian": "کتاب\u200cهای ایران",
}
RECORDS = [book(f"001 {name}", f"245 00$a{title}") for name, title in TITLES.items()]


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scripts")
    (folder / "export.mrc").write_bytes(b"".join(record.raw for record in RECORDS))
    index = FileIndex(folder / "export.mrc", folder)
    update(index)
    return index


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("müllers", "umlaut spelt"),
        ("muellers", "umlaut spelt"),
        ("mullers", "umlaut"),
        ('@attr 1=4 @attr 6=3 "muellers waelder"', "umlaut spelt"),
        ("learning C", "c"),
        ("c++ example", "cpp"),
        ('"learning C++"', "cpp"),
        ("sonata E♭", "flat"),
        ("sonata E major", "natural"),
        ("salt & cedar", "salt"),
        ('"salt and cedar"', "salt"),
        ("中国历史", "han"),
        ("@attr 1=4 @attr 6=3 中国古代历史", "han"),
        ("한국 역사", "korean"),
        ("ไทย", "thai"),
        ("ไทย*", "thai"),
        ("ยาม", ""),
        ("كتاب هاي", "persian"),
        ("کتابهای", "persian"),
    ],
)
def test_a_query_finds_its_own_books(index, query, found):
    assert [each.control("001") for each in RECORDS if matches(parse(query), each)] == found.split()
    assert [each.control("001") for each in index.search(parse(query), 1, 20)[1]] == found.split()
