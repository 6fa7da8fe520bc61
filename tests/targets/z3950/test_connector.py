import pytest
import trio

from broker.query.tree import Attributes, Term, Use
from broker.targets.connector import Dialect, Failure, Stage, TargetError
from broker.z3950 import messages as m
from broker.z3950 import oids, values
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.enums import Option
from tests.support.origin import HISTORY, certificate, facing, origin_for, title, yaz_server
from tests.support.scripted import HANG_UP, Scripted, book, books


def terms(page):
    return [each.term for each in page.before], [each.term for each in page.after]


async def test_the_connection_limit():
    async with facing(Scripted(books(2)), connections=2) as origin, trio.open_nursery() as nursery:
        for _ in range(12):
            nursery.start_soon(origin.fetch)
    assert (len(origin.target.queries), len(origin.target.sessions)) == (12, 2)


async def test_scan_at_the_top_of_an_index():
    async with facing(Scripted([book("1", "ant bee cat dog")])) as origin:
        assert terms(await origin.connector.scan(title("bee"), Dialect(), 3, 2)) == (["ant"], ["bee", "cat"])


async def test_scan_terms_are_decoded_and_a_surrogate_moves_none():
    entries = (Diagnostic(14), values.ScanEntry(b"a", -1), values.ScanEntry(b"jos\xe2e", 2))
    async with facing(Scripted(on={m.ScanRequest: lambda *_: m.ScanResponse(entries, position=3)})) as origin:
        page = await origin.connector.scan(title("j"), Dialect(term_charset="marc-8"), 2, 2)
    assert (terms(page), page.before[0].count) == ((["a"], ["josé"]), None)


@pytest.mark.parametrize(
    ("quirks", "failure"),
    [
        ({"options": Option.SEARCH | Option.PRESENT}, Failure.IMPOSSIBLE),
        ({"uses": {1}}, Failure.REJECTED),
        ({"on": {m.ScanRequest: lambda *_: m.Close()}}, Failure.UNREACHABLE),
    ],
)
async def test_a_server_that_cannot_scan_whatever_it_says_can_still_be_searched(quirks, failure):
    async with facing(Scripted(books(1), **quirks)) as origin:
        with pytest.raises(TargetError) as caught:
            await origin.connector.scan(HISTORY, Dialect(), 0, 5)
        assert (caught.value.failure, caught.value.stage) == (failure, Stage.SCAN)
        assert (await origin.fetch(Term("austen", Attributes(1)))).hits == 1


async def test_an_order_is_never_sent_twice():
    order = m.ExtendedServicesRequest(oids.ITEM_ORDER)
    on = {m.ExtendedServicesRequest: lambda *_: m.ExtendedServicesResponse()}
    async with facing(Scripted(books(1), on=on)) as origin:
        await origin.fetch()
        await origin.target.sessions[0].hang_up()
        assert await origin.connector.request(order, m.ExtendedServicesResponse, Dialect())
        on[m.ExtendedServicesRequest] = lambda *_: HANG_UP
        with pytest.raises(TargetError):
            await origin.connector.request(order, m.ExtendedServicesResponse, Dialect())
    assert len(origin.target.got(m.ExtendedServicesRequest)) == 2


@pytest.fixture(scope="module")
def ztest(tmp_path_factory):
    with yaz_server("yaz-ztest", tmp_path_factory.mktemp("ztest"), "-k", "2") as port:  # messages of 2 KB
        yield f"127.0.0.1:{port}/Default"


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("syntax", ["marc21", "xml", "opac", "sutrs"])
async def test_yaz_ztest(ztest, syntax, version):
    async with origin_for(ztest) as origin:
        window = await origin.fetch(title("10"), syntax=syntax, version=version, element_set="")
        assert (await origin.connector.identify(Dialect(version=version))).version == version
    assert window.hits == window.consumed == 10
    assert {each.syntax for each in window.evidence} == {syntax}
    if syntax == "marc21":
        assert (window.skipped, window.records[0].record.first("245", "a")) == (
            [],
            "How to program a computer",
        )
    if syntax == "opac":
        assert window.records[0].holdings[0].available is True


async def test_yaz_ztest_over_tls(tmp_path):
    pem = certificate(tmp_path)
    with yaz_server("yaz-ztest", tmp_path, "-C", pem, scheme="ssl") as port:
        async with origin_for(f"ssl:127.0.0.1:{port}/Default", ca_file=pem) as origin:
            assert len((await origin.fetch(title("5"))).records) == 5
        async with origin_for(f"ssl:127.0.0.1:{port}/Default") as origin:
            assert "not trusted" in str(await origin.error())


@pytest.mark.parametrize(
    ("name", "charset"), [("birch", "marc-8"), ("dogwood", "windows-1250"), ("hazel", "iso-8859-1")]
)
async def test_zebra_negotiates_terms_and_sends_records_as_stored(mixed_lab, name, charset):
    jose = Term("José", Attributes(Use.AUTHOR))
    async with origin_for(mixed_lab.address(name)) as origin:
        agreed = await origin.fetch(jose)
        native = await origin.fetch(jose, negotiate=False, term_charset=charset)
        assert (await origin.fetch(jose, negotiate=False)).hits == 0
    assert [each.raw for each in agreed.evidence] == [each.raw for each in native.evidence]
    assert any("José" in each.record.raw.decode() for each in agreed.records)


async def test_zebra_with_unimarc_only(mixed_lab):
    async with origin_for(mixed_lab.address("elm")) as origin:
        window = await origin.fetch(syntax="unimarc")
        assert (await origin.error(syntax="opac")).diagnostic.code == 238
    assert (len(window.records), {each.unimarc for each in window.evidence}) == (100, {True})


async def test_zebra_with_a_login_and_its_explain(mixed_lab):
    async with origin_for(mixed_lab.address("fir")) as origin:
        assert (await origin.error()).failure is Failure.REFUSED
    async with origin_for(mixed_lab.address("fir"), user="reader", password="sesame") as origin:
        details = Term("AttributeDetails", Attributes(1))
        assert any(
            b"Title" in each.data for each in await origin.connector.explain(details, Dialect(), "sutrs")
        )
        with pytest.raises(TargetError, match="238"):
            await origin.connector.explain(details, Dialect(), oids.EXPLAIN)
