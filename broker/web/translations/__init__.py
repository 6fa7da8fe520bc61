"""The words of the pages in the reader's language, which is set once for each request.

The same functions are in every template: _("Waiting for {library}…", library=name).
"""

import re
from collections.abc import Iterable
from contextvars import ContextVar

from broker.settings.translations import PLACEHOLDER
from broker.translations import ENGLISH, Language
from broker.translations import N_ as N_

current: ContextVar[Language] = ContextVar("language", default=ENGLISH)


def _(message: str, /, **values: object) -> str:
    return current.get().gettext(message, **values)


def ngettext(one: str, many: str, count: int, /, **values: object) -> str:
    return current.get().ngettext(one, many, count, **values)


def pgettext(context: str, message: str, /, **values: object) -> str:
    """For English words that other languages translate in more than one way."""
    return current.get().filled(current.get().messages.pgettext(context, message), values)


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
