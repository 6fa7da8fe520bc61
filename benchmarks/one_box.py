"""Does the search page find a book from what people type?

    python -m benchmarks.one_box --lab DIR            (a running mixed lab)
    python -m benchmarks.one_box --lab DIR --paced    (behind its paced relays: requests and seconds)

Queries are made from the lab's own records. A book is found if one of the page's first three entries is, or
lists as an edition, a record with its title and author. Books that no member holds are made by giving a held
title another book's author, and by changing a word of it.
"""

import random
import re
import time
from collections import Counter, defaultdict
from dataclasses import replace
from statistics import median
from urllib.parse import unquote

import httpx
import lxml.html

from benchmarks import habits
from benchmarks.habits import HABITS, Book
from benchmarks.processes import HOST, Broker, command_line, run
from merge.marc.read import read
from merge.text import fold, words

SHARE, FIRST = 0.95, 3
MORE_REQUESTS, SECONDS = 4, 8.0


def read_books(lab):
    """By record id. A copy in another charset or in UNIMARC is described as its fullest MARC 21 copy is."""
    origin = {tuple(row[:2]): row[2] for row in map(str.split, (lab / "holdings.tsv").open())}
    books, by_origin = {}, {}
    for path in sorted(lab.glob("*/records.mrc")):
        with path.open("rb") as file:
            for _, record in read(file):
                key = path.parent.name, record.control("001")
                books[":".join(key)] = by_origin.setdefault(origin[key], Book.of(record))
    return books


def identity(book):
    return fold(book.title), fold(book.surname)


def is_same(book, other):
    """Copies of one edition differ in where they end the title proper, and in whom they name first."""
    if identity(book) == identity(other):
        return True
    shorter, longer = sorted((fold(book.title) + " ", fold(other.title) + " "), key=len)
    agreeing = (book.year == other.year) + (fold(book.surname) == fold(other.surname)) + (shorter == longer)
    return longer.startswith(shorter) and agreeing > 1


def queries(books, habit, count, chance):
    """A title that more than three authors have used cannot be among the first three without its author."""
    authors = defaultdict(set)
    for title, surname in map(identity, books):
        authors[title].add(surname)
    made = ((book, habit(book, chance)) for book in chance.sample(books, len(books)))
    fair = [(book, text) for book, text in made if text and len(authors[fold(book.title)]) <= FIRST]
    return fair[:count]


def unheld(books, count, chance):
    """Each is as near to a held book as another book can be."""
    citable = [book for book in books if book.can_be_cited and len(words(book.title)) > 2]
    held, made = {identity(book) for book in books}, []
    while len(made) < count:
        book, other = chance.sample(citable, 2)
        old, new = (max(re.findall(r"\w+", each.title), key=len) for each in (book, other))
        fake = chance.choice(
            [replace(book, surname=other.surname), replace(book, title=book.title.replace(old, new))]
        )
        if identity(fake) not in held:
            made.append(
                chance.choice([habits.by_author, habits.apa, habits.mla, habits.initial])(fake, chance)
            )
    return made


class Reader:
    def __init__(self, broker, books):
        self._client = httpx.Client(base_url=f"http://{HOST}:{broker.web_port}", trust_env=False, timeout=120)
        self._books = books

    def search(self, text, **more):
        """The books of each of the first entries, and what the page says of the search."""
        page = lxml.html.fromstring(self._client.get("/search", params={"q": text, **more}).text)
        for early in page.xpath("//template | //div[@class='live']"):
            early.drop_tree()
        entries = page.xpath("//ol[contains(@class, 'entries')]/li")[:FIRST]
        paths = [
            path for entry in entries for path in entry.xpath(".//a[starts-with(@href, '/record/')]/@href")
        ]
        shown = [self._books[unquote(re.split("[/?]", path)[2])] for path in paths]
        return shown, " ".join(page.xpath("string(//p[contains(@class, 'relaxed')])").split())

    def finds(self, book, text, **more):
        return any(is_same(book, each) for each in self.search(text, **more)[0])


def measure_finding(reader, books, arguments, verdicts):
    totals = Counter()
    for habit in HABITS:
        tally = Counter()
        for book, text in queries(
            books, habit, arguments.queries, random.Random(f"{arguments.seed} {habit.__name__}")
        ):
            strict, found = reader.finds(book, text, match="strict"), reader.finds(book, text)
            tally.update(asked=1, strict=strict, found=found, lost=strict and not found)
            if arguments.misses and not found:
                print(f"    {text!r} for {book.title!r} by {book.surname!r}")
        print(
            f"{habit.__name__:18} {tally['found']} of {tally['asked']}; strictly {tally['strict']}",
            flush=True,
        )
        if habit is habits.exact:
            verdicts.check(not tally["lost"], f"relaxing loses {tally['lost']} exact titles")
        else:
            totals += tally
    share = totals["found"] / totals["asked"]
    claim = f"{totals['found']} of {totals['asked']} ({share:.1%}) are among the first three"
    claim += f"; strictly {totals['strict']}"
    verdicts.check(share >= SHARE, claim)
    tally = Counter()
    for text in unheld(books, 2 * arguments.queries, random.Random(arguments.seed)):
        shown, notice = reader.search(text)
        passed_off = bool(shown and notice and "exactly that title" not in notice)
        tally.update(asked=1, empty=not shown, passed_off=passed_off)
        if arguments.misses and shown:
            print(f"    {text!r} gave {shown[0].title!r} by {shown[0].surname!r}: {notice}")
    claim = f"of {tally['asked']} unheld books, {tally['empty']} find nothing"
    claim += f", and {tally['passed_off']} another book as a match"
    verdicts.check(not tally["passed_off"], claim)


def measure_pace(reader, books, arguments, verdicts):
    log = arguments.lab / "paced.log"

    def cost(text, **more):
        """The seconds for the page, and the responses of each member. Their stragglers are waited for."""
        before, began = log.stat().st_size, time.monotonic()
        reader.search(text, **more)
        seconds = time.monotonic() - began
        time.sleep(1)
        return seconds, Counter(line.split()[0] for line in log.read_bytes()[before:].splitlines())

    chance, count = random.Random(arguments.seed), max(arguments.queries // 20, 1)
    texts = [text for habit in HABITS[1:] for _, text in queries(books, habit, count, chance)]
    # Slips in the commonest words are the dearest, as every step then has many hits.
    common = Counter(word for book in books for word in words(book.title) if len(word) > 5).most_common(20)
    for size in (1, 2) * count:
        topic = " ".join(word for word, _ in chance.sample(common, size))
        texts += filter(None, [habits.typo(replace(books[0], title=topic), chance)])
    times, further = [], []
    for text in texts + unheld(books, 2 * count, chance):
        (_, strict), (seconds, relaxed) = cost(text, match="strict"), cost(text)
        times.append(seconds)
        further.append(max((relaxed - strict).values(), default=0))
        if arguments.misses:
            print(f"    {seconds:.1f} s, {further[-1]} more, {max(relaxed.values())} in all: {text!r}")
    claim = f"{len(times)} searches send a member {median(further):g} more requests at the median"
    claim += f", {max(further)} at most"
    verdicts.check(max(further) <= MORE_REQUESTS, claim)
    verdicts.check(
        max(times) <= SECONDS, f"they take {median(times):.1f} s at the median, {max(times):.1f} s at most"
    )


async def measure(arguments, folder, stack, verdicts):
    by_id = read_books(arguments.lab)
    books = list(dict.fromkeys(by_id.values()))
    if arguments.short:
        books = [book for book in books if len(words(book.title)) <= 3]
    targets = arguments.lab / ("paced.d" if arguments.paced else "targets.d")
    settings = {"search": {"cache_seconds": 0}}
    reader = Reader(stack.enter_context(Broker(folder, targets, settings, learn=True)), by_id)
    (measure_pace if arguments.paced else measure_finding)(reader, books, arguments, verdicts)


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--queries", type=int, default=60, help="of each kind; a twentieth of it if paced")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--short", action="store_true", help="only titles of up to three words")
    parser.add_argument("--paced", action="store_true")
    parser.add_argument("--misses", action="store_true", help="list the queries that fail")
    run(measure, parser.parse_args())
