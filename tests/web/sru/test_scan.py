from tests.support.scripted import book
from tests.support.serving import catalogue
from tests.support.sru import OASIS, ask
from tests.support.web import serving_web


def books(*titles):
    return [book(number, title) for number, title in enumerate(titles, 1)]


async def test_pages_of_the_merged_index():
    members = {"alder": books("ash", "elm", "oak"), "birch": books("elm", "fir", "yew")}
    async with catalogue(**members) as broker, serving_web(broker.service) as site:
        reply = await ask(site, scanClause="dc.title=elm", maximumTerms=2)
        assert reply.root.tag == f"{{{OASIS}scan}}scanResponse"
        assert (reply.texts("value"), reply.texts("term/numberOfRecords")) == (["elm", "fir"], ["2", "1"])
        assert reply.texts("whereInList") == ["inner", "inner"]

        after = await ask(site, version="1.2", scanClause="dc.title=fir", responsePosition=0)
        assert (after.texts("value"), after.texts("whereInList")) == (["oak", "yew"], ["inner", "last"])
        before = await ask(site, scanClause="dc.title=fir", responsePosition=4, maximumTerms=3)
        assert (before.texts("value"), before.texts("whereInList")) == (["ash", "elm"], ["first", "inner"])

        assert (await ask(site, scanClause="title=a", maximumTerms=501)).refusal == (121, "500")
        assert (await ask(site, scanClause="title=a", responsePosition=22)).refusal[0] == 120
        assert (await ask(site, scanClause="title=a", responsePosition=-1)).refusal[0] == 120
        assert (await ask(site, scanClause="title>a")).refusal == (19, ">")
        assert (await ask(site, scanClause="@or a b", queryType="pqf")).refusal[0] == 10
