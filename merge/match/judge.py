"""The verdict on one pair of records."""

from rapidfuzz.fuzz import ratio

from merge.match.sketch import Sketch


def reasons(a: Sketch, b: Sketch) -> list[str]:
    """What the two agree on, if that is enough to merge them."""
    if not a.years & b.years or a.record.raw[6:8] != b.record.raw[6:8] or ratio(a.title, b.title) < 90:
        return []
    if (a.name and b.name and a.name != b.name) or (a.pages and b.pages and abs(a.pages - b.pages) > 4):
        return []
    return ["title", "year"]
