import pytest

from broker.targets.connector import TargetError
from broker.z3950.diagnostics import Bib1, Diagnostic
from tests.support.members import Shelf
from tests.support.web import link, texts, titles, website
from tests.web.shelves import EMMA, SECRET_HOST, dead, two_libraries


async def test_each_members_trouble_is_told_in_plain_words():
    unable = Shelf([], error=TargetError.rejected(Diagnostic(Bib1(114), SECRET_HOST)), name="Picky")
    late = Shelf([], delay=60, timeout=0.05, name="Late")
    async with website(a=Shelf([EMMA], name="Alder"), b=dead(), c=unable, d=late) as site:
        page = await site.read("/search", q="emma")
    assert texts(page, "//details[@class='progress']//li") == [
        "Alder found 1",
        "Dead Library is not available just now",
        "Picky cannot do this kind of search",
        "Late did not answer in time",
    ]
    assert titles(page) == ["Emma"]
    assert SECRET_HOST not in page.text_content()


async def test_no_answer_is_not_called_no_results():
    async with website(b=dead()) as site:
        text = (await site.get("/search", q="emma")).text
    assert "None of the libraries could answer" in text
    assert "Nothing was found" not in text
    assert SECRET_HOST not in text


async def test_a_syntax_error_is_pointed_at():
    async with website(**two_libraries()) as site:
        page = await site.read("/search", q="ti=emma and ) <b>")
    assert "at character 13" in texts(page, "//*[@role='alert']")[0]
    assert (texts(page, "//mark"), texts(page, "//pre")) == ([")"], ["ti=emma and ) <b>"])


async def test_the_advanced_form_shows_the_search_that_it_is_to_change():
    async with website(**two_libraries()) as site:
        page = await site.read("/search?q=austen&by=author&op=not&q=persuasion&by=title&to=1900&in=alder")
        assert titles(page) == ["Emma"]
        (form,) = (await site.read(link(page, "Change this search"))).forms
    assert "&".join(f"{name}={value}" for name, value in form.form_values()).startswith(
        "by=author&q=austen&op=not&by=title&q=persuasion&op=and&by=author"
    )
    assert form.form_values()[-2:] == [("to", "1900"), ("in", "alder")]


@pytest.mark.parametrize(
    ("given", "status"),
    [
        ("q=", 303),
        ("q=a&page=0", 400),
        ("q=a&page=²", 400),
        ("q=a&depth=99999", 400),
        ("q=a&sort=colour", 400),
        ("q=a&" * 9, 400),
        ("q=" + "a" * 20_000, 400),
        ("q=a&in=nowhere", 404),
        ("q=%ff%00a", 200),
        ("q=austen&year=%00&library=%ed%a0%80&work=<!--results-->", 200),
    ],
    ids=lambda value: str(value)[:20],
)
async def test_odd_addresses(given, status):
    async with website(**two_libraries()) as site:
        assert (await site.get(f"/search?{given}")).status_code == status


class Unsure(Shelf):
    async def fetch(self, query, dialect, window):
        await super().fetch(query, dialect, window)
        window.note("it may have misread the search", lossy=True)


async def test_an_answer_that_may_lack_records_is_not_passed_off_as_whole():
    async with website(a=Unsure([], name="Alder"), b=[]) as site:
        page = await site.read("/search", q="emma")
        assert (await site.get("/record/a:1")).status_code == 502
    assert texts(page, "//*[@class='words']") == [
        "Both libraries answered. Alder may have more than is shown."
    ]
