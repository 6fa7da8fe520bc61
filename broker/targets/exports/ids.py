"""The ids of an export's books. A stored record has its id as its last 001."""

from collections import Counter
from collections.abc import Iterator, Sequence

from broker.query.keys import RECORD_NUMBER
from broker.targets.lasting_ids import SHARED_NUMBER, former_digest, identify, with_ids
from merge.marc.record import Field, Record
from merge.marc.structure import assemble


def identified(books: Sequence[Record], record_number: str) -> Iterator[tuple[str, str]]:
    """For each of the books that share a key, its id in release 0.1.0, which still finds it, and its id."""
    numbers = Counter(book.control("001").strip() for book in books)
    taken = {""}
    for book in books:
        own = former = book.control("001").strip()
        if RECORD_NUMBER.of_term(own) in taken:
            former = f"{own or 'record'}-{former_digest(book)}"
        taken.add(RECORD_NUMBER.of_term(own))
        id, _ = identify(book, record_number)
        # A shared 001 would name another book in an export that has the records in another order.
        if id == own and (numbers[own] > 1 or former != own):
            id, _ = identify(book, SHARED_NUMBER)
        yield former, id


def packed(book: Record, former: str, id: str) -> Record:
    if former != book.control("001").strip() or book.parts()[0].count("001") != 1:
        book = assemble(book.leader, [Field("001", former), *(f for f in book.fields() if f.tag != "001")])
    return with_ids(book, [id])


def unpacked(stored: Record) -> tuple[str, Record]:
    """A stored record's id, and the record with only its first 001."""
    if stored.parts()[0].count("001") == 1:
        return stored.control("001").strip(), stored
    *fields, id = stored.fields()
    return id.data, Record.build(stored.leader, fields)
