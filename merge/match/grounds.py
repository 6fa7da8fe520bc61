"""Whether two descriptions say enough to merge on, when the records share no identifier."""

from merge.match.creators import publisher_share, same_creator
from merge.match.description import Description
from merge.match.extent import same_book_length
from merge.match.title import is_generic


def enough_described(a: Description, b: Description) -> bool:
    if _fits_any_edition(a) or _fits_any_edition(b):
        return False
    if not is_generic(a.title.words & b.title.words) or same_creator(a, b):
        return True
    # A generic title needs its creator. Where a record names none, the publisher or the host may stand in.
    if a.material.host and b.material.host:
        return bool(a.material.host.pages and b.material.host.pages)
    confirmed = a.level == b.level == "serial" or same_book_length(a.extent, b.extent)
    return confirmed and bool(publisher_share(a, b))


def stands_alone(a: Description) -> bool:
    """Whether it would merge with its equal."""
    return enough_described(a, a)


def _fits_any_edition(a: Description) -> bool:
    """Without date or extent, a record fits every edition that its publisher ever issued."""
    if a.carrier.content != "text" and a.imprint.publisher:
        return False  # scores, discs and kits often bear no date
    return not (a.dates.first or a.extent.pages or a.extent.volumes or a.level == "serial" or a.material.host)
