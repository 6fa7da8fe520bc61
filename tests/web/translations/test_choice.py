import pytest

from merge.marc.record import Field
from tests.support.members import book
from tests.support.web import BROWSER, link, texts, website
from tests.web.shelves import EMMA, EMMA_AGAIN


@pytest.mark.parametrize(
    ("header", "tag"),
    [
        ("de-AT,de;q=0.9,en;q=0.8", "de"),
        ("it, fr;q=0.5, ru;q=0.7", "ru"),
        ("zh-TW", "zh-Hant"),
        ("fa-IR;q=0, en-US", "en"),
        ("it, *;q=0.1, ;;q=x", "hu"),
    ],
)
async def test_the_browser_chooses_and_the_operators_language_is_the_last_resort(header, tag):
    async with website({"web": {"language": "hu"}}) as site:
        answer = await site.client.get("/", headers=BROWSER | {"Accept-Language": header})
    assert (answer.headers["content-language"], f'<html lang="{tag}"' in answer.text) == (tag, True)
    assert "Accept-Language" in answer.headers["vary"]


async def test_the_switch_keeps_the_page_and_lasts_but_programs_still_get_english():
    async with website(alder=[EMMA]) as site:
        page = await site.read(link(await site.read("/search", q="emma"), "فارسی"))
        later, api = await site.read("/nowhere"), await site.get("/api/v1/records/alder:9")
    assert (page.get("dir"), texts(page, "//*[@id='results']//h2")) == ("rtl", ["۱ نتیجه"])
    assert texts(later, "//h1") == ["پیدا نشد"]
    assert "There is no such record" in api.text


async def test_the_operator_corrects_one_text_and_adds_a_language(tmp_path):
    (tmp_path / "de.po").write_text('msgid "Not found"\nmsgstr "<b>Weg</b>"\n')
    (tmp_path / "it.po").write_text('msgid "Not found"\nmsgstr "Non trovato"\n')
    async with website({"web": {"translations": str(tmp_path)}}) as site:
        german, italian = await site.read("/nowhere", lang="de"), await site.read("/nowhere", lang="it")
    assert texts(german, "//h1 | //main//a") == ["<b>Weg</b>", "Neue Suche beginnen"]
    assert texts(italian, "//h1 | //main//a") == ["Non trovato", "Start a new search"]


async def test_a_year_can_be_typed_in_the_readers_digits():
    async with website(alder=[EMMA, EMMA_AGAIN]) as site:
        page = await site.read("/search", q="emma", **{"from": "۱۹۹۰", "to": "２０００"})
    assert texts(page, "//*[@id='results']//h2") == ["1 result"]


async def test_the_usual_statuses_are_translated_and_a_members_own_words_stay():
    copies = [
        Field.of("852", "  ", ("z", f"Status: {each}")) for each in ("ON LOAN", "Lost, Damaged", "on tour")
    ]
    async with website(alder=[book(1, "Emma", "Austen, Jane", 1816, *copies)]) as site:
        page = await site.read("/record/alder:1", lang="de")
    assert texts(page, "//*[@id='holdings']//bdi[contains(@class, 'badge')]") == [
        "Ausgeliehen",
        "Verloren, Beschädigt",
        "On tour",
    ]
