"""CPU per record with 10 members and with 100, and what a member costs before it gives any record.

    python -m benchmarks.growth --lab DIR    (its records are replayed, so it need not be running)

One broker searches all the members and a tenth of them in turn, with the same queries, so each member gives
as many records either way. A query is ten typical words, ORed: no record is there twice to make up numbers.
"""

import statistics

from benchmarks.processes import HOST, Broker, Replay, command_line, lab_files, run
from benchmarks.workload import common_words, title, typical
from broker.load.client import Client, search_request
from broker.load.generator import PAGE_SIZE
from broker.query.tree import Operator, combine
from broker.z3950 import messages as m

GROUPS = 10
QUERIES = 5
NOISE = 1.05  # two runs of the same thing differ by about this


async def measure(arguments, folder, stack, verdicts):
    many, few = arguments.members, arguments.members // GROUPS
    targets = stack.enter_context(Replay(folder, lab_files(arguments.lab), many, 0)).targets
    for number, path in enumerate(sorted(targets.iterdir())):
        path.write_text(f'{path.read_text()}groups = ["group{number % GROUPS}"]\n')
    settings = {"search": {"cache_seconds": 0, "timeout": 60}}
    broker = stack.enter_context(Broker(folder, targets, settings, learn=True))
    client = await Client.connect(HOST, broker.port)
    words = typical(common_words(arguments.lab))
    queries = [combine(Operator.OR, map(title, words[at * few :][:few])) for at in range(QUERIES)]

    async def cost(queries, databases):
        """CPU seconds and records for each search, and the share of the records that were duplicates."""
        before, cpu = broker.metrics(), broker.cpu()
        for query in queries:
            for database in databases:
                found = await client.ask(search_request(query, database, PAGE_SIZE), m.SearchResponse)
                assert found.succeeded and found.result_set_status is None, "not a whole answer"
        cpu, searches = broker.cpu() - cpu, len(queries) * len(databases)
        more = broker.metrics() - before
        records = more["merge_input_records_total"]
        return cpu / searches, records / searches, 1 - more["merge_output_records_total"] / (records or 1)

    scopes = {few: [f"group{number}" for number in range(GROUPS)], many: ["Default"]}
    await cost(queries[:1], ["Default"])
    rounds = [{size: await cost(queries, scopes[size]) for size in scopes} for _ in range(arguments.rounds)]
    per_record, empty = {}, {}
    for size, databases in scopes.items():
        cpu, records, merged = statistics.median(each[size] for each in rounds)
        per_record[size] = cpu / records
        empty[size], *_ = await cost([title("zq")] * 10 * arguments.rounds, databases)
        print(
            f"{size:4} members: {records:5.0f} records a search ({merged:.0%} duplicates), "
            f"{cpu * 1e3:6.1f} ms of CPU, {per_record[size] * 1e6:.0f} µs a record; "
            f"with no hits {empty[size] * 1e3:.1f} ms"
        )
    member = (empty[many] - empty[few]) / (many - few)
    print(
        f"for sizing: {(empty[few] - member * few) * 1e3:.2f} ms a search + {member * 1e3:.2f} ms a member "
        f"+ {(cpu - empty[many]) / records * 1e3:.3f} ms a record"
    )
    growth = per_record[many] / per_record[few]
    verdicts.check(
        growth <= NOISE, f"a record costs {growth:.2f} times as much with {many} members (at most {NOISE})"
    )


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--members", type=int, choices=range(20, 101, GROUPS), default=100)
    parser.add_argument("--rounds", type=int, choices=(1, 3, 5, 7, 9), default=5)
    run(measure, parser.parse_args())
