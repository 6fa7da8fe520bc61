import math

import pytest
import trio

from broker.federation.federation import open_federation
from broker.federation.ranking_terms import exact_title_query
from broker.observe import metrics
from broker.query.evaluate import matcher
from broker.query.pqf import parse_pqf
from broker.settings.config import Config
from broker.settings.targets import load_members
from broker.targets import interpreter as module
from broker.targets.connector import Failure, Identity, TargetError, Window
from broker.targets.interpreter import Interpreter
from broker.targets.profile.facts import Fact, Source
from broker.targets.profile.knowledge import Knowledge
from broker.targets.profile.store import Profile
from broker.z3950 import messages as m
from merge.marc.load import load
from merge.marc.record import Field
from merge.marc.write import to_iso2709
from tests.support.learning import LIBRARY, found, interpreting, window_for
from tests.support.members import Shelf
from tests.support.scripted import SILENCE, Scripted, book, member

FIRST = "@attr 1=4 @attr 3=1 history"
MEMBER = member("example.org/books")


async def test_a_broader_search_is_sifted_and_counted(tmp_path):
    counted = metrics.REWRITES.labels("scripted", "broader")._value
    before = counted.get()
    async with Scripted(LIBRARY) as target, interpreting(target, tmp_path) as interpreter:
        whole, part = await window_for(interpreter, FIRST), await window_for(interpreter, FIRST, size=2)
    assert ([each.id for each in whole.records], whole.hits, whole.consumed) == (["2", "5"], 2, 5)
    assert ([each.id for each in part.records], part.hits, part.consumed) == (["2"], 5, 2)
    assert whole.filtered and part.filtered
    assert counted.get() == before + 2


async def test_records_are_sifted_when_the_deadline_cuts_in(tmp_path):
    window, scope = Window(1, 100), trio.CancelScope()
    stalls = {m.PresentRequest: lambda *_: scope.cancel() or SILENCE}
    async with (
        Scripted(LIBRARY, max_present=3, on=stalls) as target,
        interpreting(target, tmp_path) as member,
    ):
        with scope:
            await member.fetch(parse_pqf(FIRST), window)
    assert ([each.id for each in window.records], window.consumed, window.hits) == (["2"], 3, 5)


async def test_a_new_profile_does_not_shift_later_windows(tmp_path):
    async with Scripted(LIBRARY) as target, interpreting(target, tmp_path) as member:
        first = await window_for(member, FIRST, size=2)
        await member.learn()
        rest = await window_for(member, FIRST, start=3)
        assert [each.id for each in first.records + rest.records] == ["2", "5"]
        assert (await window_for(member, FIRST)).consumed == 2


async def test_a_lookup_too_long_for_the_member_is_sent_in_parts(tmp_path):
    lookup = "@attr 1=4 @and @or @or selborne geography @or education life history"
    async with Scripted(LIBRARY) as target, interpreting(target, tmp_path, max_terms=3) as member:
        window = await window_for(member, lookup, optional=True)
    assert (sorted(each.id for each in window.records), len(target.queries)) == (["1", "5", "7"], 2)


async def test_the_filter_narrows_any_member(tmp_path):
    only = "@attr 1=31 1907"
    async with Scripted(LIBRARY) as target, interpreting(target, tmp_path, filter=only) as remote:
        assert await found(remote, "@attr 1=4 history") == ["2"]
    local = Interpreter(member("example.org/x", filter=only), Shelf(LIBRARY), tmp_path)
    assert await found(local, "@attr 1=4 history") == ["2"]


async def test_a_scan_finds_its_list_and_spoils_no_search(tmp_path):
    async with Scripted(LIBRARY, uses={1, 4}) as target, interpreting(target, tmp_path) as member:
        page = await member.scan(parse_pqf("@attr 1=1003 sp"), 0, 1)
        assert page.after[0].term == "spencer"
        with pytest.raises(TargetError) as caught:
            await member.scan(parse_pqf("@attr 1=21 a"), 0, 1)
        assert caught.value.failure is Failure.IMPOSSIBLE
        assert member.repertoire.has(21) is None


class Silent:
    """A member that takes the connection and never answers a search."""

    def __init__(self):
        self.corrections, self.asked = {}, []

    async def identify(self, dialect):
        return Identity()

    async def fetch(self, *_):
        self.asked.append(trio.current_time())
        await trio.sleep(math.inf)

    scan = run = fetch


async def test_a_silent_member_costs_one_shot_callers_little_and_once(tmp_path, autojump_clock):
    await Interpreter(MEMBER, Silent(), tmp_path).prepare(5)
    assert trio.current_time() == 1
    await Interpreter(MEMBER, Silent(), tmp_path).prepare(5)
    assert trio.current_time() == 1


async def test_background_learning_backs_off(tmp_path, autojump_clock):
    with trio.move_on_after(400):
        await Interpreter(MEMBER, silent := Silent(), tmp_path).run()
    assert len(silent.asked) == 4


async def test_one_process_learns_and_the_others_take_it_up(tmp_path, autojump_clock):
    waiting, other = Interpreter(MEMBER, silent := Silent(), tmp_path), Knowledge(MEMBER, tmp_path)
    async with trio.open_nursery() as nursery:
        with other.store.turn():
            nursery.start_soon(waiting.run)
            await trio.sleep(100)
            other.keep(Profile({"chunk": Fact("chunk", 7, Source.SEEN, "")}))
        await trio.sleep(module.WATCH_SECONDS + 100)
        nursery.cancel_scope.cancel()
    assert (waiting.dialect.chunk, silent.asked) == (7, [])


async def test_the_mixed_lab(mixed_lab, tmp_path):
    """Headings, ranges and exact titles, which no member can search as they are asked for."""
    members = load_members(mixed_lab.targets)[0]
    held = {
        each.id: [load(raw + b"\x1d") for raw in path.read_bytes().split(b"\x1d")[:-1] if b"oetical" in raw]
        for each in members
        for path in [mixed_lab.home / each.id / "records.mrc"]
    }
    exact = "@attr 1=4 @attr 2=3 @attr 3=1 @attr 4=1 @attr 5=100 @attr 6=3"
    async with open_federation(Config(state=str(tmp_path)), members) as federation:
        for target in federation.targets.values():
            await target.interpreter.learn()
        for query in (
            f'{exact} "poetical works"',
            '@attr 1=4 @attr 3=1 @attr 4=1 @attr 5=1 "poetical wo"',
            "@and @attr 1=1016 poetical @and @attr 1=4 poetical @attr 1=31 @attr 2=1 @attr 4=4 1885",
        ):
            wanted = matcher(parse_pqf(query))
            expected = {id: sorted(r.control("001") for r in held[id] if wanted(r)) for id in held}
            assert {id: await found(t.interpreter, query) for id, t in federation.targets.items()} == expected
            assert any(expected.values())
        wanted, total = matcher(parse_pqf(f'{exact} "poetical works"')), 0
        for id, target in federation.targets.items():
            window = Window(1, 20, optional=True)
            await target.interpreter.fetch(exact_title_query(parse_pqf('@attr 1=4 "poetical works"')), window)
            titled = {each for each in held[id] if wanted(each) and "oetical" in each.first("245", "a")}
            assert {each.record for each in window.records} >= titled
            assert window.hits <= len(titled) + 1
            total += len(titled)
        assert total
        assert [
            federation.targets[id].interpreter.dialect.record_charset for id in ("birch", "dogwood", "hazel")
        ] == [
            "marc-8",
            "windows-1250",
            "iso-8859-1",
        ]


async def test_an_export_is_read_as_its_file_says(tmp_path):
    item = Field.of("952", "  ", ("b", "EAST"))
    (path := tmp_path / "export.mrc").write_bytes(
        to_iso2709(book(1, "Hr\u010d", "Doe", item), "windows-1250")
    )
    shelf = member("", file=str(path), record_charset="cp1250", holdings="koha")
    async with open_federation(Config(state=str(tmp_path)), [shelf]) as federation:
        await (target := federation.targets["scripted"]).prepare()
        (only,) = (await window_for(target.interpreter, "@attr 1=12 1")).records
    assert (only.record.first("245", "a"), only.holdings[0].library) == ("Hr\u010d", "EAST")
