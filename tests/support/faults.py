"""A catalogue large enough to tell a right answer from a near one, and ways of searching it wrongly.

A fault is a `Scripted.rewrite`: it gives the query that is really searched.
"""

import contextlib
import random
from dataclasses import replace
from functools import reduce

import trio

from broker.federation.federation import open_federation
from broker.query.evaluate import matcher
from broker.query.pqf import parse_pqf
from broker.query.tree import Attributes, Boolean, Operator, Term, combine
from broker.settings.config import Config
from broker.targets.connector import TargetError, Window
from broker.targets.target import Target
from merge.marc.record import Field, Record
from tests.support.learning import each_term, with_attributes
from tests.support.scripted import member

_KINDS = ["Natural history", "Modern history", "Illustrated survey", "Concise history"]
_THINGS = ["rivers", "bridges", "gardens", "railways", "lighthouses", "orchards", "windmills"]
_PLACES = ["Kent", "Bohemia", "Tasmania", "Quebec", "Patagonia"]
_NAMES = ["White, Gilbert", "Muther, Richard", "Spencer, Herbert", "Clark, Timothy", "Rivers, Mary"]
_SUBJECTS = ["Geology", "Architecture", "Botany", "Gardens", "Engineering", "Travel"]
_ISBNS = ["9780306406157", "0141439513", "9780804429573"]


def _book(number, choose):
    year = choose(["1907", "1953", "1981", "1990", "2005", "2021"])
    tag, date = ("264", year) if year == "2021" else ("260", f"c{year}" if number % 3 == 0 else year)
    words = [choose(_KINDS), "of", choose(_THINGS), "in", choose(_PLACES)]
    fields = [
        Field("001", str(number)),
        Field("008", f"950101s{year}    xx            000 0 eng d"),
        *(Field.of("020", "  ", ("a", each)) for each in _ISBNS[number - 1 : number]),
        Field.of("100", "1 ", ("a", choose(_NAMES))),
        Field.of("245", "10", ("a", " ".join(words))),
        Field.of(tag, " 1", ("c", date)),
        Field.of("650", " 0", ("a", choose(_SUBJECTS))),
    ]
    return Record.build("00000nam a2200000 a 4500", fields)


_choose = random.Random(14).choice
CATALOGUE = [_book(number, _choose) for number in range(1, 37)]

QUERIES = [
    "@attr 1=4 rivers",
    "@attr 1=1003 rivers",
    "@attr 1=21 gardens",
    "@attr 1=1016 botany",
    "@attr 1=1016 xyzzy",
    "@attr 1=4 @or bridges kent",
    "@attr 1=4 @not history quebec",
    "@attr 1=4 @and history gardens",
    "@and @attr 1=4 @or rivers orchards @attr 1=1003 @or white clark",
    "@not @attr 1=4 history @or @attr 1=21 botany @attr 1=1003 white",
    '@attr 1=4 @attr 4=1 "history of rivers"',
    '@attr 1=4 @attr 4=1 "history natural"',
    "@attr 1=4 @attr 5=1 light",
    "@attr 1=31 2021",
    "@attr 1=31 1981",
    "@and @attr 1=4 history @attr 1=31 @attr 2=4 1981",
    "@and @attr 1=4 history @attr 1=31 2021",
    "@attr 1=31 @attr 2=1 1981",
    "@attr 1=7 978-0-14-143951-8",
]
EVERYTHING, NOTHING = Term("", Attributes(1016, 103)), Term("nowhere", Attributes(4))


def right_answer(pqf):
    return sorted(int(each.control("001")) for each in filter(matcher(parse_pqf(pqf)), CATALOGUE))


def together(*faults):
    return lambda query: reduce(lambda so_far, fault: fault(so_far), faults, query)


def operators(change):
    """`change(boolean)` is what each operator does."""

    def rewrite(query):
        if isinstance(query, Term):
            return query
        query = replace(query, left=rewrite(query.left), right=rewrite(query.right))
        return change(query) if isinstance(query, Boolean) else query

    return rewrite


def reads(operator, other):
    return operators(lambda query: replace(query, operator=other) if query.operator is operator else query)


def those(test):
    """The query that finds the records which pass a test."""
    numbers = [Term(each.control("001"), Attributes(12)) for each in CATALOGUE if test(each)]
    return combine(Operator.OR, numbers or [NOTHING])


def at(uses, change):
    return each_term(lambda term: change(term) if term.attributes.use in uses else term)


def _imprint_words(term):
    wanted, relation = term.text, term.attributes.relation

    def has(record):
        if not (word := record.first("260", "c")):
            return False
        same = word.startswith(wanted) if term.attributes.truncation == 1 else word == wanted
        return {1: word < wanted, 2: word <= wanted, 4: word >= wanted, 5: word > wanted}.get(relation, same)

    return those(has)


every_operator_is_and = operators(lambda query: replace(query, operator=Operator.AND))
years_are_imprint_words = at({30, 31}, _imprint_words)
phrases_are_word_lists = each_term(
    lambda term: with_attributes(term, structure=None, position=None, completeness=None)
)


@contextlib.asynccontextmanager
async def broker_for(url, state, *, learn=True, beside=None, **settings):
    """A federation with a member of which only the address is given, and perhaps a `Shelf` beside it."""
    config = Config(state=str(state))
    targets = [target := Target(member(url, **settings), config)]
    if beside:
        beside.id = "beside"
        targets.append(Target(member("", "beside", file="beside.mrc"), config, beside))
    async with open_federation(config, []) as federation:
        federation.use(targets)
        if learn:
            await target.interpreter.learn()
        yield federation, target


async def answer(target, pqf, size=100):
    """The numbers of all the records that a search gives, and why some may be missing."""
    numbers, doubts, position = [], [], 1
    while position:
        window = Window(position, size)
        try:
            await target.fetch(parse_pqf(pqf), window, trio.current_time() + 60)
        except TargetError as error:
            return sorted(numbers), [str(error)]
        numbers += [int(each.record.control("001")) for each in window.records]
        doubts += window.notes if window.lossy else []
        position = window.position if window.more else 0
    return sorted(numbers), doubts


async def wrong_answers(target, queries=QUERIES):
    """Those that differ from the truth, whether or not they say so."""
    answers = {query: await answer(target, query) for query in queries}
    return {query: each for query, each in answers.items() if each != (right_answer(query), [])}
