"""How many of the records that members hold does the broker deliver?

    python -m benchmarks.reach --lab DIR

DIR is the folder of a running consortium of Zebra servers. The broker gets only its target files. The judge
is zoomsh, which asks each member in the charset and under the index names of its own Zebra settings.
"""

import argparse
import random
import re
import subprocess
import sys
import tempfile
import time
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import trio
from anyascii import anyascii

from broker.federation.federation import open_federation
from broker.federation.outcome import NoAnswer, State
from broker.query.pqf import parse_pqf
from broker.settings.config import Config
from broker.settings.targets import Member, load_members
from broker.targets.target import Target
from broker.z3950 import urls
from merge.marc.record import Record

KINDS = ("title", "author", "subject", "any", "isbn", "year", "truncated", "accented")
MOST_RECORDS = 400  # that a chosen word is in
USES = {"title": 4, "author": 1003, "subject": 21, "any": 1016, "isbn": 7, "year": 31}
INDEXES = {
    "title": ("Title",),
    "author": ("Author", "Personal-name"),
    "subject": ("Subject-heading",),
    "any": ("Any", "Anywhere"),
    "isbn": ("ISBN", "Identifier-standard"),
    "year": ("Date-of-publication",),
}
PLACES = {
    "marc21": {"title": "245", "author": "100", "subject": "650", "isbn": "020"},
    "unimarc": {"title": "200", "author": "700", "subject": "606", "isbn": "010"},
}


@dataclass(frozen=True)
class Question:
    kind: str
    point: str
    term: str
    truncated: bool = False

    @property
    def pqf(self) -> str:
        return f'@attr 1={USES[self.point]} {"@attr 5=1 " * self.truncated}"{self.term}"'


class Catalogue:
    """One member as YAZ sees it."""

    def __init__(self, home: Path, member: Member) -> None:
        self.member = member
        self.rules = (home / member.id / "lab.abs").read_text()
        self.charset = re.search(r"encoding (\S+)", self.rules)[1]
        self.flavour = "unimarc" if "melm 200" in self.rules else "marc21"
        dump = ["yaz-marcdump", "-f", self.charset, "-t", "utf-8", home / member.id / "records.mrc"]
        text = unicodedata.normalize("NFC", subprocess.check_output(dump).decode())
        self.records = {re.search(r"^001 (.*)", each, re.M)[1]: each for each in text.strip().split("\n\n")}

    def values(self, record: str, point: str) -> list[str]:
        if point == "year":
            return re.findall(r"^008 .{7}(\d{4})", record, re.M)
        return re.findall(rf"^{PLACES[self.flavour][point]} .. \$a ([^$\n]*)", record, re.M)

    def accented_words(self, number: str) -> set[str]:
        """Of a UNIMARC record only the main fields, as conversion need not keep the rest."""
        record = self.records[number]
        if self.flavour == "unimarc":
            record = " ".join(text for point in PLACES["unimarc"] for text in self.values(record, point))
        return {word for word in re.findall(r"\w+", record) if not word.isascii()}

    def own_query(self, question: Question) -> bytes | None:
        """None if the member's charset cannot write the term, or it has no such index."""
        points = [question.point]
        if not any(f"{name}:w" in self.rules for name in INDEXES[question.point]):
            points = ["title", "author", "subject"]  # Any, at a member without it
        names = [name for point in points for name in INDEXES[point] if f"{name}:w" in self.rules]
        if (term := _encoded(question.term, self.charset)) is None:
            return None
        cut = b"@attr 5=1 " * question.truncated
        return b"@or " * (len(names) - 1) + b" ".join(
            b'@attr 1=%s %s"%s"' % (n.encode(), cut, term) for n in names
        )

    def answers(self, questions: list[Question]) -> list[set[str]]:
        """The control numbers that each question finds."""
        asked = [query for question in questions if (query := self.own_query(question))]
        counts = [count for count, _ in self._zoomsh([b"search %s" % query for query in asked])]
        shown = self._zoomsh([b"search %s\nshow 0 %d" % pair for pair in zip(asked, counts, strict=True)])
        found = [{number.decode() for number in re.findall(rb"^001 (.*)", text, re.M)} for _, text in shown]
        assert [len(each) for each in found] == counts, "zoomsh did not show every hit"
        return [found.pop(0) if self.own_query(question) else set() for question in questions]

    def _zoomsh(self, searches: list[bytes]) -> list[tuple[int, bytes]]:
        """Each search's count, and what was printed after it."""
        settings, url = self.member.settings, urls.parse(self.member.settings.url)
        lines = [f"set user {settings.user}", f"set password {settings.password}"] if settings.user else []
        lines += [f"set preferredRecordSyntax {'usmarc' if self.flavour == 'marc21' else 'unimarc'}"]
        lines += [f"connect {url.authority}/{url.databases[0]}"]
        script = b"\n".join([*map(str.encode, lines), *searches, b"quit\n"])
        printed = subprocess.run(["zoomsh"], input=script, capture_output=True, check=True).stdout
        parts = re.split(rb"%s/\S+ (?:(\d+) hits|error: .*)" % url.authority.encode(), printed)[1:]
        return [(int(count or 0), text) for count, text in zip(parts[::2], parts[1::2], strict=True)]


@cache
def _encoded(term: str, charset: str) -> bytes | None:
    if term.isascii() or charset != "marc-8":
        try:
            return term.encode("ascii" if term.isascii() else charset)
        except UnicodeError:
            return None
    done = subprocess.run(
        ["yaz-iconv", "-f", "utf-8", "-t", "marc8"], input=term.encode(), capture_output=True
    )
    return done.stdout if done.returncode == 0 and not done.stderr else None


def choose(catalogues: list[Catalogue], count: int, seed: int) -> list[Question]:
    """Terms from the members' records, the same number for each kind that the records allow."""
    seen: dict[str, Counter[str]] = defaultdict(Counter)
    for catalogue in catalogues:
        for record in catalogue.records.values():
            for point in ("title", "author", "subject"):
                seen[point].update(
                    re.findall(
                        r"(?<!\S)[^\W\d_]{4,}(?=[ ,.])", " ".join(catalogue.values(record, point)).lower()
                    )
                )
            seen["year"].update(catalogue.values(record, "year"))
            seen["isbn"].update(
                re.findall(r"\b[0-9]{9,12}[0-9X]\b", " ".join(catalogue.values(record, "isbn")))
            )
    seen["any"] = seen["title"] + seen["author"] + seen["subject"]
    usable = [
        (p, word, n)
        for p in USES
        for word, n in sorted(seen[p].items())
        if seen["any"][word] + n < MOST_RECORDS
    ]
    pools = {
        p: [(Question(p, p, word), n) for point, word, n in usable if point == p and word.isascii()]
        for p in USES
    }
    wordy = [each for each in usable if each[0] not in ("year", "isbn")]
    pools["truncated"] = [(Question("truncated", p, w[:-2], True), n) for p, w, n in wordy if len(w) > 7]
    pools["accented"] = [(Question("accented", p, word), n) for p, word, n in wordy if not word.isascii()]
    kinds, chance, chosen = [kind for kind in KINDS if pools[kind]], random.Random(seed), []
    for number in range(count):
        if pool := pools[kinds[number % len(kinds)]]:
            chosen.append(pool.pop(chance.choices(range(len(pool)), [n for _, n in pool])[0])[0])
    return chosen


@dataclass
class Tally:
    queries: int = 0
    held: int = 0
    delivered: int = 0
    respelt: int = 0  # not found by the judge, as the record has the word with other accents
    besides: int = 0
    accented: int = 0
    garbled: int = 0
    unanswered: int = 0


def spells_otherwise(record: Record, term: str) -> bool:
    def plain(word: str) -> set[str]:
        return {anyascii(word), anyascii(word.replace("ä", "ae").replace("ö", "oe").replace("ü", "ue"))}

    text = unicodedata.normalize("NFC", re.sub("\x1f.", " ", record.raw.decode())).lower()
    typed = unicodedata.normalize("NFC", term).lower()
    return any(word != typed and plain(word) & plain(typed) for word in set(re.findall(r"\w+", text)))


async def measure(config: Config, catalogues: list[Catalogue], questions: list[Question]) -> dict[str, Tally]:
    expected = {each.member.id: each.answers(questions) for each in catalogues}
    tallies: dict[str, Tally] = defaultdict(Tally)
    async with open_federation(config, [each.member for each in catalogues]) as federation:
        for at, question in enumerate(questions):
            tally = tallies[question.kind]
            try:
                found = await federation.search(parse_pqf(question.pqf), federation.resolve(()))
                await found.reach(sys.maxsize)
                outcomes, got = found.outcomes, [source for sources in found.sources() for source in sources]
            except NoAnswer as error:
                outcomes, got = error.outcomes, []
            tally.queries += 1
            tally.unanswered += sum(each.state is not State.OK for each in outcomes)
            for catalogue in catalogues:
                held = expected[catalogue.member.id][at]
                own = {each.id: each.record for each in got if each.source == catalogue.member.id}
                tally.held += len(held)
                tally.delivered += len(held & own.keys())
                respelt = [spells_otherwise(own[number], question.term) for number in own.keys() - held]
                tally.respelt += sum(respelt)
                tally.besides += respelt.count(False)
                if missed := held - own.keys():
                    print(
                        f"{catalogue.member.id}: {question.pqf} missed {sorted(missed)[:5]}", file=sys.stderr
                    )
                for number, record in own.items():
                    words, text = (
                        catalogue.accented_words(number),
                        unicodedata.normalize("NFC", record.raw.decode()),
                    )
                    tally.accented += bool(words)
                    if lost := [word for word in words if word not in text]:
                        tally.garbled += 1
                        print(f"{catalogue.member.id}:{number} lacks {lost[:5]}", file=sys.stderr)
    return tallies


def translation_cost(target: Target, questions: list[Question]) -> float:
    """Microseconds of CPU for a term."""
    queries = [parse_pqf(each.pqf) for each in questions] * 20
    began = time.process_time()
    for query in queries:
        target.interpreter.plan(query)
    return (time.process_time() - began) / len(queries) * 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--lab", type=Path, required=True, metavar="DIR")
    parser.add_argument("--queries", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    folder = arguments.lab / "targets.d"
    catalogues = [Catalogue(arguments.lab, member) for member in load_members(folder)[0]]
    questions = choose(catalogues, arguments.queries, arguments.seed)
    with tempfile.TemporaryDirectory() as state:
        began = time.monotonic()
        command = [sys.executable, "-m", "broker", "learn", "--targets", folder, "--state", state]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        print(f"zbroker learn: {time.monotonic() - began:.1f} s for {len(catalogues)} members")
        config = Config(targets=str(folder), state=state)
        tallies = trio.run(measure, config, catalogues, questions)
        costs = [translation_cost(Target(each.member, config), questions) for each in catalogues]
    total = Tally(*map(sum, zip(*(vars(each).values() for each in tallies.values()), strict=True)))
    print(f"{'kind':10}", *(f"{name:>10}" for name in vars(total)))
    for kind, tally in (*tallies.items(), ("all", total)):
        print(f"{kind:10}", *(f"{value:10}" for value in vars(tally).values()))
    if untested := [kind for kind in KINDS if kind not in tallies]:
        print(f"Not tested, as no record has a value for it: {', '.join(untested)}")
    print(f"Translation: {min(costs):.0f} to {max(costs):.0f} µs of CPU for a query of one term")
    sys.exit(total.delivered < total.held or total.garbled > 0)


if __name__ == "__main__":
    main()
