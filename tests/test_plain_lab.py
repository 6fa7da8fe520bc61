"""The whole broker between YAZ's client and eight Zebra servers, judged by what those give directly."""

import re
import shutil
import socket
from collections import Counter

import trio

from broker.settings.targets import load_members
from merge.marc.read import read
from tests.support.lab import MEMBERS, free_ports
from tests.support.serving import serving

PROVENANCE = re.compile(rf"^035 +\$a \(({'|'.join(MEMBERS)})\)(\d+)$", re.MULTILINE)


async def directly(lab, queries, most=100):
    """For each query, the (member, 001) pairs that zoomsh gets from the members themselves."""
    found = [[] for _ in queries]
    for member in MEMBERS:
        script = [f"connect {lab.address(member)}", "set preferredRecordSyntax usmarc"]
        script += [line for query in queries for line in (f"search {query}", f"show 0 {most}")]
        done = await trio.run_process(["zoomsh", *script, "quit"], capture_stdout=True)
        for pairs, answer in zip(found, answers(done.stdout.decode(errors="replace")), strict=True):
            numbers = re.findall(r"^001 (\d+)$", answer[1], re.MULTILINE)
            assert len(numbers) == answer[0]
            pairs += [(member, number) for number in numbers]
    return found


def answers(shown):
    """zoomsh's output as (hit count, records' text) for each search."""
    parts = re.split(r"^\S+: (\d+) hits$", shown, flags=re.MULTILINE)
    return [(int(count), text) for count, text in zip(parts[1::2], parts[2::2], strict=True)]


def title_words(lab, count):
    with (lab.home / "alder/records.mrc").open("rb") as file:
        titles = [" ".join(record.fields("245")[0].values("ab")) for _, record in read(file)]
    frequency = Counter(word for title in titles for word in set(re.findall(r"(?<= )[a-z]{5,}\b", title)))
    return [word for word, times in sorted(frequency.items()) if 8 <= times <= 14][:count]


async def test_merged_records_name_exactly_the_members_records_and_the_count_is_exact(plain_lab):
    queries = [f"@attr 1=4 {word}" for word in title_words(plain_lab, 50)]
    expected = await directly(plain_lab, queries)
    async with serving(load_members(plain_lab.targets)[0], learn=True, search={"timeout": 60}) as broker:
        shown = await broker.zoomsh(
            *(line for query in queries for line in (f"search {query}", "show 0 800"))
        )
    assert len(queries) == 50
    for pairs, (count, text) in zip(expected, answers(shown), strict=True):
        assert sorted(PROVENANCE.findall(text)) == sorted(pairs)
        assert count == len(re.findall("^001 ", text, re.MULTILINE)) <= len(pairs)


async def test_paging_reaches_every_member_record_once_and_no_position_changes(plain_lab):
    query = "@attr 1=1016 history"
    [expected] = await directly(plain_lab, [query], most=2000)
    pages = [f"show {start}+50" for start in range(1, len(expected), 50)]
    settings = {"timeout": 60, "cache_seconds": 0}
    async with serving(load_members(plain_lab.targets)[0], learn=True, search=settings) as broker:
        shown = await broker.yaz(f"find {query}", *pages, "show 1+50", f"find {query}", pages[25])
    *paged, first_again, searched_again = [
        (re.findall("^001 (.*)", page, re.MULTILINE), PROVENANCE.findall(page))
        for page in shown.split("Sent presentRequest")[1:]
    ]
    assert len(expected) > 1600
    assert sorted(pair for _, pairs in paged for pair in pairs) == sorted(expected)
    assert first_again == paged[0]
    assert searched_again[0] == paged[25][0] != []


async def test_a_stopped_and_a_silent_member_are_named_and_the_rest_delivered(plain_lab, tmp_path):
    query = "@attr 1=4 economics"
    [expected] = await directly(plain_lab, [query])
    targets = shutil.copytree(plain_lab.targets, tmp_path / "targets.d")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        (targets / "alder.toml").write_text(f'url = "127.0.0.1:{free_ports()}/books"')
        (targets / "birch.toml").write_text(f'url = "127.0.0.1:{silent.getsockname()[1]}/books"\ntimeout = 1')
        async with serving(load_members(targets)[0]) as broker:
            shown = await broker.yaz(f"find {query}", "show all")
    assert sorted(PROVENANCE.findall(shown)) == sorted(pair for pair in expected if pair[0] > "birch")
    assert "alder (cannot connect: connection refused)" in shown
    assert "birch (timed out after 1 s)" in shown
