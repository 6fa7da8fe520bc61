import pytest

from tests.support.members import Shelf, histories
from tests.support.web import website


@pytest.mark.parametrize(
    ("path", "search", "further"),
    [
        ("/search", {"q": "history"}, {"page": "2"}),
        ("/api/v1/search", {"q": "history"}, {"start": "11"}),
        ("/sru", {"query": "history"}, {"startRecord": "11"}),
    ],
)
async def test_a_further_page_is_not_another_search_in_the_ledger(path, search, further):
    async with website(a=Shelf(histories(range(30)))) as site:
        for given in (search, search | further):
            assert (await site.get(path, **given)).status_code == 200
        assert site.service.gate.meter.take()["anonymous", ""].searches == 1
