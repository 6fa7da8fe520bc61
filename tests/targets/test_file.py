import broker
from tests.support.members import book


async def test_an_export_is_indexed_again_when_it_changes_and_a_broken_one_loses_nothing(tmp_path):
    export = tmp_path / "export.mrc"
    export.write_bytes(book(1, "Emma").raw)
    (tmp_path / "elm.toml").write_text('file = "export.mrc"')
    (tmp_path / "gone.toml").write_text('file = "missing.mrc"')
    (tmp_path / "config").write_text("[search]\ncache_seconds = 0")
    async with broker.open_broker(tmp_path, config=tmp_path / "config") as members:
        results = await members.search("austen")
        assert [hit.id for hit in results.hits] == ["elm:1"]
        assert results.outcomes[1].reason == "missing.mrc: No such file or directory"

        export.write_bytes(book(1, "Emma").raw + book(2, "Persuasion").raw)
        assert (await members.search("austen")).count == 2

        export.write_bytes(b"not MARC")
        results = await members.search("austen")
        assert results.count == 2
        assert results.outcomes[0].reason.startswith("from an older export (export.mrc")
