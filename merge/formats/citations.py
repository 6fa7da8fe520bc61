"""Records for reference managers: RIS, BibTeX and COinS."""

import re
from urllib.parse import quote, urlencode

from merge.formats.display import Display, clean, display
from merge.formats.reference import BOOKS, Credit, reference
from merge.marc.record import Record
from merge.text import words

_RIS_TYPES = {"e-book": "EBOOK", "serial": "JFULL", "e-serial": "JFULL", "article": "JOUR", "map": "MAP"}
_RIS_TYPES |= {"audio": "SOUND", "music": "SOUND", "video": "VIDEO", "score": "MUSIC", "software": "COMP"}
_RIS_TYPES |= {"manuscript": "MANSCPT", "image": "ART", "kit": "GEN", "object": "GEN", "archive": "GEN"}
_RIS_TYPES |= {"chapter": "CHAP", "thesis": "THES"}
# As EndNote and Zotero read them, A2 is a book's series editor, but the editor of what a part is in.
_RIS_EDITORS = {"BOOK": "A3", "EBOOK": "A3", "CHAP": "A2", "JOUR": "A2"}
_BIBTEX_TYPES = dict.fromkeys(BOOKS, "book") | {"article": "article", "chapter": "incollection"}
_BIBTEX_TYPES |= {"thesis": "phdthesis", "manuscript": "unpublished"}
# BibTeX has one type for every thesis below a doctorate.
_MASTERS = re.compile(
    r"[BM]\.? ?(?:A|S|Sc|Ed|Phil|Eng)\b|Master|Magister|Bachelor|Li[cz]|Dipl|Mémoire", re.IGNORECASE
).match
_TEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_"}
    # BibTeX counts even escaped braces, so a lone one would swallow the entries after it.
    | {"{": r"\textbraceleft{}", "}": r"\textbraceright{}", "\\": r"\textbackslash{}"}
    | {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
)
_URL_SAFE = "%/:?#[]@!$&'()*+,;=~"


def _names(credits: list[Credit]) -> list[str]:
    return [each.name for each in credits]


def to_ris(record: Record) -> str:
    cited = reference(record)
    shown, host, authors = cited.shown, cited.host, cited.authors
    kind = _RIS_TYPES.get(cited.kind, "BOOK")
    performers = [each for each in cited.credited("performer") if kind == "SOUND" and each not in authors]
    rows = [
        ("TY", [kind]),
        ("ID", [clean(record.control("001"))]),
        ("TI", [shown.title]),
        ("AU", _names(authors)),
        ("A2", _names(performers)),
        (_RIS_EDITORS.get(kind, "ED"), _names(cited.credited("editor"))),
        ("A4", _names(cited.credited("translator"))),
        ("PY", [shown.year]),
        ("ET", [shown.edition]),
        ("PB", [cited.publisher]),
        ("CY", [cited.place]),
        ("M3", [cited.degree]),
        ("T2", [host.title]),
        ("VL", [host.volume]),
        ("IS", [host.issue if kind != "CHAP" else ""]),  # for a chapter it is read as a number of volumes
        ("SP", [host.first_page]),
        ("EP", [host.last_page]),
        ("T3", [*shown.series[:1]]),
        ("SN", [*cited.isbns, *cited.issns]),
        ("DO", [shown.doi]),
        ("LA", [shown.language]),
        ("KW", [*shown.subjects]),
        ("AB", [shown.summary]),
        ("N1", [*shown.notes]),
        ("UR", [link.url for link in shown.links]),
    ]
    lines = (f"{tag}  - {value}\r\n" for tag, values in rows for value in values if value)
    return "".join(lines) + "ER  - \r\n"


def citation_key(record: Record) -> str:
    """Such as `austen1813pride`."""
    shown = display(record)
    author = words(shown.authors[0])[:1] if shown.authors else []
    title = [word for word in words(shown.title) if len(word) > 3][:1]
    return re.sub("[^a-z0-9]", "", "".join([*author, shown.year, *title])) or "record"


def _bibtex_names(credits: list[Credit]) -> str:
    # Braces keep a name in one piece, where BibTeX would split it at "and" or at a third comma.
    return " and ".join(
        each.name.translate(_TEX)
        if each.personal and " and " not in each.name and each.name.count(",") < 2
        else f"{{{each.name.translate(_TEX)}}}"
        for each in credits
    )


def to_bibtex(record: Record, key: str | None = None) -> str:
    """An entry in UTF-8. Give a `key` to keep the entries of one file apart."""
    cited = reference(record)
    shown, host = cited.shown, cited.host
    kind = "mastersthesis" if _MASTERS(cited.degree) else _BIBTEX_TYPES.get(cited.kind, "misc")
    text = {
        "title": shown.title,
        "journal": host.title if kind == "article" else "",
        "booktitle": host.title if kind == "incollection" else "",
        "year": shown.year,
        "volume": host.volume,
        "number": host.issue,
        "pages": cited.pages.replace("-", "--"),
        "edition": shown.edition,
        "school" if cited.kind == "thesis" else "publisher": cited.publisher,
        "type": cited.degree,
        "address": cited.place,
        "series": "".join(shown.series[:1]) or (host.title if kind == "book" else ""),
        "isbn": "".join(cited.isbns[:1]),
        "issn": "".join(cited.issns[:1]),
        "language": shown.language,
    }
    fields = {
        "author": _bibtex_names(cited.authors),
        "editor": _bibtex_names(cited.credited("editor")),
        "translator": _bibtex_names(cited.credited("translator")),
        **{field: value.translate(_TEX) for field, value in text.items()},
        "doi": quote(shown.doi, _URL_SAFE),
        "url": quote(shown.links[0].url, _URL_SAFE) if shown.links else "",
    }
    body = "".join(f"  {field} = {{{value}}},\n" for field, value in fields.items() if value)
    return f"@{kind}{{{key or citation_key(record)},\n{body}}}\n"


def to_coins(record: Record, shown: Display | None = None) -> str:
    """The OpenURL context object that goes in the `title` of a `<span class="Z3988">`.

    OpenURL has no key for an editor or a translator, so they are left out.
    """
    cited = reference(record, shown)
    shown, host = cited.shown, cited.host
    pages = {"spage": host.first_page, "epage": host.last_page, "pages": cited.pages}
    imprint = {"edition": shown.edition, "pub": cited.publisher, "place": cited.place}
    imprint["series"] = "".join(shown.series[:1])
    if cited.kind == "article":
        schema, keys = "journal", {"genre": "article", "atitle": shown.title, "jtitle": host.title}
        keys |= {"volume": host.volume, "issue": host.issue, **pages}
    elif cited.kind == "chapter":
        schema, keys = "book", {"genre": "bookitem", "atitle": shown.title, "btitle": host.title}
        keys |= imprint | pages
    elif cited.kind == "thesis":
        schema, keys = "dissertation", {"title": shown.title, "inst": cited.publisher, "degree": cited.degree}
    elif cited.kind.endswith("serial"):
        schema, keys = "journal", {"genre": "journal", "jtitle": shown.title}
    else:
        genre = "book" if cited.kind in BOOKS else "unknown"
        schema, keys = "book", {"genre": genre, "btitle": shown.title, **imprint}
    pairs = [
        ("ctx_ver", "Z39.88-2004"),
        ("rft_val_fmt", f"info:ofi/fmt:kev:mtx:{schema}"),
        ("rft_id", shown.doi and f"info:doi/{shown.doi}"),
        *((f"rft.{key}", value) for key, value in keys.items()),
        *(("rft.au" if each.personal else "rft.aucorp", each.name) for each in cited.authors),
        ("rft.date", shown.year),
        ("rft.isbn", "".join(cited.isbns[:1])),
        ("rft.issn", "".join(cited.issns[:1])),
    ]
    return urlencode([pair for pair in pairs if pair[1]], quote_via=quote)
