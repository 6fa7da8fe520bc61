import re
import subprocess
from dataclasses import replace

import lxml.html
import pytest

from broker.cli.report.findings import Verdict, from_profile
from broker.query.tree import Operator, Term
from tests.support import migrated
from tests.support.lab import free_ports
from tests.support.learning import LIBRARY, interpreting
from tests.support.marc import make
from tests.support.scripted import Scripted
from tests.support.tools import need
from tests.support.web import texts
from tests.support.zebra import zebra


def write_targets(folder, **targets):
    (folder / "targets.d").mkdir()
    for id, text in targets.items():
        (folder / "targets.d" / f"{id}.toml").write_text(text)


def section(path, name):
    return " ".join(texts(lxml.html.parse(path), f"//section[@id='{name}']"))


def test_a_page_for_each_member_with_searches_that_give_the_same_counts_in_yaz(zbroker, tmp_path):
    need("zoomsh")
    with zebra(tmp_path / "z", migrated.records(), migrated.INDEXES) as server:
        write_targets(
            tmp_path,
            z=f'url = "{server.url()}"\nname = "<b>Weir</b>"',
            s=f'url = "{server.url("sru")}?x-key=sesame"',
            down=f'url = "127.0.0.1:{free_ports()}/books"',
        )
        assert "Wrote reports/z.html" in zbroker("check", "--report", status=1)
        for id, prefix, address in (("z", "", server.url()), ("s", "cql:", server.url("sru"))):
            page = tmp_path / "reports" / f"{id}.html"
            lines = (
                re.fullmatch(r"((?:@|\(*\w+\.).*) found (\d+)", each)
                for each in texts(lxml.html.parse(page), "//samp")
            )
            counts = {found[1]: found[2] for found in lines if found}
            searches = (f"search {prefix}{each}" for each in counts)
            said = subprocess.check_output(
                ["zoomsh", "set sru get", f"connect {address}", *searches, "quit"], text=True
            )
            assert len(counts) > 10 and re.findall(r"(\d+) hits", said) == list(counts.values())
            assert "numbered 8" in section(page, "wrong") and "952 $eglx" in section(page, "wrong")
            assert "the number in 999$c" in section(page, "works") and " ms" in section(page, "pace")
            assert not re.search("Quibble|47.11|sesame|<b>", page.read_text())
    assert "connection refused" in section(tmp_path / "reports" / "down.html", "wrong")


async def test_a_silent_fault_is_wrong_and_a_refusal_is_only_missing(tmp_path):
    def only_and(query):
        return (
            query
            if isinstance(query, Term)
            else replace(query, operator=Operator.AND)
            if hasattr(query, "operator")
            else query
        )

    async with (
        Scripted(LIBRARY, rewrite=only_and, refuses={5: {2}}) as target,
        interpreting(target, tmp_path, learn=True) as interpreter,
    ):
        verdicts = {each.text.split()[0]: each.verdict for each in from_profile(interpreter.knowledge.facts)}
    expected = {"AND": Verdict.WORKS, "OR": Verdict.WRONG, "AND-NOT": Verdict.WRONG, "Left": Verdict.MISSING}
    assert {name: verdicts[name] for name in expected} == expected


def test_an_exports_page_has_its_damage_and_its_unknown_statuses(zbroker, tmp_path):
    record = make("001 1", "245 10$aHistory", "926   $aMAIN$bANNEX-B$cA1$dBOOK")
    (tmp_path / "shelf.mrc").write_bytes(record.raw + b"junk\x1d")
    write_targets(tmp_path, shelf='file = "../shelf.mrc"', other='file = "../shelf.mrc"')
    zbroker("check", "--report", "sent/today", "--database", "shelf")
    (page,) = (tmp_path / "sent" / "today").iterdir()
    assert "record 2" in section(page, "wrong") and "ANNEX-B (1)" in section(page, "missing")
    assert str(tmp_path) not in page.read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--report", "--offline"], "cannot go with --offline"),
        (["shelf"], "use --database"),
        (["--report", "targets.d/shelf.toml"], "cannot be made a folder"),
    ],
)
def test_mistakes_are_named(zbroker, tmp_path, words, cause):
    write_targets(tmp_path, shelf='url = "catalogue.example.org/books"')
    assert cause in zbroker("check", *words, status=2)
