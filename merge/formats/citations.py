"""Records for reference managers: RIS, BibTeX and COinS."""

import re
from urllib.parse import quote, urlencode

from merge.formats.display import NAME_TAGS, clean, display, joined, name
from merge.marc.record import Record
from merge.text import words

_RIS_TYPES = {"e-book": "EBOOK", "serial": "JFULL", "e-serial": "JFULL", "article": "JOUR", "map": "MAP"}
_RIS_TYPES |= {"audio": "SOUND", "music": "SOUND", "video": "VIDEO", "score": "MUSIC", "software": "COMP"}
_RIS_TYPES |= {"manuscript": "MANSCPT", "image": "ART", "kit": "GEN", "object": "GEN", "archive": "GEN"}
_BOOKS = ("book", "e-book", "large print", "braille", "microform")
_TEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_"}
    # BibTeX counts even escaped braces, so a lone one would swallow the entries after it.
    | {"{": r"\textbraceleft{}", "}": r"\textbraceright{}", "\\": r"\textbackslash{}"}
    | {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
)
_URL_SAFE = "%/:?#[]@!$&'()*+,;=~"


def _names(record: Record) -> list[tuple[str, bool]]:
    """Each name without its dates, and whether it is a person's."""
    fields = (field for field in record.fields(*NAME_TAGS) if field.tag[0] == "1" or not field.first("t"))
    names = ((joined(f, "a"), True) if f.tag.endswith("00") else (name(f), False) for f in fields)
    return [pair for pair in dict.fromkeys(names) if pair[0]]


def to_ris(record: Record) -> str:
    shown = display(record)
    rows = {
        "TY": [_RIS_TYPES.get(shown.format, "BOOK")],
        "ID": [clean(record.control("001"))],
        "TI": [shown.title],
        "AU": [name for name, _ in _names(record)],
        "PY": [shown.year],
        "ET": [shown.edition],
        "PB": [shown.publisher],
        "CY": [shown.place],
        "T2": [joined(host, "t") for host in record.fields("773")[:1]],
        "T3": shown.series[:1],
        "SN": shown.isbns + shown.issns,
        "DO": [shown.doi],
        "LA": [shown.language],
        "KW": shown.subjects,
        "AB": [shown.summary],
        "N1": shown.notes,
        "UR": [link.url for link in shown.links],
    }
    lines = (f"{tag}  - {value}\r\n" for tag, values in rows.items() for value in values if value)
    return "".join(lines) + "ER  - \r\n"


def citation_key(record: Record) -> str:
    """Such as `austen1813pride`."""
    shown = display(record)
    author = words(shown.authors[0])[:1] if shown.authors else []
    title = [word for word in words(shown.title) if len(word) > 3][:1]
    return re.sub("[^a-z0-9]", "", "".join([*author, shown.year, *title])) or "record"


def to_bibtex(record: Record, key: str | None = None) -> str:
    """An entry in UTF-8. Give a `key` to keep the entries of one file apart."""
    shown = display(record)
    # Braces keep a name in one piece, where BibTeX would split it at "and" or at a third comma.
    authors = (
        name.translate(_TEX)
        if personal and " and " not in name and name.count(",") < 2
        else f"{{{name.translate(_TEX)}}}"
        for name, personal in _names(record)
    )
    text = {
        "title": shown.title,
        "journal": record.first("773", "t") if shown.format == "article" else "",
        "year": shown.year,
        "edition": shown.edition,
        "publisher": shown.publisher,
        "address": shown.place,
        "series": "".join(shown.series[:1]),
        "isbn": "".join(shown.isbns[:1]),
        "issn": "".join(shown.issns[:1]),
        "language": shown.language,
    }
    fields = {
        "author": " and ".join(authors),
        **{field: clean(value).translate(_TEX) for field, value in text.items()},
        "doi": quote(shown.doi, _URL_SAFE),
        "url": quote(shown.links[0].url, _URL_SAFE) if shown.links else "",
    }
    kind = "book" if shown.format in _BOOKS else "article" if shown.format == "article" else "misc"
    body = "".join(f"  {field} = {{{value}}},\n" for field, value in fields.items() if value)
    return f"@{kind}{{{key or citation_key(record)},\n{body}}}\n"


def to_coins(record: Record) -> str:
    """The OpenURL context object that goes in the `title` of a `<span class="Z3988">`."""
    shown = display(record)
    if shown.format == "article":
        schema, genre = "journal", "article"
        titles = [("rft.atitle", shown.title), ("rft.jtitle", clean(record.first("773", "t")))]
    elif shown.format.endswith("serial"):
        schema, genre, titles = "journal", "journal", [("rft.jtitle", shown.title)]
    else:
        schema, genre = "book", "book" if shown.format in _BOOKS else "unknown"
        titles = [
            ("rft.btitle", shown.title),
            ("rft.edition", shown.edition),
            ("rft.pub", shown.publisher),
            ("rft.place", shown.place),
            ("rft.series", "".join(shown.series[:1])),
        ]
    pairs = [
        ("ctx_ver", "Z39.88-2004"),
        ("rft_val_fmt", f"info:ofi/fmt:kev:mtx:{schema}"),
        ("rft_id", shown.doi and f"info:doi/{shown.doi}"),
        ("rft.genre", genre),
        *titles,
        *(("rft.au" if personal else "rft.aucorp", name) for name, personal in _names(record)),
        ("rft.date", shown.year),
        ("rft.isbn", "".join(shown.isbns[:1])),
        ("rft.issn", "".join(shown.issns[:1])),
    ]
    return urlencode([pair for pair in pairs if pair[1]], quote_via=quote)
