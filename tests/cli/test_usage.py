from datetime import UTC, datetime

from tests.support.tasks import HISTORY, office, zbroker


async def test_the_report_covers_the_months_asked_for(tmp_path):
    prices = '[usage]\ncurrency = "EUR"\nsearch_price = 0.125'
    (tmp_path / "zbroker.toml").write_text(f'state = "state"\n{prices}')
    async with office(tmp_path, prices) as o:
        for month, day in ((1, 31), (2, 1), (2, 28), (3, 1)):
            o.store.clock = datetime(2026, month, day, 23, tzinfo=UTC).timestamp
            await o.caller("ann").visit.search(HISTORY, ["a"])
            await o.tasks.work()
    assert zbroker(tmp_path, "usage", "--from", "2026-02", "--to", "2026-02").stdout.splitlines() == [
        "period,account,member,searches,records,orders,cost,currency",
        "2026-02,ann,,2,0,0,0.25,EUR",
        "2026-02,ann,a,2,0,0,0.00,EUR",
    ]
    assert zbroker(tmp_path, "usage", "--to", "01/02/2026").returncode == 2
