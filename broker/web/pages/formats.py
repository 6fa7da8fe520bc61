"""The formats of merge.formats.display as names for readers."""

from broker.web.translations import N_, _

NAMES = {
    "book": N_("Book"),
    "e-book": N_("E-book"),
    "large print": N_("Large print"),
    "braille": N_("Braille"),
    "microform": N_("Microform"),
    "manuscript": N_("Manuscript"),
    "serial": N_("Serial"),
    "e-serial": N_("E-serial"),
    "article": N_("Article"),
    "score": N_("Score"),
    "map": N_("Map"),
    "video": N_("Video"),
    "audio": N_("Audio"),
    "music": N_("Music"),
    "image": N_("Image"),
    "software": N_("Software"),
    "kit": N_("Kit"),
    "archive": N_("Archive"),
    "object": N_("Object"),
}


def format_name(code: str) -> str:
    return _(NAMES[code]) if code in NAMES else code.capitalize()
