"""What a member hides, on every front, given only its address."""

import pytest

from broker.query.pqf import parse_pqf
from broker.settings.targets import TargetSettings
from tests.support import migrated
from tests.support.migrated import BOOKS, SECRETS
from tests.support.scripted import member
from tests.support.serving import configured, serving
from tests.support.web import serving_web
from tests.support.zebra import zebra
from tests.targets.test_lasting_ids import export, hits, site_of


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with zebra(tmp_path_factory.mktemp("zebra"), migrated.records(), migrated.INDEXES) as running:
        yield running


def leaked(text):
    return [secret for secret in SECRETS if secret.lower() in text.lower()]


@pytest.mark.parametrize("kind", ["z3950", "sru", "export"])
async def test_no_front_shows_a_suppressed_record_or_a_private_subfield(server, tmp_path, kind):
    library = export(tmp_path, migrated.records()) if kind == "export" else member(server.url(kind), "m")
    async with (
        serving([library], configured(state=str(tmp_path)), learn=True) as broker,
        serving_web(broker.service) as site,
    ):
        sru = "/sru?version=1.2&operation=searchRetrieve&query=history&recordSchema="
        paths = ["/search?q=history", "/record/m:6", "/api/v1/search?q=history", "/api/v1/records/m:6"]
        paths += [f"{sru}marcxml", f"{sru}mods", "/unapi?id=m:6&format=marcxml"]
        fronts = {path: (await site.get(path)).text for path in paths}
        for syntax in ("usmarc", "opac", "xml", "sutrs"):
            asked = f"set preferredRecordSyntax {syntax}", "search @attr 1=4 history", "show 0 9"
            fronts[syntax] = await broker.zoomsh(*asked)
        assert [front for front, text in fronts.items() if "ferries" not in text or leaked(text)] == []
        assert "Signed" in fronts["/record/m:6"] and f"{len(BOOKS)} hits" in fronts["usmarc"]
        federation = site.service.federation
        found = await federation.search(parse_pqf("@attr 1=4 zorb"), federation.resolve(()))
        assert (found.count, found.outcomes[0].hits, found.partial) == (0, 0, False)


async def test_hidden_words_of_an_export_can_be_neither_searched_nor_browsed(tmp_path):
    async with serving([export(tmp_path, migrated.records())], configured(state=str(tmp_path))) as broker:
        await broker.service.federation.prepare(broker.service.federation.resolve(()))
        origin = await broker.connect()
        assert [(await origin.search(word)).count for word in ("signed", "quibble")] == [len(BOOKS), 0]
        listed = await broker.zoomsh("set number 100", "scan @attr 1=1016 0")
        assert "signed" in listed.lower() and leaked(listed) == []


async def test_a_target_file_overrules_the_usual_rules(server, tmp_path):
    keys = {
        "show_records": ("942$n=1",),
        "hide_records": ("952 $o = a1",),
        "show_fields": ("952$g",),
        "hide_fields": ("952$z", "99X"),
    }
    for library in (member(server.url(), "m", **keys), export(tmp_path, migrated.records(), **keys)):
        async with site_of(library, tmp_path) as site:
            found = await hits(site, "@attr 1=4 history")
        text = "".join(hit.record.raw.decode() for hit in found)
        assert leaked(text) == ["47.11", "Zorb"] and "anchors" not in text and "Signed" not in text
        assert all(hit.sources[0].holdings[0].available and not hit.record.fields("999") for hit in found)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("hide_fields", ("95",)),
        ("show_fields", ("001",)),
        ("hide_records", ("942$n",)),
        ("record_number", "999"),
    ],
)
def test_a_mistaken_rule_is_refused_with_an_example(key, value):
    with pytest.raises(ValueError, match=f'"{key}": .*write'):
        TargetSettings(url="catalogue.example.org/books", **{key: value})
