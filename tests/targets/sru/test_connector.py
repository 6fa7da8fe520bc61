import shutil

import pytest

from broker.query.tree import Attributes, Structure, Term, Use
from broker.targets.connector import Dialect, Failure, Stage
from merge.formats.marcxml import to_marcxml
from tests.support.origin import (
    ScriptedSru,
    facing,
    ids,
    numbers,
    origin_for,
    sru_page,
    sru_refusal,
    title,
    yaz_server,
)
from tests.support.scripted import books

PHRASE = Term("a history", Attributes(Use.TITLE, structure=Structure.PHRASE))
versions = pytest.mark.parametrize("version", ["1.1", "1.2", "2.0"])


def scripted(count, reply):
    target = ScriptedSru(books(count))
    target.reply = lambda asked: reply(target, int(asked.get("startRecord", 1)), int(asked["maximumRecords"]))
    return facing(target)


async def test_short_pages_and_later_windows():
    async with facing(ScriptedSru(books(9), max_present=2)) as origin:
        assert ids(await origin.fetch(size=5)) + ids(await origin.fetch(start=6)) == numbers(1, 9)


async def test_terms_are_quoted_under_the_members_own_indexes_and_0_records_are_never_asked_for():
    async with facing(ScriptedSru(books(3))) as origin:
        issn = Term("0028-0836", Attributes(Use.ISSN))
        window = await origin.fetch(issn, size=0, cql_indexes=((8, "pica.iss"),), sru_schema="")
        error = await origin.error(Term("x", Attributes(9999)))
    assert origin.target.requests == [
        {
            "version": "1.2",
            "operation": "searchRetrieve",
            "query": 'pica.iss = "0028-0836"',
            "maximumRecords": "1",
        }
    ]
    assert (window.hits, window.records, error.failure, error.diagnostic.code) == (
        3,
        [],
        Failure.IMPOSSIBLE,
        114,
    )


async def test_a_refused_version_is_changed_with_its_cql_and_remembered():
    target = ScriptedSru(
        books(1), reply=lambda asked: None if asked["version"] == "1.1" else sru_refusal(5, "1.1")
    )
    async with facing(target) as origin:
        assert ids(await origin.fetch(PHRASE)) == ids(await origin.fetch(PHRASE)) == ["1"]
    assert [asked["query"].split()[1] for asked in target.requests] == ["adj", "=", "="]
    assert origin.connector.corrections == {"sru_version": "1.1"}


def from_zero(target, start, count):
    start = int(target.requests[-1].get("startRecord", 0))
    return target.page(start + 1, count, label=start)


@pytest.mark.parametrize(
    "reply", [lambda target, start, count: target.page(start, count, start - 1), from_zero]
)
@pytest.mark.parametrize("records", [4, 7])
async def test_a_server_that_numbers_from_0(reply, records):
    async with scripted(records, reply) as origin:
        assert ids(await origin.fetch(chunk=3)) == numbers(1, records)


async def test_a_server_that_numbers_each_page_from_1():
    async with scripted(7, lambda target, start, count: target.page(start, count, 1)) as origin:
        assert ids(await origin.fetch(chunk=3)) == numbers(1, 7)


async def test_a_server_that_ignores_start_record_gives_no_record_twice():
    async with scripted(9, lambda target, start, count: target.page(1, 3)) as origin:
        window = await origin.fetch()
    assert (ids(window), window.ended) == (numbers(1, 3), True)


@pytest.mark.parametrize("past_the_end", [sru_page(500, []), sru_refusal(61)])
async def test_an_inflated_count(past_the_end):
    def reply(target, start, count):
        return sru_page(500, map(to_marcxml, target.records)) if start == 1 else past_the_end

    async with scripted(3, reply) as origin:
        window = await origin.fetch()
    assert (ids(window), window.notes) == (numbers(1, 3), ["it counted 500 hits but gave only 3"])


async def test_out_of_range_for_an_empty_result_is_no_hits():
    async with scripted(0, lambda *_: sru_refusal(61)) as origin:
        window = await origin.fetch()
    assert (window.hits, window.notes) == (0, [])


async def test_a_limit_on_maximum_records():
    async with scripted(60, lambda target, start, count: sru_refusal(62) if count > 30 else None) as origin:
        assert ids(await origin.fetch()) == numbers(1, 60)


@pytest.mark.parametrize(
    ("number", "code", "stage"), [(16, 114, Stage.SEARCH), (66, 239, Stage.PRESENT), (3, 101, Stage.INIT)]
)
async def test_diagnostics(number, code, stage):
    async with scripted(0, lambda *_: sru_refusal(number)) as origin:
        error = await origin.error()
    assert (error.diagnostic.code, error.stage) == (code, stage)


@versions
async def test_yaz_ztest(tmp_path, version):
    with yaz_server("yaz-ztest", tmp_path) as port:
        async with origin_for(f"http://127.0.0.1:{port}/Default") as origin:
            window = await origin.fetch(title("computer"), sru_version=version, chunk=2)
            assert "YAZ" in (await origin.connector.identify(Dialect())).name
    assert len(window.records) == window.hits > 2
    assert window.records[0].record.first("245", "a") == "How to program a computer"


ZEBRA = """<yazgfs><server><config>zebra.cfg</config><cql2rpn>names</cql2rpn>
<retrievalinfo><retrieval syntax="xml" name="marcxml"><backend syntax="usmarc" name="F">
<marc inputformat="marc" outputformat="marcxml" inputcharset="utf-8"/></backend></retrieval></retrievalinfo>
<explain xmlns="http://explain.z3950.org/dtd/2.0/"><serverInfo><database>books</database></serverInfo></explain>
</server></yazgfs>"""
NAMES = """set.dc = info:srw/cql-context-set/1/dc-v1.1
index.dc.title = 1=4
relation.eq = 2=3
structure.* = 4=1
position.any = 3=3
truncation.none = 5=100
"""


@pytest.fixture(scope="module")
def zebra(plain_lab, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sru")
    (folder / "names").write_text(NAMES)
    (folder / "gfs.xml").write_text(ZEBRA)
    shutil.copytree(plain_lab.home / "alder", folder, dirs_exist_ok=True)
    with yaz_server("zebrasrv", folder, "-f", "gfs.xml") as port:
        yield f"http://127.0.0.1:{port}/books"


def content(window):
    """MARCXML has no place for an empty subfield."""
    return [
        (each.id, field.tag, [part for part in field.subfields() if part[1]])
        for each in window.records
        for field in each.record.fields()
    ]


@versions
async def test_zebra_gives_over_sru_what_it_gives_over_z3950(zebra, plain_lab, version):
    dialect = Dialect(sru_version=version)
    async with origin_for(zebra) as sru, origin_for(plain_lab.address("alder")) as z3950:
        for start in (1, 101):
            ours, theirs = await sru.fetch(start=start, sru_version=version), await z3950.fetch(start=start)
            assert ours.hits == theirs.hits > 100
            assert content(ours) == content(theirs)
        assert (await sru.fetch(title("zzzzqq"), sru_version=version)).hits == 0
        pages = [await each.connector.scan(title("history"), dialect, 2, 3) for each in (sru, z3950)]
        assert pages[0] == pages[1]
        assert (len(pages[0].before), pages[0].after[0].term) == (2, "history")
        assert b"<database>books" in await sru.connector.explain(dialect)
        assert (
            await sru.error(Term("x", Attributes(Use.SUBJECT)), sru_version=version)
        ).diagnostic.code == 114
        assert (await sru.error(sru_schema="mods", sru_version=version)).diagnostic.code == 239
