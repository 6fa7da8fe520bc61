"""MARC language codes as names for readers, and as tags by which browsers choose a font and a voice."""

import unicodedata
from functools import lru_cache

from babel.core import get_global

from broker.web.translations import current


@lru_cache(maxsize=1_024)
def _tag(code: str) -> str:
    return str(get_global("language_aliases").get(code, code)).partition("_")[0]


def language_name(code: str) -> str:
    name = str(current.get().locale.languages.get(_tag(code), ""))
    return name[:1].upper() + name[1:] or code


def language_tag(code: str, text: str) -> str:
    """Empty if it is not known, or if the text is romanised."""
    likely = str(get_global("likely_subtags").get(_tag(code), ""))
    is_latin = all(unicodedata.name(char, "").startswith("LATIN") for char in text if _is_letter(char))
    return _tag(code) if likely and is_latin == ("_Latn" in likely) else ""


def _is_letter(char: str) -> bool:
    return unicodedata.category(char) in ("Lu", "Ll", "Lo")
