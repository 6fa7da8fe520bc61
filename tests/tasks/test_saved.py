from broker.federation.hit import Hit
from broker.tasks import saved
from broker.tasks.model import Heading, Kind, Permission, ResultSetRequest, Right
from merge.source import SourceRecord
from tests.support import migrated
from tests.support.marc import outcomes
from tests.support.tasks import ACCOUNTS, HISTORY, office, refused


async def test_a_saved_set_keeps_its_records_and_shows_each_reader_only_their_members(tmp_path, either_store):
    accounts = ACCOUNTS.replace("bob = {", 'bob = { databases = ["a"],')
    async with office(tmp_path, either_store, accounts=accounts) as o:
        ann = o.caller("ann")
        hits = await ann.visit.fetch(results := await ann.visit.search(HISTORY), 1, 8)
        heading = Heading("s", permissions=(Permission("bob", (Right.PRESENT,)),))
        await o.tasks.create(ann, ResultSetRequest(hits[:3]), heading)
        more = await o.tasks.modify(ann, Kind.RESULT_SET, "s", ResultSetRequest(results, append=True))
        assert more.package.content.count == 8
        assert [each.record.raw for each in await o.tasks.saved_hits(ann, "s")] == [
            each.record.raw for each in hits
        ]
        assert [each.holders for each in await o.tasks.saved_hits(o.caller("bob"), "s")] == [("a",)] * 5
        await o.tasks.modify(ann, Kind.RESULT_SET, "s", ResultSetRequest(hits[7:]))
        assert [each.id for each in await o.tasks.saved_hits(ann, "s")] == [hits[7].id]


async def test_a_set_is_saved_whole_or_not_at_all(tmp_path, monkeypatch):
    accounts = ACCOUNTS.replace("bob = {", "bob = { max_results = 3,")
    async with office(tmp_path, "[store]\nmax_saved_records = 10", accounts=accounts) as o:
        ann, bob = o.caller("ann"), o.caller("bob")
        request = ResultSetRequest(await ann.visit.search(HISTORY))
        with refused(224, "only the first 3"):
            await o.tasks.create(bob, request)
        await o.tasks.create(ann, request)
        with refused(220, "10 saved records"):
            await o.tasks.create(ann, request)
        monkeypatch.setattr(saved, "MAX_RECORDS", 7)
        with refused(1046):
            await o.tasks.create(ann, request)
        assert len(await o.tasks.packages(ann)) == 1


async def test_a_set_that_was_saved_with_hidden_parts_is_shown_without_them(tmp_path):
    whole = outcomes(b"".join(migrated.records()))
    hits = [Hit(each, (SourceRecord("a", str(at), at, each),)) for at, each in enumerate(whole, 1)]
    async with office(tmp_path) as o:
        await o.tasks.create(o.caller("ann"), ResultSetRequest(hits), Heading("s"))
        shown = await o.tasks.saved_hits(o.caller("ann"), "s")
    assert len(shown) == len(migrated.BOOKS)
    assert not any(secret.encode() in hit.record.raw for hit in shown for secret in migrated.SECRETS)
