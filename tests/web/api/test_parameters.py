from typing import get_args

from broker.query.parse import LANGUAGES
from broker.web.api import parameters
from broker.web.pages.asked import ORDERS
from tests.support.api import get
from tests.support.web import website


def test_the_choices_are_those_of_the_other_fronts():
    assert set(get_args(parameters.Language)) == set(LANGUAGES)
    assert set(get_args(parameters.Order)) == set(ORDERS)


async def test_a_bad_parameter_is_named():
    async with website(alder=[]) as site:
        for text, said in {
            "": '"q" is needed',
            "q=": '"q" is needed',
            "q=a&limt=3": 'Did you mean "limit"?',
            "q=a&q=b": '"q" can be given only once',
            "q=a&limit=101": '"limit" is not valid: expected `int` <= 100',
            "q=a&limit=ten": '"limit"',
            "q=a&start=0": '"start"',
            "q=a&start=" + "9" * 5000: '"start"',
            "q=a&sort=size": "it can be relevance, newest",
            "q=a&facets=perhaps": '"facets"',
            "q=a&filter=colour:red": '"filter"',
            "q=a" + "&filter=year:1" * 21: '"filter"',
            "q=%E9": "UTF-8",
        }.items():
            response = await site.client.get(f"/api/v1/search?{text}")
            assert response.status_code == 400 and said in response.json()["detail"], text
        assert (await get(site, "/search", q="a", facets="true"))["facets"]["examined"] == 0
