import pytest
from lxml import html

from broker.load import report
from broker.load.figures import Outcome, Sample, summarise

ABOUT = {"address": "127.0.0.1:2100/<b>", "rate": 1, "associations": 1, "started": "today"}


def test_the_page_stands_alone_and_a_servers_text_stays_text():
    hostile = "<script src=x></script>"
    samples = [Sample(0.5, 0.1, "title", Outcome.OK), Sample(1.5, 0.05, "title", Outcome.OK)]
    page = html.fromstring(
        report.render(summarise([*samples, Sample(1, 1, "any", Outcome.ERROR, hostile)], 2, ABOUT))
    )
    assert not page.xpath("//script | //b | //*[@src or @href]")
    assert hostile in page.text_content()
    median = page.xpath("//svg[starts-with(@aria-label, 'Latency of')]//polyline/@points")[0]
    assert median.split() == ["257.0,10.0", "659.0,110.0"]


def test_a_run_without_a_single_search_has_a_report():
    assert "0 records were checked" in report.render(summarise([], 0.1, ABOUT))


@pytest.mark.parametrize(("largest", "last"), [(0, 1), (7, 8), (100, 100), (901, 1_000)])
def test_an_axis_ends_at_a_round_number(largest, last):
    assert report.ticks(largest)[-1] == pytest.approx(last)
