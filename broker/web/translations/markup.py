"""The translating functions as templates have them.

A translation is text, and is escaped. Its one piece of markup is <a>…</a>, which links to the value `href`.
"""

from collections.abc import Iterable

from markupsafe import Markup, escape

from broker.web.translations import current


def gettext(message: str, /, **values: object) -> Markup:
    return _marked_up(current.get().messages.gettext(message), values)


def ngettext(one: str, many: str, count: int, /, **values: object) -> Markup:
    return _marked_up(current.get().messages.ngettext(one, many, count), {"count": count, **values})


def pgettext(context: str, message: str, /, **values: object) -> Markup:
    return _marked_up(current.get().messages.pgettext(context, message), values)


def isolated(text: str) -> Markup:
    """Keeps text that runs in the other direction from reordering the sentence around it."""
    return Markup("<bdi>{}</bdi>").format(text)


def listed(names: Iterable[str]) -> Markup:
    return Markup(current.get().listed([isolated(name) for name in names]))


def _marked_up(text: str, values: dict[str, object]) -> Markup:
    text = str(escape(text))
    if "href" in values:
        text = text.replace("&lt;a&gt;", '<a href="{href}">').replace("&lt;/a&gt;", "</a>")
    safe = {name: value if isinstance(value, int) else escape(value) for name, value in values.items()}
    return Markup(current.get().filled(text, safe))
