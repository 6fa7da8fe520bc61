import itertools
import random
from collections import Counter

import pytest
import trio
from hypothesis import given, settings
from hypothesis import strategies as st

from broker.federation.federation import open_federation
from broker.federation.outcome import NoAnswer, State
from broker.federation.scan import scan
from broker.federation.scan_reader import MAX_ROUNDS, OVERLAP, filing_key
from broker.query.tree import Attributes, Term, Use
from broker.settings.config import Config
from broker.settings.targets import load_members
from broker.targets.connector import Failure, TargetError
from broker.z3950.diagnostics import DiagnosticError
from merge.text import fold
from tests.support.indexes import Index
from tests.support.members import federation_of

WORDS = Attributes(Use.TITLE)
HEADINGS = Attributes(Use.TITLE, 3, 1, 1, 100, 3)
NUMBERED = {f"w{number:04}": 1 for number in range(1000)}
STEMS = ["".join(letters) for letters in itertools.product("bdfgklmnpr", "aiou", "stv")]
ENDINGS = ["", "a", " a", "-b", "B", "é", "e", "ez", " z", "2", "ø", "'s"]
COLLATIONS = {
    "word by word": fold,
    "letter by letter": lambda term: fold(term).replace(" ", ""),
    "code points": str,
    "accents last": str.lower,
    "EBCDIC": lambda term: term.encode("cp500"),
}


async def page(indexes, text, count, position=1, step=0):
    async with federation_of(indexes) as federation:
        return await scan(federation.resolve([]), Term(text, WORDS), count, position, step)


def terms(found):
    return [entry.term for entry in found.entries]


async def walk(targets, start, count, pages, *, back=False, attributes=WORDS):
    """The entries strictly after or before `start`, fetched as a client pages."""
    entries = []
    for _ in range(pages):
        found = await scan(targets, Term(start, attributes), count, count + 1 if back else 0)
        assert not found.partial, found.outcomes
        entries = [*found.entries, *entries] if back else [*entries, *found.entries]
        if found.ended:
            break
        start = found.entries[0 if back else -1].term
    return entries


@settings(max_examples=12)
@given(
    st.lists(st.sampled_from(list(COLLATIONS)), min_size=2, max_size=4),
    st.integers(0, 2**16),
    st.integers(15, 90),
    st.sampled_from([None, 12]),
)
def test_paging_either_way_gives_every_term_once_whatever_the_collations(collations, seed, count, cap):
    chance = random.Random(seed)
    held = [
        {
            stem + ending: chance.randint(1, 9)
            for stem in STEMS
            for ending in ENDINGS
            if chance.random() < share
        }
        for share in (0.3, 0.1, 0.2, 0.01)[: len(collations)]
    ]
    expected = Counter()
    for term, hits in itertools.chain.from_iterable(each.items() for each in held):
        expected[fold(term)] += hits
    indexes = {
        f"m{n}": Index(held[n], COLLATIONS[name], cap and cap * 2) for n, name in enumerate(collations)
    }

    async def both_ways():
        async with federation_of(indexes) as federation:
            targets = federation.resolve([])
            return [await walk(targets, "", count, 99), await walk(targets, "zzz", count, 99, back=True)]

    for entries in trio.run(both_ways):
        assert [(fold(entry.term), entry.count) for entry in entries] == sorted(expected.items())


async def test_a_term_that_a_member_files_well_out_of_place_is_found_from_either_side():
    shifted = {"w0500": f"w{500 + OVERLAP - 1:04}x", "w0600": f"w{600 - OVERLAP:04}x"}
    for term in shifted:
        index = Index(NUMBERED, lambda term: shifted.get(term, term))
        before = f"w{int(term[1:]) - 1:04}"
        assert terms(await page({"a": index}, before, 2)) == [before, term]


async def test_counts_are_summed_and_the_commonest_spelling_is_shown():
    indexes = {
        "a": Index({"Café": 2, "cafe": 1}),
        "b": Index({"Café": 4, "tea": None}),
        "c": Index({"...": 9}),
    }
    first, second = (await page(indexes, "", 5)).entries
    assert (first.display, first.count, first.members) == ("Café", 7, (("a", 3), ("b", 4)))
    assert (second.term, second.count) == ("tea", None)


@pytest.mark.parametrize(
    ("text", "count", "position", "step", "numbers", "reported"),
    [
        ("w0500", 3, 1, 0, [500, 501, 502], 1),
        ("w0500", 3, 2, 0, [499, 500, 501], 2),
        ("w0500", 3, 0, 0, [501, 502, 503], 0),
        ("w0500x", 3, 0, 0, [501, 502, 503], 0),
        ("w0500", 3, 4, 0, [497, 498, 499], 4),
        ("w0500", 3, 2, 99, [400, 500, 600], 2),
        ("w0001", 5, 4, 0, [0, 1, 2], 2),
        ("w0998", 5, 1, 0, [998, 999], 1),
        ("x", 3, 3, 0, [998, 999], 3),
        ("w0500", 0, 1, 0, [], 1),
        ("w0000", 500, 1, 1, list(range(0, 1000, 2)), 1),
    ],
)
@pytest.mark.parametrize("most", [None, 20])
async def test_position_and_step(text, count, position, step, numbers, reported, most):
    found = await page({"a": Index(NUMBERED), "b": Index(NUMBERED, most=most)}, text, count, position, step)
    assert terms(found) == [f"w{number:04}" for number in numbers]
    assert (found.position, found.ended) == (reported, len(numbers) < count)
    assert found.partial == bool(most and count == 500)
    assert found.partial or all(entry.count == 2 for entry in found.entries)


@pytest.mark.parametrize(
    ("count", "position", "step", "code"),
    [(-1, 1, 0, 228), (5, 1, -1, 228), (501, 1, 0, 1029), (5, 7, 0, 233), (5, -1, 0, 233), (20, 1, 100, 206)],
)
async def test_limits(count, position, step, code):
    with pytest.raises(DiagnosticError) as caught:
        await page({"a": Index(NUMBERED)}, "w", count, position, step)
    assert caught.value.diagnostic.code == code


async def test_an_ordinary_page_takes_one_request():
    index = Index(NUMBERED)
    async with federation_of({"a": index}) as federation:
        await walk(federation.resolve([]), "w0500", 20, 5)
    assert len(index.asked) == 5 + 3  # and a look before the digits, before the letters and after z


@pytest.mark.parametrize("seed", range(3))
async def test_accents_that_a_large_index_files_after_z_are_found_in_their_place(seed):
    chance = random.Random(seed)
    held = {"".join(chance.choices("aeiosté", [9, 9, 9, 9, 9, 9, 3], k=5)): 1 for _ in range(1500)}
    expected = sorted(Counter(map(fold, [*held, *held])).items())
    async with federation_of({"a": Index(held, str), "b": Index(held)}) as federation:
        for start, back in (("", False), ("z", True)):
            entries = await walk(federation.resolve([]), start, 40, 99, back=back)
            assert [(fold(entry.term), entry.count) for entry in entries] == expected


@pytest.mark.parametrize("opening", [" ", '"', "[", "¿"])
@pytest.mark.parametrize("many", [1, 100])
async def test_terms_filed_by_the_mark_that_they_open_with_are_found_in_their_place(opening, many):
    marked = [f"{opening}w{500 + number:04}x" for number in range(many)]
    index = Index(NUMBERED | dict.fromkeys([*marked, *map(str, range(1900, 2000))], 1), str)
    found = await page({"a": index}, "w0500", 3)
    assert [fold(term) for term in terms(found)] == ["w0500", "w0500x", "w0501"]
    assert not found.partial


@pytest.mark.parametrize(
    ("text", "first"), [("\ufffd", "w00000"), ("\U0010ffff", "<a>"), ("~", "©b"), ("<", "<a>")]
)
async def test_a_start_that_files_first_here_is_not_sought_from_the_members_end(text, first):
    index = Index({f"w{number:05}": 1 for number in range(9_000)} | {"<a>": 1, "©b": 1}, str)
    found = await page({"a": index}, text, 3)
    assert (terms(found)[0], len(found.entries), found.partial) == (first, 3, False)
    assert len(index.asked) < 8


async def test_a_member_that_cannot_spell_the_term_still_gives_what_follows():
    indexes = {"a": Index({"łódź": 1}), "b": Index({"lodge": 1, "loft": 1}, charset="latin-1")}
    assert terms(await page(indexes, "łódź", 2)) == ["łódź", "loft"]


async def test_members_that_fail_are_reported_and_cost_the_others_nothing(autojump_clock):
    indexes = {
        "a": Index(NUMBERED, cap=10),
        "b": Index(NUMBERED, delay=60),
        "c": Index(NUMBERED, error=TargetError(Failure.UNREACHABLE, "refused")),
        "d": Index(NUMBERED, error=KeyError()),
        "e": Index(NUMBERED, cap=10, delay=5),
    }
    found = await page(indexes, "w0500", 20)
    assert [entry.count for entry in found.entries] == [2] * 10 + [1] * 10
    assert [each.state for each in found.outcomes] == ["ok", "timeout", "failed", "failed", "partial"]
    assert trio.current_time() == 8


async def test_no_member_answering_is_a_diagnostic():
    with pytest.raises(NoAnswer):
        await page({"a": Index({}, error=TargetError(Failure.UNREACHABLE, "refused"))}, "w", 5)


async def test_an_index_in_no_usable_order_takes_a_bounded_number_of_requests():
    index = Index(
        {f"w{number:05}": 1 for number in range(20_000)}, lambda term: [-ord(char) for char in term]
    )
    found = await page({"a": index}, "w10000", 5)
    assert (len(index.asked), found.outcomes[0].state) == (MAX_ROUNDS, State.PARTIAL)


@pytest.mark.parametrize(
    ("lab", "attributes", "start"), [("plain_lab", HEADINGS, "the history"), ("mixed_lab", WORDS, "caesar")]
)
def test_pages_of_zebra_indexes_equal_one_long_scan_of_each(request, lab, attributes, start):
    members, _ = load_members(request.getfixturevalue(lab).targets)

    async def compare():
        async with open_federation(Config(), members) as federation:
            targets, expected = federation.resolve([]), Counter()
            for target in targets:
                whole = await target.scan(Term(start, attributes), 150, 150, trio.current_time() + 60)
                for entry in whole.before + whole.after:
                    expected[filing_key(entry.term)] += entry.count
            later = await walk(targets, start, 20, 2, attributes=attributes)
            earlier = await walk(targets, start, 20, 2, back=True, attributes=attributes)
        keys = [(filing_key(entry.term), entry.count) for entry in earlier + later]
        inside = [
            each for each in sorted(expected.items()) if keys[0] <= each <= keys[-1] and each[0] != start
        ]
        assert len(keys) == 80
        assert keys == inside

    trio.run(compare)
