"""Records as plain text: a labelled display for readers, and the tagged view for cataloguers."""

import textwrap
from collections.abc import Callable

from merge.formats.display import clean
from merge.formats.reference import reference
from merge.marc.holdings import merged_holdings
from merge.marc.record import SUBFIELD, Record
from merge.source import Holding

_WIDTH = 72  # the longest line that SUTRS recommends
_LABEL_WIDTH = 12


def to_text(record: Record, translate: Callable[[str], str] = str) -> str:
    cited = reference(record)
    shown = cited.shown
    rows = {
        "Title": [" / ".join(filter(None, (shown.title, shown.responsibility))), shown.original_title],
        "Author": cited.names,
        "Edition": [shown.edition],
        "Place": [shown.place],
        "Publisher": [shown.publisher],
        "Year": [shown.year],
        "Format": [shown.format],
        "Extent": [shown.extent],
        "Language": [shown.language],
        "Series": shown.series,
        "Subject": shown.subjects,
        "Summary": [shown.summary],
        "Note": shown.notes,
        "ISBN": shown.isbns,
        "ISSN": shown.issns,
        "Link": [link.url for link in shown.links],
        "Held by": [describe_holding(*held) for held in merged_holdings(record)],
        "Record id": [clean(record.control("001"))],
    }
    lines = (
        textwrap.fill(
            value,
            _WIDTH,
            initial_indent=f"{translate(label)}: ".ljust(_LABEL_WIDTH),
            subsequent_indent=" " * _LABEL_WIDTH,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, values in rows.items()
        for value in values
        if value
    )
    return "\n".join(lines) + "\n"


def status_of(holding: Holding) -> str:
    return holding.status or {True: "available", False: "not available", None: ""}[holding.available]


def describe_holding(source: str, holding: Holding) -> str:
    """One line, such as "alder, Main, PR4034 .P7 (available)"."""
    state = "; ".join(filter(None, (status_of(holding), holding.due and f"due {holding.due}", holding.note)))
    where = ", ".join(
        filter(None, (source, holding.library, holding.location, holding.call_number, holding.volume))
    )
    return clean(f"{where} ({state})" if state else where)


def to_tagged(record: Record) -> str:
    """A line for each field: `245 10 $a Title / $c Author.`"""
    lines = [f"LDR {record.leader}"]
    for field in record.fields():
        if field.is_control or SUBFIELD not in field.data:
            lines.append(f"{field.tag} {_visible(field.data)}")
        else:
            subfields = " ".join(f"${code} {value}" for code, value in field.subfields())
            lines.append(f"{field.tag} {_visible(field.indicators)} {clean(subfields)}")
    return "\n".join(lines) + "\n"


def _visible(text: str) -> str:
    """Coded data keeps its spaces, because positions carry the meaning."""
    return "".join(char if char.isprintable() else " " for char in text)
