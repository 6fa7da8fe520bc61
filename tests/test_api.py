import pymarc
import pytest

import broker
from tests.support.members import book


@pytest.fixture
def folder(tmp_path):
    for id, titles in {"a": ["Emma", "Persuasion"], "b": ["Persuasion"]}.items():
        (tmp_path / f"{id}.mrc").write_bytes(
            b"".join(book(n, title).raw for n, title in enumerate(titles, 1))
        )
        (tmp_path / f"{id}.toml").write_text(f'file = "{id}.mrc"')
    return tmp_path


def test_the_public_names_are_the_promised_ones():
    promised = "Broker Hit Outcome QueryError Results SearchError SettingsError open_broker search"
    assert [getattr(broker, name).__name__ for name in broker.__all__] == promised.split()


def test_search(folder):
    results = broker.search("ti=persuasion", folder)
    [hit] = results.hits
    assert (results.count, results.estimated) == (1, False)
    assert (hit.title, hit.authors, hit.year) == ("Persuasion", ("Austen, Jane",), "1900")
    assert sorted(hit.sources) == [("a", "2"), ("b", "1")]
    assert pymarc.Record(hit.marc)["001"].data == hit.id
    assert [(each.target, each.state, each.hits) for each in results.outcomes] == [
        ("a", "ok", 1),
        ("b", "ok", 1),
    ]


def test_a_search_is_relaxed_only_when_asked(folder):
    assert broker.search("persuasoin by austen", folder).hits == []
    results = broker.search("persuasoin by austen", folder, relax=True)
    assert [hit.title for hit in results.hits] == ["Persuasion"]
    assert '"Persuasion austen"' in results.relaxed


async def test_paging_an_open_broker(folder):
    async with broker.open_broker(folder) as members:
        results = await members.search("austen", databases="A", limit=1)
        assert [hit.id for hit in [*results.hits, *await results.fetch(2, 5)]] == ["a:1", "a:2"]


def test_errors(folder):
    with pytest.raises(broker.QueryError):
        broker.search("@and emma", folder)
    with pytest.raises(broker.SearchError) as caught:
        broker.search("emma", folder, databases=["nowhere"])
    assert caught.value.code == 235
    with pytest.raises(broker.SettingsError, match="No such file"):
        broker.search("emma", folder / "nothing")
