from datetime import timedelta

from broker.query.parse import parse
from broker.tasks.model import Citation, Heading, OrderRequest, Permission, QueryRequest, Right
from tests.support.tasks import HISTORY, office, refused


async def test_every_access_point(tmp_path, either_store):
    async with office(tmp_path, either_store) as o:
        ann, bob, query = o.caller("ann"), o.caller("bob"), QueryRequest(HISTORY)
        first = (await o.tasks.create(ann, query, Heading("first", retention=timedelta(hours=1)))).package
        await o.tasks.create(ann, OrderRequest(citation=Citation("Emma")), Heading("order"))
        await o.tasks.create(bob, query, Heading("private"))
        await o.tasks.create(
            bob, query, Heading("shared", permissions=(Permission("ann", (Right.PRESENT,)),))
        )
        expected = {
            "@attr 1=1 ANN": "first order",
            "@attr 1=1 bob": "shared",
            "@attr 1=1 @attr 2=1 bob": "",
            "@attr 1=2 First": "first",
            "@attr 1=2 private": "",
            "@attr 1=2 %": "",
            f"@and @attr 1=2 first @attr 1=3 {first.created:%Y%m%d%H%M%S}": "first",
            f"@and @attr 1=2 first @attr 1=3 {first.created:%Y-%m}": "first",
            "@attr 1=3 1999": "",
            "@attr 1=4 pending": "order",
            "@attr 1=4 2": "first shared",
            "@attr 1=5 1.2.840.10003.9.4": "order",
            "@attr 1=5 PersistentQuery": "first shared",
            "@attr 1=6 3600": "first",
            f"@attr 1=7 {first.reference}": "first",
            "@not @attr 1=5 2 @attr 1=6 3600": "shared",
            "@or @attr 1=2 order @attr 1=2 private": "order",
        }
        found = {text: await o.tasks.find(ann, parse(text)) for text in expected}
        assert {text: " ".join(sorted(each.name for each in found[text])) for text in found} == expected
        for text, code in (("@attr 1=1016 x", 114), ("@attr 1=3 202613", 125), ("@attr 1=3 9999", 125)):
            with refused(code):
                await o.tasks.find(ann, parse(text))
