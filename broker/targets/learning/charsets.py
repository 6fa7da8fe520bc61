"""The charsets of a member's records and terms. A term in the wrong one finds nothing, with no diagnostic."""

from collections.abc import Iterable
from contextlib import suppress

from broker.query.evaluate import matcher
from broker.query.tree import Attributes, Term, Use
from broker.targets.connector import Identity
from broker.targets.learning.prober import Answer, Prober
from broker.targets.learning.samples import Samples, words_of
from broker.targets.sru.connector import SruConnector
from broker.targets.translation.spellings import distinct, proves
from merge.marc import charsets
from merge.marc.load import load
from merge.marc.record import RecordError

ENOUGH_RECORDS = 3  # accented ones, to name the charset of all
MAX_CANDIDATES = 7  # for one word

# Most accented letters of western Europe have the same bytes in all of these.
_LATIN = ("iso-8859-1", "windows-1252", "windows-1250", "iso-8859-2")
_USUAL = ("utf-8", "utf-8-nfd", "marc-8", "iso-8859-1", "windows-1250", "iso-5426")
# An accented letter whose bytes are no form of the same plain letter in the other charsets.
_TELLTALES = {
    "utf-8": "eè",
    "marc-8": "eè",
    "iso-8859-1": "eè",
    "windows-1250": "aą",
    "iso-8859-2": "aą",
    "iso-5426": "eè",
}
_FIELDS = {Use.AUTHOR: ("100", "700"), Use.TITLE: ("245",), Use.SUBJECT: ("650", "651")}


async def learn_charsets(prober: Prober, samples: Samples, identity: Identity) -> None:
    raws = _record_charset(prober, samples)
    if not prober.is_stated("term_charset"):
        await _term_charset(prober, samples, identity, raws)
    guess = prober.found.get("record_charset")
    if guess and len(raws) < ENOUGH_RECORDS and guess.value != prober.member.charset:
        prober.forget("record_charset")  # each record is better judged alone than by so few others


async def _term_charset(prober: Prober, samples: Samples, identity: Identity, raws: list[bytes]) -> None:
    words = _accented_words(prober, samples)
    agreed = bool(identity.charset) and await _negotiation_works(prober, words)
    records = prober.member.value("record_charset")
    # Where the member took no notice of the offer, making it again spares a second connection.
    offer = prober.speech.dialect.negotiate and not identity.charset
    if isinstance(prober.connector, SruConnector):
        await _by_own_words(prober, words, _USUAL[:2], negotiate=offer)
        if words and not prober.member.firm("term_charset"):
            prober.note("reads_accents", False, "accented words from its own records found nothing")
        return
    if not agreed:
        await _by_own_words(
            prober, words, [str(records or "utf-8"), *_USUAL, *charsets.NAMES], negotiate=offer
        )
    terms = prober.member.value("term_charset") if prober.member.firm("term_charset") else None
    if terms and identity.charset:
        prober.note("negotiate", False, "terms in UTF-8 found nothing, although it agreed to them")
    if terms in _LATIN or (agreed and records in _LATIN):
        await _by_telltales(prober, samples, [each for each in _TELLTALES if each in _LATIN], negotiate=offer)
    elif not (agreed or terms):
        await _by_telltales(prober, samples, _TELLTALES, negotiate=offer)
    told = str(prober.member.value("term_charset"))
    if (
        records in _LATIN
        and told in _LATIN
        and told != records
        and charsets.detect(raws, likely=told) == told
    ):
        prober.note("record_charset", told, f"{len(raws)} accented records fit the charset of its terms")


def _record_charset(prober: Prober, samples: Samples) -> list[bytes]:
    """Many records together tell charsets apart better than each alone. Returns those that were judged."""
    telling = [each for each in samples.evidence if each.charset]
    # Where some records are in UTF-8, they are recognised one by one, and the setting is for the others.
    raws = [each.raw for each in telling if not str(each.charset).startswith("utf-8")]
    if raws := raws or [each.raw for each in telling]:
        prober.note("record_charset", charsets.detect(raws), f"the bytes of {len(raws)} accented records")
    return raws


def _accented_words(prober: Prober, samples: Samples) -> list[Term]:
    """Two accented words from the member's records, which are read again in the charset now known."""
    found: dict[str, Term] = {}
    for at, evidence in enumerate(samples.evidence):
        if evidence.charset and evidence.unimarc is not None:
            with suppress(RecordError):
                samples.records[at] = load(evidence.raw, charset=prober.speech.dialect.record_charset)
    for use, tags in _FIELDS.items():
        if (route := prober.member.route(use)) and not route.doubtful:
            texts = (each.first("a") for record in samples.records for each in record.fields(*tags))
            for word in (word for text in texts for word in _words(text) if not word.isascii()):
                found.setdefault(word, prober.term(word, route.bases[0]))
    best = sorted(found.values(), key=lambda term: term.text[1:-1].isascii())  # inner accents tell most
    # No index has been tested yet, so the second word is for another one if possible.
    return best[:1] + sorted(best[1:], key=lambda term: term.attributes.use == best[0].attributes.use)[:1]


def _words(text: str) -> list[str]:
    return words_of(text) or [word for word in text.split() if word.isalpha()]  # Han words are short


def _finds(answer: Answer, word: Term) -> bool:
    """A server that cuts a term at a strange byte finds records too, but not ones with the word."""
    has_word = matcher(Term(word.text, Attributes(Use.ANY)))
    return any(has_word(source.record) for source in answer.window.records)


async def _negotiation_works(prober: Prober, words: list[Term]) -> bool:
    agreed = "it agreed to UTF-8 at Init"
    for word in words:
        if _finds(answer := await prober.ask(word, 5), word):
            prober.note("negotiated", True, agreed, answer)
            return True
    if not words:
        prober.note("negotiated", True, agreed)
        prober.untested.add("negotiated")
    return not words


async def _by_own_words(
    prober: Prober, words: list[Term], candidates: Iterable[str], *, negotiate: bool
) -> None:
    names = list(dict.fromkeys(candidates))
    for word in words:
        for name in [each for each in distinct(word.text, names) if proves(word.text, each)][:MAX_CANDIDATES]:
            if _finds(answer := await prober.ask(word, 5, term_charset=name, negotiate=negotiate), word):
                prober.note("term_charset", name, f"in {name}, {answer}")
                return


async def _by_telltales(
    prober: Prober, samples: Samples, candidates: Iterable[str], *, negotiate: bool
) -> None:
    """Most indexes ignore accents, so a word that is given one is still found, in the right charset only."""
    words = [word.lower() for record in samples.records for word in words_of(record.first("245", "a"))]
    cut = "5=1" if prober.member.allows("right", Use.TITLE) else ""  # some ignore them only when truncating
    plain_hits: dict[str, int] = {}
    for name in candidates:
        letter, accented = _TELLTALES[name][0], _TELLTALES[name][1]
        if word := next((each for each in words if each.isascii() and letter in each[2:-2]), None):
            if word not in plain_hits:
                plain_hits[word] = (await prober.ask(prober.term(word, Use.TITLE, over=cut))).hits
            term = prober.term(word[:2] + word[2:].replace(letter, accented, 1), Use.TITLE, over=cut)
            answer = await prober.ask(term, term_charset=name, negotiate=negotiate)
            if 0 < answer.hits == plain_hits[word]:
                prober.note("term_charset", name, f"in {name}, {answer}, as the plain word did")
                return
