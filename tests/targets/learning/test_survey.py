"""Members that go wrong without a diagnostic, learned by test searches."""

import pytest
import trio

from broker.query import rpn
from broker.query.tree import Term, terms
from broker.targets.connector import TargetError
from broker.targets.learning.prober import MAX_PROBES
from broker.targets.profile.facts import Fact, Source
from broker.targets.profile.store import Profile
from broker.z3950 import messages as m
from broker.z3950 import oids
from broker.z3950.diagnostics import Diagnostic, DiagnosticError
from merge.marc.record import Field
from tests.support.learning import (
    LIBRARY,
    each_term,
    found,
    interpreting,
    truth,
    values,
    window_for,
    with_attributes,
)
from tests.support.scripted import HANG_UP, Scripted, book

BATH = "@attr 2=3 @attr 3={} @attr 4={} @attr 5={} @attr 6={}".format
QUERIES = [
    f"@attr 1=4 {BATH(3, 2, 100, 1)} history",
    f"@attr 1=1003 {BATH(3, 2, 100, 1)} natural",
    f"@attr 1=1016 {BATH(3, 2, 1, 1)} paint",
    f"@attr 1=4 {BATH(1, 1, 100, 3)} education",
    f"@attr 1=4 {BATH(1, 1, 100, 1)} history",
    f'@attr 1=21 {BATH(1, 1, 1, 1)} "natural hi"',
    f"@attr 1=1007 {BATH(1, 1, 100, 1)} 0306406152",
    "@attr 1=31 @attr 2=4 @attr 3=1 @attr 4=4 @attr 5=100 @attr 6=1 1953",
    '@attr 1=1003 @attr 2=3 @attr 3=3 @attr 4=101 @attr 5=100 @attr 6=1 "Spencer, Herbert"',
    '@attr 1=4 "painting modern"',
    '@attr 1=4 @attr 4=1 "modern painting"',
    "@attr 1=4 @prox 0 1 1 2 k 2 modern painting",
    "@attr 1=4 @not history @attr 3=1 history",
    "@attr 1=7 @attr 5=1 9780141439518",
    "@attr 1=12 5",
    "@attr 1=1003 Müller",
]
NOTHING = Term("zzz")


def swaps(term):
    """Whatever it does not know is replaced by its default."""
    use = term.attributes.use if term.attributes.use in (1, 4, 7, 12, 21, 31) else 4
    return with_attributes(term, use=use, relation=None, completeness=None)


def strict(term):
    if None in term.attributes:
        raise DiagnosticError(123)
    return term


MEMBERS = {
    "sound": {},
    "few attributes": {"uses": {1, 4, 12, 21, 31, 1007}, "refuses": {2: {1, 2, 4, 5}, 3: {1}, 6: {3}}},
    "truncation 1 and 100 only": {"refuses": {5: {2, 3, 101, 102, 104}}},
    "swaps attributes silently": {"rewrite": each_term(swaps)},
    "ignores position and structure": {
        "rewrite": each_term(lambda t: with_attributes(t, position=None, structure=None, completeness=None))
    },
    "anchors by default": {
        "rewrite": each_term(lambda t: with_attributes(t, position=t.attributes.position or 1))
    },
    "finds nothing with completeness or Any": {
        "rewrite": each_term(lambda t: NOTHING if t.attributes.completeness or t.attributes.use > 1007 else t)
    },
    "finds nothing with position": {"rewrite": each_term(lambda t: NOTHING if t.attributes.position else t)},
    "reads word lists as ranked": {
        "rewrite": each_term(
            lambda t: with_attributes(t, structure=105) if t.attributes.structure == 6 else t
        )
    },
    "needs all six types": {"rewrite": each_term(strict)},
    "MARC-8": {"term_charset": "marc-8", "record_charset": "marc-8"},
    "Latin-1 terms, UTF-8 records": {"term_charset": "iso-8859-1"},
    "negotiates": {"term_charset": "marc-8", "record_charset": "marc-8", "negotiates": True},
    "UNIMARC, version 2": {"syntaxes": (oids.UNIMARC,), "version": 2},
    "hangs up on Explain": {
        "on": {m.SearchRequest: lambda _, asked: HANG_UP if asked.databases != ("books",) else None}
    },
}


@pytest.mark.parametrize("kind", MEMBERS)
async def test_every_usual_search_is_right_after_learning(tmp_path, kind):
    async with (
        Scripted(LIBRARY, **MEMBERS[kind]) as target,
        interpreting(target, tmp_path, learn=True) as member,
    ):
        assert len(target.got(m.SearchRequest)) <= MAX_PROBES
        assert {query: await found(member, query) for query in QUERIES} == {q: truth(q) for q in QUERIES}


async def test_a_sound_member_is_trusted_and_sent_nothing_wider(tmp_path):
    async with Scripted(LIBRARY) as target, interpreting(target, tmp_path, learn=True) as member:
        assert target.most_at_once == 1
        for query in QUERIES[:8]:
            target.queries.clear()
            await found(member, query)
            assert len(list(terms(*target.queries))) <= 2
            assert member.plan(target.queries[0]).exactness == "exact"
        assert values(member)["search.exact.4"] == "4=1 6=3"


@pytest.mark.parametrize(
    ("charset", "title"),
    [
        ("windows-1250", "History of Dvořák český"),
        ("windows-1251", "History: история русской литературы"),
        ("gb18030", "History: 中国文学史 研究"),
        ("iso-5426", "History: société française"),
    ],
)
async def test_charsets_are_learned_from_the_members_own_words(tmp_path, charset, title):
    records = [book(1, title), LIBRARY[0]]
    async with (
        Scripted(records, term_charset=charset, record_charset=charset) as target,
        interpreting(target, tmp_path, learn=True) as member,
    ):
        window = await window_for(member, f"@attr 1=4 {title.split()[-1]}")
    assert [each.record.first("245", "a") for each in window.records] == [title]


@pytest.mark.parametrize("charset", ["marc-8", "iso-8859-1", "windows-1250", "iso-8859-2"])
async def test_the_term_charset_is_learned_without_an_accented_record(tmp_path, charset):
    async with (
        Scripted([book(1, "History of chemical trade")], term_charset=charset) as target,
        interpreting(target, tmp_path, learn=True) as member,
    ):
        assert member.dialect.term_charset == charset


async def test_the_layout_of_holdings_is_recognised(tmp_path):
    item = Field.of("952", "  ", ("a", "MAIN"), ("b", "EAST"), ("o", "823"), ("p", "39"))
    async with (
        Scripted([book(1, "History", "Hume, David", item)]) as target,
        interpreting(target, tmp_path, learn=True) as member,
    ):
        assert (await window_for(member, "history")).records[0].holdings[0].library == "EAST"


@pytest.mark.parametrize(
    "bad_day",
    [
        {"records": []},
        {"uses": set()},
        {"on": {m.SearchRequest: lambda *_: HANG_UP}},
        {"on": {m.SearchRequest: lambda *_: m.SearchResponse(succeeded=False, diagnostics=(Diagnostic(2),))}},
    ],
)
async def test_a_bad_day_leaves_the_profile_alone(tmp_path, bad_day):
    async with Scripted(LIBRARY) as target, interpreting(target, tmp_path, learn=True) as member:
        before = member.knowledge.store.path.read_bytes(), values(member)
        vars(target).update(bad_day)
        with pytest.raises(TargetError):
            await member.learn()
        assert (member.knowledge.store.path.read_bytes(), values(member)) == before


async def test_silence_costs_a_fact_only_the_second_time(tmp_path):
    async with Scripted(LIBRARY) as target, interpreting(target, tmp_path, learn=True) as member:
        target.rewrite = each_term(lambda term: NOTHING if term.attributes.use == 21 else term)
        await member.learn()
        assert values(member)["use.21"] is True
        await member.learn()
        assert values(member)["use.21"] is False


async def test_what_does_not_work_is_not_relied_on_after_a_test_search_that_broke(tmp_path):
    def silent(term):
        return NOTHING if term.attributes.truncation == 2 else term

    def hang_up(_, asked):
        sent = terms(rpn.to_tree(asked.query, bytes.decode)) if asked.databases == ("books",) else ()
        return HANG_UP if any(term.attributes.truncation == 2 for term in sent) else None

    async with (
        Scripted(LIBRARY, rewrite=each_term(silent), negotiates=True) as target,
        interpreting(target, tmp_path, learn=True) as member,
    ):
        target.on = {m.SearchRequest: hang_up}
        await member.learn()
        target.on = {}
        assert await found(member, "@attr 1=4 @attr 5=2 graphy") == ["7"]


async def test_what_explain_said_outlives_one_learning_without_it(tmp_path):
    async with Scripted(LIBRARY) as target, interpreting(target, tmp_path) as member:
        member.knowledge.keep(Profile({"use.63": Fact("use.63", False, Source.EXPLAIN, "")}))
        await member.learn()
        assert values(member)["use.63"] is False
        await member.learn()
        assert "use.63" not in values(member)


async def test_a_false_agreement_to_utf8_is_remembered_when_the_samples_have_no_accents(tmp_path):
    def agree_and_ignore(session, request):
        response = session.answer(request)
        session.term_charset = "iso-8859-1"
        return response

    quirks = {"term_charset": "iso-8859-1", "negotiates": True, "on": {m.InitRequest: agree_and_ignore}}
    async with Scripted(LIBRARY, **quirks) as target, interpreting(target, tmp_path, learn=True) as member:
        target.records = LIBRARY[:2]
        await member.learn()
        target.records = LIBRARY
        assert await found(member, "@attr 1=1003 Müller") == ["5"]


@pytest.mark.parametrize("samples", [1, 5])
async def test_a_sample_that_misleads_about_the_charset_garbles_no_record(tmp_path, samples):
    quoted = [book(number, f"History of «part» {number} ©") for number in range(samples)]
    async with (
        Scripted(quoted, record_charset="windows-1251", negotiates=True) as target,
        interpreting(target, tmp_path, learn=True) as member,
    ):
        assert member.dialect.record_charset == (None if samples == 1 else "iso-8859-1")
        target.records = [book(9, "Война и мир", "Толстой, Лев")]
        [source] = (await window_for(member, "@attr 1=12 9")).records
    assert source.record.first("245", "a") == "Война и мир"


@pytest.mark.parametrize(("word", "expected"), [("Müller", ["5"]), ("nobody", [])])
async def test_a_member_is_searched_while_it_is_being_learned(tmp_path, word, expected):
    async with (
        Scripted(LIBRARY, term_charset="marc-8") as target,
        interpreting(target, tmp_path) as member,
        trio.open_nursery() as nursery,
    ):
        begun = trio.Event()
        nursery.start_soon(member.learn, lambda _: begun.set())
        await begun.wait()
        assert await found(member, f"@attr 1=1003 {word}") == expected


async def test_a_failure_to_learn_gives_the_members_reason(tmp_path):
    refuse = {m.SearchRequest: lambda *_: m.SearchResponse(succeeded=False, diagnostics=(Diagnostic(107),))}
    async with Scripted(LIBRARY, on=refuse) as target, interpreting(target, tmp_path) as member:
        with pytest.raises(TargetError, match="diagnostic 107"):
            await member.learn()


@pytest.mark.parametrize(("name", "charset"), [("Martí", "marc-8"), ("Émile", "iso-8859-1")])
async def test_an_accent_at_the_edge_of_a_word_does_not_mislead(tmp_path, name, charset):
    async with (
        Scripted([book(1, "History of chemical trade", name)], term_charset=charset) as target,
        interpreting(target, tmp_path, learn=True) as member,
    ):
        assert member.dialect.term_charset == charset
