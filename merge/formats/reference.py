"""What a reference needs of a record, whatever the format that it is written in."""

import re
from dataclasses import dataclass

from msgspec import structs

from merge import vocabulary
from merge.formats.display import Display, clean, display, joined, name, name_fields, trim
from merge.formats.roles import roles_in_statement, stated_roles
from merge.host import Host, host
from merge.marc.record import Field, Record
from merge.text import words

BOOKS = ("book", "e-book", "large print", "braille", "microform")

_RECORDINGS = ("audio", "music", "video")
_UNKNOWN = frozenset({"", "s n", "sn", "s l", "sl", "n p", "o o", "б м", "б и"})
_NO_HOST = host(Field("773", ""))
_OTHERS = vocabulary.word_set("others")
_NOT_IDENTIFIED = re.compile(rf"\b(?:{'|'.join(vocabulary.listed('unknown'))})\b").search
_HOST_IMPRINT = re.compile(r"([^:]*):(.*?)[\s,.\[c©]*(?:\d{4}.*)?").fullmatch
_DEGREE = r"(?P<degree>Diss(?:\.|ertation)|Habil[\w.-]*|[\w.-]{1,30}[Aa]rb(?:\.|eit))"
_THESIS_NOTES = [
    re.compile(form).fullmatch
    for form in (
        # "Thesis (Ph. D.)--University of Leeds, 1988."
        r"[^()]{0,30}\((?P<degree>[^()]{1,60})\) ?(?:--|[-–—]) ?(?P<school>.{1,200}?)(?:, \d{4}.*)?",
        # "Zugl.: Zürich, Univ., Diss., 1987", as German catalogues write it.
        rf"(?:[^:]{{1,20}}: )?(?P<school>[^:]{{1,200}}?), {_DEGREE},? \d{{4}}.*",
        # "Diss. phil. Univ. Zürich, 1987", as Swiss ones do.
        rf"{_DEGREE},? (?:[a-z.-]{{2,20}} ){{0,3}}(?P<school>\D{{1,200}}?)(?:(?:,? \d|\. - | ?; | von ).*)?",
    )
]


@dataclass(frozen=True, slots=True)
class Credit:
    name: str  # without dates
    personal: bool
    roles: frozenset[str]  # keys of the vocabulary's [role] section
    field: Field


@dataclass(frozen=True, slots=True)
class Reference:
    shown: Display
    kind: str  # "chapter", "thesis", or the format that is shown
    credits: tuple[Credit, ...]
    publisher: str  # for a thesis, the university
    place: str
    degree: str
    host: Host

    def credited(self, role: str) -> list[Credit]:
        return [each for each in self.credits if role in each.roles]

    @property
    def authors(self) -> list[Credit]:
        """Those under whom it is cited. An edited book has none."""
        order = ("director", "author", "performer") if self.kind == "video" else ("author", "performer")
        found = next(filter(None, map(self.credited, order)), [])
        return found or ([] if self.credited("editor") else self.credited("issuer"))

    @property
    def names(self) -> list[str]:
        """Every name in full. The role follows that of an editor or a translator."""
        roles = (sorted(each.roles & {"editor", "translator"}) for each in self.credits)
        return [
            f"{name(each.field)} ({', '.join(own)})"
            if own and "author" not in each.roles
            else name(each.field)
            for each, own in zip(self.credits, roles, strict=True)
        ]

    @property
    def pages(self) -> str:
        return "-".join(filter(None, (self.host.first_page, self.host.last_page)))

    @property
    def isbns(self) -> tuple[str, ...]:
        return self.shown.isbns or ((self.host.isbn,) if self.kind == "chapter" and self.host.isbn else ())

    @property
    def issns(self) -> tuple[str, ...]:
        return self.shown.issns or ((self.host.issn,) if self.kind == "article" and self.host.issn else ())


def reference(record: Record, shown: Display | None = None) -> Reference:
    """`shown` spares reading the record again."""
    shown, link = shown or display(record), Field("773", record.control("773"))
    within = _host(link) if link.data else _NO_HOST
    kind = _kind(record, shown, link, within)
    if kind in ("article", "chapter") and not within.pages:  # some put them in the extent: "S. 121-159"
        within = structs.replace(
            within, pages=host(Field.of("773", "  ", ("g", record.first("300", "a")))).pages
        )
    place, publisher, degree = _known(shown.place), _known(shown.publisher), ""
    if kind == "thesis":
        note = Field("502", record.control("502"))
        written = next(filter(None, (form(trim(note.first("a"))) for form in _THESIS_NOTES)), None)
        degree = trim(note.first("b")) or (written["degree"] if written else "")
        publisher = trim(note.first("c")) or (written["school"] if written else publisher)
    elif kind == "chapter" and not publisher and (imprint := _HOST_IMPRINT(clean(link.first("d"))[:300])):
        place, publisher = place or _known(trim(imprint[1])), _known(trim(imprint[2]))
    return Reference(shown, kind, _credits(record, shown), publisher, place, degree, within)


def _host(link: Field) -> Host:
    found = host(Field("773", "\x1f".join(map(clean, link.data.split("\x1f")))))
    return structs.replace(found, title=trim(found.title), issn=trim(found.issn))


def _known(text: str) -> str:
    """Empty in place of "[s.n.]" and "publisher not identified"."""
    folded = " ".join(words(text))
    return "" if folded in _UNKNOWN or _NOT_IDENTIFIED(folded) else text


def _kind(record: Record, shown: Display, link: Field, within: Host) -> str:
    level = record.leader[7]
    if shown.format == "article" or (shown.format in BOOKS and link.data and (level == "d" or within.pages)):
        host_level = link.first("7")[3:4]
        if level == "b" or host_level == "s" or not link.data:
            return "article"
        if host_level == "m" or within.isbn:
            return "chapter"
        return "article" if within.issn or within.issue or within.volume or within.has_day else "chapter"
    is_thesis = record.control("502") or "m" in record.control("008")[24:28]
    # A thesis that was published with an ISBN is cited as the book that it became.
    return (
        "thesis" if is_thesis and shown.format in (*BOOKS, "manuscript") and not shown.isbns else shown.format
    )


def _credits(record: Record, shown: Display) -> tuple[Credit, ...]:
    fields = name_fields(record)
    stated = [stated_roles(field) for field in fields]
    spelled = [words(field.first("a").partition(",")[0]) for field in fields]
    told: dict[str, set[str]] = {}
    if any(not roles and field.tag == "700" for field, roles in zip(fields, stated, strict=True)):
        surnames = {surname[-1] for surname in spelled if surname}
        told = roles_in_statement(shown.responsibility, surnames, words(" ".join(shown.authors)))
    has_main = any(field.tag[0] == "1" for field in fields)
    credits: dict[str, Credit] = {}
    # A statement that names the author, and does not end in "et al.", names every joint author too.
    complete = bool(told and has_main and spelled[0]) and spelled[0][-1] in told
    complete = complete and _OTHERS.isdisjoint(words(shown.responsibility))
    for field, roles, surname in zip(fields, stated, spelled, strict=True):
        personal = field.tag.endswith("00")
        if not roles and field.tag == "700" and surname:
            roles = told.get(surname[-1], {"contributor"} if complete else roles)
        if field.tag[0] == "1" and roles.isdisjoint(("editor", "translator", "director")):
            roles = roles | {"author"}  # the main entry is the creator, be it a photographer or a singer
        # The added entries of a recording are its cast and crew.
        roles = roles or {"contributor" if has_main and shown.format in _RECORDINGS else "author"}
        if text := joined(field, "a") if personal else name(field):
            known = credits.get(text, Credit(text, personal, frozenset(), field))
            credits[text] = Credit(text, personal, known.roles | roles, known.field)
    return tuple(credits.values())
