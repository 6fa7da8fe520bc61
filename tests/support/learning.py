"""A small varied catalogue, and an interpreter in front of a scripted member that holds it."""

import contextlib
from dataclasses import replace

import trio

from broker.query.evaluate import matcher
from broker.query.pqf import parse_pqf
from broker.query.tree import Term
from broker.settings.traits import Traits
from broker.targets.connector import Window
from broker.targets.interpreter import Interpreter
from broker.targets.profile.facts import BATH, Source, resolve, stated
from broker.targets.translation.repertoire import Repertoire
from broker.targets.z3950.connector import Z3950Connector
from tests.support.scripted import book

LIBRARY = [
    book(1, "The natural history of Selborne /", "White, Gilbert", year="1789", subject="Natural history"),
    book(2, "History of modern painting", "Muther, Richard", year="1907", isbn="0141439513"),
    book(3, "Modern history", "Martí, José", year="1953", subject="Cuban poetry"),
    book(4, "Education", "Spencer, Herbert", year="1861", subject="Moral education"),
    book(5, "A history of education", "Müller, Agnès", year="1995", isbn="978-0-306-40615-7"),
    book(6, "Painting modern life", "Clark, Timothy", year="1985", subject="French painting"),
    book(7, "Illustrated history of geography", "Natural, Mary", year="2004", subject="Historical maps"),
]


def truth(pqf, records=LIBRARY):
    """The numbers of the records that answer a query by the broker's own meaning."""
    return sorted(record.control("001") for record in filter(matcher(parse_pqf(pqf)), records))


def repertoire(**keys):
    """A member of which a target file says this."""
    return Repertoire(resolve([*BATH, *stated(Traits(**keys).facts(), Source.FILE, "test")]))


def each_term(change):
    """A `Scripted.rewrite` that changes every term."""

    def rewrite(query):
        if isinstance(query, Term):
            return change(query)
        return replace(query, left=rewrite(query.left), right=rewrite(query.right))

    return rewrite


def with_attributes(term, **values):
    return Term(term.text, term.attributes._replace(**values))


@contextlib.asynccontextmanager
async def interpreting(target, state, *, learn=False, **settings):
    member = target.member(**settings)
    connector = Z3950Connector(member)
    async with trio.open_nursery() as nursery:
        nursery.start_soon(connector.run)
        interpreter = Interpreter(member, connector, state)
        if learn:
            await interpreter.learn()
        yield interpreter
        nursery.cancel_scope.cancel()


async def window_for(interpreter, pqf, start=1, size=100, **fields):
    window = Window(start, size, **fields)
    await interpreter.fetch(parse_pqf(pqf), window)
    return window


async def found(interpreter, pqf):
    return sorted(each.id for each in (await window_for(interpreter, pqf)).records)


def values(interpreter):
    return {fact.name: fact.value for fact in interpreter.facts()}
