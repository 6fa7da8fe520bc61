"""The order of a merged result: BM25 over title, names and subjects, and credit for the wanted title."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import log

from merge.cluster import Cluster
from merge.match.sketch import Sketch
from merge.match.title import TITLE_PARTS, title_words
from merge.text import fold, words

SATURATION = 1.2  # BM25's k1
LENGTH_EFFECT = 0.75  # BM25's b
FIELD_WEIGHTS = {"title": 3.0, "author": 2.0, "subject": 1.0}

# BM25 is scaled to at most 1, so nothing that the lesser credits add up to outranks an exact title.
LITERAL_TITLE = 11.0  # of the record shown, article and all
LITERAL_TITLE_PROPER = 9.0
BARE_TITLE = 7.0  # of the record shown, leading articles aside
BARE_TITLE_PROPER = 5.0
OTHER_FORM = 3.0  # in another member's record or script, or before a colon within $a
LEADING_TITLE = 0.4
HOLDERS = 0.25
TARGET_ORDER = 0.1

_TAGS = {
    "author": frozenset({"100", "110", "111", "700", "710", "711"}),
    "subject": frozenset({"600", "610", "611", "630", "650", "651", "653", "655"}),
}
_CODES = re.compile("\x1f(?:[0-9e][^\x1f]*|.)").sub
_PROPER_END = re.compile(r"[:;]| = ")  # older records keep the subtitle in $a


@dataclass(frozen=True, slots=True)
class Wanted:
    """What the query asks for."""

    words: tuple[tuple[str, str], ...] = ()  # title, author, subject or any; a folded word, or a prefix and *
    titles: tuple[str, ...] = ()  # folded


def rank(clusters: Sequence[Cluster], wanted: Wanted) -> list[Cluster]:
    """The clusters, best first. The order in which they are given has no effect."""
    relevance = _relevance(clusters, wanted)
    titles = {" ".join(title_words(title)) for title in wanted.titles} - {""}
    openings = tuple(title + " " for title in titles)

    def order(pair: tuple[Cluster, float]) -> tuple[float, str, int, str]:
        cluster, score = pair
        records = cluster.records
        if titles:
            score += _title_credit(cluster, titles, openings, wanted.titles)
        position = (first := records[0]).position
        if len(records) > 1:
            score += HOLDERS * (1 - 1 / len({each.source for each in records}))
            position = min([each.position for each in records])
        score += TARGET_ORDER * 10 / (9 + max(1, position))
        return -score, first.source, first.position, first.id

    return [cluster for cluster, _ in sorted(zip(clusters, relevance, strict=True), key=order)]


def _titles(cluster: Cluster) -> Sequence[str]:
    return cluster.titles or [title for each in cluster.records for title in Sketch(each.record).titles]


def _title_credit(
    cluster: Cluster, titles: set[str], openings: tuple[str, ...], literal: Sequence[str]
) -> float:
    """The best credit that any member's form of the title earns."""
    known = _titles(cluster)
    for title in known:
        if title in titles or title.startswith(openings):
            break
    else:
        return 0.0
    shown = cluster.records[0].record
    whole, proper = " ".join(TITLE_PARTS(shown.control("245"))), shown.first("245", "a")
    for text, credit in ((whole, LITERAL_TITLE), (proper, LITERAL_TITLE_PROPER)):
        if fold(text) in literal:
            return credit
    for text, credit in ((whole, BARE_TITLE), (proper, BARE_TITLE_PROPER)):
        if " ".join(title_words(text)) in titles:
            return credit
    fields = (field for each in cluster.records for field in each.record.fields("245", "880"))
    propers = (" ".join(title_words(_PROPER_END.split(field.first("a"))[0])) for field in fields)
    return LEADING_TITLE if titles.isdisjoint([*known, *propers]) else OTHER_FORM


def _text(cluster: Cluster, field: str) -> str:
    """Folded words, each with a space of its own on either side."""
    if field == "title":
        first, *others = _titles(cluster)
        if others:
            # The record shown may lack the word by which another member found the book.
            first = " ".join([first, *sorted(set(" ".join(others).split()).difference(first.split()))])
        return f" {first.replace(' ', '  ')} "
    tags = _TAGS[field]
    bodies = [data[2:] for tag, data in zip(*cluster.records[0].record.parts(), strict=True) if tag in tags]
    return f" {'  '.join(words(_CODES(' ', ''.join(bodies))))} "


def _relevance(clusters: Sequence[Cluster], wanted: Wanted) -> list[float]:
    """BM25F of each cluster, as a share of the most that the query could score."""
    terms = sorted(set(wanted.words))
    columns = {}
    for field, weight in FIELD_WEIGHTS.items():
        if clusters and any(where in (field, "any") for where, _ in terms):
            texts = [_text(cluster, field) for cluster in clusters]
            slope = LENGTH_EFFECT * len(texts) / sum(map(len, texts))
            columns[field] = [(text, weight / (1 - LENGTH_EFFECT + slope * len(text))) for text in texts]
    scores = [0.0] * len(clusters)
    most = 0.0
    for where, word in terms:
        needle = f" {word[:-1]}" if word.endswith("*") else f" {word} "
        counts = [0.0] * len(clusters)
        for field, column in columns.items():
            if where in (field, "any"):
                counts = [n + text.count(needle) * w for n, (text, w) in zip(counts, column, strict=True)]
        absent = counts.count(0.0)
        rarity = log(1 + (absent + 0.5) / (len(counts) - absent + 0.5))
        scores = [score + rarity * n / (SATURATION + n) for score, n in zip(scores, counts, strict=True)]
        most += rarity
    return [score / most for score in scores] if most else scores
