from benchmarks import durability


def test_orders_outlive_sigkill_and_a_repeat_of_one_cut_off_is_not_a_second_order(tmp_path):
    tally = durability.run(tmp_path, rounds=2)  # the second repeats what the first kill cut off
    assert len(tally.acknowledged) >= 2
    assert tally.acknowledged <= tally.listed.keys()
    assert set(tally.listed.values()) == {1}
