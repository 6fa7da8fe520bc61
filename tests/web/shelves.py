"""Members for the pages' tests."""

import trio

from broker.targets.connector import Failure, TargetError
from merge.marc.record import Field
from tests.support.members import Shelf, book

SECRET_HOST = "opac.internal.example.org"


EMMA = book(1, "Emma", "Austen, Jane", 1816, Field.of("650", " 0", ("a", "Young women")))
EMMA_AGAIN = book(2, "Emma", "Austen, Jane", 1996)
PERSUASION = book(3, "Persuasion", "Austen, Jane", 1818)
LIFE = book(4, "The life of Jane Austen", "Halperin, John", 1984)


def two_libraries():
    return {
        "alder": Shelf([EMMA, EMMA_AGAIN, PERSUASION], name="Alder College"),
        "birch": Shelf([EMMA, LIFE], name="Birch Library"),
    }


def dead(name="Dead Library"):
    return Shelf([], error=TargetError(Failure.UNREACHABLE, f"cannot connect to {SECRET_HOST}"), name=name)


class Gated(Shelf):
    """Answers once `go` is set."""

    def __init__(self, records, **settings):
        super().__init__(records, timeout=120, **settings)
        self.go, self.reached, self.left = trio.Event(), trio.Event(), trio.Event()

    async def fetch(self, query, dialect, window):
        self.reached.set()
        try:
            await self.go.wait()
        finally:
            self.left.set()
        await super().fetch(query, dialect, window)
