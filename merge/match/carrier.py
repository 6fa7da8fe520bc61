"""What kind of thing a record describes, and what it comes on. Any one sign of a carrier is believed."""

import re
from collections.abc import Mapping

from msgspec import Struct

from merge import vocabulary
from merge.marc.record import Field
from merge.match.recurring import MAX_STATEMENT, remembered

PRINT = "print"
ONLINE = "online"
MICROFORM = "microform"
RECORDINGS = frozenset({"video", "spoken audio", "music audio"})

Signs = tuple[str, ...]  # keys of the vocabulary's [carrier] section, in the order of the text

_TERMS = vocabulary.terms("carrier")
_CONTENT = {
    "a": "text", "t": "text", "c": "score", "d": "score", "e": "map", "f": "map", "g": "video",
    "i": "spoken audio", "j": "music audio", "k": "image", "m": "computer file", "p": "mixed material",
    "o": "kit or object", "r": "kit or object",  # a boxed game is either, as the cataloguer sees fit
}  # fmt: skip
_FORMS = {"o": ONLINE, "s": ONLINE, "q": "computer disc", "d": "large print", "f": "braille"}
_AUDIO = frozenset({"audio", "cd", "vinyl", "audio_cassette"})
_VIDEO = frozenset({"video", "video_disc", "dvd", "blu_ray", "video_cassette"})
_RECORDING_FORMS = {
    "cd": "CD", "vinyl": "vinyl", "audio_cassette": "cassette", "cassette": "cassette", "player": "player",
    "dvd": "DVD", "blu_ray": "Blu-ray", "video_cassette": "cassette",
}  # fmt: skip
# Field 007 has a sound disc's speed at position 3, and a videodisc's format at position 4.
_SPEEDS = {"f": "CD", **dict.fromkeys("abcde", "vinyl")}
_VIDEO_FORMATS = {"v": "DVD", "s": "Blu-ray", "g": "laserdisc"}
_DISCS = {"sound disc": ("CD", "vinyl"), "videodisc": ("DVD", "Blu-ray", "Ultra HD", "laserdisc")}
_VINYL_SIZE = re.compile(r"(?<![\d/])(?:(?:7|10|12) ?in\b|(?:17|25|30) ?cm)").search
_CD_SIZE = re.compile(r"4 3/4|(?<!\d)12 ?cm").search
_LARGE = r"large[ -]?(?:print|type)|lr?ge?\.? print|giant print"
# Notes, headings and series often speak of other versions, so only these wordings are believed.
_LARGE_IN = {
    **dict.fromkeys(("260", "264", "440", "490", "830"), re.compile(_LARGE)),
    "245": re.compile(rf"[\[(](?:{_LARGE})|\x1fb(?:{_LARGE})(?: ed\w*)?\W*(?:\x1f|$)"),
    "500": re.compile(rf"\x1fa\W*(?:{_LARGE})(?: ed\w*| book)?\W*(?:\x1e|$|--)"),
    "650": re.compile(rf"\x1fa(?:{_LARGE}) books\W*(?:\x1e|$|\x1f\d)"),
    "655": re.compile(_LARGE),
}
_CODED = re.compile(r"\x1fb(cr|cd|h|s[ds]|v[df])").search
_CODED_SIGNS = {"cr": "online", "cd": "computer_disc", "h": "microform", "sd": "audio", "ss": "audio"}
_CODING = frozenset({"006", "007", "020", "336", "337", "338", "340", "347", "533", "655"})
_CODES = re.compile("^..\x1f.|\x1f.")
_COUNTS = re.compile(r"[0-9]+|(?<=\x1fa)[ivxl]+,")


class Carrier(Struct, frozen=True, gc=False):
    content: str
    form: str  # empty when the record does not say
    coded_microform: bool = False  # only by 008/23, which often tells of a library's own film of the book


@remembered
def signs(field: str) -> Signs:
    """The carriers of which a field, or a part of one, speaks."""
    return tuple(_TERMS.meanings(_CODES.sub(" ", field)))


def _signs_in(field: str) -> Signs:
    return signs(field[:MAX_STATEMENT]) if field else ()


def says_online(text: str) -> bool:
    return bool(text) and "online" in _signs_in(_COUNTS.sub("", text))


def carrier(leader: str, fields: Mapping[str, str], physical: str, paged: bool) -> Carrier:
    """`fields` has the joined data of each tag, and `physical` is what field 300 says of the main item."""
    get = fields.get
    content = _CONTENT.get(leader[6], "text")
    position = 29 if leader[6] in "efgkor" else 23
    code = get("008", "")[position : position + 1]
    # Without their numbers, most books' statements are ones that have been read before.
    described = signs(_COUNTS.sub("", physical) if paged else physical)
    designated: Signs = ()
    if "\x1fh" in get("245", ""):
        designated = signs(Field("245", fields["245"]).first("h")[:MAX_STATEMENT])
        described += tuple(sign for sign in designated if sign != "microform")
    if "250" in fields:
        described += _signs_in(fields["250"])
    shown = set(described)
    coded = [field[:2] for field in fields["007"].split("\x1e")] if "007" in fields else [""]
    if _says_large_print(fields):
        shown.add("large_print")
    if not _CODING.isdisjoint(fields):
        shown |= _other_signs(fields, coded, paged)
    if shown and content in ("text", "score"):
        # A score's record may code the disc that comes with it, so only its extent is believed.
        told = shown if content == "text" else set() if paged else set(described[:1])
        content = "video" if told & _VIDEO else "spoken audio" if told & _AUDIO else content
    form = _form(shown, code, coded, fields)
    if content == "computer file" and form == ONLINE:
        content = "text"  # as electronic books were once coded
    if content in RECORDINGS and form != ONLINE:
        return Carrier(content, _recording(described, physical, fields) or form)
    if not form and (code not in ("", "|") or "300" in fields):
        form = PRINT
    return Carrier(content, form, form == PRINT and (code in ("a", "b", "c") or "microform" in designated))


def _says_large_print(fields: Mapping[str, str]) -> bool:
    whole = "".join(fields.values())
    if "arge" not in whole and "ARGE" not in whole:
        return False
    return any(wording.search(fields.get(tag, "").lower()) for tag, wording in _LARGE_IN.items())


def _other_signs(fields: Mapping[str, str], coded: list[str], paged: bool) -> set[str]:
    """Signs outside the physical description. Of RDA's types the first counts; the rest accompany it."""
    get = fields.get
    first_carrier = get("338", "").partition("\x1e")[0]
    shown = {*_signs_in(get("533", "")[:40]), *_signs_in(get("340", ""))}
    shown.update(_signs_in(first_carrier.partition("\x1f2")[0].partition("\x1f0")[0]))
    if found := _CODED(first_carrier):
        shown.add(_CODED_SIGNS.get(found[1], "video"))
    if "microform" in get("337", "").partition("\x1e")[0]:
        shown.add("microform")
    if "spoken" in get("336", "") and "text" not in fields["336"]:
        shown.add("audio")
    genres = get("655", "").lower()
    if "fb" in coded or "braille books" in genres:
        shown.add("braille")
    if not paged:  # a book's record may code the disc in its pocket
        if coded[0] in ("sd", "ss") or "audiobooks" in genres:
            shown.add("audio")
        elif coded[0] in ("vd", "vf"):
            shown.add("video")
    # A record often lists other versions' ISBNs too, so a qualifier counts only if all its ISBNs have it.
    qualified = [
        set(_signs_in(_COUNTS.sub("", line))) for line in get("020", "").split("\x1e") if "\x1fa" in line
    ]
    return shown.union(set.intersection(*qualified) - {"cd", "dvd"}) if qualified else shown


def _form(shown: set[str], code: str, coded: list[str], fields: Mapping[str, str]) -> str:
    if "computer_disc" in shown:
        return "computer disc"
    if "online" in shown:
        return "computer disc" if code == "q" else ONLINE
    if code == "o" and "\x1fbnc" in fields.get("338", "") and "cr" not in coded:
        return "print or online"  # the record says both, and can be trusted with neither
    if code in _FORMS:
        return _FORMS[code]
    if "large_print" in shown or "tb" in coded:
        return "large print"
    if "braille" in shown:
        return "braille"
    if "microform" in shown or ("007" in fields and any(kind.startswith("h") for kind in coded)):
        return MICROFORM
    return ONLINE if not _CODING.isdisjoint(fields) and _hints_online(coded, fields) else ""


def _hints_online(coded: list[str], fields: Mapping[str, str]) -> bool:
    """A printed book's record may carry the codes of an online version that it merely links to."""
    get = fields.get
    if "338" in fields or get("856", "")[1:2] == "1" or ("530" in fields and "print" not in fields["530"]):
        return False
    if "cr" in coded:
        return True
    return "\x1fe" not in get("300", "") and (
        get("006", "")[:7:6] in ("mo", "ms")
        or "computer" in get("337", "").partition("\x1e")[0]
        or "text file" in get("347", "")
        or ("856" in fields and "electronic books" in get("655", "").lower())
    )


def _recording(described: Signs, physical: str, fields: Mapping[str, str]) -> str:
    """The words of the extent are believed first, then the technical notes, and then the codes."""
    get = fields.get
    noted = [*described, *(sign for tag in ("344", "347", "538") for sign in _signs_in(get(tag, "")))]
    code = get("007", "").partition("\x1e")[0]
    named = next((_RECORDING_FORMS[sign] for sign in noted if sign in _RECORDING_FORMS), "")
    if named == "vinyl" and ("cd" in described or _CD_SIZE(physical)):  # "Schallplatte" is said of any disc
        return "CD"
    if named == "Blu-ray" and "ultra_hd" in noted:
        return "Ultra HD"
    if code[:2] == "vd" and code[4:5] == "s" and named in ("", "DVD"):  # "DVD" is said of any videodisc
        return "Blu-ray"
    if named or (code[:2] in ("ss", "vf") and "video_disc" not in described):
        return named or "cassette"
    if code[:2] == "vd" or "video_disc" in noted:
        return _VIDEO_FORMATS.get(code[4:5] if code[:2] == "vd" else "", "videodisc")
    if code[:2] != "sd" and "audio" not in described:
        return ""
    if _VINYL_SIZE(physical) or _CD_SIZE(physical):
        return "CD" if _CD_SIZE(physical) else "vinyl"
    by_method = "vinyl" if "analog" in noted else "CD" if "digital" in noted else "sound disc"
    return _SPEEDS.get(code[3:4], by_method)


def differ(a: Carrier, b: Carrier) -> bool:
    if a.content != b.content:
        return True
    if MICROFORM in (a.form, b.form) and (a.coded_microform or b.coded_microform):
        return False
    if a.form in _DISCS.get(b.form, ()) or b.form in _DISCS.get(a.form, ()):
        return False
    return bool(a.form and b.form and a.form != b.form)
