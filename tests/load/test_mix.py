from collections import Counter
from itertools import islice

import pytest

from broker.load import mix
from broker.query.evaluate import matches
from broker.query.pqf import to_pqf
from broker.settings.files import SettingsError
from merge.marc.record import Field
from tests.support.members import book, histories


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_has_a_query_a_line_in_any_language(tmp_path, encoding):
    path = tmp_path / "queries.txt"
    path.write_bytes(
        "# ours\r\n@attr 1=4 Brontë\r\n\r\n  au=austen \r\n9780141439518\r\nemma\r\n".encode(encoding)
    )
    queries = mix.read_queries(path)
    assert "Brontë" in to_pqf(queries[0])
    assert [mix.Ask(query).kind for query in queries] == ["title", "author", "isbn", "any"]


@pytest.mark.parametrize(
    ("text", "cause"), [("emma\n@and emma", "line 2"), ("# none\n", "no queries"), ("@set 1", "line 1")]
)
def test_a_mistake_is_named_with_its_line(tmp_path, text, cause):
    (path := tmp_path / "queries.txt").write_text(text)
    with pytest.raises(SettingsError, match=cause):
        mix.read_queries(path)


def test_sampled_queries_find_their_records_and_come_in_their_shares():
    subject = Field.of("650", " 0", ("a", "Courtship"))
    records = [
        book(
            at,
            each.first("245", "a"),
            each.first("100", "a"),
            1900,
            Field.of("020", "  ", ("a", f"{at:010}")),
            subject,
        )
        for at, each in enumerate(histories(range(40)))
    ]
    queries = mix.queries_for(records, seed=1)
    assert all(any(matches(query, record) for record in records) for query in queries)
    kinds = Counter(mix.Ask(query).kind for query in queries[:19])
    assert kinds == {"title": 7, "isbn": 5, "author": 4, "any": 2, "subject": 1}


@pytest.mark.parametrize(("skew", "ratio"), [(0, 1), (1, 4)])
def test_popular_queries_repeat_by_zipfs_law(skew, ratio):
    asks = list(islice(mix.asks("abcd", skew, seed=1), 10_000))
    counts = Counter(ask.query for ask in asks)
    assert counts["a"] / counts["d"] == pytest.approx(ratio, rel=0.1)
    assert sum(ask.pages > 1 for ask in asks) == pytest.approx(2_000, rel=0.1)
    assert asks[:50] == list(islice(mix.asks("abcd", skew, seed=1), 50))
