import pytest
import trio.testing

from broker.federation.extent import member_counts
from broker.federation.narrowing import facet_key
from broker.query import rpn
from broker.query.tree import Use, terms
from broker.z3950 import messages as m
from merge.marc.record import Field, Record
from tests.support.members import histories
from tests.support.paced import Paced, paced_federation, sources, timed


@pytest.fixture
def clock():
    return trio.testing.MockClock(autojump_threshold=0.002)


def stock():
    """Every tenth is about rivers. One of those names them in a field that subject indexes often lack."""
    records = histories(range(150))
    for at in range(0, 150, 10):
        heading = Field.of("630" if at == 140 else "650", " 0", ("a", "Rivers."))
        records[at] = Record.build(records[at].leader, [*records[at].fields(), heading])
    return records


async def everything(federation, found, *limits):
    narrowed = await federation.narrow(found, limits)
    await narrowed.reach(1000)
    assert narrowed.exhausted and not narrowed.partial
    return sorted(int(id) for _, id in sources(await narrowed.fetch(1, 1000)))


@pytest.mark.parametrize(
    ("limits", "numbers"),
    [
        ([("year", "1930s")], range(131, 141)),
        ([("year", "1935")], [136]),
        ([("subject", "rivers"), ("year", "1920s")], [121]),
        ([("author", histories([77])[0].first("100", "a"))], [78]),
        ([("year", "soon")], []),
    ],
)
@pytest.mark.parametrize("uses", [None, {4}], ids=["at the member", "filtered"])
async def test_a_limit_leads_to_every_record_that_fits(clock, tmp_path, limits, numbers, uses):
    target = Paced(stock(), uses=uses, record_seconds=0.05)
    async with paced_federation(tmp_path, {"a": target}, complete_holdings=False) as (federation, search):
        assert await everything(federation, await search(), *limits) == list(numbers)
    if uses is None and numbers:
        assert target.sent < 45


async def test_a_quick_members_hits_are_looked_through_for_headings_that_its_index_lacks(clock, tmp_path):
    def without_630(session, request):
        subject = any(
            term.attributes.use == Use.SUBJECT for term in terms(rpn.to_tree(request.query, bytes.decode))
        )
        session.target.records = [each for each in stock() if not (subject and each.control("630"))]

    target = Paced(stock())
    target.on[m.SearchRequest] = without_630
    async with paced_federation(tmp_path, {"a": target}, complete_holdings=False) as (federation, search):
        assert await everything(federation, await search(), ("subject", "Rivers")) == list(range(1, 150, 10))


async def test_one_library_is_searched_alone_and_the_others_are_asked_for_copies(clock, tmp_path):
    targets = {"a": Paced(histories(range(120))), "b": Paced(histories(range(110, 140)))}
    async with paced_federation(tmp_path, targets) as (federation, search):
        found = await search()
        assert member_counts(found) == {"a": 120, "b": 30}
        narrowed = await federation.narrow(found, [("library", "B")])
        hits = await narrowed.fetch(1, 50)
        assert (await federation.narrow(found, [("library", "nobody")])).count == 0
    assert sorted(hit.holders for hit in hits) == [("b",)] * 20 + [("b", "a")] * 10


async def test_a_slow_member_that_must_be_filtered_does_not_hold_up_the_first_round(clock, tmp_path):
    targets = {"a": Paced(stock(), record_seconds=0.2), "b": Paced(stock()[:1])}
    async with paced_federation(tmp_path, targets, complete_holdings=False) as (federation, search):
        found = await search()
        narrowed, seconds = await timed(federation.narrow(found, [("language", "ger")]))
        assert (seconds < 7, narrowed.estimated, member_counts(narrowed)) == (True, True, {"a": None})
        assert await narrowed.reach(1) == 0
        assert narrowed.exhausted


@pytest.mark.parametrize(
    "written", ["Austen, Jane, 1775-1817", "AUSTEN, Jane, d. 1817.", "Austen, Jane, -1817"]
)
def test_an_author_is_one_choice_with_or_without_dates(written):
    assert (
        facet_key("author", written) == facet_key("author", "Austen, Jane") != facet_key("author", "Austen")
    )
