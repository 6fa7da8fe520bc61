"""What kind of thing a record describes, and what it comes on. Any one sign of a carrier is believed."""

import re
from collections.abc import Mapping

from msgspec import Struct

PRINT = "print"
ONLINE = "online"
MICROFORM = "microform"

_CONTENT = {
    "a": "text", "t": "text", "c": "score", "d": "score", "e": "map", "f": "map", "g": "video",
    "i": "spoken audio", "j": "music audio", "k": "image", "m": "computer file", "o": "kit",
    "p": "mixed material", "r": "object",
}  # fmt: skip
_FORMS = {"o": ONLINE, "s": ONLINE, "q": "computer disc", "d": "large print", "f": "braille"}
_RECORDINGS = {"sd": "disc", "ss": "cassette", "vf": "cassette", "vd": "DVD"}
_LARGE = r"large[ -]?(?:print|type)|lr?ge?\.? print|giant print"
_SIGNS = re.compile(
    rf"(?P<large>{_LARGE}|gro(?:ss|ß)druck|gros caract|grands caract|letra grande|grote letter)"
    r"|(?P<braille>braille)|(?P<disc>(?:cd|dvd)-rom|computer (?:optical |laser )*dis[ck])"
    r"|(?P<online>on-?line|ele[ckt]tr[oó]ni|[ée]lectronique|en ligne|en l[ií]nea|\be-?book|streaming|internet"
    r"|\bepub|kindle|(?:computer|sound|audio|video) file)"
    r"|(?P<micro>micro(?:form|fi|opaque|card)|mikrof)"
    r"|(?P<audio>sound (?:record|dis[ck]|cassette)|audio ?(?:dis[ck]|cassette|book|cd|media)|talking book"
    r"|\d (?:cds?|compact discs?)\b|ljudupptagning|lydopptak|tonträger|enregistrement sonore)"
    r"|(?P<video>video ?(?:record|dis[ck]|cassette)|\bdvd|blu.?ray)"
)
# Most records show no sign, and plain words are much quicker to look for.
_ANY_SIGN = re.compile(
    "lar|lr?g|gr[oa]|gia|brai|rom|comp|l[ií]ne|le[ckt]t|lign|book|stre|inter|epub|kind|mi[ck]r|sound|audi|cd"
    "|l[jy][ud]|ton|sono|vid|dvd|blu"
)
# Notes, headings and series often speak of other versions, so only these wordings are believed.
_LARGE_IN = {
    **dict.fromkeys(("260", "264", "440", "490", "830"), re.compile(_LARGE)),
    "245": re.compile(rf"[\[(](?:{_LARGE})|\x1fb(?:{_LARGE})(?: ed\w*)?\W*(?:\x1f|$)"),
    "500": re.compile(rf"\x1fa\W*(?:{_LARGE})(?: ed\w*| book)?\W*(?:\x1e|$|--)"),
    "650": re.compile(rf"\x1fa(?:{_LARGE}) books\W*(?:\x1e|$|\x1f\d)"),
    "655": re.compile(_LARGE),
}
_CODED = re.compile(r"\x1fb(cr|cd|h|s[ds]|v[df])").search
_CODED_SIGNS = {"cr": "online", "cd": "disc", "h": "micro", "sd": "audio", "ss": "audio"}
_CODING = frozenset({"007", "020", "336", "337", "338", "655"})
_PAGED = re.compile(r"\d\]? ?(?:p|l|v(?!id)|s\.)").search
_PLAYERS = {
    "blu": "Blu-ray",
    "player": "player",
    "cass": "cassette",
    "kas": "cassette",
    "vhs": "cassette",
    "dvd": "DVD",
    "videodisc": "DVD",
    "video disc": "DVD",
    "disc": "disc",
    "cd": "disc",
}


class Carrier(Struct, frozen=True, gc=False):
    content: str
    form: str  # empty when the record does not say
    coded_microform: bool = False  # only by 008/23, which often tells of a library's own film of the book


def carrier(leader: str, fields: Mapping[str, str], designation: str) -> Carrier:
    """`fields` has the joined data of each tag; `designation` is 245 $h."""
    get = fields.get
    content = _CONTENT.get(leader[6], "text")
    position = 29 if leader[6] in "efgkor" else 23
    code = get("008", "")[position : position + 1]
    physical = [field[:2] for field in fields["007"].split("\x1e")] if "007" in fields else [""]
    designation = designation.lower()
    text = f"{designation.replace('microform', '')} {get('250', '')} {get('300', '')}".lower()
    text = text.partition("\x1fe")[0].replace("\x1fa", " ")
    if "533" in fields or "340" in fields or "338" in fields:
        carriers = get("338", "").partition("\x1e")[0].partition("\x1f2")[0]
        text += f" {get('533', '')[:40]} {get('340', '')} {carriers}".lower()
    shown = signs(text)
    for tag in _LARGE_IN.keys() & fields:
        if "large" in (data := fields[tag].lower()) and _LARGE_IN[tag].search(data):
            shown.add("large")
    if not _CODING.isdisjoint(fields):
        shown |= _other_signs(fields, physical, paged=_PAGED(text) is not None)
    if content == "text" and not shown.isdisjoint(("audio", "video")):
        content = "spoken audio" if "audio" in shown else "video"
    form = _form(shown, code, physical, fields)
    if content == "computer file" and form == ONLINE:
        content = "text"  # as electronic books were once coded
    if not form and content in ("video", "spoken audio", "music audio"):
        return Carrier(content, _recording(text, physical, fields))
    if not form and (code not in ("", "|") or "300" in fields):
        form = PRINT
    return Carrier(content, form, form == PRINT and (code in ("a", "b", "c") or "microform" in designation))


def signs(text: str) -> set[str | None]:
    """The carriers of which a text in lower case speaks."""
    return {found.lastgroup for found in _SIGNS.finditer(text)} if _ANY_SIGN.search(text) else set()


def _other_signs(fields: Mapping[str, str], physical: list[str], paged: bool) -> set[str | None]:
    """Signs outside the physical description. Of RDA's types the first counts; the rest accompany it."""
    shown: set[str | None] = set()
    if "338" in fields and (coded := _CODED(fields["338"].partition("\x1e")[0])):
        shown.add(_CODED_SIGNS.get(coded[1], "video"))
    if "microform" in fields.get("337", "").partition("\x1e")[0]:
        shown.add("micro")
    if "spoken" in fields.get("336", "") and "text" not in fields["336"]:
        shown.add("audio")
    genres = fields.get("655", "").lower()
    if "fb" in physical or "braille books" in genres:
        shown.add("braille")
    if not paged:  # a book's record may code the disc in its pocket
        if physical[0] in ("sd", "ss") or "audiobooks" in genres:
            shown.add("audio")
        elif physical[0] in ("vd", "vf"):
            shown.add("video")
    # A record often lists other versions' ISBNs too, so a qualifier counts only if all its ISBNs have it.
    qualified = [signs(line.lower()) for line in fields.get("020", "").split("\x1e") if "\x1fa" in line]
    return shown.union(set.intersection(*qualified)) if qualified else shown


def _form(shown: set[str | None], code: str, physical: list[str], fields: Mapping[str, str]) -> str:
    if "disc" in shown:
        return "computer disc"
    if "online" in shown:
        return "computer disc" if code == "q" else ONLINE
    if code == "o" and "\x1fbnc" in fields.get("338", "") and "cr" not in physical:
        return "print or online"  # the record says both, and can be trusted with neither
    if code in _FORMS:
        return _FORMS[code]
    if "large" in shown or "tb" in physical:
        return "large print"
    if "braille" in shown:
        return "braille"
    if "micro" in shown or ("007" in fields and any(kind.startswith("h") for kind in physical)):
        return MICROFORM
    return ONLINE if _hints_online(physical, fields) else ""


def _hints_online(physical: list[str], fields: Mapping[str, str]) -> bool:
    """A printed book's record may carry the codes of an online version that it merely links to."""
    get = fields.get
    if "338" in fields or get("856", "")[1:2] == "1" or ("530" in fields and "print" not in fields["530"]):
        return False
    if "cr" in physical:
        return True
    return "\x1fe" not in get("300", "") and (
        get("006", "")[:7:6] in ("mo", "ms")
        or "computer" in get("337", "").partition("\x1e")[0]
        or "text file" in get("347", "")
        or ("856" in fields and "electronic books" in get("655", "").lower())
    )


def _recording(text: str, physical: list[str], fields: Mapping[str, str]) -> str:
    if physical[0] == "vd" and fields["007"][4:5] == "s":
        return "Blu-ray"
    text += f" {fields.get('347', '')} {fields.get('538', '')}".lower()
    named = next((form for word, form in _PLAYERS.items() if word in text), "")
    return named or _RECORDINGS.get(physical[0], "")


def differ(a: Carrier, b: Carrier) -> bool:
    if a.content != b.content:
        return True
    if MICROFORM in (a.form, b.form) and (a.coded_microform or b.coded_microform):
        return False
    return bool(a.form and b.form and a.form != b.form)
