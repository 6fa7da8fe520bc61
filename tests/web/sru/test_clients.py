"""Other people's clients and schemas as judges of our SRU."""

import os
import re
from pathlib import Path

import pytest
import sruthi
import trio
from lxml import etree

from broker.settings.targets import load_members
from tests.support.members import histories
from tests.support.scripted import member
from tests.support.serving import serving
from tests.support.sru import ask
from tests.support.web import serving_web, website

SCHEMAS = os.environ.get("ZBROKER_TEST_SCHEMAS", "")
QUERIES = {  # the last passes the window, so its count is an estimate
    "dc.creator=dickens": "@attr 1=1003 dickens",
    "dc.title=poems and dc.title=selected": "@and @attr 1=4 poems @attr 1=4 selected",
    "dc.title=history": "@attr 1=4 history",
}
SHOWN = 30


@pytest.fixture
async def fronts(plain_lab):
    members, tables = load_members(plain_lab.targets)[0], {"search": {"window": 20, "timeout": 30}}
    async with serving(members, **tables) as broker, serving_web(broker.service) as site:
        yield broker, site


async def zoomsh(broker, site, version, method, *commands):
    opening = (f"set sru {method}", f"set sru_version {version}", f"connect {site.url}/sru/Default")
    return await broker.zoomsh(before=(*opening, *commands, "quit"))


def hits(printed):
    ids = re.findall(r'(?m)(?:^001 |<controlfield tag="001">)([^<\n]+)', printed)
    return int(re.search(r"(\d+) hits", printed)[1]), ids


async def over_z3950(broker, pqf):
    count, ids = hits(
        await broker.zoomsh("set preferredRecordSyntax usmarc", f"search {pqf}", f"show 0 {SHOWN}")
    )
    assert len(ids) == min(count, SHOWN) > 0
    broker.reload(search={"window": 20, "timeout": 30})  # which empties the cache
    return count, ids


async def test_zoomsh_gets_the_same_hits_over_each_version_as_over_z3950(fronts):
    broker, site = fronts
    for cql, pqf in QUERIES.items():
        expected = await over_z3950(broker, pqf)
        for version in ("1.1", "1.2", "2.0"):
            for method, query in [
                ("get", f"cql:{cql}"),
                ("post", f"cql:{cql}"),
                ("soap", f"cql:{cql}"),
                ("get", pqf),
            ]:
                printed = await zoomsh(broker, site, version, method, f"search {query}", f"show 0 {SHOWN}")
                assert hits(printed) == expected, (version, method, query)


async def test_zoomsh_reads_scans_and_diagnostics(fronts):
    broker, site = fronts
    expected = await broker.zoomsh("set number 15", "scan @attr 1=4 history")
    assert len(expected.splitlines()) == 15
    for version in ("1.1", "1.2", "2.0"):
        for method in ("get", "soap"):
            assert (
                await zoomsh(broker, site, version, method, "set number 15", "scan cql:dc.title=history")
                == expected
            )
            printed = await zoomsh(broker, site, version, method, "search cql:dc.colour=red")
            assert "Unsupported index (info:srw/diagnostic/1:16) dc.colour" in printed


async def test_sruthi_gets_the_same_hits_as_z3950(fronts, monkeypatch):
    broker, site = fronts
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def search(cql):
        found = sruthi.searchretrieve(f"{site.url}/sru/Default", query=cql)
        return found.count, [record["controlfield"][0]["text"] for record in found[:SHOWN]]

    for cql, pqf in QUERIES.items():
        assert await over_z3950(broker, pqf) == await trio.to_thread.run_sync(search, cql)
    explained = await trio.to_thread.run_sync(sruthi.explain, f"{site.url}/sru/Default")
    assert (explained.server["port"], explained.config["maximumRecords"]) == (site.port, 100)
    assert "title" in explained.index["dc"]


async def test_another_broker_can_have_this_one_as_a_member():
    shelves = {"alder": histories(range(30)), "birch": histories(range(10, 40))}
    async with (
        website({"search": {"window": 8}}, **shelves) as inner,
        serving(
            [member(f"{inner.url}/sru/Default", "inner", sru_version="2.0")], learn=True, search={"window": 7}
        ) as broker,
        serving_web(broker.service) as outer,
    ):
        direct, relayed = [
            await ask(each, query="title=history", maximumRecords=100) for each in (inner, outer)
        ]
        assert sorted(relayed.titles) == sorted(direct.titles) and relayed.count == 40
        assert relayed.all("report")[0].get("partial") == "false"
        id = relayed.texts("recordIdentifier")[0]
        again = await ask(outer, query=f'rec.id="{id}"')
        assert (again.titles, again.all("report")[0].get("partial")) == (relayed.titles[:1], "false")


class Beside(etree.Resolver):
    """The schemas import each other by web address; their copies lie in one folder."""

    def __init__(self, folder):
        self.folder = folder

    def resolve(self, url, id, context):
        return self.resolve_filename(str(self.folder / url.rpartition("/")[2]), context)


@pytest.mark.skipif(
    not SCHEMAS, reason="ZBROKER_TEST_SCHEMAS must name a folder with the schemas, xlink.xsd and xml.xsd"
)
@pytest.mark.parametrize(("name", "file"), [("marcxml", "MARC21slim.xsd"), ("mods", "mods-3-7.xsd")])
async def test_records_are_valid_by_their_published_schemas(mixed_lab, name, file):
    folder = Path(SCHEMAS)
    parser = etree.XMLParser()
    parser.resolvers.add(Beside(folder))
    schema = etree.XMLSchema(etree.parse(str(folder / file), parser))
    members = load_members(mixed_lab.targets)[0]
    async with serving(members, search={"timeout": 30}) as broker, serving_web(broker.service) as site:
        for word in ("history", "covid or dc.subject=covid", "report"):
            reply = await ask(site, query=f"dc.title={word}", recordSchema=name, maximumRecords=100)
            assert len(reply.all("recordData")) >= 10
            for data in reply.all("recordData"):
                schema.assertValid(data[0])
