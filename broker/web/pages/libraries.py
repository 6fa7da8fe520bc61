"""How a reader gets from a record to each library that holds it."""

import re
from dataclasses import dataclass

from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.settings.contact import Contact
from broker.targets.record_links import record_link

MAX_LINKS = 10  # for one library


@dataclass(frozen=True)
class Library:
    contact: Contact
    links: dict[str, str]  # to its own records, by their numbers

    @property
    def dialled(self) -> str:
        """The telephone number for a tel: link; empty if it has words in it, such as opening hours."""
        number = re.sub(r"\(0\)|[\s()./-]", "", self.contact.phone)
        return number if re.fullmatch(r"\+?[0-9]{3,15}", number) else ""


def libraries_of(hit: Hit, visit: Visit) -> dict[str, Library]:
    targets = {target.id: target for each in visit.databases() for target in each.members}
    found = {
        id: Library(targets[id].member.settings if id in targets else Contact(), {}) for id in hit.holders
    }
    for source in hit.sources:
        links, target = found[source.source].links, targets.get(source.source)
        if target and len(links) < MAX_LINKS and (link := record_link(target, source)):
            links[source.number or source.id] = link
    return found
