"""Both roles against YAZ's clients, yaz-ztest and Zebra."""

import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import pytest

from broker.query import rpn, tree
from broker.z3950 import messages as m
from broker.z3950 import oids, urls
from broker.z3950 import values as v
from broker.z3950.association import RESPONSES, Association, Role, State
from broker.z3950.diagnostics import Bib1, Diagnostic
from broker.z3950.enums import CloseReason, Option, ScanStatus, SortRelation, SortStatus
from broker.z3950.external import pack
from broker.z3950.formats import grs1, opac, search_result, sutrs
from tests.support.tools import need
from tests.z3950 import samples

TIMEOUT = 20
OPTIONS = (
    Option.SEARCH | Option.PRESENT | Option.SCAN | Option.SORT | Option.DELETE | Option.NAMED_RESULT_SETS
)


def hear(connection, association):
    while (message := association.next_message()) is None:
        if not (data := connection.recv(65536)):
            return None
        association.receive(data)
    return message


def serve(listener, answers):
    target, heard = Association(Role.TARGET), []
    with listener.accept()[0] as connection:
        connection.settimeout(TIMEOUT)
        while target.state is not State.CLOSED and (request := hear(connection, target)):
            heard.append(request)
            kind = RESPONSES.get(type(request), m.Close)
            answer = answers.get(kind) or kind()
            connection.sendall(target.send(replace(answer, reference_id=request.reference_id)))
    return heard


def drive(program, commands, *answers):
    """Run a client against a target that gives these answers; returns its output and its requests."""
    need(program)
    by_type = {type(each): each for each in (m.InitResponse(options=OPTIONS), *answers)}
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        listener.settimeout(TIMEOUT)
        heard = pool.submit(serve, listener, by_type)
        script = commands.replace("HERE", f"127.0.0.1:{listener.getsockname()[1]}/books").replace("; ", "\n")
        done = subprocess.run(
            [program], input=f"{script}\nquit\n".encode(), capture_output=True, timeout=TIMEOUT
        )
        return (done.stdout + done.stderr).decode(errors="replace"), heard.result()


def test_requests_from_yaz_client():
    commands = (
        "auth reader s3cret; negcharset utf-8; open HERE; refid r1; "
        "find @prox 0 3 1 2 k 2 @attr 1=title @term string emma @attr bib-1 1=31 @term numeric 1815; "
        "format opac; elements B; show 2+3; scan @attr 1=4 em; sort 1=4 >i; delete 1; itemorder item 1; "
        "querytype cql; find dc.title=emma; querytype ccl; find ti=emma; close"
    )
    _, (init, search, present, scan, sort, delete, order, cql, ccl, close) = drive("yaz-client", commands)
    assert (init.login, init.charsets.names) == (v.IdPass("reader", "s3cret"), ("UTF-8",))
    assert (search.databases, search.reference_id) == (("books",), b"r1")
    assert rpn.to_tree(search.query, bytes.decode) == tree.Proximity(
        tree.Term("emma", tree.Attributes(4)), tree.Term("1815", tree.Attributes(31)), 3, ordered=True
    )
    assert (present.start, present.count, present.elements, present.syntax) == (2, 3, "B", oids.OPAC)
    assert rpn.term_to_tree(scan.start, bytes.decode) == tree.Term("em", tree.Attributes(4))
    assert (sort.keys[0].element.attributes, sort.keys[0].relation) == (
        (v.Attribute(1, 4),),
        SortRelation.DESCENDING,
    )
    assert (delete.result_sets, order.package_type, type(close)) == (("1",), oids.ITEM_ORDER, m.Close)
    assert (cql.query, ccl.query) == (v.TextQuery(104, b"dc.title=emma"), v.TextQuery(2, b"ti=emma"))


@pytest.mark.parametrize(
    ("program", "commands", "shown"),
    [
        ("yaz-client", "open HERE; find a", ["term=alder cnt=12", "term=birch (timed out)"]),
        ("zoomsh", "connect HERE; search a", ["term=alder cnt=12", "term=birch (timed out)"]),
    ],
)
def test_each_targets_outcome_is_displayed(program, commands, shown):
    output, _ = drive(
        program, commands, m.SearchResponse(12, search_info=(search_result.write(samples.OUTCOMES),))
    )
    assert [text for text in shown if text not in output] == [], output


@pytest.mark.parametrize(
    ("program", "commands"),
    [("yaz-client", "open HERE"), ("yaz-client", "zversion 2; open HERE"), ("zoomsh", "connect HERE")],
)
def test_a_refusal_is_displayed(program, commands):
    output, _ = drive(program, commands, m.InitResponse(False, (Diagnostic(1011, "ask the desk"),)))
    assert "1011" in output and "ask the desk" in output


@pytest.mark.parametrize("charset", ["UTF-8", "ISO-8859-2"])
def test_yaz_client_negotiates_a_charset(charset):
    answer = m.InitResponse(charsets=v.Charsets((charset,)))
    output, (init,) = drive("yaz-client", f"negcharset {charset}; open HERE", answer)
    assert init.charsets.names == (charset,)
    assert f"Accepted character set : {charset}" in output


def test_yaz_client_displays_records_and_entries():
    explain = pack(oids.EXPLAIN, ("categoryList", {"categories": [{"category": "TargetInfo"}]}))
    output, _ = drive(
        "yaz-client",
        "open HERE; find a; show 1+7; scan a",
        m.SearchResponse(7),
        m.PresentResponse((*samples.RECORDS, v.Record.of(explain))),
        m.ScanResponse((v.ScanEntry(b"emma", 3),), position=1),
    )
    shown = ["[114]", "callNumber: PR4034 .E5", "Austen, Jane", "(2,1) Emma", "TargetInfo", "* emma (3)"]
    assert [text for text in shown if text not in output] == [], output


@contextmanager
def origin_of(address):
    url = urls.parse(address)
    with socket.create_connection((url.host, url.port), TIMEOUT) as connection:
        yield partial(exchange, connection, Association(Role.ORIGIN))


def exchange(connection, origin, request):
    connection.sendall(origin.send(request))
    return hear(connection, origin)


@pytest.fixture
def ztest(tmp_path):
    """yaz-ztest in inetd mode, on a connection that is already made."""
    need("yaz-ztest")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        ours, (theirs, _) = socket.create_connection(listener.getsockname(), TIMEOUT), listener.accept()
    with (
        ours,
        theirs,
        subprocess.Popen(["yaz-ztest", "-i", "-l", "log"], stdin=theirs, cwd=tmp_path) as process,
    ):
        yield partial(exchange, ours, Association(Role.ORIGIN))
        process.terminate()


def test_yaz_ztest(ztest):
    assert Option.SORT in ztest(m.InitRequest(options=OPTIONS)).options
    request = m.SearchRequest(("Default",), v.RpnQuery(v.RpnTerm(b"3")), "a", True, 5, 6, syntax=oids.OPAC)
    found = ztest(request)
    record = opac.read(found.records[0])
    assert (found.count, len(found.records), record.bibliographic.syntax) == (3, 3, oids.MARC21)
    assert record.holdings[0].circulation_data[0].available_now is True
    assert b"SUTRS" in sutrs.read(ztest(m.PresentRequest("a", syntax=oids.SUTRS)).records[0])
    assert ztest(m.SortRequest(("a",), "a", samples.SORT_KEYS)).status == SortStatus.SUCCESS
    assert type(ztest(m.DeleteRequest(result_sets=("a",)))) is m.DeleteResponse
    assert ztest(m.Close()).reason == CloseReason.FINISHED


@pytest.mark.parametrize("version", [2, 3])
def test_zebra(mixed_lab, version):
    history = tree.Term("history", tree.Attributes(tree.Use.TITLE))
    with origin_of(mixed_lab.address("alder")) as ask:
        init = ask(m.InitRequest(version=version, options=OPTIONS, charsets=v.Charsets()))
        assert (init.accepted, init.version, init.charsets) == (
            True,
            version,
            v.Charsets() if version == 3 else None,
        )
        found = ask(m.SearchRequest(("books",), rpn.from_tree(history, str.encode)))
        records = ask(m.PresentRequest(count=found.count, elements="F", syntax=oids.MARC21)).records
        assert len(records) == found.count > 50
        assert all(len(record.data) == int(record.data[:5]) for record in records)
        scan = ask(
            m.ScanRequest(("books",), rpn.term_from_tree(history, str.encode), 3, 1, attribute_set=oids.BIB1)
        )
        assert (scan.status, scan.entries[0].term, scan.entries[0].count) == (
            ScanStatus.SUCCESS,
            b"history",
            found.count,
        )
        failed = ask(
            m.SearchRequest(("books",), rpn.from_tree(tree.Term("a", tree.Attributes(9999)), str.encode))
        )
        assert failed.diagnostics == (Diagnostic(Bib1.UNSUPPORTED_USE, "9999"),)


def test_zebras_explain_in_grs1_and_sutrs(mixed_lab):
    query = rpn.from_tree(tree.Term("databaseinfo", tree.Attributes(1)), str.encode, oids.EXP1)
    with origin_of(mixed_lab.address("alder")) as ask:
        ask(m.InitRequest())
        count = ask(m.SearchRequest(("IR-Explain-1",), query)).count
        for syntax, module in ((oids.GRS1, grs1), (oids.SUTRS, sutrs)):
            assert "books" in repr(
                [*map(module.read, ask(m.PresentRequest(count=count, syntax=syntax)).records)]
            )


def test_zebras_refusal(mixed_lab):
    with origin_of(mixed_lab.address("fir")) as ask:
        response = ask(m.InitRequest(v.IdPass("nobody", "wrong")))
    assert (response.accepted, response.diagnostics[0].code) == (False, Bib1.BAD_USER_OR_PASSWORD)
