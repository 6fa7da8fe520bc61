"""Does each facet lead to every record that fits it, and are the newest and the oldest the true ones?

    python -m benchmarks.narrowing --lab DIR    (a running lab, plain or mixed)

All is asked of a real broker through JSON. The truth is every member record of the search without limits,
fetched by another process. For each facet, the commonest value and two others of those offered are followed.
The broker keeps its results for ten minutes, so that all the pages of one come from one search.
"""

import random
from collections import Counter

import httpx

from benchmarks.processes import HOST, Broker, command_line, run
from broker.federation.federation import open_federation
from broker.federation.narrowing import facet_key, facet_values
from broker.query.words import parse_words
from broker.settings.config import Config
from broker.settings.targets import load_members
from merge.formats.display import year_key

QUERIES = ("history", "states", "congress", "england")
FIRST = 10


async def every_record(federation, query):
    """The members' records, grouped as they were merged."""
    found = await federation.search(parse_words(query), federation.resolve([]))
    await found.reach(10**6)
    assert found.exhausted and not found.partial
    return found.sources()


async def every_page(ask, **given):
    start, records = 1, []
    while start:
        page = await ask(start=start, limit=100, **given)
        start, records = page["next"], records + page["records"]
    return records


def fitting(merged, facet, value):
    key = facet_key(facet, value)
    return {
        (each.source, each.id)
        for sources in merged
        for each in sources
        if (each.source == value if facet == "library" else key in facet_values(each.record))
    }


async def measure(arguments, folder, stack, verdicts):
    targets, chance, tally = arguments.lab / "targets.d", random.Random(1), Counter()
    broker = stack.enter_context(
        Broker(folder / "broker", targets, {"search": {"cache_seconds": 600}}, learn=True)
    )
    config = Config(state=str(folder / "broker" / "state"))
    async with (
        open_federation(config, load_members(targets)[0]) as federation,
        httpx.AsyncClient(base_url=f"http://{HOST}:{broker.web_port}", trust_env=False, timeout=120) as http,
    ):

        async def ask(**given):
            return (await http.get("/api/v1/search", params=given)).raise_for_status().json()

        for query in arguments.queries:
            merged, first = await every_record(federation, query), await ask(q=query, facets="true")
            print(f"{query}: {len(merged)} merged records; at most {first['count']}, about {first['likely']}")
            for facet, offered in first["facets"]["values"].items():
                for choice in (offered[0], *chance.sample(offered[1:], min(2, len(offered) - 1))):
                    records = await every_page(ask, q=query, filter=f"{facet}:{choice['value']}")
                    reached = {
                        (each["target"], each["id"]) for record in records for each in record["sources"]
                    }
                    due = fitting(merged, facet, choice["value"])
                    tally.update({(facet, "due"): len(due), (facet, "reached"): len(due & reached)})
                    if due - reached:
                        print(f"  {facet} {choice['value']} misses {sorted(due - reached)[:5]}")
                    if facet == "library":
                        # A result that is all in hand has its merged records counted.
                        own = len(records) if first["facets"]["complete"] else len(due)
                        tally.update(counts=1, right_counts=choice["count"] == own)
            years = sorted(filter(None, (year_key(sources[0].record) for sources in merged)))
            for order, truth in (("newest", years[::-1]), ("oldest", years)):
                page = await ask(q=query, sort=order, limit=FIRST)
                given = [int(each["year"] or 0) for each in page["records"]]
                tally.update(orders=1, right_orders=given == truth[:FIRST] and not page["notes"])
                if given != truth[:FIRST] or page["notes"]:
                    print(f"  {order} gave {given} for {truth[:FIRST]}", *page["notes"])
    for facet in dict.fromkeys(key[0] for key in tally if isinstance(key, tuple)):
        reached, due = tally[facet, "reached"], tally[facet, "due"]
        verdicts.check(reached == due, f"{facet}: {reached} of {due} member records were reached")
    claim = f"{tally['right_counts']} of {tally['counts']} libraries' counts were right"
    verdicts.check(tally["right_counts"] == tally["counts"], claim)
    claim = f"{tally['right_orders']} of {tally['orders']} orders had the true first {FIRST}"
    verdicts.check(tally["right_orders"] == tally["orders"], claim)


def main():
    parser = command_line(__doc__)
    parser.add_argument("--queries", nargs="+", default=QUERIES)
    run(measure, parser.parse_args())


if __name__ == "__main__":
    main()
