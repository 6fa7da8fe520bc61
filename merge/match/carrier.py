"""What kind of thing a record describes, and what it comes on. Any one sign of a carrier is believed."""

import re
from collections.abc import Mapping
from typing import NamedTuple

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
_SIGNS = re.compile(
    r"(?P<large>large[ -](?:print|type)|lg\.? print|gro(?:ss|ß)druck|gros caract|grands caract|letra grande)"
    r"|(?P<braille>braille)|(?P<disc>(?:cd|dvd)-rom|computer (?:optical |laser )*dis[ck])"
    r"|(?P<online>on-?line|electronic|elektronisch|[ée]lectronique|en ligne|\be-?book|streaming|internet)"
    r"|(?P<micro>micro(?:form|fi|opaque|card)|mikrof)"
    r"|(?P<audio>sound (?:record|dis[ck]|cassette)|audio ?(?:dis[ck]|cassette|book)"
    r"|ljudupptagning|lydopptak|tonträger|enregistrement sonore)"
)
# Most records show no sign, and plain words are much quicker to look for.
_ANY_SIGN = re.compile(
    "lar|lg|gr[oa]|brai|rom|comp|line|lect|elek|lign|book|stre|inter|mi[ck]r|sound|audi|l[jy][ud]|ton|sono"
)
_PLAYERS = {
    "blu-ray": "Blu-ray",
    "cass": "cassette",
    "kas": "cassette",
    "videodisc": "DVD",
    "disc": "disc",
    "cd": "disc",
}


class Carrier(NamedTuple):
    content: str
    form: str  # empty when the record does not say
    coded_microform: bool = False  # only by 008/23, which often tells of a library's own film of the book


def carrier(leader: str, fields: Mapping[str, str], designation: str) -> Carrier:
    """`fields` has the joined data of each tag; `designation` is 245 $h."""
    get = fields.get
    content = _CONTENT.get(leader[6], "text")
    position = 29 if leader[6] in "efgkor" else 23
    code = get("008", "")[position : position + 1]
    physical = [field[:2] for field in get("007", "").split("\x1e")]
    text = (
        f"{designation.lower().replace('microform', '')} {get('250', '')} {get('300', '')}".lower().partition(
            "\x1fe"
        )[0]
    )
    if "533" in fields or "340" in fields or "338" in fields:
        carriers = get("338", "").partition("\x1e")[0].partition("\x1f2")[0]
        text += f" {get('533', '')[:40]} {get('340', '')} {carriers}".lower()
    shown = signs(text)
    if "audio" in shown and content == "text":
        content = "spoken audio"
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


def _form(shown: set[str | None], code: str, physical: list[str], fields: Mapping[str, str]) -> str:
    if "disc" in shown:
        return "computer disc"
    if "online" in shown or "\x1fbcr" in fields.get("338", "").partition("\x1e")[0]:
        return "computer disc" if code == "q" else ONLINE
    if code == "o" and "\x1fbnc" in fields.get("338", "") and "cr" not in physical:
        return "print or online"  # the record says both, and can be trusted with neither
    if code in _FORMS:
        return _FORMS[code]
    if "large" in shown or "tb" in physical or "large type books" in fields.get("655", "").lower():
        return "large print"
    if "braille" in shown:
        return "braille"
    if "micro" in shown or any(kind.startswith("h") for kind in physical):
        return MICROFORM
    # A printed book's record may carry the 007 of an online version that it merely links to.
    links_to_version = "338" in fields or "530" in fields or fields.get("856", "")[1:2] == "1"
    return ONLINE if "cr" in physical and not links_to_version else ""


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
