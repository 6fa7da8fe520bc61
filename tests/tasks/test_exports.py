import pymarc

from broker.tasks.model import ExportRequest, ExportSpecification, Heading, Kind, Permission, Right, Status
from broker.tasks.store import jobs
from tests.support.tasks import HISTORY, office, refused


async def test_a_shared_specification_still_delivers_to_whoever_invokes_it(tmp_path):
    async with office(tmp_path) as o:
        ann, bob = o.caller("ann"), o.caller("bob")
        heading = Heading("marc", permissions=(Permission("bob", (Right.INVOKE,)),))
        await o.tasks.create(ann, ExportSpecification("marc", "Ann@example.org"), heading)
        results = await bob.visit.search(HISTORY)
        made = await o.tasks.create(bob, ExportRequest("marc", results, ((2, 1), (7, None))))
        assert not made.done
        await o.later()
        (letter,) = o.letters()
        sent = [
            record["001"].data for record in pymarc.MARCReader(next(letter.iter_attachments()).get_content())
        ]
        hits = await results.fetch(1, 8)
        assert (letter["To"], sent) == ("bob@example.org", [hits[at].id for at in (1, 6, 7)])
        assert (await o.tasks.get(bob, Kind.EXPORT, made.package.reference)).status is Status.COMPLETE


async def test_refusals(tmp_path):
    async with office(tmp_path, "per_hour = 1") as o:
        ann, plain = o.caller("ann"), ExportSpecification()
        results = await ann.visit.search(HISTORY)
        for caller, specification, ranges, code in (
            (ann, ExportSpecification("marc", "bob@example.org"), (), 222),
            (ann, ExportSpecification("marc", "ann@example.org, thief@example.net"), (), 222),
            (o.caller("cat"), plain, (), 222),
            (await o.visitor("x"), ExportSpecification("marc", "ann@example.org"), (), 222),
            (ann, ExportSpecification("pdf"), (), 1057),
            (ann, plain, ((9, 1),), 13),
        ):
            with refused(code):
                await o.tasks.create(caller, ExportRequest(specification, results, ranges))
        await o.tasks.create(ann, ExportRequest(plain, results))
        with refused(220):
            await o.tasks.create(ann, ExportRequest(plain, results))
        await o.later()
        assert len(o.letters()) == 1


async def test_an_export_cannot_be_deleted_while_its_mail_is_going(tmp_path):
    async with office(tmp_path) as o:
        ann = o.caller("ann")
        made = await o.tasks.create(ann, ExportRequest(ExportSpecification(), [await o.hit(ann)]))
        await o.store.write(jobs.claim)
        with refused(223, "at this moment"):
            await o.tasks.delete(ann, Kind.EXPORT, made.package.reference)
