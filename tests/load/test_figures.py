from broker.load.figures import PAGE, Outcome, Sample, lines, summarise


def test_only_answered_searches_make_the_latency_and_the_rate():
    samples = [Sample(at / 10, (at + 1) / 1000, "title", Outcome.OK, "", 20) for at in range(100)]
    samples += [Sample(9.5, 0.0001, "title", Outcome.REFUSED, "busy")] * 300
    samples += [Sample(10.2, 7, PAGE, Outcome.OK, "", 5), Sample(1, 30, "isbn", Outcome.ERROR, "silence")]
    summary = summarise(samples, 10, {})
    times = summary["searches"]["latency_ms"]
    assert (times["p50"], times["p99"], times["max"]) == (50, 99, 100)
    assert (summary["version"], summary["answered_per_second"], summary["records_checked"]) == (1, 10, 2_005)
    assert [step["requests"] for step in summary["timeline"]] == [10, 11, *[10] * 7, 310]
    assert [line.split() for line in lines(summary)[-2:]] == [
        ["300", "refused:", "busy"],
        ["1", "error:", "silence"],
    ]
