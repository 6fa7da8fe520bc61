from benchmarks import durability


def test_orders_answers_and_uploads_outlive_sigkill_and_a_repeat_is_not_applied_again(tmp_path):
    tally = durability.run(tmp_path, rounds=2)  # the second repeats what the first kill cut off
    assert len(tally.acknowledged) >= 2
    assert tally.acknowledged <= tally.listed.keys()
    assert set(tally.listed.values()) == {1}
    assert len(tally.answers) == 3
    for score in tally.answers.values():
        assert score.acknowledged >= 2
        assert (score.lost, score.twice, score.wrong) == (0, 0, 0)
