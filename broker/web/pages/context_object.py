"""What an OpenURL cites: Z39.88-2004 in keys and values, inline or by value, and the keys of version 0.1."""

import re
from dataclasses import dataclass, field
from urllib.parse import parse_qsl

from starlette.exceptions import HTTPException

from broker.query.numbers import identifier
from broker.web.forms import MAX_FIELDS
from broker.web.translations import _
from merge import isbn

MAX_NUMBERS = 4  # ISBNs, or ISSNs, that are looked for
MAX_TITLE_WORDS = 12
MAX_CITED = 300  # characters in one field of the request form

_PARTS = {"article", "bookitem", "proceeding", "preprint"}  # genres whose authors are not the whole's
_IDENTIFIER = re.compile(
    r"(?:urn:|info:|https?://(?:dx\.)?)?(isbn|issn|doi|oclcnum|lccn)(?:\.org)?[:/]\s*(.+)", re.IGNORECASE
)
_OTHER_NUMBERS = {"doi": "doi", "oclcnum": "oclc", "lccn": "lccn"}  # and their labels in the one box
_ISSN = re.compile(r"\b([0-9]{4})-?([0-9]{3}[0-9Xx])\b")
_AFTER_TITLE_PROPER = re.compile(r":\s|\s[:/=;]|\s[(\[]")


@dataclass(frozen=True, slots=True)
class Referent:
    """What a library would hold: for an article its journal, and for a chapter its book."""

    isbns: tuple[str, ...]
    issns: tuple[str, ...]
    title: str  # the words of the title proper, as catalogues and citations differ in subtitles
    author: str  # a surname, or the words of a body's name
    other_number: str  # a DOI, or a record's number at OCLC or the Library of Congress
    # In full, under the names of the request form's fields.
    citation: dict[str, str] = field(default_factory=dict, compare=False)


def read_referent(encoded: bytes) -> Referent:
    """Raises HTTPException if it is in a form that is not read. Nothing that it points to is fetched."""
    given = _values(encoded)
    if inner := given.get("url_ctx_val"):
        given = _values(inner[0].encode())
    if not any(key.startswith("rft") for key in given):
        given = {"rft_id" if key == "id" else f"rft.{key}": values for key, values in given.items()}

    def every(*keys: str) -> list[str]:
        return [value for key in keys for value in given.get(f"rft.{key}", ())]

    def first(*keys: str) -> str:
        return next(iter(every(*keys)), "")

    for value in [*given.get("rft_id", ()), *every("identifier")]:
        if found := _IDENTIFIER.fullmatch(value):
            given.setdefault(f"rft.{found[1].lower()}", []).append(found[2])
    whole = first("btitle", "jtitle", "title", "stitle")
    is_part = first("genre").lower() in _PARTS or first("atitle") not in ("", whole)
    author = first("aulast") or _surname(first("au", "creator")) or first("aucorp")
    numbers = (each for value in every("isbn", "eisbn") for each in re.split(r"[,;]|\s(?=\S{10})", value))
    isbns = tuple(dict.fromkeys(filter(None, map(isbn.read, numbers))))
    issns = tuple(dict.fromkeys(map("-".join, _ISSN.findall(" ".join(every("issn", "eissn"))))))
    others = (f"{label}:{first(key).replace(' ', '')}" for key, label in _OTHER_NUMBERS.items())
    is_book = isbns or every("btitle")  # its ISSN is that of its series
    issue = first("issue") and f"({first('issue')})"
    pages = first("pages") or "-".join(dict.fromkeys(every("spage", "epage")))
    name = ", ".join(filter(None, (first("aulast"), first("aufirst", "auinit")))) or first(
        "au", "creator", "aucorp"
    )
    citation = {
        "service": "copy" if is_part else "",
        "title": whole or ("" if is_part else first("atitle")),
        "article_title": first("atitle") if is_part else "",
        "article_author" if is_part else "author": name,
        "year": first("date", "year")[:4],
        "publisher": first("pub", "publisher"),
        "edition": first("edition"),
        "volume": first("volume") + issue if first("volume") else first("issue"),
        "pages": pages,
        "isbn": "".join(isbns[:1]),
        "issn": "" if is_book else "".join(issns[:1]),
        "doi": first("doi"),
    }
    return Referent(
        isbns[:MAX_NUMBERS],
        () if is_book else issns[:MAX_NUMBERS],
        _words(_AFTER_TITLE_PROPER.split(whole or first("atitle"), maxsplit=1)[0]),
        "" if is_part and whole else _words(author),
        next(filter(identifier, others), ""),
        {key: value[:MAX_CITED] for key, value in citation.items() if value},
    )


def _values(encoded: bytes) -> dict[str, list[str]]:
    """Many sources state no ctx_enc or a wrong one, so a value is Latin-1 whenever it is not UTF-8."""
    text = encoded.decode("latin-1").replace("&amp;", "&")
    try:
        pairs = parse_qsl(text, encoding="latin-1", max_num_fields=MAX_FIELDS)
    except ValueError:
        raise HTTPException(413, _("A form can have {limit} fields at most.", limit=MAX_FIELDS)) from None
    values: dict[str, list[str]] = {}
    for key, value in pairs:
        raw = value.encode("latin-1")
        try:
            decoded = raw.decode()
        except UnicodeDecodeError:
            decoded = raw.decode("cp1252", errors="replace")
        if decoded.strip():
            values.setdefault(key.lower(), []).append(decoded.strip())
    return values


def _surname(name: str) -> str:
    """Of "Austen, Jane", "Jane Austen" or "Austen J"."""
    if "," in name:
        return name.partition(",")[0]
    words = name.split()
    full = [word for word in words if not re.fullmatch(r"(?:[A-Z]\.?-?){1,3}|[JS]r\.?", word)]
    return "".join((full or words)[-1:])


def _words(text: str) -> str:
    """Without the quotation marks and masks that a reader's search would obey."""
    words = re.sub(r'[\x00-\x1f"“”„«»*?\\]', " ", text).split()
    kept = [word[:100] for word in words if any(map(str.isalnum, word))]
    return " ".join(kept[:MAX_TITLE_WORDS]).rstrip(".,")
