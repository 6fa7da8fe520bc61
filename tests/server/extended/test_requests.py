"""Saved queries, schedules and exports, from the request to the task package."""

import email
import email.policy

from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.enums import TaskFunction
from broker.z3950.wire.queries import read_query
from tests.server.helpers import EVERYTHING
from tests.support.extended import ask, consortium, described, log_in, package_of, packages, parts, wire
from tests.support.serving import condition

SCHEDULE = oids.PERIODIC_QUERY_SCHEDULE
OWN = ("emailAddress", "ann@example.org")
EMMA = ("actualQuery", wire("emma"))


def specification(elements=None, syntaxes=None, destination=OWN):
    generic = {"elementSpec": ("elementSetName", elements)} if elements else None
    composition = {"selectAlternativeSyntax": False, "generic": generic, "recordSyntax": syntaxes}
    return {"composition": composition, "exportDestination": destination}


def every(count, unit):
    return "unit", {"value": count, "unitUsed": {"unit": ("string", unit)}}


async def test_a_saved_query_outlives_its_operands_and_is_searched_again(tmp_path):
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker)
        await origin.search("@attr 1=4 misérables", result_set="first")
        query = ("query", wire("@or @set first @attr 1=4 emma"))
        package_of(
            await ask(origin, oids.PERSISTENT_QUERY, {"dbNames": ["alder"]}, query, package_name="two")
        )
        package_of(await ask(origin, oids.PERSISTENT_QUERY, None, ("package", "two"), package_name="copy"))
        later = await log_in(broker)
        kept, saved = parts((await packages(later, "@attr 1=2 copy"))[0])
        assert (await later.ask(m.SearchRequest(tuple(kept["dbNames"]), read_query(saved)))).count == 2
        assert (
            condition(await ask(later, oids.PERSISTENT_QUERY, {"dbNames": ["nowhere"]}, ("package", "two")))
            == 235
        )
        assert condition(await ask(later, oids.PERSISTENT_QUERY, None, query)) == 30


async def test_a_schedule_states_its_own_period_and_can_be_paused(tmp_path):
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker)
        kept = {"activeFlag": True, "alertDestination": OWN}
        for asked, stated in [
            (every(2, "weeks"), (14, "day")),
            (("continuous", True), (1, "hour")),
            (("other", "Weekly"), (7, "day")),
        ]:
            given = {"querySpec": EMMA, "originSuggestedPeriod": asked, "expiration": "209901020304+0100"}
            target = parts(made := package_of(await ask(origin, SCHEDULE, kept, given)))[1]
            period = target["targetStatedPeriod"][1]
            assert (period["value"], period["unitUsed"]["unit"][1]) == stated
            assert (target["actualQuery"], target["expiration"]) == (EMMA[1], "20990102020400Z")
        change = {"package_name": made.reference.decode(), "function": TaskFunction.MODIFY}
        weekdays = {"originSuggestedPeriod": ("businessDaily", True)}
        kept, target = parts(
            package_of(await ask(origin, SCHEDULE, {"activeFlag": False}, weekdays, **change))
        )
        assert (kept["activeFlag"], target["targetStatedPeriod"][0]) == (False, "businessDaily")
        assert kept["alertDestination"] == OWN
        assert "Query: emma\nEvery: weekday\nActive: no\n" in await described(origin, made.reference)


async def test_schedules_that_cannot_be_kept(tmp_path):
    daily = {"querySpec": EMMA, "originSuggestedPeriod": every(1, "day")}
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker)
        for code, kept, given in [
            (1008, {}, {"querySpec": EMMA}),
            (1057, {"alertDestination": ("faxNumber", "555")}, daily),
            (1057, {"resultSetDisposition": 3}, daily),
            (1057, {}, daily | {"expiration": "soon"}),
            (1057, {}, daily | {"originSuggestedPeriod": ("other", "now and then")}),
            (219, {}, daily | {"querySpec": ("packageName", "none")}),
        ]:
            assert condition(await ask(origin, SCHEDULE, {"activeFlag": True, **kept}, given)) == code, (
                kept,
                given,
            )


async def test_an_export_goes_to_the_accounts_own_address_in_the_format_named(tmp_path):
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker)
        package_of(
            await ask(origin, oids.EXPORT_SPECIFICATION, specification("RIS"), True, package_name="refs")
        )
        await origin.search(EVERYTHING)
        kept = {"exportSpec": ("packageName", "refs"), "numberOfCopies": 1}
        wanted = {"resultSetId": "default", "records": ("ranges", [{"start": 1, "count": 1}, {"start": 4}])}
        made = package_of(await ask(origin, oids.EXPORT_INVOCATION, kept, wanted))
        assert parts(made)[1]["estimatedQuantity"]["value"] == 3
        assert (
            condition(await ask(origin, oids.EXPORT_INVOCATION, kept | {"numberOfCopies": 9}, wanted)) == 1057
        )
        await broker.service.tasks.work()
        assert "Status: complete\n" in await described(origin, made.reference)
    (file,) = (tmp_path / "mail").glob("*.eml")
    message = email.message_from_bytes(file.read_bytes(), policy=email.policy.default)
    assert message["To"] == "ann@example.org"
    assert next(message.iter_attachments()).get_payload(decode=True).count(b"TY  - ") == 3


async def test_formats_and_destinations(tmp_path):
    async with consortium(tmp_path) as broker:
        origin = await log_in(broker)
        for name, given in [
            ("marc", specification()),
            ("unimarc", specification("F", [oids.GRS1, oids.UNIMARC])),
            ("mods", specification("http://www.loc.gov/mods/v3", [oids.XML])),
        ]:
            kept, _ = parts(package_of(await ask(origin, oids.EXPORT_SPECIFICATION, given, True)))
            assert kept["composition"]["generic"]["elementSpec"][1] == name
        for code, given in [
            (25, specification("pdf")),
            (239, specification(None, [oids.GRS1])),
            (1057, specification(destination=("other", {"destination": "the moon"}))),
        ]:
            assert condition(await ask(origin, oids.EXPORT_SPECIFICATION, given, True)) == code
        stranger = specification(destination=("emailAddress", "stranger@example.org"))
        assert (
            "own address"
            in (await ask(origin, oids.EXPORT_SPECIFICATION, stranger, True)).diagnostics[0].addinfo
        )
