import pytest

from broker.access.denied import LimitReached
from broker.access.visit import Totals
from broker.federation.sort import SortField, SortKey
from broker.query.parse import parse
from broker.query.tree import Term
from broker.z3950.diagnostics import DiagnosticError
from tests.support.access import HASHED, HERE, SECRET, THERE, config_of, service_of
from tests.support.indexes import Index

HISTORY = parse("history")
BY_TITLE = [SortKey(SortField.TITLE)]


def anonymous(keys):
    return f"[access.anonymous]\n{keys}\n[access.accounts.loans]\n{HASHED}"


def holders(hits):
    return {holder for hit in hits for holder in hit.holders}


async def test_databases_have_only_the_members_that_the_level_may_search():
    async with service_of(anonymous('databases = ["A", "gone"]')) as service:
        visit = await service.gate.admit(HERE)
        listed = [(each.name, each.title, [one.id for one in each.members]) for each in visit.databases()]
        assert listed == [
            ("Default", "Union catalogue", ["a"]),
            ("town", "town", ["a"]),
            ("a", "Alder", ["a"]),
        ]
        for name in ("b", "nowhere"):
            with pytest.raises(DiagnosticError) as caught:
                await visit.search(HISTORY, ["a", name])
            assert caught.value.args == (235, name)


async def test_a_level_with_no_databases_may_search_nothing():
    async with service_of(anonymous("databases = []")) as service:
        with pytest.raises(DiagnosticError, match="diagnostic 236"):
            await (await service.gate.admit(HERE)).search(HISTORY)


async def test_neither_the_cache_nor_a_record_id_shows_a_closed_member():
    async with service_of(anonymous('databases = ["a"]')) as service:
        loans, visit = await service.gate.admit(HERE, "loans", SECRET), await service.gate.admit(HERE)
        for text, all_see, one_sees in [
            ("history", {"a", "b", "c"}, {"a"}),
            ("@attr 1=12 a:7", {"a", "b"}, {"a"}),
            ("@attr 1=12 b:1", {"a", "b"}, set()),
        ]:
            assert holders(await loans.fetch(await loans.search(parse(text)), 1, 50)) == all_see
            assert holders(await visit.fetch(await visit.search(parse(text)), 1, 50)) == one_sees


async def test_scan_keeps_to_the_level():
    indexes = {"a": Index({"open": 1}), "b": Index({"closed": 1, "open": 5})}
    async with service_of(anonymous('databases = ["a"]\nmax_results = 10'), indexes) as service:
        visit = await service.gate.admit(HERE)
        found = await visit.scan(Term(""), ["Default"], 10)
        assert [(each.term, each.count) for each in found.entries] == [("open", 1)]
        assert not indexes["b"].asked
        with pytest.raises(DiagnosticError, match="diagnostic 1029"):
            await visit.scan(Term(""), [], 11)


@pytest.mark.parametrize("change", ["narrowed", "removed"])
async def test_a_reload_holds_for_sets_that_are_already_open(change):
    async with service_of() as service:
        visit, federation = await service.gate.admit(HERE), service.federation
        wide, narrow = await visit.search(HISTORY), await visit.search(HISTORY, ["town"])
        ordered = await visit.sort([wide], BY_TITLE)
        if change == "narrowed":
            federation.config = config_of(anonymous('databases = ["town"]'))
        else:
            federation.use(federation.resolve(["town"]))
        for request in (visit.fetch(wide, 1, 1), visit.fetch(ordered, 1, 1), visit.sort([wide], BY_TITLE)):
            with pytest.raises(DiagnosticError, match="diagnostic 27"):
                await request
        assert len(await visit.fetch(narrow, 1, 50)) == 15
        assert holders(await visit.fetch(await visit.search(HISTORY), 1, 50)) == {"a", "b"}


async def test_the_result_limit_holds_for_sorted_sets_too():
    async with service_of(anonymous("max_results = 4")) as service:
        visit = await service.gate.admit(HERE)
        found = await visit.search(HISTORY)
        first = await visit.fetch(found, 1, 50)
        assert (found.count, len(first), await visit.fetch(found, 5, 1)) == (20, 4, [])
        assert "only the first 4" in visit.shortfall(found)
        ordered = await visit.sort([found], BY_TITLE)
        assert {hit.id for hit in await visit.fetch(ordered, 1, 50)} == {hit.id for hit in first}
        assert visit.totals == Totals(searches=1, sorts=1, records=8)


@pytest.mark.parametrize(("one", "same", "other"), [(HERE, f"::ffff:{HERE}", THERE), ("::1", "::2", "1::1")])
async def test_the_search_rate_counts_cached_searches_and_outlives_a_connection(
    autojump_clock, one, same, other
):
    async with service_of(anonymous("searches_per_minute = 2")) as service:

        async def search(address):
            return await (await service.gate.admit(address)).search(HISTORY)

        await search(one)
        await search(one)
        with pytest.raises(LimitReached, match="2 searches a minute; try again in 30 s"):
            await search(same)
        assert (await search(other)).count == 20
        autojump_clock.jump(30)
        assert (await search(one)).count == 20


async def test_an_account_has_one_record_rate_wherever_it_comes_from(autojump_clock):
    text = f'[access.accounts.campus]\naddresses = ["{HERE}", "{THERE}"]\nrecords_per_minute = 12'
    async with service_of(text) as service:
        first, second = await service.gate.admit(HERE), await service.gate.admit(THERE)
        found = await first.search(HISTORY)
        with pytest.raises(LimitReached, match="ask for fewer"):
            await first.fetch(found, 1, 13)
        assert len(await first.fetch(found, 11, 500)) == 10
        with pytest.raises(LimitReached, match="try again in 5 s"):
            await second.fetch(found, 1, 3)
        assert len(await second.fetch(found, 1, 2)) == 2
