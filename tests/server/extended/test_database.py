from dataclasses import replace

import pytest

from broker.z3950 import messages as m
from broker.z3950 import oids, values
from broker.z3950.enums import TaskFunction
from broker.z3950.external import unpack
from tests.server.helpers import EVERYTHING, STOCK
from tests.support.access import cheap_hash
from tests.support.extended import (
    ask,
    consortium,
    described,
    log_in,
    look_up,
    package_of,
    packages,
    parts,
    wire,
)
from tests.support.scripted import Scripted
from tests.support.serving import condition, search_request, titles

SET = oids.PERSISTENT_RESULT_SET


async def save(origin, pqf, append=False, **fields):
    await origin.search(pqf)
    given = {"originSuppliedResultSet": "default", "replaceOrAppend": 2 if append else None}
    function = TaskFunction.MODIFY if append else TaskFunction.CREATE
    return package_of(await ask(origin, SET, True, given, function=function, **fields))


async def test_a_saved_set_is_a_result_set_again_in_a_later_association(tmp_path):
    async with consortium(tmp_path) as broker:
        first = await log_in(broker)
        assert parts(await save(first, "hobbit", package_name="shelf"))[1] == {"numberOfRecords": 1}
        await save(first, "@or emma hobbit", append=True, package_name="shelf")
        origin = await log_in(broker)
        name = parts((await packages(origin, "@attr 1=2 shelf"))[0])[1]["targetSuppliedResultSet"]
        assert titles(await origin.present(1, 5, name)) == ["The hobbit", "Emma"]
        await origin.ask(m.SortRequest((name,), "sorted", (values.SortKey("title"),)))
        assert titles(await origin.present(1, 5, "sorted")) == ["Emma", "The hobbit"]
        assert (await origin.search(f"@and @set {name} @attr 1=1003 tolkien")).count == 1
        ordered = await ask(
            origin, oids.ITEM_ORDER, None, {"resultSetItem": {"resultSetId": name, "item": 2}}
        )
        assert "Title: Emma\n" in await described(origin, package_of(ordered).reference)
        assert condition(await (await log_in(broker, "bob")).present(1, 1, name)) == 30


@pytest.mark.parametrize(("limit", "most", "code"), [("max_results", 1, 15), ("records_per_month", 6, 31)])
async def test_a_levels_limits_hold_for_a_saved_set(tmp_path, limit, most, code):
    carl = {"password_hash": cheap_hash("sesame"), "save": True}
    async with consortium(tmp_path, access={"accounts": {"carl": carl}}) as broker:
        origin = await broker.connect(login=values.IdPass("carl", "sesame"))
        name = (await save(origin, EVERYTHING, package_name="shelf")).reference.decode()
        await packages(origin, "@attr 1=2 shelf")
        federation, access = broker.service.federation, broker.service.config.access
        limited = replace(access.accounts["carl"], **{limit: most})
        federation.config = replace(federation.config, access=replace(access, accounts={"carl": limited}))
        assert len(titles(await origin.present(1, 1, name))) == 1
        second = await origin.present(2, 1, name)
        assert (second.records[0].diagnostic.code if second.records else condition(second)) == code


async def test_presenting_saved_sets_pushes_out_none_of_the_origins_own(tmp_path):
    async with consortium(tmp_path, server={"max_result_sets": 2}) as broker:
        origin = await log_in(broker)
        for _ in range(4):
            await save(origin, EVERYTHING)
        assert len(await packages(origin, "@attr 1=5 1")) == 4
        assert len((await origin.present(1, 5)).records) == 5


async def test_a_package_deleted_since_the_search_is_a_surrogate(tmp_path):
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker)
        for name in "ab":
            await ask(origin, oids.PERSISTENT_QUERY, None, ("query", wire("emma")), package_name=name)
        assert (await look_up(origin, f"@attr 1=5 {oids.PERSISTENT_QUERY}")).count == 2
        await origin.ask(
            m.ExtendedServicesRequest(oids.PERSISTENT_QUERY, None, TaskFunction.DELETE, package_name="a")
        )
        shown = (await origin.present(1, 2, "tasks", elements="Status")).records
        assert [each.diagnostic.code for each in shown if isinstance(each, values.Surrogate)] == [1028]
        assert condition(await origin.present(1, 1, "tasks", syntax=oids.MARC21)) == 239
        assert condition(await ask(origin, SET, True, {"originSuppliedResultSet": "tasks"})) == 1025
        assert condition(await origin.search("@attr 1=4 emma", ["IR-Extend-1"])) == 121


async def test_yaz_client_finds_a_saved_set_and_shows_its_records(tmp_path):
    carl = {"password_hash": cheap_hash("sesame"), "save": True}  # yaz-client cannot send a space in one
    async with consortium(tmp_path, access={"accounts": {"carl": carl}}) as broker:
        origin = await broker.connect(login=values.IdPass("carl", "sesame"))
        name = (await save(origin, "germinal", package_name="shelf")).reference.decode()
        shown = await broker.yaz(
            *("find @attrset ext-1 @attr 1=2 shelf", "format extended", "show 1", "format sutrs", "show 1"),
            *("format usmarc", f"show 1+1+{name}"),
            database="IR-Extend-1",
            before=["auth carl/sesame"],
        )
    assert f"targetSuppliedResultSet '{name}'" in shown
    assert f"Records: 1\nResult set: {name}\n" in shown
    assert "$a Germinal" in shown


async def test_explain_tells_of_the_database_and_of_what_the_account_may_do(tmp_path):
    async def explained(origin, pqf):
        query = values.RpnQuery(search_request(pqf).query.root, oids.EXP1)
        count = (await origin.search(query, ["IR-Explain-1"])).count
        return [unpack(each)[1] for each in (await origin.present(1, count)).records]

    async with consortium(tmp_path, anonymous={"order": True}) as broker:
        origin = await broker.connect()
        services = await explained(origin, "@attr 1=1 ExtendedServicesInfo")
        assert (len(services), [each["type"] for each in services if each["available"]]) == (
            9,
            [oids.ITEM_ORDER],
        )
        assert [each["name"] for each in await explained(origin, f"@attr 1=8 {oids.UPDATE}")] == [
            "Database Update"
        ]
        info, details = await explained(origin, "@attr 1=3 IR-Extend-1")
        assert (
            info["accessInfo"]["attributeSetIds"]
            == [details["attributesBySet"][0]["attributeSet"]]
            == [oids.EXT1]
        )


async def test_a_saved_set_as_an_operand_keeps_every_holder(tmp_path):
    async with Scripted(STOCK) as target, consortium(tmp_path, *map(target.member, ("a", "b"))) as broker:
        origin = await log_in(broker)
        name = (await save(origin, "hobbit", package_name="shelf")).reference.decode()
        await packages(origin, "@attr 1=2 shelf")
        for member in "ab":
            assert (await origin.ask(replace(search_request(f"@set {name}"), databases=(member,)))).count == 1
