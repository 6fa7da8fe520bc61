from benchmarks import durability


def test_orders_outlive_sigkill_and_a_repeat_of_one_cut_off_is_not_a_second_order(tmp_path):
    tally = durability.run(tmp_path, rounds=3)
    assert len(tally.acknowledged) >= 3
    assert tally.acknowledged <= tally.listed.keys()
    assert set(tally.listed.values()) == {1}
