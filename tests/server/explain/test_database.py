import re

from broker.federation.federation import open_federation
from broker.query import rpn
from broker.query.pqf import parse_pqf
from broker.query.tree import Attributes, Term
from broker.server.explain.categories import TERM_LISTS, Category
from broker.settings.config import Config
from broker.settings.targets import Member, TargetSettings, load_members
from broker.targets.learning.explain import learn_explain
from broker.targets.learning.prober import Prober
from broker.targets.profile.facts import Source
from broker.targets.profile.store import Profile
from broker.z3950 import oids
from broker.z3950.external import unpack
from merge.formats import xml
from tests.support.scripted import books
from tests.support.serving import catalogue, condition, serving

EXPLAIN = "IR-Explain-1"
SETTINGS = {
    "name": "Bibliothèques <unies>",
    "server": {"max_result_sets": 7, "databases": {"Old": {"database": "birch", "charset": "marc-8"}}},
}


def of(category, database=None):
    query = f"@attr 1=1 {category}"
    return f"@attrset exp1 @and {query} @attr 1=3 {database}" if database else f"@attrset exp1 {query}"


async def find(origin, text, use=1):
    return await origin.search(rpn.from_tree(Term(text, Attributes(use)), str.encode, oids.EXP1), [EXPLAIN])


async def read(origin, category):
    response = await origin.present(1, (await find(origin, category)).count)
    return [unpack(each)[1] for each in response.records]


async def test_yaz_reads_every_category_in_explain_syntax():
    shown = {
        "CategoryList": "SortDetails",
        "TargetInfo": "Bibliothèques <unies>",
        "DatabaseInfo": "Searches alder, birch",
        "AttributeSetInfo": "Identifier-standard",
        "AttributeDetails": "Subject-heading",
        "TermListInfo": "Bib-1 Use 1003",
        "RecordSyntaxInfo": "MARC 21 in ISO 2709",
        "ElementSetDetails": "The whole record",
        "SortDetails": "relevance",
        "ExtendedServicesInfo": "Persistent Result Set",
    }
    assert shown.keys() == Category.__members__.keys()
    async with catalogue(SETTINGS, alder=books(1), birch=books(1)) as broker:
        commands = [line for name in shown for line in (f"find {of(name)}", "show 1")]
        output = await broker.yaz("format explain", *commands, database=EXPLAIN)
    for (name, text), part in zip(shown.items(), output.split("Sent searchRequest")[1:], strict=True):
        assert Category[name] in part
        assert text.encode("ascii", "ignore").decode()[-8:] in part


async def test_yaz_reads_the_other_syntaxes_and_brief_records():
    async with catalogue(SETTINGS, alder=books(1)) as broker:
        commands = [line for name in ("sutrs", "grs-1", "xml") for line in (f"format {name}", "show 1")]
        output = await broker.yaz(
            f"find {of('targetinfo')}", *commands, "elements B", "show 1", database=EXPLAIN
        )
    text, tree, full, brief = output.split("Sent presentRequest")[1:]
    assert r"  name: Biblioth\XC3\XA8ques <unies>" in text
    assert re.search(r"\(3,maxResultSets\) 7", tree)
    full, brief = (xml.parse(re.search("<explain>.*</explain>", part)[0]) for part in (full, brief))
    assert xml.text(full, "targetInfo", "name") == xml.text(brief, "targetInfo", "name") == SETTINGS["name"]
    assert xml.text(full, "targetInfo", "addresses", "internetAddress", "port") == str(broker.port)
    assert not xml.text(brief, "targetInfo", "addresses")


async def test_searches_and_their_diagnostics():
    expected = {
        of("databaseinfo"): "hits: 6",
        of("AttributeDetails", "OLD"): "hits: 1",
        "@attr exp1 1=6 1.2.840.10003.5.100": "hits: 1",
        "@attrset exp1 @not @attr 1=1 DatabaseInfo @or @attr 1=3 old @attr 1=3 @attr 5=1 al": "hits: 4",
        of("UnitInfo"): "hits: 0",
        "@attr 1=1 TargetInfo": "[121]",
        "@attrset exp1 @attr 1=17 x": "[114]",
        "@attrset exp1 @attr 1=1 @attr 2=1 x": "[117]",
        "@attrset exp1 @attr 1=1 @attr 5=2 x": "[120]",
        "@attrset exp1 @prox 0 1 0 2 k 2 a b": "[110]",
    }
    async with catalogue(SETTINGS, alder=books(1), birch=books(1)) as broker:
        output = await broker.yaz(*(f"find {query}" for query in expected), database=EXPLAIN)
    for text, part in zip(expected.values(), output.split("Sent searchRequest")[1:], strict=True):
        assert text in part


async def test_explain_keeps_to_the_level_as_it_is_now():
    async with catalogue(SETTINGS, alder=books(1), birch=books(1)) as broker:
        origin = await broker.connect()
        await find(origin, "birch", use=3)
        level = {"databases": ["alder"], "max_results": 4, "searches_per_minute": 4}
        broker.reload(**SETTINGS, access={"anonymous": level})
        assert (await origin.present()).records[0].diagnostic.code == 1028
        databases = await read(origin, "DatabaseInfo")
        assert [each["name"] for each in databases] == ["Default", "alder", EXPLAIN, "IR-Extend-1"]
        assert "birch" not in str(databases)
        assert (await find(origin, "birch", use=3)).count == 0
        assert (await read(origin, "TargetInfo"))[0]["maxResultSize"] == 4
        await find(origin, "RecordSyntaxInfo")
        assert (await origin.present(4, 2)).records[1].diagnostic.code == 15
        assert condition(await find(origin, "TargetInfo")) == 31


async def test_attributes_follow_the_members_profiles(tmp_path):
    for id, keys in (("alder", ""), ("birch", "[access_points]\n54 = false\n1018 = false")):
        (tmp_path / f"{id}.toml").write_text(f'url = "127.0.0.1:9/books"\n{keys}')
    async with serving(load_members(tmp_path)[0]) as broker:
        origin = await broker.connect()
        partial = {}
        for record in (await read(origin, "AttributeDetails"))[:3]:
            uses = record["attributesBySet"][0]["attributesByType"][0]["attributeValues"]
            listed = {each["value"][1]: bool(each.get("partialSupport")) for each in uses}
            partial[record["databaseName"]] = listed[4], listed.get(54)
        scanable = [
            each["termLists"][TERM_LISTS.index(1018)]["scanable"]
            for each in await read(origin, "TermListInfo")
        ]
    assert partial == {"Default": (False, True), "alder": (False, False), "birch": (False, None)}
    assert scanable == [True, True, False]


async def test_a_second_broker_learns_the_first_from_explain_alone_and_searches_through_it(
    plain_lab, tmp_path
):
    queries = [
        "@attr 1=4 caesar",
        "@and @attr 1=4 @attr 5=1 shakesp @attr 1=31 @attr 2=1 1900",
        '@attr 1=4 @attr 3=1 @attr 4=1 "history of england"',
    ]
    async with serving(
        load_members(plain_lab.targets)[0][:3], name="Lakes", search={"timeout": 60}
    ) as broker:
        first = broker.service.federation
        member = Member(
            "lakes",
            tmp_path / "lakes.toml",
            TargetSettings(url=f"127.0.0.1:{broker.port}/Default", timeout=60),
        )
        async with open_federation(Config(state=str(tmp_path)), [member]) as second:
            (target,) = second.resolve([])
            knowledge = target.interpreter.knowledge
            prober = Prober(target.connector, knowledge.with_findings, 60)
            await learn_explain(prober, target.connector)
            knowledge.keep(Profile(prober.found))
            told = {
                fact.name: fact.value for fact in knowledge.facts.values() if fact.source is Source.EXPLAIN
            }
            expected = {
                "title": "Lakes",
                "use.1003": True,
                "use.other": False,
                "scan.4": True,
                "element_set": "F",
            }
            assert expected.items() <= told.items()
            for query in map(parse_pqf, queries):
                near = await (await first.search(query, first.resolve([]))).fetch(1, 100)
                far = await (await second.search(query, [target])).fetch(1, 100)
                assert near
                assert {source.id for hit in far for source in hit.sources} == {hit.id for hit in near}
