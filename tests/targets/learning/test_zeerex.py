import shutil

from broker.settings.config import Config
from broker.targets.learning.zeerex import from_zeerex
from broker.targets.target import Target
from tests.support.learning import LIBRARY, found, truth
from tests.support.members import Shelf
from tests.support.origin import yaz_server
from tests.support.scripted import member
from tests.support.web import website

DOCUMENT = b"""<explain xmlns="http://explain.z3950.org/dtd/2.0/">
<databaseInfo><title>Elm  Library</title></databaseInfo>
<indexInfo>
<set name="d" identifier="info:srw/cql-context-set/1/dc-v1.1"/>
<index><map><name set="local">title</name></map></index>
<index><map><name set="d">title</name></map></index>
<index><map><name set="d">contributor</name></map></index>
<index><map><name set="d">creator</name></map></index>
<index><title>ISBN</title><map><name set="pica">isb</name></map></index>
<index><map><attr type="1">31</attr></map><map><name set="pica">jah</name></map></index>
<index search="false"><map><name set="d">subject</name></map></index>
<index><title>Publisher</title><map><name>x or y</name></map></index>
</indexInfo>
<schemaInfo><schema name="dc" identifier="d"/><schema name="MARC21-xml" identifier="m"/></schemaInfo>
<configInfo><setting type="maximumRecords">50</setting></configInfo>
</explain>"""


def test_indexes_schema_and_limit():
    facts = from_zeerex(DOCUMENT)
    assert {name: value for name, value in facts.items() if not name.startswith("use.")} == {
        "cql.4": "d.title",
        "cql.1003": "d.creator",
        "cql.7": "pica.isb",
        "cql.31": "pica.jah",
        "sru_schema": "MARC21-xml",
        "chunk": 50,
        "title": "Elm Library",
    }
    assert (facts["use.1016"], facts["use.other"]) == (True, False)


def test_rubbish_says_nothing():
    assert from_zeerex(b"\x00 no") == from_zeerex(b"<html/>") == {}


async def learned(url, state):
    target = Target(member(url), Config(state=str(state)))
    await target.interpreter.learn()
    return target.interpreter


async def test_zebra_is_learned_over_sru(mixed_lab, tmp_path):
    """This server maps only three indexes, under names of its own, and cannot anchor or join words."""
    shutil.copytree(mixed_lab.home / "alder", tmp_path, dirs_exist_ok=True)
    (tmp_path / "names").write_text(
        "set.x = x\nindex.x.titel = 1=4\nindex.x.wer = 1=1003\nindex.x.jahr = 1=31\nrelation.eq = 2=3\n"
        "structure.* = 4=1\nposition.any = 3=3\ntruncation.none = 5=100\ntruncation.right = 5=1\n"
    )
    listed = "".join(
        f'<index><title>{title}</title><map><name set="x">{name}</name></map></index>'
        for title, name in (("Title", "titel"), ("Author", "wer"), ("Year", "jahr"))
    )
    (tmp_path / "gfs.xml").write_text(
        f"""<yazgfs><server><config>zebra.cfg</config><cql2rpn>names</cql2rpn><retrievalinfo>
        <retrieval syntax="xml" name="marcxml"><backend syntax="usmarc" name="F">
        <marc inputformat="marc" outputformat="marcxml" inputcharset="utf-8"/></backend></retrieval>
        </retrievalinfo><explain xmlns="http://explain.z3950.org/dtd/2.0/"><indexInfo>{listed}</indexInfo>
        </explain></server></yazgfs>"""
    )
    with yaz_server("zebrasrv", tmp_path, "-f", "gfs.xml") as port:
        sru = await learned(f"http://127.0.0.1:{port}/books", tmp_path / "one")
        z3950 = await learned(mixed_lab.address("alder"), tmp_path / "other")
        for query in (
            "@attr 1=1003 josé",
            "@attr 1=1016 poetical",
            '@attr 1=4 @attr 4=1 "poetical works"',
            "@attr 1=4 @attr 3=1 @attr 5=1 politic",
            "@and @attr 1=4 poems @attr 1=31 @attr 2=1 1900",
        ):
            assert await found(sru, query) == await found(z3950, query) != []


async def test_one_broker_learns_another_over_sru(tmp_path):
    async with website(alder=Shelf(LIBRARY)) as site:
        second = await learned(f"{site.url}/sru/Default", tmp_path)
        for query in ("@attr 1=4 @attr 6=3 education", "@attr 1=7 0306406152", "@attr 1=31 @attr 2=4 1953"):
            assert await found(second, query) == [f"alder:{number}" for number in truth(query)]
