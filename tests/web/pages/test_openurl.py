from urllib.parse import quote

import lxml.etree
import pytest

from broker.web.pages.context_object import Referent, read_referent
from merge.marc.record import Field
from tests.support.members import book
from tests.support.web import BROWSER, texts, titles, website
from tests.web.shelves import EMMA, EMMA_AGAIN, PERSUASION

ISBN = "9780141439518"
PRIDE = book(5, "Pride and prejudice", "Austen, Jane", 2003, Field.of("020", "  ", ("a", ISBN)))
BOOK = "url_ver=Z39.88-2004&rft_val_fmt=info:ofi/fmt:kev:mtx:book"


def cited(isbns=(), issns=(), title="", author="", other_number=""):
    return Referent(isbns, issns, title, author, other_number)


@pytest.mark.parametrize(
    ("encoded", "referent"),
    [
        (f"{BOOK}&rft.btitle=Emma:+a+novel&rft.au=Jane+Austen", cited(title="Emma", author="Austen")),
        (f"{BOOK}&rft_id=urn:ISBN:978-0-14-143951-8&rfe.btitle=Citing", cited((ISBN,))),
        (f"{BOOK}&rft.isbn={ISBN}&rft.issn=0028-0836", cited((ISBN,))),
        ("genre=book&amp;title=Corbi%E8re&amp;aulast=Martineau", cited(title="Corbière", author="Martineau")),
        (
            "rft.atitle=On+bees&rft.jtitle=Nature&rft.issn=00280836&rft.aulast=Frisch",
            cited(issns=("0028-0836",), title="Nature"),
        ),
        (
            "url_ctx_val=" + quote("rft.btitle=%C3%89mile&rft.au=Rousseau+JJ"),
            cited(title="Émile", author="Rousseau"),
        ),
        ("rft_id=info:doi/10.6028/NIST.SP.800-53", cited(other_number="doi:10.6028/NIST.SP.800-53")),
        ("rft_id=info:oclcnum/1990", cited(other_number="oclc:1990")),
        ("rft_id=info:lccn/85012345", cited(other_number="lccn:85012345")),
        ("rft.oclcnum=unknown", cited()),
        ("rft.title=%22What+if%3F", cited(title="What if")),
    ],
)
def test_what_a_link_cites(encoded, referent):
    assert read_referent(encoded.encode()) == referent


async def test_a_number_opens_its_record_and_an_unknown_one_falls_back_on_the_words():
    async with website(alder=[EMMA, EMMA_AGAIN, PERSUASION, PRIDE]) as site:
        site.client.follow_redirects = True
        assert texts(await site.read(f"/openurl?{BOOK}&rft.isbn=0141439513"), "//h1") == [
            "Pride and prejudice"
        ]
        unknown = f"/openurl?{BOOK}&rft.isbn=9780306406157&rft.aulast=Austen"
        assert titles(await site.read(f"{unknown}&rft.btitle=Persuasion")) == ["Persuasion"]
        assert titles(await site.read(unknown)) == []
        posted = await site.client.post("/openurl", data={"rft.isbn": ISBN}, headers=BROWSER)
        empty = await site.get("/openurl", url_ctx_ref="http://127.0.0.1:1/context")
    assert posted.url.path == "/record/alder:5"
    assert (empty.status_code, "gives no title" in empty.text) == (400, True)


async def test_a_records_own_coins_lead_back_to_it():
    async with website(alder=[EMMA, PRIDE]) as site:
        (coins,) = (await site.read("/record/alder:5")).xpath("//span[@class='Z3988']/@title")
        assert (await site.get(f"/openurl?{coins}")).headers["location"].startswith("/record/alder:5?")


async def test_the_opensearch_template_searches():
    async with website({"name": "Sea & <Lakes> Libraries"}, alder=[EMMA, PERSUASION]) as site:
        (path,) = (await site.read("/")).xpath("//link[@rel='search']/@href")
        description = lxml.etree.fromstring((await site.get(path)).content)
        template = description.find("{*}Url[@type='text/html']").get("template")
        assert titles(await site.read(template.format(searchTerms="emma"))) == ["Emma"]
    assert description.findtext("{http://a9.com/-/spec/opensearch/1.1/}ShortName") == "Sea & <Lakes>"
