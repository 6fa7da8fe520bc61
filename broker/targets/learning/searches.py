"""Which kinds of search a member really does. Each must find what it should, and not what it should not."""

from collections.abc import Sequence

from broker.query.tree import Attributes, Proximity, Query, Use
from broker.settings.traits import SEARCHES
from broker.targets.learning.cql import supposing
from broker.targets.learning.prober import Answer, Prober
from broker.targets.learning.samples import Samples, unfiled, words_of
from broker.targets.learning.witnesses import witness
from broker.targets.sru.connector import SruConnector
from broker.targets.translation.spellings import isbns
from merge import isbn
from merge.marc.record import Field
from merge.text import fold

_MASKS = {
    "right": "{head}{middle}",
    "left": "{middle}{tail}",
    "both": "{middle}",
    "hash": "{head}#{rest}",
    "mask": "{head}?{rest}",
    "regex": "{head}.*{rest}",
}
_MASKABLE = 6  # letters; a shorter word can show only that right truncation works
_HEADINGS = {Use.TITLE: ("245", "ab"), Use.AUTHOR: ("100", "ad"), Use.SUBJECT: ("650", "axyz")}
_BATH_EXACT = "3=1 4=1 5=100 6=3"


def note_search(prober: Prober, kind: str, value: str | bool, *evidence: object) -> None:
    """What was seen with titles is taken to hold for every access point."""
    prober.note(f"search.{kind}", value, *evidence)
    if (name := f"search.{kind}.{Use.TITLE:d}") in prober.member.facts:
        prober.note(name, value, *evidence)


def verdict(
    prober: Prober, kind: str, works: bool, *answers: Answer, use: int | None = None, why: str = ""
) -> None:
    """A failure for some other reason, such as too many hits, settles nothing."""
    if works or all(each.refused or not each.diagnostic for each in answers):
        value = works and prober.member.template(kind, use or Use.TITLE)
        if use is None or (use == Use.TITLE and not works):
            note_search(prober, kind, value, *(answers or [why]))
        if use is not None:
            prober.note(f"search.{kind}.{use:d}", value, *(answers or [why]))


def _open(prober: Prober, kind: str) -> bool:
    return not prober.is_stated(f"search.{kind}")


async def learn_truncation(prober: Prober, samples: Samples) -> None:
    def fitness(word: str) -> tuple[bool, bool, int]:
        return len(word) >= _MASKABLE, word.isascii(), min(len(word), 9)

    if not (word := max(samples.values(Use.TITLE), key=fitness, default="").lower()):
        return
    if not (whole := await prober.ask(prober.term(word, Use.TITLE))).hits:
        return
    pieces = {"head": word[:1], "middle": word[1:-1], "tail": word[-1:], "rest": word[-2:]}
    for kind, pattern in _MASKS.items() if len(word) >= _MASKABLE else [("right", _MASKS["right"])]:
        text = pattern.format_map(pieces | ({"head": word[:-4]} if "rest" in pattern else {}))
        with prober.risky():
            if _open(prober, kind):
                answer = await prober.ask(
                    prober.term(text, Use.TITLE, over=prober.member.template(kind, Use.TITLE))
                )
                verdict(prober, kind, answer.hits >= whole.hits, answer, whole)


async def learn_word_order(prober: Prober, samples: Samples) -> None:
    """Phrases and proximity must find a title with the words inside it, and miss it in the wrong order."""
    if not (pair := samples.neighbours()):
        for kind in ("phrase", "proximity"):
            verdict(prober, kind, False, why="there was no record to confirm it with")
        return
    one, other = (prober.term(word, Use.TITLE) for word in pair)
    holder = next(
        each for each in samples.records if " ".join(pair) in " ".join(each.first("245", "a").split())
    )
    known = witness(prober, holder)
    over = prober.member.template("phrase", Use.TITLE)

    async def ask(query: Query) -> Answer:
        return await (known.ask(prober, query) if known else prober.ask(query))

    def phrases(base: Attributes | int) -> list[Query]:
        return [prober.term(" ".join(words), base, over=over) for words in (pair, pair[::-1])]

    async def prove(kind: str, queries: Sequence[Query], use: int | None = None) -> bool:
        right, wrong = queries
        answers = [await ask(right)]
        if answers[0].hits:
            answers.append(await ask(wrong))
        works = len(answers) > 1 and not answers[1].diagnostic and answers[1].hits < answers[0].hits
        verdict(prober, kind, works, *answers, use=use)
        return works

    with prober.risky():
        if _open(prober, "phrase"):
            works = await prove("phrase", phrases(Use.TITLE))
            if not works and (other_relation := _other_phrase_relation(prober)):
                with supposing(prober, **{"relation.phrase": other_relation}):
                    works = await prove("phrase", phrases(Use.TITLE))
                if works:
                    prober.note("relation.phrase", other_relation, "only with it was a phrase found rightly")
            # Keywords are often served by another engine than titles are.
            if works and (keywords := prober.member.route(Use.ANY)) and len(keywords.bases) == 1:
                await prove("phrase", phrases(keywords.bases[0]), keywords.bases[0].use)
    with prober.risky():
        if _open(prober, "proximity"):
            orders = ((one, other), (other, one))
            await prove("proximity", [Proximity(*terms, 1, ordered=True) for terms in orders])


def _other_phrase_relation(prober: Prober) -> str:
    """CQL 1.1 asks for a phrase with "=", and later versions with "adj". Servers keep to neither."""
    if not isinstance(prober.connector, SruConnector) or prober.is_stated("relation.phrase"):
        return ""
    version = prober.connector.corrections.get("sru_version", prober.speech.dialect.sru_version)
    tried = prober.member.value("relation.phrase") or ("=" if version == "1.1" else "adj")
    return "adj" if tried == "=" else "="


async def learn_isbn_forms(prober: Prober, samples: Samples) -> None:
    """An index that takes no notice of hyphens needs half as many terms."""
    route = prober.member.route(Use.ISBN)
    number = next(filter(isbn.is_valid, map(isbn.read, samples.values(Use.ISBN))), None)
    if not route or route.doubtful or not number or prober.is_stated("isbn_forms"):
        return
    length = str(len(number))
    forms = isbns(number, (length, f"{length}-hyphens"))
    answers = [await prober.ask(prober.term(form, route.bases[0], "number")) for form in forms]
    if answers and all(answer.hits for answer in answers):
        prober.note("isbn_forms", ["10", "13"], *answers)
    elif answers and answers[0].hits and answers[-1].diagnostic:
        prober.note("isbn_forms", ["10", "13"], answers[-1])


async def learn_headings(prober: Prober, samples: Samples) -> None:
    for use, (tag, codes) in _HEADINGS.items():
        route = prober.member.route(use)
        fields = [each for record in samples.records for each in record.fields(tag) if _inner_word(each)]
        if route and len(route.bases) == 1 and not route.wider and fields:
            heading = max(fields, key=lambda each: _difficulty(each, codes))
            with prober.risky():
                await _headings(prober, route.bases[0], heading, codes)


def _inner_word(field: Field) -> str:
    first, _, rest = unfiled(field.first("a")).partition(" ")
    return next((word for word in words_of(rest) if word.lower() != first.lower()), "")


def _difficulty(field: Field, codes: str) -> tuple[bool, ...]:
    """The best test is a heading with an article and several subfields, but nothing else to trip over."""
    text = " ".join(field.values(codes))
    simple = all(char.isalnum() or char in " ,.:/" or (char == "-" and field.tag == "100") for char in text)
    return text.isascii(), simple, len(field.values(codes)) > 1, unfiled(text) != text, len(text) < 80


async def _headings(prober: Prober, base: Attributes, field: Field, codes: str) -> None:
    use, inner = base.use, _inner_word(field)
    proper = unfiled(field.first("a")).strip(" ,.:;/=")
    anywhere = await prober.ask(prober.term(inner, base))

    async def is_sound(kind: str, over: str, *texts: str) -> bool:
        """It must find each text, and not a word from within the heading."""
        answers = []
        for text in dict.fromkeys(texts):
            answers.append(await prober.ask(prober.term(text, base, over=over)))
            if not answers[-1].hits:
                verdict(prober, kind, False, answers[-1], use=use)
                return False
        within = await prober.ask(prober.term(inner, base, over=over))
        if works := not within.diagnostic and within.hits < anywhere.hits:
            prober.note(f"search.{kind}.{use:d}", over, *answers, within, anywhere)
        else:
            verdict(prober, kind, False, within, anywhere, use=use)
        return works

    first = prober.member.template("first", use)
    opens = _open(prober, "first") and await is_sound("first", first, " ".join(proper.split()[:2]))
    if not (_open(prober, "headings") and _open(prober, "exact")):
        return
    over, answer = await _as_catalogued(prober, base, field.first("a"))
    whole = fold(unfiled(" ".join(field.values(codes))))
    exact = bool(answer.hits) and await is_sound("exact", over, proper, whole)
    if not answer.hits:
        verdict(prober, "exact", False, answer, use=use)
    if exact or (
        answer.hits and (await prober.ask(prober.term(inner, base, over=over))).hits < anywhere.hits
    ):
        prober.note(f"search.headings.{use:d}", over, answer)
    elif answer.refused or not answer.diagnostic:
        prober.note(f"search.headings.{use:d}", opens and first, answer)


async def _as_catalogued(prober: Prober, base: Attributes, text: str) -> tuple[str, Answer]:
    """A whole field as it stands, or without the closing punctuation that conversion may have added."""
    for over in (SEARCHES["exact"], _BATH_EXACT):
        for spelt in dict.fromkeys((text, text.rstrip(" ,.:;/="))):
            if (answer := await prober.ask(prober.term(spelt, base, over=over))).hits or answer.diagnostic:
                break
        if not answer.refused:
            break
    return over, answer
