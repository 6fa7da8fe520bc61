import pytest

from broker.settings.targets import TargetSettings
from merge.marc.record import Field
from tests.support.members import Shelf, book
from tests.support.web import website

HOME = "https://opac.example.org"
OWN = "//*[@id='holdings']//a[@class='own']/@href"


def emma(number, *fields):
    return book(number, "Emma", "Austen, Jane", 1816, *fields)


async def record_page(**members):
    async with website(**members) as site:
        return await site.read((await site.read("/search", q="emma")).xpath("//h3/a/@href")[0])


async def test_each_holder_links_to_its_own_record_and_says_how_to_reach_it():
    page = await record_page(
        alder=Shelf([emma("a/1&2")], record_url=HOME + "/bib?n={id}", phone="+44 (0)20 7946 0001"),
        birch=Shelf([emma(7)], home_page=HOME, email="desk@example.org", phone="123, mornings"),
        cedar=Shelf([emma(8)]),
    )
    assert [holder.xpath(".//a/@href") for holder in page.xpath("//*[@id='holdings']/ul/li")] == [
        [HOME + "/bib?n=a%2F1%262", "tel:+442079460001"],
        [HOME, "mailto:desk@example.org"],
        [],
    ]
    assert "123, mornings" in page.text_content()


@pytest.mark.parametrize(
    ("system", "home", "record", "path"),
    [
        (
            "koha",
            "/",
            emma(4711, Field.of("999", "  ", ("c", "12"))),
            "/cgi-bin/koha/opac-detail.pl?biblionumber=12",
        ),
        ("koha", "/", emma("ocm4711"), None),
        ("sierra", "/search/", emma(4711, Field.of("907", "  ", ("a", ".b1234567x"))), "/record=b1234567"),
        ("sierra", "/", emma(4711), None),
        (
            "alma",
            "/discovery/search?vid=44X:Y",
            emma(99123456),
            "/discovery/fulldisplay?docid=alma99123456&vid=44X:Y",
        ),
        ("alma", "/", emma(99123456), None),
        ("polaris", "", emma(5), "/polaris/view.aspx?cn=5"),
        ("folio", "/", emma(5), None),
    ],
)
async def test_a_presets_pattern_links_only_where_it_cannot_lead_to_another_book(system, home, record, path):
    page = await record_page(alder=Shelf([record], system=system, home_page=HOME + home))
    assert page.xpath(OWN) == ([HOME + path] if path else [])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"home_page": "javascript:x()"}, "must be a web address"),
        ({"home_page": "https://ann:x@example.org"}, "without a login"),
        ({"record_url": "https://{id}.example.org/"}, "must be a web address"),
        ({"record_url": HOME + "/bib/{number}"}, "needs {id}"),
        ({"email": "ask us"}, "one plain address"),
    ],
)
def test_a_link_that_cannot_work_is_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        TargetSettings(url="example.org", **keys)
