import pytest

from broker.targets.connector import Failure
from merge.formats import xml
from merge.formats.marcxml import NAMESPACE, to_marcxml
from tests.support.origin import ScriptedSru, facing, ids, sru_diagnostic, sru_page
from tests.support.scripted import book, books

FIRST, SECOND, THIRD = map(to_marcxml, books(3))
ACCENTED = to_marcxml(book("2", "Émile")).decode()
DC = 'xmlns:dc="http://purl.org/dc/elements/1.1/"'


def answering(body):
    return facing(ScriptedSru(reply=lambda _: body))


@pytest.mark.parametrize(
    "content",
    [
        ACCENTED.encode(),
        ACCENTED.encode("latin-1"),
        xml.escape('<?xml version="1.0" encoding="ISO-8859-1"?>' + ACCENTED).encode(),
        f"<![CDATA[{ACCENTED}]]>".encode(),
        "".join(line for line in ACCENTED.splitlines() if "leader" not in line).encode(),
        f"<dc:title {DC}>Émile</dc:title><dc:creator {DC}>Rousseau</dc:creator>".encode(),
    ],
    ids=["xml", "latin-1", "string", "cdata", "no leader", "loose dublin core"],
)
async def test_packings(content):
    async with answering(sru_page(2, [FIRST, content])) as origin:
        assert (await origin.fetch()).records[1].record.first("245", "a") == "Émile"


@pytest.mark.parametrize(
    "bad",
    [
        SECOND.replace(b"history", b"R&D <b>"),
        b"",
        sru_diagnostic(65).encode(),
        xml.escape(sru_diagnostic(65)).encode(),
    ],
)
async def test_one_bad_record_does_not_lose_the_page(bad):
    prefixed = THIRD.replace(b"<", b"<m:").replace(b"<m:/", b"</m:")
    page = sru_page(3, [FIRST, bad, prefixed]).replace(
        b"xmlns:zs", f'xmlns:m="{NAMESPACE}" xmlns:zs'.encode()
    )
    async with answering(page) as origin:
        window = await origin.fetch()
    assert (ids(window), len(window.skipped)) == (["1", "3"], 1)


async def test_entities_are_not_expanded(tmp_path):
    (tmp_path / "private").write_text("SECRET")
    doctype = f'<!DOCTYPE x [<!ENTITY e SYSTEM "file://{tmp_path}/private">]>'.encode()
    async with answering(doctype + sru_page(2, [FIRST, SECOND.replace(b"history", b"&e;")])) as origin:
        window = await origin.fetch()
    assert (ids(window)[0], window.consumed) == ("1", 2)
    assert not any(b"SECRET" in each.record.raw for each in window.records)


@pytest.mark.parametrize(
    ("body", "why"),
    [
        (b"<html><p>Log in<br></html>", "a web page"),
        (b"<feed/>", "<feed>"),
        (sru_page(3, [FIRST])[:-30], "not well-formed"),
        (sru_page(-1, []), "counted -1"),
        (b"<searchRetrieveResponse/>", "no count"),
        (b"<a/>" * 1_000_001, "elements"),
    ],
    ids=range(6),
)
async def test_what_is_no_answer_is_never_zero_hits(body, why):
    async with answering(body) as origin:
        error = await origin.error()
    assert (error.failure, why in str(error), origin.window.hits) == (Failure.GARBLED, True, None)
