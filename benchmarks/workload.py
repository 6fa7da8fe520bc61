"""The typical search of the benchmarks, and a check of its every record against the members' own answers."""

import itertools
import random
from collections import Counter

from benchmarks.direct import Direct
from benchmarks.processes import HOST
from benchmarks.relevance import read_titles
from broker.load.generator import Generator
from broker.load.mix import PAGING, Ask
from broker.query.tree import Attributes, Boolean, Operator, Term, Use, terms
from broker.z3950.urls import Url
from merge.compose import contributors
from merge.marc.record import Record

RECORDS = 275  # in a typical search
WORDS = 50


def title(word):
    return Term(word, Attributes(Use.TITLE))


def common_words(lab):
    """Title words, each with the number of the lab's records that have it."""
    seen = Counter(word for _, words in read_titles(lab).values() for word in sorted(words))
    return {
        word: count
        for word, count in seen.most_common(200)
        if word.isascii() and word.isalpha() and len(word) > 2 and word not in ("and", "not")
    }


def typical(hits, count=WORDS):
    """The words whose hits are nearest to RECORDS, each chosen to bring the mean closer."""
    left, chosen, short = dict(hits), [], 0
    while left and len(chosen) < count:
        short += RECORDS
        chosen.append(min(left, key=lambda word: abs(left[word] - short)))
        short -= left.pop(chosen[-1])
    return random.Random(1).sample(chosen, len(chosen))


class Workload:
    """With `steady`, no member is going to fail, so a merged record must be the same every time."""

    @classmethod
    async def learn(cls, lab, targets, count=WORDS, *, steady):
        self, direct = cls(), await Direct.connect(targets)
        self._steady, self._right, self._titles = steady, {}, {}
        self._numbers = itertools.count()
        for word in typical(common_words(lab), count):
            answers = await direct.fetch(title(word))
            if all(hits == len(records) for hits, records in answers.values()):
                held = ((id, Record(raw)) for id, (_, records) in answers.items() for raw in records)
                self._titles[word] = {(id, each.control("001")): each.control("245") for id, each in held}
        direct.close()
        self.words = list(self._titles)
        self.records = sum(map(len, self._titles.values())) / len(self.words)
        return self

    def asks(self, cacheable=0.0):
        """A word that no record has makes a search new, so that no cache or search in flight helps."""
        chance = random.Random(1)
        for word in itertools.cycle(self.words):
            new = Boolean(Operator.OR, title(word), title(f"zq{next(self._numbers)}"))
            yield Ask(title(word) if chance.random() < cacheable else new, 1 + (chance.random() < PAGING))

    def judge(self, query, page, whole):
        """Without a member, a merged record rightly lacks that member's copy."""
        word = next(terms(query)).text
        for record in page:
            key, titles = (word, record.control("001")), self._titles[word]
            if self._right.get(key) == record.raw:
                continue
            if self._steady and whole and key in self._right:
                return "a merged record is not what it was before"
            sources = contributors(record)
            if not sources or not all(source in titles for source in sources):
                return "a record is not among the members' answers"
            if titles[sources[0]] != record.control("245"):
                return "a record has not its member's title"
            if whole:
                self._right[key] = record.raw
        return ""

    async def generator(self, port, associations):
        generator = Generator(Url(HOST, port), judge=self.judge)
        await generator.open(associations)
        return generator
