"""Searches of members that are as slow as real catalogues, with default settings, beside Pazpar2 if given.

    python -m benchmarks.paced --lab DIR [--pazpar2 BINARY]    (a running lab, behind its pacing relays)

The relays' target files are in DIR/paced.d, and DIR/paced.log has the seconds that each response cost its
member. Broad and small searches take turns, each with a first page of 20. The members' own answers, which
the searches are compared with, come straight from the lab.
"""

import random
import statistics
import time
from collections import Counter
from pathlib import Path

from benchmarks.direct import WINDOW, Direct
from benchmarks.pazpar2 import TURBO, Pazpar2
from benchmarks.processes import HOST, Broker, command_line, run
from benchmarks.workload import common_words, title
from broker.load.client import Client, search_request
from broker.z3950 import messages as m
from broker.z3950 import oids, values
from broker.z3950.formats import search_result
from merge.compose import contributors
from merge.marc.record import Record

PAGE = 20
SMALL_RECORDS = 225  # in all
MEDIAN_SECONDS, WORST_SECONDS, MOST_OF_PAZPAR2 = 3.0, 5.5, 0.5


def members_work(lab):
    return sum(float(line.split("\t")[2]) for line in (lab / "paced.log").read_text().splitlines())


async def timed(lab, work):
    """What the work gave, the seconds that it took, and the seconds that it cost the members."""
    cost, began = members_work(lab), time.perf_counter()
    answer = await work
    return answer, time.perf_counter() - began, members_work(lab) - cost


def sources(records):
    merged = (Record(each.data) for each in records if isinstance(each, values.Record))
    return [source for record in merged for source in contributors(record)]


async def read_all(client, found):
    """Every member record that paging reaches, as (member, number), and how long each page took."""
    reached, seconds = sources(found.records), []
    for start in range(len(found.records) + 1, found.count + 1, PAGE):
        began = time.perf_counter()
        request = m.PresentRequest(start=start, count=min(PAGE, found.count - start + 1), syntax=oids.MARC21)
        reached += (more := sources((await client.ask(request, m.PresentResponse)).records))
        if not more:
            break
        seconds.append(time.perf_counter() - began)
    return reached, seconds


async def held(direct, word):
    answers = await direct.fetch(title(word), 100_000)
    return [(id, Record(raw).control("001")) for id, (_, records) in answers.items() for raw in records]


async def choose_words(lab, direct, count):
    hits = {word: [n for n, _ in (await direct.fetch(title(word), 0)).values()] for word in common_words(lab)}
    broad = [word for word, each in hits.items() if max(each) > WINDOW]
    small = sorted(hits.keys() - broad, key=lambda word: (abs(sum(hits[word]) - SMALL_RECORDS), word))
    return (
        random.Random(1).sample(broad, min(count, len(broad))),
        small,
        min(broad, key=lambda w: sum(hits[w])),
    )


def report(name, seconds, costs):
    print(
        f"{name:24}first page {statistics.median(seconds):.1f} s at the median, "
        f"{max(seconds):.1f} s at worst; members' work {statistics.mean(costs):.1f} s a search"
    )


async def measure(arguments, folder, stack, verdicts):
    lab, direct = arguments.lab, await Direct.connect(arguments.lab / "targets.d")
    broad, small, to_page = await choose_words(lab, direct, arguments.words)
    began = time.perf_counter()
    broker = stack.enter_context(Broker(folder / "broker", lab / "paced.d", learn=True))
    print(f"learning took {time.perf_counter() - began:.0f} s", flush=True)
    client, peer = await Client.connect(HOST, broker.port), None
    if arguments.pazpar2:
        etc = arguments.pazpar2.absolute().parents[1] / "etc"
        peer = stack.enter_context(Pazpar2(folder / "peer", arguments.pazpar2, etc, lab / "paced.d", TURBO))
        await peer.start()

    def search(word):
        return client.ask(search_request(title(word), "Default", PAGE), m.SearchResponse)

    ours, theirs, smalls, tally = [], [], [], Counter()
    for word, next_word in zip(broad, small, strict=False):
        found, *figures = await timed(lab, search(word))
        ours.append(figures)
        outcomes = search_result.read(found.search_info)
        on_page = {member for member, _ in sources(found.records)}
        tally.update(answers=len(outcomes), ok=sum(bool(each.count) and not each.reason for each in outcomes))
        tally.update(represented=len(on_page))
        found, *figures = await timed(lab, search(next_word))
        smalls.append(figures)
        reached, due = (await read_all(client, found))[0], await held(direct, next_word)
        tally.update(
            due=len(due), reached=len(set(reached) & set(due)), exact=found.result_set_status is None
        )
        if peer:
            theirs.append((await timed(lab, peer.search(word, PAGE)))[1:])

    report(f"zbroker, {len(ours)} broad", *zip(*ours, strict=True))
    report(f"zbroker, {len(smalls)} small", *zip(*smalls, strict=True))
    claim = f"{tally['ok']} of {tally['answers']} answers were ok, {tally['represented']} on the first page"
    verdicts.check(tally["answers"] == tally["ok"] == tally["represented"], claim)
    claim = (
        f"small searches gave {tally['reached']} of {tally['due']} records, {tally['exact']} counted exactly"
    )
    verdicts.check((tally["reached"], tally["exact"]) == (tally["due"], len(smalls)), claim)
    seconds = [each[0] for each in ours]
    in_time = statistics.median(seconds) <= MEDIAN_SECONDS and max(seconds) <= WORST_SECONDS
    verdicts.check(
        in_time, f"first pages within {MEDIAN_SECONDS} s at the median and {WORST_SECONDS} s at worst"
    )
    if peer:
        report("Pazpar2", *zip(*theirs, strict=True))
        share = sum(each[1] for each in ours) / sum(each[1] for each in theirs)
        verdicts.check(share <= MOST_OF_PAZPAR2, f"the members' work is {share:.2f} of that for Pazpar2")
    (reached, pages), due = await read_all(client, await search(to_page)), await held(direct, to_page)
    print(f"later pages took {statistics.median(pages):.1f} s at the median and {max(pages):.1f} s at worst")
    claim = (
        f"paging reached {len(set(reached))} of {len(due)} records, {len(reached) - len(set(reached))} twice"
    )
    verdicts.check(sorted(reached) == sorted(due), claim)


def main():
    parser = command_line(__doc__)
    parser.add_argument("--pazpar2", type=Path, metavar="BINARY")
    parser.add_argument("--words", type=int, default=10)
    run(measure, parser.parse_args())


if __name__ == "__main__":
    main()
