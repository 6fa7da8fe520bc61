from tests.support.members import Shelf, book
from tests.support.scripted import Scripted, books
from tests.support.serving import serving
from tests.support.sru import ask
from tests.support.web import serving_web, website


async def test_it_follows_the_settings_and_the_level():
    settings = {
        "name": "Trees & Co",
        "web": {"public_url": "https://search.example.org"},
        "access": {"anonymous": {"databases": ["alder"], "max_results": 7, "searches_per_minute": 30}},
    }
    members = {"alder": Shelf([book(1, "Emma")], name="Alder College"), "birch": []}
    async with website(settings, **members) as site:
        reply = await ask(site)
        assert reply.all("recordData")[0][0].tag == "{http://explain.z3950.org/dtd/2.0/}explain"
        assert [each.text for each in reply.all("serverInfo")[0]] == [
            "search.example.org",
            "443",
            "sru/Default",
        ]
        assert reply.texts("databaseInfo/title") == ["Trees & Co"]
        assert "30 searches a minute" in reply.texts("restrictions")[0]
        assert reply.root.findtext(".//{*}setting[@type='maximumRecords']") == "7"
        assert "birch" not in reply.response.text
        assert (await ask(site, "/sru/ALDER")).texts("databaseInfo/title") == ["Alder College"]
        assert (await ask(site, "/sru/birch")).refusal == (235, "birch")


async def test_all_that_it_offers_works():
    async with website(alder=[book(1, "Emma")]) as site:
        reply = await ask(site, version="1.2", operation="explain")
        assert len(reply.all("index")) > 15 and len(reply.all("schema")) == 4
        for index in reply.all("index"):
            for name in (f"{each.get('set')}.{each.text}" for each in index.iterfind("{*}map/{*}name")):
                assert (await ask(site, query=f"{name}=1900")).refusal is None, name
            sorts = (await ask(site, query=f"emma sortBy {name}")).refusal is None
            assert sorts == (index.get("sort") == "true"), name
        for schema in reply.all("schema"):
            found = await ask(site, query="emma", recordSchema=schema.get("name"))
            assert found.texts("recordSchema") == [schema.get("identifier")]


async def test_an_index_that_no_member_has_is_left_out():
    async with Scripted(books(3), uses={4}) as target:
        async with serving([target.member()], learn=True) as broker, serving_web(broker.service) as site:
            names = (await ask(site)).texts("map/name")
        assert "title" in names and "subject" not in names
