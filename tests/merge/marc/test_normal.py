from merge.marc.normal import normalise


def test_ordinary_text_of_any_length():
    assert normalise("e\u0301" * 2000) == "é" * 2000
    assert normalise("é" * 2000, "NFD") == "e\u0301" * 2000


def test_an_endless_run_of_accents_is_broken_up():
    assert max(map(len, normalise("x" + "\u0301\u0323" * 5000).split("\u034f"))) <= 201
