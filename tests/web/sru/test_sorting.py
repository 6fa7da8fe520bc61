from tests.support.members import book, histories
from tests.support.sru import ask
from tests.support.web import website

BOOKS = [
    book(1, "Beech trees", "Young, A", 1950),
    book(2, "Cedar trees", "Abel, B", 1990),
    book(3, "Alder trees", "Moss, C", 1950),
]


async def order(site, query="trees", **parameters):
    reply = await ask(site, query=query, **parameters)
    return reply.refusal or "".join(title[0] for title in reply.titles)


async def test_sort_by():
    async with website(alder=BOOKS) as site:
        for keys, expected in {
            "dc.title": "ABC",
            "title/sort.descending": "CBA",
            "dc.creator": "CAB",
            "dc.date/descending dc.title": "CAB",
            "dc.title/missingOmit": (92, "omit"),
            "dc.title dc.title": (82, None),
        }.items():
            assert await order(site, f"trees sortBy {keys}") == expected
        assert (await order(site, "trees sortBy dc.subject"))[0] == 88
        assert await order(site, "trees sortBy title", sortKeys="date") == (96, None)


async def test_sort_keys():
    async with website(alder=BOOKS) as site:
        for keys, expected in {
            "title": "ABC",
            "/record/dc:title,dc,0": "CBA",
            'date,,true,,"1 9" "dc.title",,0,0,highValue': "BAC",
            "colour": (88, "colour"),
            "title,,up": (90, "up"),
            "title,,1,2": (91, "2"),
            "title,,,,omit": (92, "omit"),
            "title,,,,,": (6, "sortKeys"),
        }.items():
            assert await order(site, version="1.1", sortKeys=keys) == expected


async def test_a_partial_sort_says_so():
    settings = {"search": {"window": 5}, "access": {"anonymous": {"max_sorted": 5}}}
    async with website(settings, alder=histories(range(12))) as site:
        reply = await ask(site, query="history sortBy title", maximumRecords=5)
        assert reply.titles == sorted(reply.titles) and reply.refusal is None
        assert reply.texts("report/note") == ["only the first 5 records are sorted"]
