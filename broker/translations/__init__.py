"""A language for readers: its messages, and its way with numbers, dates and lists.

Write whole sentences, with values in braces. A value that is a whole number is written in the reader's way.
"""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from functools import cached_property
from gettext import GNUTranslations, NullTranslations
from pathlib import Path

from babel import Locale
from babel.dates import format_date, format_time, get_datetime_format
from babel.messages.mofile import write_mo
from babel.numbers import format_decimal

from broker.settings.translations import PLACEHOLDER, is_translated, locale_of, read_translation

SHIPPED = Path(__file__).parent

# Babel has each numbering system's signs but not its digits.
_ZEROS = {"arab": 0x660, "arabext": 0x6F0, "beng": 0x9E6, "deva": 0x966, "mymr": 0x1040}


@dataclass(frozen=True)
class Language:
    tag: str  # as HTML and HTTP write it, such as zh-Hant
    files: tuple[Path, ...] = ()  # the first that has a message gives it

    @cached_property
    def locale(self) -> Locale:
        return locale_of("en_GB" if self.tag == "en" else self.tag)

    @cached_property
    def name(self) -> str:
        """In the language itself."""
        name = locale_of(self.tag).display_name or self.tag
        return name[:1].upper() + name[1:]

    @cached_property
    def messages(self) -> NullTranslations:
        """Compiled when they are first needed, so that there is no build step."""
        messages = NullTranslations()
        for path in self.files:
            messages.add_fallback(_compiled(path))
        return messages

    def gettext(self, message: str, /, **values: object) -> str:
        return self.filled(self.messages.gettext(message), values)

    def ngettext(self, one: str, many: str, count: int, /, **values: object) -> str:
        """The count is the value {count}."""
        return self.filled(self.messages.ngettext(one, many, count), {"count": count, **values})

    def filled(self, text: str, values: Mapping[str, object]) -> str:
        def value(found: re.Match[str]) -> str:
            given = values.get(found[1], found[0])
            return self.number(given) if isinstance(given, int) else str(given)

        return PLACEHOLDER.sub(value, text)

    def number(self, value: int) -> str:
        return self._in_own_digits(format_decimal(value, locale=self.locale, numbering_system="default"))

    def day(self, value: date) -> str:
        return self._in_own_digits(format_date(value, "medium", self.locale))

    def time(self, value: datetime, zone: tzinfo) -> str:
        local = value.astimezone(zone)
        clock = self._in_own_digits(format_time(local, "short", zone, self.locale))
        pattern = str(get_datetime_format("medium", self.locale)).replace("'", "")
        zone_name = re.sub("^(?=[+-])", "UTC", local.tzname() or "")  # many zones have only an offset
        return f"{pattern.format(clock, self.day(local.date()))} {zone_name}"

    def listed(self, items: Sequence[str]) -> str:
        return self._comma.join(items)

    @cached_property
    def _comma(self) -> str:
        return str(self.locale.list_patterns["standard"]["middle"]).format("", "")

    def _in_own_digits(self, text: str) -> str:
        zero = _ZEROS.get(self.locale.default_numbering_system)
        return text.translate({ord("0") + n: zero + n for n in range(10)}) if zero else text


ENGLISH = Language("en")


def N_(message: str) -> str:
    """Marks a constant for translation. It is translated where it is shown."""
    return message


def languages(folder: str | None) -> dict[str, Language]:
    """By tag: those that are shipped, with the corrections and additions in the operator's folder."""
    files: dict[str, list[Path]] = {"en": []}
    for place in [Path(folder), SHIPPED] if folder else [SHIPPED]:
        for path in sorted(place.glob("[!.]*.po")):
            files.setdefault(path.stem.replace("_", "-"), []).append(path)
    return {tag: Language(tag, tuple(paths)) for tag, paths in sorted(files.items())}


def _compiled(path: Path) -> GNUTranslations:
    catalog, compiled = read_translation(path), io.BytesIO()
    for message in list(catalog):
        if message.id and not is_translated(message):  # so that the next file is asked for it
            catalog.delete(message.id, message.context)
    catalog.charset = "utf-8"
    write_mo(compiled, catalog)
    compiled.seek(0)
    return GNUTranslations(compiled)
