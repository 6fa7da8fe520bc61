"""Whether AND, OR and AND-NOT mean what they say. Some servers silently take every operator for AND."""

from broker.query.tree import Attributes, Boolean, Operator, Term, Use
from broker.targets.learning.prober import NONSENSE, Answer, Prober
from broker.targets.learning.samples import Samples
from broker.targets.learning.witnesses import title_words
from broker.targets.spot_check import STEM, fits
from merge.marc.record import Record
from merge.text import fold

EXACT_COUNTS = 500  # a larger count may be an estimate, or be cut off at a limit
SHOWN = 3  # records that are looked at


async def learn_booleans(prober: Prober, samples: Samples) -> None:
    """With words in ASCII, so that it can be done before the member's charset is known."""
    await _test(prober, [each for each in samples.records if "".join(title_words(each)).isascii()])


async def settle_booleans(prober: Prober, samples: Samples) -> None:
    """If that gave no verdict, words in any script are tried. What is still untested is not relied on."""
    if "search.not" not in prober.found:
        await _test(prober, [each for each in samples.records if not "".join(title_words(each)).isascii()])
    for name in ("search.or", "search.not"):
        if not prober.member.firm(name):
            prober.note(name, False, "there was no record to confirm it with")


async def _test(prober: Prober, records: list[Record]) -> None:
    """One record has two words, and another has a third. Each operator must tell the two records apart."""
    if prober.is_all_stated("search.and", "search.or", "search.not") or not (words := _words(records)):
        return
    word, beside, apart = (prober.term(each, Use.TITLE) for each in words)
    one, other = await prober.ask(word), await prober.ask(apart)
    if not one.hits or other.diagnostic or (await prober.ask(prober.term(NONSENSE, Use.TITLE))).hits:
        return

    async def ask(operator: Operator, right: Term, records: int = 0) -> Answer:
        return await prober.ask(Boolean(operator, word, right), records)

    def adds_up(answer: Answer, least: int, most: int) -> bool:
        slack = most // 5 if most > EXACT_COUNTS else 0
        return not answer.diagnostic and least - slack <= answer.hits <= most + slack

    together, both = await ask(Operator.AND, beside), await ask(Operator.AND, apart)
    works = 0 < together.hits <= one.hits and adds_up(both, 0, max(min(one.hits, other.hits) - 1, 0))
    _verdict(prober, Operator.AND, works, both, together, one, other)
    fewest, most = (both.hits, both.hits) if works else (0, max(min(one.hits, other.hits) - 1, 0))

    either = await prober.ask(Boolean(Operator.OR, apart, word))
    total = one.hits + other.hits
    works = adds_up(either, total - most, total - fewest) and either.hits >= max(one.hits, other.hits)
    _verdict(prober, Operator.OR, works, either, one, other)

    answers = [rest := await ask(Operator.AND_NOT, apart, SHOWN)]
    works = bool(rest.hits) and adds_up(rest, one.hits - most, one.hits - fewest)
    if works and any(fits(rest.query, source.record) for source in rest.window.records):
        answers.append(await ask(Operator.AND_NOT, beside))
    works = len(answers) > 1 and not answers[1].diagnostic and answers[1].hits < one.hits
    _verdict(prober, Operator.AND_NOT, works, *answers, one, both)


def _verdict(prober: Prober, operator: Operator, works: bool, *answers: Answer) -> None:
    prober.note(f"search.{operator.value}", works and "", *answers)


def _words(records: list[Record]) -> tuple[str, str, str] | None:
    """Two words of one title and one of another, rare ones, such that neither record has the other's word."""
    titled = [(record, words) for record in records if (words := title_words(record))]
    titled.sort(key=lambda each: (len(each[1]) < 2, sum(_has(record, each[1][0]) for record in records[:40])))
    if not titled:
        return None
    record, words = titled[0]
    others = (word for other, own in titled if not _has(other, words[0]) for word in own)
    apart = (word for word in others if not _has(record, word))
    return words[0], words[:2][-1], next(apart, NONSENSE)


def _has(record: Record, word: str) -> bool:
    if not word.isascii():  # `fits` gives most other scripts the benefit of the doubt
        return fold(word)[:STEM] in fold(" ".join(record.parts()[1]))
    return fits(Term(word, Attributes(Use.ANY)), record)
