"""A merged record as the templates want it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import quote, urlencode, urlsplit

from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.web.pages.formats import format_name
from broker.web.pages.languages import language_name, language_tag
from broker.web.translations import _
from merge.compose import compose
from merge.formats.citations import to_coins
from merge.formats.display import Link, display, joined
from merge.source import Holding, SourceRecord

_LEFT_OUT = {
    "author": re.compile(r"\(.*?\)|,[^,]*[0-9]{3}.*"),  # libraries give dates and asides differently
    "series": re.compile(r" ?;.*"),
    "subject": re.compile(" -- "),
}


@dataclass(frozen=True, slots=True)
class Holder:
    id: str
    name: str
    copies: tuple[Holding, ...]
    as_of: str = ""  # the day that its copies were last known, unless they are live

    @property
    def available(self) -> bool | None:
        """False only if every copy is known to be out."""
        states = {copy.available for copy in self.copies}
        return True if True in states else False if states == {False} else None


class Card:
    def __init__(self, hit: Hit, libraries: Mapping[str, str]) -> None:
        self.hit, self.id = hit, hit.id
        self.shown = display(hit.record)
        self.title = self.shown.title or self.shown.original_title or _("Untitled")
        self.language = self.shown.language and language_name(self.shown.language)
        self.format = format_name(self.shown.format)
        self.path = record_path(hit.id)
        self._libraries = libraries

    @classmethod
    def of(cls, sources: Sequence[SourceRecord], libraries: Mapping[str, str]) -> "Card":
        """From the records at hand, without asking other members for their copies."""
        return cls(Hit(compose(sources), tuple(sources)), libraries)

    @property
    def coins(self) -> str:
        return to_coins(self.hit.record, self.shown)

    @property
    def imprint(self) -> str:
        return ": ".join(filter(None, (self.shown.place, self.shown.publisher)))

    @property
    def original_authors(self) -> tuple[str, ...]:
        """Names in their own script."""
        linked = (each for each in self.hit.record.fields("880") if each.first("6")[:3] in ("100", "700"))
        return tuple(dict.fromkeys(filter(None, (joined(each, "abc") for each in linked))))

    @cached_property
    def holders(self) -> list[Holder]:
        """Those with a copy to lend come first."""
        copies: dict[str, list[Holding]] = {}
        for each in self.hit.sources:
            copies.setdefault(each.source, []).extend(each.holdings)
        days = {each.source: each.as_of for each in self.hit.sources if each.as_of}
        found = [
            Holder(id, self._libraries.get(id, id), tuple(own), days.get(id, ""))
            for id, own in copies.items()
        ]
        return sorted(found, key=lambda holder: (not holder.available, holder.name.casefold()))

    @property
    def links(self) -> list[tuple[Link, str]]:
        """Each with the site that it leads to."""
        return [(link, site) for link in self.shown.links if (site := _site(link.url))]

    def tag(self, text: str) -> str:
        return language_tag(self.shown.language, text)


def library_names(visit: Visit) -> dict[str, str]:
    return {target.id: target.name for each in visit.databases() for target in each.members}


def record_path(id: str) -> str:
    return "/record/" + quote(id, safe=":")


def search_url(field: str, heading: str) -> str:
    """A search for a heading's words, without a name's dates or the number within a series."""
    text = _LEFT_OUT[field].sub(" ", heading)
    return "/search?" + urlencode({"q": " ".join(text.split()) or heading, "by": field})


def _site(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
