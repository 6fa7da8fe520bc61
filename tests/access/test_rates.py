from broker.access.rates import Allowances, Rate, Recent


async def test_an_allowance_refills_steadily_and_no_further_than_full(mock_clock):
    allowances, rate = Allowances(), Rate(7)
    for _ in range(2):
        for _ in range(7):
            assert allowances.wait("a", rate) == 0
            allowances.spend("a", rate)
        assert round(allowances.wait("a", rate), 3) == round(60 / 7, 3)
        assert allowances.wait("b", rate) == 0
        mock_clock.jump(3600)


async def test_a_full_table_forgets_its_oldest(mock_clock):
    table = Recent(size=2)
    for key in "abac":
        table.put(key, key, 10)
    assert [table.get(key) for key in "abc"] == ["a", None, "c"]
