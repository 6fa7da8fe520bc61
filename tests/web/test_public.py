import pytest

from broker.z3950.diagnostics import Bib1, Diagnostic
from tests.support.members import Shelf
from tests.support.web import website
from tests.web.shelves import EMMA, SECRET_HOST


class Talkative(Shelf):
    async def fetch(self, query, dialect, window):
        await super().fetch(query, dialect, window)
        window.note(f"from an older export (/srv/{SECRET_HOST}.mrc: no such file)")
        window.note(str(Diagnostic(Bib1.TEMPORARY_SYSTEM_ERROR, SECRET_HOST)))
        window.skipped.append(f"cannot reach {SECRET_HOST}")


@pytest.mark.parametrize("path", ["/sru?query=emma", "/api/v1/search?q=emma", "/api/v1/search/stream?q=emma"])
async def test_a_members_notes_are_told_without_their_causes(path):
    async with website(alder=Talkative([EMMA])) as site:
        text = (await site.client.get(path)).text
    assert "from an older export" in text
    assert "unreadable record" in text
    assert SECRET_HOST not in text
