"""Translations of the pages: a gettext .po file for each language, named as de.po or zh_Hant.po."""

import gettext
import io
import re
from pathlib import Path

from babel import Locale, UnknownLocaleError
from babel.messages.catalog import Catalog, Message
from babel.messages.pofile import PoFileError, read_po

PLACEHOLDER = re.compile(r"\{(\w+)\}")
MAX_BYTES = 2 << 20


def locale_of(code: str) -> Locale:
    try:
        return Locale.parse(code.replace("-", "_"))
    except (ValueError, UnknownLocaleError):
        raise ValueError(f"{code!r} is not a language code such as it, pt_BR or zh_Hans") from None


def read_translation(path: Path) -> Catalog:
    """Raises ValueError, with the file and the cause."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES >> 20} MB")
        text = path.read_bytes().decode("utf-8-sig")
        catalog = read_po(io.StringIO(text), locale_of(path.stem), abort_invalid=True)
        gettext.c2py(catalog.plural_expr)
        for message in catalog:
            _check_placeholders(message)
    except UnicodeError:
        raise ValueError(f"{path}: it must be saved as UTF-8") from None
    except (OSError, ValueError, PoFileError) as error:
        raise ValueError(f"{path}: {error}") from None
    return catalog


def is_translated(message: Message) -> bool:
    return bool(message.string) and all(_forms(message.string)) and not message.fuzzy


def _forms(texts: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    """A message's one text, or its singular and plurals."""
    return (texts,) if isinstance(texts, str) else tuple(texts or ())


def _check_placeholders(message: Message) -> None:
    if not message.id or message.fuzzy:
        return
    known = set(PLACEHOLDER.findall(" ".join(_forms(message.id))))
    if unknown := set(PLACEHOLDER.findall(" ".join(_forms(message.string)))) - known:
        raise ValueError(f'line {message.lineno}: "{_forms(message.id)[0]}" has no {{{min(unknown)}}}')
