"""Which publications are editions of one work. In doubt they stay apart, as grouping hides all but one."""

import re

from merge.marc.record import Field, Record
from merge.match.title import title_words
from merge.text import fold, words

# Uniform titles under which cataloguers gather different books of one author or government.
_COLLECTIVE = re.compile(
    "works|selections|poems|plays|novels|essays|short stories|prose works|correspondence|speeches|songs"
    "|laws etc|treaties etc|[a-z]+ music|werke|oeuvres|sammlung"
)


def work_key(record: Record) -> str:
    """A key that the editions, carriers and translations of one work share, but not the parts of a set."""
    title, uniform = Field("245", record.control("245")), _uniform_title(record)
    named = title_words(uniform or title.first("a"))
    parts = words(" ".join(title.values("np")))
    if not uniform:
        # A person's book keeps its title while its subtitle changes, unless that numbers a volume.
        # A body gives one title to many reports, and tells them apart by their subtitles.
        subtitle = words(" ".join(title.values("b")))
        parts += [word for word in subtitle if word.isdigit() or not record.control("100")]
    creator = _creator(record, "100", "110", "111")
    if not (creator or uniform or parts):
        creator = _creator(record, "700", "710", "711")
    return f"{' '.join(named + parts) if named else ''}/{creator}"


def _uniform_title(record: Record) -> str:
    """With the medium, number and key that tell one sonata from another. A collective title names no work."""
    for field in record.fields("130", "240"):
        if not (field.first("k") or _COLLECTIVE.fullmatch(fold(field.first("a")))):
            return " ".join(field.values("admnpr"))
    return ""


def _creator(record: Record, *tags: str) -> str:
    """A person by surname and first initial, as forenames are not always written out."""
    for field in record.fields(*tags):
        if field.tag.endswith("00"):
            surname, _, forenames = field.first("a").partition(",")
            return f"{fold(surname)} {fold(forenames)[:1]}".strip()
        return fold(" ".join(field.values("abnd")))
    return ""
