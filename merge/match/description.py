"""Everything that matching reads from a record. Only records that meet a candidate are described."""

import re
from collections.abc import Hashable, Mapping
from itertools import pairwise
from operator import attrgetter

from msgspec import structs

from merge import isbn
from merge.marc.record import Record
from merge.match.carrier import carrier
from merge.match.dates import dates
from merge.match.numbering import (
    NO_EDITION,
    OPEN,
    PART_WORDS,
    edition,
    extent,
    numbers,
    series_number,
    units,
    with_digits,
)
from merge.match.sketch import MAX_TITLE_LENGTH, TITLE_PARTS, title_words
from merge.text import fold, words

MAX_FIELD_LENGTH = 2000  # of all the fields with one tag

FILLERS = frozenset(
    words("a an the and or of in on to for by at with from its as being etc de du des la le et und der von")
)
TRADE_WORDS = FILLERS | frozenset(
    words(
        "co company inc ltd limited corp corporation son sons bros brothers press pr pub publ publisher "
        "publishers publishing publications published printed print printing printer printers book books "
        "audio audiobooks classics "
        "house verlag editions editorial sale sold distributed distributor not identified unknown sn np "
        "university univ us dept department place publication sl new author privately "
        "出版社書书局店公司文化事業业有限股份發发行印刷總总經经銷销市縣县省株式会不詳详地者 "
        # A government's printer stands in for whichever agency wrote the book.
        "gpo govt gov government off office supt superintendent docs documents"
    )
)
_ROLE_WORDS = FILLERS | frozenset(
    words(
        "edited ed editor editors introduction introd notes illustrated illustrations illus translated tr "
        "foreword preface compiled prepared others et al author written new mr mrs dr rev sir jr"
    )
)
_COUNTRIES = {"xx": "", "vp": "", "us": "u", "uk": "k"}
_HAN = "\u3400"
_NO_LANGUAGE = frozenset({"und", "mul", "zxx", "xxx"})
# MARC's withdrawn codes, and ISO 639-2's other code for a language.
_LANGUAGE_ALIASES = {
    "scr": "hrv", "scc": "srp", "mol": "rum", "ron": "rum", "fra": "fre", "deu": "ger", "nld": "dut",
    "zho": "chi", "ces": "cze", "ell": "gre", "fas": "per", "cym": "wel", "nob": "nor", "nno": "nor",
}  # fmt: skip
_COMMON_LANGUAGES = {
    code: frozenset({code}) for code in ("eng", "fre", "ger", "spa", "ita", "rus", "chi", "jpn")
}
_NOTHING: frozenset[str] = frozenset()

_A, _B, _C, _F, _H, _V, _Z = (re.compile(f"\x1f{code}([^\x1f\x1e]*)").findall for code in "abcfhvz")
_PARTS = re.compile("\x1f[np]([^\x1f\x1e]*)").findall
# A $n that ends the field and opens with no numbering is a note that has strayed into it.
_STRAY_NOTE = re.compile(r"\x1fn(?!\W*(?:\d|\w{1,7}\.? ?[\dIVX]+\b))[^\x1f]{20,}$")
# A word in which a character set went wrong; each system garbles it in its own way.
_GARBLED = re.compile("( |\x1f.)[^ \x1f]*[\ufffd\x1b][^ \x1f]*")
_BODY = re.compile("\x1f[ab]([^\x1f\x1e]*)").findall
_HEADING = re.compile("\x1f[abdq]([^\x1f\x1e]*)").findall
_LANGUAGES = re.compile("[a-z]{3}").findall
_HEIGHT = re.compile(r"(\d{1,3})(?: 1/2| ?x ?\d+)?\.? ?cm", re.ASCII).search
_ISBN_VOLUME = re.compile(r"\b(?:v|vol|volume|bd|t|pt)\b\.? ?(\d{1,4})\b", re.I | re.ASCII).findall
_SCALE = re.compile(r"1 ?: ?(\d+)").findall
_SIGNED_LETTER = re.compile(r"(?:(?<=\x1f.)|\b)([A-Z])(\+\+|#)")  # C++ and C# are not C
_SIGN_NAMES = str.maketrans({"+": " plus ", "#": " sharp "})
_BREAK = re.compile(r"[,;:.(\[/=!?]|--| - | or | by ").split
_LINK = re.compile("\x1f6(\\d{3})").search


class Description:
    """A record's description in one script. `other_script` is the same, read through its 880s."""

    __slots__ = (
        "_main_entry",
        "_title_proper",
        "bodies",
        "cancelled_isbns",
        "carrier",
        "country",
        "dates",
        "document_numbers",
        "edition",
        "extent",
        "height",
        "initial",
        "isbn_volumes",
        "isbns",
        "languages",
        "main_name",
        "names",
        "numbers",
        "other_script",
        "part",
        "part_numbers",
        "place",
        "proper",
        "proper_words",
        "publisher",
        "responsible",
        "scale",
        "serial",
        "series",
        "series_numbers",
        "statement",
        "title",
        "title_area",
        "title_words",
        "tokens",
        "translated",
        "uniform_title",
    )  # fmt: skip

    def __init__(self, leader: str, fields: Mapping[str, str]) -> None:
        get = fields.get
        fixed = get("008", "")
        self.other_script: Description | None = None
        self.serial = leader[7] in "si"
        title = get("245", "")
        self.carrier = carrier(leader, fields, " ".join(_H(title)) if "\x1fh" in title else "")
        self.languages = _languages(fixed[35:38], get("041", ""))
        self._read_title(title.partition("\x1e")[0])
        self.translated = (
            get("041", "")[:1] == "1" or "\x1fl" in get("240", "") or "transl" in self.title_area
        )
        self._read_names(fields)
        self._read_imprint(_imprint(fields), fixed)
        self.edition = edition(" ".join(_A(fields["250"]))) if "250" in fields else NO_EDITION
        physical = get("300", "").partition("\x1e")[0]
        # "3 p. l., 180 p." is often split at the wrong place, as if "l." began the illustrations.
        self.extent = extent(" ".join(_A(physical.replace("p.\x1fbl.", "p. l."))))
        if self.carrier.content.endswith(("audio", "video")):
            self.extent = units(" ".join(_A(physical)))
        height = _HEIGHT(physical)
        self.height = int(height[1]) if height else 0
        self._read_series(get("490") or get("440") or get("830", ""))
        self.uniform_title = fold(" ".join(_A(fields["130"]))) if "130" in fields else ""
        self.document_numbers = frozenset(map(fold, _A(fields["086"]))) if "086" in fields else _NOTHING
        self.scale = numbers(" ".join(_SCALE(fields["255"].replace(",", "")))) if "255" in fields else None
        self.cancelled_isbns = self.isbns = self.isbn_volumes = _NOTHING
        if "020" in fields:
            self._read_isbn_notes(fields["020"])

    def _read_title(self, field: str) -> None:
        if "\ufffd" in field or "\x1b" in field:
            field = _GARBLED.sub(r"\1", field)
        marked_part = "\x1fn" in field or "\x1fp" in field
        if marked_part and "\x1fc" in field:
            field = _STRAY_NOTE.sub("", field)
        if "+" in field or "#" in field:
            field = _SIGNED_LETTER.sub(lambda found: found[1] + found[2].translate(_SIGN_NAMES), field)
        parts = TITLE_PARTS(field) or [""]
        tokens = with_digits(title_words(" ".join(parts)))
        proper = with_digits(title_words(parts[0])) if len(parts) > 1 else tokens
        statement = words(" ".join(_C(field))[:MAX_TITLE_LENGTH]) if "\x1fc" in field else []
        self._title_proper = parts[0]
        self.tokens = tuple(tokens)
        self.title = "".join(tokens)
        self.proper = "".join(proper)
        self.title_words = frozenset(tokens) - FILLERS
        self.proper_words = self.title_words if proper is tokens else frozenset(proper) - FILLERS
        self.statement = frozenset([word for word in statement if len(word) > 2]) - _ROLE_WORDS
        # Cataloguers disagree on where the title ends and the statement of responsibility begins.
        self.title_area = " ".join(tokens + with_digits(statement))
        self.numbers = frozenset() if self.title.isalpha() else numbers(" ".join(tokens))
        self.part = self.part_numbers = _NOTHING
        if marked_part and (marked := _PARTS(field)):
            part = with_digits(words(" ".join(marked)[:MAX_TITLE_LENGTH]))
            part = with_digits(["part", *part]) if len(part) == 1 else part
            self.part = frozenset(part) - FILLERS - PART_WORDS - {"no", "number"}
            self.title_area += " " + " ".join(part)
        if 1 < len(proper) < 5 and len(proper[-1]) == 1 and proper[-1].isdigit():  # "Algebra II"
            self.part_numbers = frozenset(proper[-1:])
        elif self.numbers and not PART_WORDS.isdisjoint(tokens):
            pairs = pairwise(tokens)
            self.part_numbers = frozenset(n for word, n in pairs if word in PART_WORDS and n.isdigit())

    def _read_names(self, fields: Mapping[str, str]) -> None:
        get = fields.get
        people = _A(get("100", "") + get("700", ""))
        surnames = list(map(_surname, people))
        self.names = frozenset(surnames) - {""}
        self.main_name = self.initial = ""
        if "100" in fields and people:
            self.main_name = surnames[0]
            self.initial = "".join(words(people[0].partition(",")[2][:4]))[:1]
        bodies = get("110", "") + get("111", "") + get("710", "") + get("711", "")
        self.bodies = frozenset(words(" ".join(_BODY(bodies)))) - FILLERS if bodies else _NOTHING
        self._main_entry = get("100") or get("110") or get("111", "")
        self.responsible = self.names | self.statement

    @property
    def heading(self) -> frozenset[str]:
        """The words and dates of the main entry."""
        found = words(" ".join(_HEADING(self._main_entry)))
        return frozenset([word for word in found if len(word) > 2]) - FILLERS

    @property
    def opening(self) -> str:
        """The title proper up to its first break, as older records run on into the subtitle."""
        return _BREAK(self._title_proper, 1)[0]

    def signature(self) -> Hashable:
        """Equal for descriptions that no rule or evidence could tell apart."""
        return (
            _COMPARED(self),
            self.heading,
            self.opening,
            self.other_script and self.other_script.signature(),
        )

    def _read_imprint(self, field: str, fixed: str) -> None:
        if "\x1fb" not in field:  # the publisher may follow the place without a subfield of its own
            field = field.replace(" : ", "\x1fb", 1)
        self.publisher = _telling(_B(field) + _F(field) if "\x1ff" in field else _B(field))
        self.place = _telling(_A(field))
        code = fixed[15:18].rstrip(" |#")
        # A state's or a province's code ends in its country's letter.
        self.country = _COUNTRIES.get(code, code[2:] or code)
        before, _, date = field.partition("\x1fc")
        date = date or before.rpartition(",")[2]  # some records have no subfields within the imprint
        date = date.partition("\x1fe")[0].partition("\x1ff")[0]
        bracketed = date.lstrip().startswith("[") or before.count("[") > before.count("]")
        self.dates = dates(date, bracketed, fixed[6:15])

    def _read_series(self, field: str) -> None:
        name = frozenset(words(" ".join(_A(field)))) if field else _NOTHING
        self.series = name - FILLERS - {"series"} or name
        self.series_numbers = tuple(filter(None, map(series_number, _V(field)))) if field else ()

    def _read_isbn_notes(self, field: str) -> None:
        self.cancelled_isbns = frozenset(map(isbn.identifying, _Z(field)))
        valid = [line for line in field.split("\x1e") if "\x1fa" in line]
        self.isbns = frozenset([isbn.identifying(_A(line)[0]) for line in valid if "set" not in line]) - {""}
        self.isbn_volumes = frozenset(_ISBN_VOLUME(" ".join(valid)))
        if len(self.isbn_volumes) > 1 and not self.extent.volumes:
            self.extent = structs.replace(self.extent, volumes=OPEN)


_COMPARED = attrgetter(*sorted(set(Description.__slots__) - {"_main_entry", "_title_proper", "other_script"}))


def describe(record: Record) -> Description:
    tags, bodies = record.parts()
    fields: dict[str, str] = {}
    for place, tag in enumerate(tags):
        fields[tag] = (
            f"{fields[tag]}\x1e{bodies[place]}"[:MAX_FIELD_LENGTH] if tag in fields else bodies[place]
        )
    leader = record.leader
    description = Description(leader, fields)
    if "880" in fields:
        linked: dict[str, str] = {}
        for field in record.fields("880"):
            if link := _LINK(field.data):
                linked.setdefault(link[1], field.data)
        if "245" in linked:
            description.other_script = Description(leader, fields | linked)
    return description


def _imprint(fields: Mapping[str, str]) -> str:
    """The statement of publication; RDA's separate copyright date is put where AACR2 has it."""
    if "260" in fields:
        return fields["260"].partition("\x1e")[0]
    statements = fields.get("264", "").split("\x1e")
    chosen = next((data for data in statements if data[1:2] == "1"), statements[0])
    copyrights = [date for data in statements if data[1:2] == "4" and data is not chosen for date in _C(data)]
    return chosen + ("" if "\x1fc" in chosen else "\x1fc") + "".join(f", {date}" for date in copyrights)


def _surname(name: str) -> str:
    """The longest word before the comma."""
    surname = name.partition(",")[0]
    return (
        surname.lower()
        if surname.isascii() and surname.isalpha()
        else max(words(surname), key=len, default="")
    )


def _telling(values: list[str]) -> frozenset[str]:
    """The words that name a publisher or a place. An initial is none, but a Han character is."""
    return (
        frozenset([word for word in words(" ".join(values)) if len(word) > 1 or word >= _HAN]) - TRADE_WORDS
    )


def _languages(code: str, field: str) -> frozenset[str]:
    if not field and code in _COMMON_LANGUAGES:
        return _COMMON_LANGUAGES[code]
    texts = _A(field)
    if field.startswith("1"):  # a translation's $a once ran on to name the original's language too
        texts = [text[:3] for text in texts]
    codes = _LANGUAGES(" ".join([code, *texts]).lower())
    return frozenset([_LANGUAGE_ALIASES.get(each, each) for each in codes]) - _NO_LANGUAGE
