import subprocess
from dataclasses import replace

import pytest

from broker.federation.federation import open_federation
from broker.tasks.model import Citation, Order, Requester, Stop
from broker.tasks.sender import Verdict
from broker.tasks.z3950_sender import Z3950Sender
from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.enums import OperationStatus, WaitAction
from broker.z3950.formats import ill, item_order, task_package, update
from broker.z3950.values import External
from merge.source import Holding
from tests.server.helpers import EMMA, GERMINAL, STOCK
from tests.support.extended import ask, consortium, lender, log_in, package_of, parts, request
from tests.support.origin import yaz_server
from tests.support.scripted import HANG_UP, Scripted, member
from tests.support.serving import condition, configured
from tests.support.tools import need

ORDER = Order(
    Citation("Emma", isbn="9791090636071"),
    Requester("Ann", "ann@example.org", "555 0100", note="Large print"),
    needed_by="Easter",
    rota=(Stop("alder", "17", Holding(call_number="823 AUS")),),
)
RECORDS = [{"recordId": ("opaque", b"\xff1"), "record": External(oids.MARC21, EMMA.raw)}]


def failure(code):
    return m.ExtendedServicesResponse(OperationStatus.FAILURE, (Diagnostic(code, "because"),))


def with_package(parameters, status=2):
    package = task_package.write(task_package.TaskPackage(parameters, status, b"A\x1b7"))
    return m.ExtendedServicesResponse(package=package)


async def order_at(target, folder):
    config = configured(name="Consortium", state=str(folder))
    async with target, open_federation(config, [target.member("alder", name="Alder")]) as federation:
        return await Z3950Sender(lambda: config).order(federation.targets["alder"], "REF1", ORDER)


async def test_the_ill_request_has_the_members_own_numbers_and_loses_nothing(tmp_path):
    alder = lender(with_package(item_order.write_package(item_order.ItemOrder(), None)))
    reply = await order_at(alder, tmp_path)
    assert (reply.verdict, "\x1b" in reply.detail, reply.detail[-1]) == (Verdict.ACCEPTED, False, "7")
    (sent,) = (item_order.read(each.parameters) for each in alder.got(m.ExtendedServicesRequest))
    assert (sent.name, sent.phone, sent.email) == ("Ann", "555 0100", "ann@example.org")
    assert ill.read(sent.request) == ill.IllRequest(
        {"title": "Emma", "call-number": "823 AUS", "additional-no-letters": "17"},
        *("Consortium", "REF1", "Consortium", "Alder", "Ann"),
        email="ann@example.org",
        note="Large print\nISBN: 9791090636071\nNeeded by: Easter",
    )


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        (m.ExtendedServicesResponse(OperationStatus.ACCEPTED), Verdict.ACCEPTED),
        (m.ExtendedServicesResponse(package=External(oids.TASK_PACKAGE, b"\2\1\7", True)), Verdict.ACCEPTED),
        (m.ExtendedServicesResponse(OperationStatus.FAILURE), Verdict.REFUSED),
        (with_package(item_order.write_package(item_order.ItemOrder(), None), status=3), Verdict.REFUSED),
        (failure(224), Verdict.REFUSED),
        (failure(2), Verdict.LATER),
        (failure(221), Verdict.UNSUPPORTED),
        (HANG_UP, Verdict.LATER),
    ],
)
async def test_verdicts(tmp_path, answer, verdict):
    alder = lender(answer)
    assert (await order_at(alder, tmp_path)).verdict is verdict
    assert len(alder.got(m.ExtendedServicesRequest)) == 1


async def test_personal_details_do_not_go_to_a_member_without_the_option(tmp_path):
    alder = Scripted(STOCK)
    assert (await order_at(alder, tmp_path)).verdict is Verdict.UNSUPPORTED
    assert alder.got(m.ExtendedServicesRequest) == []


async def test_an_order_reaches_yaz_ztest(tmp_path):
    with yaz_server("yaz-ztest", tmp_path, "-a", tmp_path / "apdu.log") as port:
        ztest = member(f"127.0.0.1:{port}/Default", "ztest", item_order=True)
        async with consortium(tmp_path, ztest, working=True) as broker:
            origin = await log_in(broker, "sam")
            await origin.search("1")
            given = {"resultSetItem": {"resultSetId": "default", "item": 1}}
            response = await ask(
                origin, oids.ITEM_ORDER, {"contact": {"name": "Sam"}}, given, wait_action=WaitAction.WAIT
            )
            reference = package_of(response).reference.decode()
            (order,) = await broker.service.tasks.desk.orders(broker.service.gate.on_behalf("sam"))
    assert (order.content.state, order.content.history[-1].detail) == ("accepted", "its reference is 911")
    decoded = next(tmp_path.glob("apdu.log*")).read_text(errors="replace").partition("ILL APDU")[2]
    assert reference in decoded
    assert "How to program a computer" in decoded


@pytest.fixture
def zebra(tmp_path):
    """The port of a Zebra that holds Emma and takes updates."""
    need("zebraidx")
    folder = tmp_path / "zebra"
    folder.mkdir()
    rules = ["name own", "attset bib1.att", "marc usmarc.mar", "esetname F @", "xpath disable"]
    rules += ["melm 001 Local-number", "melm 245 Title,Any"]
    config = ["profilePath: .:/usr/share/idzebra-2.0/tab", "attset: bib1.att", "recordType: grs.marcxml.own"]
    config += ["storeData: 1", "storeKeys: 1", "perm.anonymous: rw", "encoding: utf-8"]
    (folder / "own.abs").write_text("\n".join([*rules, ""]))
    (folder / "zebra.cfg").write_text("\n".join([*config, ""]))
    (folder / "first.mrc").write_bytes(EMMA.raw)
    subprocess.run(
        ["zebraidx", "-l", "index.log", "-d", "books", "update", "first.mrc"], cwd=folder, check=True
    )
    with yaz_server("zebrasrv", folder) as port:
        yield port


async def test_yaz_clients_update_reaches_zebra_alone_and_is_then_found(tmp_path, zebra):
    (new := tmp_path / "new.mrc").write_bytes(GERMINAL.raw)
    find = "find @attr 1=4 germinal"
    async with lender(records=[]) as other:
        members = member(f"127.0.0.1:{zebra}/books", "zebra", update=True), other.member("other", update=True)
        async with consortium(tmp_path, *members, working=True, anonymous={"update": True}) as broker:
            everywhere = await broker.yaz(f"update insert g1 <{new}")
            said = await broker.yaz(
                *(find, f"update insert g1 <{new}", find, "show 1", f"update insert g1 <{new}"),
                *(f"update delete g1 <{new}", find),
                database="zebra",
            )
    assert ("Status: failure" in everywhere, "[1057]" in everywhere) == (True, True)
    steps = [line for line in said.splitlines() if line.startswith(("Status:", "Number of hits", "245 "))]
    assert [each.partition(",")[0] for each in steps] == [
        *("Number of hits: 0", "Status: done", "Number of hits: 1", "245 10 $a Germinal"),
        *("Status: failure", "Status: done", "Number of hits: 0"),
    ]
    assert other.got(m.ExtendedServicesRequest) == []


@pytest.mark.parametrize("form", update.FORMS)
async def test_an_update_and_its_outcome_pass_through_in_their_own_form(tmp_path, form):
    reason = (
        "defaultFormat",
        {"diagnosticSetId": oids.BIB1_DIAGNOSTICS, "condition": 100, "addinfo": ("v3Addinfo", "locked")},
    )
    why = ("surrogateDiagnostics", [reason]) if form == oids.UPDATE else ("diagnostic", reason)
    outcome = {"updateStatus": 3, "taskPackageRecords": [{"recordOrSurDiag": why, "recordStatus": 4}]}
    alder = lender(
        with_package(task_package.pack_parts(form, {"action": 2, "databaseName": "books"}, outcome))
    )
    kept = {"action": 2, "databaseName": "Alder", "elementSetName": "F"}
    async with alder, consortium(tmp_path, alder.member("alder", update=True), working=True) as broker:
        origin = await log_in(broker)
        response = await ask(origin, form, kept, RECORDS)
        assert condition(await ask(origin, form, kept | {"action": 9}, RECORDS)) == 1044
    assert (response.status, response.diagnostics) == (OperationStatus.FAILURE, (Diagnostic(100, "locked"),))
    assert parts(task_package.read(response.package)) == ({"action": 2, "databaseName": "alder"}, outcome)
    (sent,) = alder.got(m.ExtendedServicesRequest)
    assert replace(sent, reference_id=None) == request(form, kept | {"databaseName": "books"}, RECORDS)


async def test_an_update_that_is_cut_off_is_not_sent_again(tmp_path):
    async with (
        lender(HANG_UP) as alder,
        consortium(tmp_path, alder.member("alder", update=True), working=True) as broker,
    ):
        response = await ask(
            await log_in(broker), oids.UPDATE, {"action": 1, "databaseName": "alder"}, RECORDS
        )
    assert "search to see whether" in response.diagnostics[0].addinfo
    assert len(alder.got(m.ExtendedServicesRequest)) == 1
