"""The words of the pages in the reader's language, which is set once for each request.

Write whole sentences, with values in braces: _("Waiting for {library}…", library=name). A whole number is
written in the reader's way. The same functions are in every template.
"""

import re
from collections.abc import Iterable
from contextvars import ContextVar

from broker.settings.translations import PLACEHOLDER
from broker.web.translations.language import ENGLISH, Language

current: ContextVar[Language] = ContextVar("language", default=ENGLISH)


def _(message: str, /, **values: object) -> str:
    return filled(current.get().messages.gettext(message), values)


def ngettext(one: str, many: str, count: int, /, **values: object) -> str:
    """The count is the value {count}."""
    return filled(current.get().messages.ngettext(one, many, count), {"count": count, **values})


def pgettext(context: str, message: str, /, **values: object) -> str:
    """For English words that other languages translate in more than one way."""
    return filled(current.get().messages.pgettext(context, message), values)


def N_(message: str) -> str:
    """Marks a constant for translation. Pass it to _() where it is shown."""
    return message


def filled(text: str, values: dict[str, object]) -> str:
    def value(found: re.Match[str]) -> str:
        given = values.get(found[1], found[0])
        return current.get().number(given) if isinstance(given, int) else str(given)

    return PLACEHOLDER.sub(value, text)


def retold(english: str, known: Iterable[str], otherwise: str = "") -> str:
    """Translates a sentence that a lower package has written or stored in English.

    `known` are the sentences that it may be, with braces for their values. Any other stays as it is for
    readers of English, and becomes the more general sentence `otherwise` for the rest.
    """
    for message in known:
        parts = PLACEHOLDER.split(message)
        pattern = "".join(f"(?P<{part}>.+?)" if n % 2 else re.escape(part) for n, part in enumerate(parts))
        if found := re.fullmatch(pattern, english):
            return _(message, **found.groupdict())
    return _(otherwise) if otherwise and _(otherwise) != otherwise else english
