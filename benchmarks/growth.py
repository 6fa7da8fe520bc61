"""CPU per record with 10 members and with 100, and what a member costs before it gives any record.

    python -m benchmarks.growth --lab DIR    (its records are replayed, so it need not be running)

The same records are dealt out twice, among all the members and among a tenth as many. The large one
is asked for ten typical words at once, ORed; the small one for each in turn, ORed with nine that find
nothing. So the records, their duplicates, the size of a query and the records that a member gives are alike.

A tenth of the large consortium is measured too. It lacks most copies of its books, so it merges less.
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


async def consortium(stack, folder, lab, members):
    """A way to search so many replayed members, each of them in one of ten groups."""
    folder.mkdir()
    targets = stack.enter_context(Replay(folder, lab_files(lab), members, 0)).targets
    for number, path in enumerate(sorted(targets.iterdir())):
        path.write_text(f'{path.read_text()}groups = ["group{number % GROUPS}"]\n')
    settings = {"search": {"cache_seconds": 0, "timeout": 60}}
    broker = stack.enter_context(Broker(folder, targets, settings, learn=True))
    client = await Client.connect(HOST, broker.port)

    async def cost(lists, databases=("Default",)):
        """CPU seconds and records for each search, and the share of the records that were duplicates."""
        before, cpu = broker.metrics(), broker.cpu()
        for words in lists:
            for database in databases:
                request = search_request(combine(Operator.OR, map(title, words)), database, PAGE_SIZE)
                found = await client.ask(request, m.SearchResponse)
                assert found.succeeded and found.result_set_status is None, "not a whole answer"
        cpu, searches = broker.cpu() - cpu, len(lists) * len(databases)
        more = broker.metrics() - before
        records = more["merge_input_records_total"]
        return cpu / searches, records / searches, 1 - more["merge_output_records_total"] / (records or 1)

    return cost


async def measure(arguments, folder, stack, verdicts):
    many, few = arguments.members, arguments.members // GROUPS
    large, small = [await consortium(stack, folder / str(size), arguments.lab, size) for size in (many, few)]
    words = typical(common_words(arguments.lab))[: QUERIES * GROUPS]
    together = [words[at : at + GROUPS] for at in range(0, len(words), GROUPS)]
    singly = [[word, *(f"zq{number}" for number in range(1, GROUPS))] for word in words]
    trials = {
        f"{few} members": lambda: small(singly),
        f"{many} members": lambda: large(together),
        f"{few} of the {many}": lambda: large(together, [f"group{number}" for number in range(GROUPS)]),
    }
    await small(singly[:GROUPS])
    await large(together[:1])
    rounds = [[await trial() for trial in trials.values()] for _ in range(arguments.rounds)]
    for name, results in zip(trials, zip(*rounds, strict=True), strict=True):
        cpu, records, merged = statistics.median(results)
        print(
            f"{name:>14}: {records:5.0f} records a search ({merged:.0%} duplicates), "
            f"{cpu * 1e3:6.1f} ms of CPU, {cpu / records * 1e6:.0f} µs a record"
        )
    empty_few, empty_many = [(await cost([["zq"]] * 10 * arguments.rounds))[0] for cost in (small, large)]
    member = (empty_many - empty_few) / (many - few)
    cpu, records, _ = statistics.median(each[1] for each in rounds)
    print(
        f"for sizing: {(empty_few - member * few) * 1e3:.2f} ms a search + {member * 1e3:.2f} ms a member "
        f"+ {(cpu - empty_many) / records * 1e3:.3f} ms a record"
    )
    growth = statistics.median((big[0] / big[1]) / (little[0] / little[1]) for little, big, _ in rounds)
    verdicts.check(
        growth <= NOISE, f"a record costs {growth:.2f} times as much with {many} members (at most {NOISE})"
    )


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--members", type=int, choices=range(20, 101, GROUPS), default=100)
    parser.add_argument("--rounds", type=int, choices=(1, 3, 5, 7, 9), default=5)
    run(measure, parser.parse_args())
