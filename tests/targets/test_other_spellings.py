"""The same spellings are found in an export, at Zebra, and at a member that knows nothing of accents."""

import pytest

import broker
from broker.query.tree import Term, terms
from broker.z3950.messages import SearchRequest
from tests.support.lab import running_lab
from tests.support.learning import LIBRARY, each_term, found, interpreting, values, window_for
from tests.support.scripted import HANG_UP, Scripted, book

TITLES = {
    "grave": "Poems of Corbière",
    "bare": "Corbiere and his time",
    "longer": "Wines of the Corbieres",
    "twice": "La société générale",
    "macrons": "Kālidāsa",
    "short": "Für Elise",
    "umlaut": "Müllers Wälder",
    "spelt": "Muellers Waelder",
    "salt": "Salt & cedar",
    "pepper": "Pepper and pine",
    "c": "Learning C by example",
    "cpp": "Learning C++ by example",
    "cs": "Learning C# by example",
    "han": "中國古代歷史",
    "simple": "中国历史地图",
    "kana": "東京ガイド",
    "korean": "한국의 역사와 문화",
    "thai": "ประวัติศาสตร์ไทยสมัยใหม่",
    "arabic": "كتاب الحيوان",
    "persian": "تاریخ ایران",
    "stretched": "ديـــوان شعر",
    "greek": "Οδύσσεια",
    "quran": "The Qurʼān explained",
    "tolstoi": "Tolʹstoĭ remembered",
    "curly": "Gulliver’s travels",
}
RECORDS = [book(name, title, year=str(1900 + n)) for n, (name, title) in enumerate(TITLES.items())] + LIBRARY
WANTED = {
    "corbiere": "bare grave",
    "corbière": "bare grave",
    '"poems of corbiere"': "grave",
    "ti=corbiere not ti=time": "grave",
    "ti=corbiere or ti=kalidasa": "bare grave macrons",
    "societe generale": "twice",
    "fur elise": "short",
    "müllers": "spelt umlaut",
    "muellers waelder": "spelt umlaut",
    "mullers": "umlaut",
    "salt and cedar": "salt",
    '"salt and cedar"': "salt",
    "pepper & pine": "pepper",
    '"pepper & pine"': "pepper",
    "learning C++": "cpp",
    "learning C#": "cs",
    "中国历史": "han simple",
    "歷史": "han simple",
    "がいど": "kana",
    "한국 역사": "korean",
    "ไทย": "thai",
    "کتاب": "arabic",
    "تاريخ": "persian",
    "ديوان": "stretched",
    "οδυσσεια": "greek",
    "qur'an": "quran",
    "quran": "quran",
    "tolstoi": "tolstoi",
    "gulliver's travels": "curly",
}


@pytest.fixture(scope="module", params=["export", "zebra"])
def targets(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("spellings")
    (folder / "books.mrc").write_bytes(b"".join(record.raw for record in RECORDS))
    if request.param == "export":
        (folder / "books.toml").write_text('file = "books.mrc"')
        yield folder
    else:
        with running_lab(folder / "lab", "--members", "1", "--records", folder / "books.mrc") as lab:
            yield lab.targets


async def test_every_spelling_finds_its_books(targets):
    names = {title: name for name, title in TITLES.items()}
    got = {}
    async with broker.open_broker(targets) as members:
        for query in WANTED:
            results = await members.search(query)
            assert results.count == len(results.hits)
            got[query] = " ".join(sorted(names[hit.title] for hit in results.hits))
    assert got == WANTED


def letter_for_letter(term):
    """A record with "è" is found only by "è": the scripted member's own matching would fold it."""
    spelt = any(term.text.lower() in title.lower() for title in ("Poems of Corbière", "Müllers Wälder"))
    is_folded = term.text.lower() in ("corbiere", "mullers") or not term.text.isascii()
    return term if spelt or not is_folded else Term("nothing", term.attributes)


async def test_a_member_that_is_strict_in_every_search_is_sent_guesses(tmp_path):
    records = [book("grave", TITLES["grave"]), book("umlaut", TITLES["umlaut"]), *LIBRARY]
    member = Scripted(records, negotiates=True, rewrite=each_term(letter_for_letter))
    async with member, interpreting(member, tmp_path, learn=True) as interpreter:
        assert values(interpreter)["accents"] == "strict"
        assert await found(interpreter, "@attr 1=4 corbiere") == ["grave"]
        assert await found(interpreter, "@attr 1=4 mullers") == ["umlaut"]


async def test_a_member_that_ignores_accents_is_asked_once(tmp_path):
    async with (
        Scripted(RECORDS, negotiates=True) as member,
        interpreting(member, tmp_path, learn=True) as one,
    ):
        assert values(one)["accents"] == "ignored"
        member.queries.clear()
        assert await found(one, "@attr 1=4 corbiere") == ["bare", "grave"]
        assert [term.text for query in member.queries for term in terms(query)] == ["corbiere"]


async def test_a_second_search_that_fails_leaves_the_first_and_says_so(tmp_path):
    def hang_up_on_guesses(session, request):
        return HANG_UP if len(member.got(SearchRequest)) > 1 else None

    member = Scripted(RECORDS, on={SearchRequest: hang_up_on_guesses})
    async with member, interpreting(member, tmp_path, accents="strict") as interpreter:
        window = await window_for(interpreter, "@attr 1=4 cedar")
    assert (window.hits, window.lossy) == (1, True)
