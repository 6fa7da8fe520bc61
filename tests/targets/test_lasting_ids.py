"""Ids against Zebra and an export. The former ids are those that release 0.1.0 gave to the same records."""

import contextlib

import pytest

from broker.query.pqf import parse_pqf
from broker.query.tree import Term
from broker.settings.targets import Member, TargetSettings
from broker.targets.lasting_ids import identify
from broker.tasks.orders.rota import rota_of
from tests.support import migrated
from tests.support.learning import each_term, with_attributes
from tests.support.marc import make
from tests.support.migrated import BOOKS, described, title
from tests.support.scripted import Scripted, member
from tests.support.serving import configured, serving
from tests.support.web import serving_web
from tests.support.zebra import MARC21, zebra

NUMBERED = {"2": "anchors", "old-77": "bridges", "6": "ferries"}
FORMER = NUMBERED | {
    "~dc169ba8748b~history~estuaries": "estuaries",
    "~dad279ea8f03~history~groynes": "groynes",
}
FORMER_IN_EXPORT = NUMBERED | {"500": "canals", "500-8f04eba2b5d7": "dykes", "record-dad279ea8f03": "groynes"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with zebra(tmp_path_factory.mktemp("zebra"), migrated.records(), migrated.INDEXES) as running:
        yield running


@contextlib.asynccontextmanager
async def site_of(library, state, *, learn=True):
    async with (
        serving([library], configured(state=str(state)), learn=learn) as broker,
        serving_web(broker.service) as site,
    ):
        yield site


async def hits(site, pqf):
    found = await site.service.federation.search(parse_pqf(pqf), site.service.federation.resolve(()))
    assert not found.partial
    return await found.fetch(1, 20)


async def ids(site):
    return {hit.id: hit.record.first("245", "a") for hit in await hits(site, "@attr 1=4 history")}


async def opened(site, id):
    answer = await site.client.get(f"/api/v1/records/{id}")
    return answer.json()["title"] if answer.is_success else answer.status_code


def export(folder, records, **keys):
    (folder / "export.mrc").write_bytes(b"".join(records))
    return Member("m", folder / "m.toml", TargetSettings(file=str(folder / "export.mrc"), **keys))


@pytest.mark.parametrize("protocol", ["z3950", "sru"])
async def test_old_and_new_ids_open_their_own_books_where_the_001_is_not_the_number(
    server, tmp_path, protocol
):
    async with site_of(member(server.url(protocol), "m"), tmp_path) as site:
        given = await ids(site)
        assert sorted(given.values()) == sorted(map(title, BOOKS))
        assert (given["m:1~999c"], given["m:6"]) == (title("anchors"), title("ferries"))
        assert {id: await opened(site, id) for id in given} == given
        for id, subject in FORMER.items():
            assert await opened(site, f"m:{id}") == title(subject)
        # A 001 of two books, a number that is no record's 001, and the suppressed record by both its numbers.
        assert [await opened(site, f"m:{id}") for id in ("500", "3", "old-99", "8~999c")] == [409, *[404] * 3]
        both = await hits(site, "@attr 1=12 @or m:2 m:4~999c")
        assert sorted(hit.sources[0].number for hit in both) == ["1", "4"]
        assert sorted(rota_of(hit.sources)[0].number for hit in both) == ["1", "4"]


async def test_a_node_that_has_not_learned_the_member_opens_no_other_book(server, tmp_path):
    async with site_of(member(server.url(), "m"), tmp_path, learn=False) as site:
        assert await opened(site, "m:3~999c") == title("canals")
        assert await opened(site, "m:2") in (404, 502)


async def test_shared_and_missing_001s_outlast_a_loan_where_there_is_no_other_number(tmp_path):
    with zebra(tmp_path / "z", migrated.records(numbered=False), MARC21 | {"001": "Local-number"}) as server:
        async with site_of(member(server.url(), "m"), tmp_path) as site:
            given = await ids(site)
            alone = await hits(site, "@attr 1=4 dykes")
        assert len(given) == len(BOOKS) and given[alone[0].id] == title("dykes")
        server.load(migrated.records(numbered=False, lent=True)[::-1])
        async with site_of(member(server.url(), "m"), tmp_path) as site:
            assert {id: await opened(site, id) for id in given} == given == await ids(site)


async def test_a_shared_001_that_learning_missed_is_told_apart_and_never_guessed(tmp_path):
    with zebra(tmp_path / "z", migrated.records(numbered=False), MARC21 | {"001": "Local-number"}) as server:
        async with site_of(member(server.url(), "m", record_number="001"), tmp_path, learn=False) as site:
            given = await ids(site)
            assert len(given) == len(BOOKS) and {id: await opened(site, id) for id in given} == given
            assert await opened(site, "m:500") == 409
            assert title("dykes") in (await site.get("/record/m:500", search="q=dykes")).text


async def test_a_001_that_only_the_keyword_index_has_is_found_there_and_filtered(tmp_path):
    books = [described("weirs", "a1001"), described("locks", "a1002", "650  0$aa1001")]
    with zebra(tmp_path / "z", [each.raw for each in books], MARC21 | {"001": "Note"}) as server:
        async with site_of(member(server.url(), "m"), tmp_path) as site:
            assert await opened(site, "m:a1001") == title("weirs")
            assert [hit.id for hit in await hits(site, "@attr 1=12 a1001")] == ["m:a1001"]


async def test_a_number_that_needs_a_prefix_is_found_without_a_preset(tmp_path):
    def by_key(term):
        keyed = term.attributes.use == 1016 and term.text.startswith("^C")
        return with_attributes(Term(term.text[2:]), use=12) if keyed else term

    books = [described("weirs", "1001"), described("locks", "1002")]
    async with (
        Scripted(books, uses={4, 21, 1003, 1016}, rewrite=each_term(by_key)) as target,
        site_of(target.member("m"), tmp_path) as site,
    ):
        assert await opened(site, "m:1002") == title("locks")


async def test_ids_in_an_export_outlast_loans_and_a_new_order(tmp_path):
    async with site_of(export(tmp_path, migrated.records()), tmp_path) as site:
        given = await ids(site)
        for id, subject in FORMER_IN_EXPORT.items():
            assert await opened(site, f"m:{id}") == title(subject)
        numbers = sorted(hit.sources[0].number for hit in await hits(site, "@attr 1=4 history"))
        assert numbers == sorted(BOOKS.values())
    async with site_of(export(tmp_path, migrated.records(lent=True)[::-1]), tmp_path) as site:
        assert {id: await opened(site, id) for id in given} == given == await ids(site)
    async with site_of(export(tmp_path, migrated.records(), record_number="999$c"), tmp_path) as site:
        assert await opened(site, "m:2~999c") == await opened(site, "m:old-77") == title("bridges")


def test_a_made_id_follows_the_edition_and_not_the_copies_or_subjects():
    def id_with(*more):
        return identify(make("245 10$aTidal rivers", *more), "001")[0]

    assert id_with() == id_with("005 20270101", "650  0$aRivers", "852   $aMain$zOut", "952   $q2027-01-05")
    assert id_with() != id_with("250   $a2nd ed.")


async def test_where_no_number_can_be_searched_for_the_001_stays_unless_the_file_says_otherwise(tmp_path):
    books = [described("weirs", "1001"), described("locks", "1002")]
    async with Scripted(books, uses={4, 1003}) as target:
        async with site_of(target.member("m"), tmp_path) as site:
            assert sorted(await ids(site)) == ["m:1001", "m:1002"]
        async with site_of(target.member("m", record_number="description"), tmp_path) as site:
            given = await ids(site)
            assert len(given) == 2 and {id: await opened(site, id) for id in given} == given
            assert [hit.sources[0].number for hit in await hits(site, "@attr 1=4 locks")] == ["1002"]
