"""Indexing a large export, changing it and searching it, beside another checkout of zbroker if given.

    python -m benchmarks.file_index [RECORDS] [--beside CHECKOUT]

The export is the shared records over and over. In each round their numbers and their rarer words are spelt
differently, so the vocabulary grows with the size while common words and headings recur, as in a catalogue.
Each build is a whole `zbroker learn`. Its CPU and memory are those of all its processes.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import psutil

from broker.query.pqf import parse_pqf
from broker.query.tree import Attributes, Boolean, Operator, Term
from broker.settings.targets import load_member
from broker.targets.connector import YearOrder
from broker.targets.exports.hits import FacetLimit
from broker.targets.exports.job import Job
from broker.z3950.diagnostics import DiagnosticError
from merge.marc.read import read
from merge.marc.record import Field, Record
from tests.support.tools import SHARED

HERE = Path(__file__).parents[1]
MOST_OF_OTHER, MOST_FOR_CHANGE, FIRST_PAGE_SECONDS = 0.5, 0.05, 0.2
RARE = 10  # a word of the shared records that occurs no more often than this
PAGE = 20
COMMON_WORDS = ("@attr 1=1016 the", "@attr 1=1016 of", "@attr 1=1016 history", "@attr 1=4 the")
OTHER_QUERIES = (
    "@attr 1=4 geology",
    '@attr 1=1016 "history of the united states"',
    '@attr 1=21 @attr 4=1 "united states"',
    "@attr 1=4 @attr 5=1 hist",
    '@attr 1=4 @attr 3=1 @attr 4=1 "history of"',
    "@and @attr 1=4 history @attr 1=31 @attr 2=4 1950",
    "@attr 1=4 @attr 5=2 ology",
    "@attr 1=4 @prox 0 3 1 2 k 2 history england",
)
_WORD = re.compile(r"(?<!\x1f)[A-Za-z]{4,}")
_ROUND = "qqq"  # stands where a record's round is written


class Cost(NamedTuple):
    seconds: float
    cpu: float
    memory: int

    def __str__(self):
        return f"{self.seconds:6.1f} s, {self.cpu:6.1f} s of CPU, {self.memory >> 20} MiB"


def templates():
    records = []
    for name in ("pairs/records.mrc.gz", "catalogue/gpo-covid.utf8.mrc.gz"):
        if not (path := SHARED / "data" / name).exists():
            sys.exit(f"skipped: no {path}")
        with path.open("rb") as stream:
            records += [record for _, record in read(stream) if isinstance(record, Record)]
    seen = Counter(word.lower() for each in records for word in _WORD.findall(" ".join(each.parts()[1])))

    def marked(field):
        if field.is_control:
            return Field(field.tag, field.data + _ROUND * (field.tag == "001"))
        return Field(field.tag, _WORD.sub(lambda w: w[0] + _ROUND * (seen[w[0].lower()] <= RARE), field.data))

    return [
        Record.build(each.leader, map(marked, each.fields())).raw for each in records if each.leader[5] != "d"
    ]


def catalogue(patterns, size):
    rounds = (bytes(ord("a") + number // 26**place % 26 for place in range(3)) for number in count())
    return islice((raw.replace(_ROUND.encode(), mark) for mark in rounds for raw in patterns), size)


def revised(raw, note):
    record = Record(raw)
    return Record.build(record.leader, [*record.fields(), Field.of("500", "  ", ("a", note))]).raw


def write(path, records):
    with path.open("wb") as stream:
        stream.writelines(records)


def learn(checkout, home, file):
    (home / "targets").mkdir(parents=True, exist_ok=True)
    (home / "targets/big.toml").write_text(f'file = "{file}"')
    command = [sys.executable, "-m", "broker", "learn", "--targets", "targets", "--state", "state"]
    began, peak = time.perf_counter(), 0
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    process = subprocess.Popen(command, cwd=home, env=environment, stdout=subprocess.DEVNULL)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        with suppress(psutil.Error):
            family = [own := psutil.Process(process.pid), *own.children(recursive=True)]
            peak = max(peak, sum(each.memory_full_info().pss for each in family))
        time.sleep(min(1, 0.02 + (time.perf_counter() - began) / 100))
    process.returncode = os.waitstatus_to_exitcode(ended[1])
    if process.returncode:
        sys.exit(f"zbroker learn failed in {home}")
    return Cost(time.perf_counter() - began, ended[2].ru_utime + ended[2].ru_stime, peak)


def search(index, name, query, order=None):
    began = time.process_time()
    try:
        outcome = f"{index.search(query, 1, PAGE, order)[0]:,} hits"
    except DiagnosticError as error:
        outcome = f"diagnostic {error.diagnostic.code:d}"
    print(f"{(cpu := time.process_time() - began) * 1000:7.0f} ms {outcome:>14}  {name}")
    return cpu


def measure(arguments, folder):
    """Yields each aim in words, and whether it was met."""
    patterns, size, export = templates(), arguments.records, folder / "export"
    export.mkdir()
    write(full := export / "1-full.mrc", catalogue(patterns, size))
    print(f"{size:,} records, {full.stat().st_size >> 20} MiB; load {os.getloadavg()[0]:.1f}", flush=True)
    built = learn(HERE, folder / "own", export)
    job = Job(load_member(folder / "own/targets/big.toml"), folder / "own/state")
    print(f"full build     {built}; index {job.index().path.stat().st_size >> 20} MiB")
    print(f"no change      {(idle := learn(HERE, folder / 'own', export))}", flush=True)

    def change(name):
        print(f"{name:14} {(cost := learn(HERE, folder / 'own', export))}", flush=True)
        assert (job.index().report().records, job.index().report().changed) == (
            size,
            len(range(0, size, 100)),
        )
        share = (cost.cpu - idle.cpu) / (built.cpu - idle.cpu)
        return (
            f"{name}: {share:.1%} of a full build's CPU, without the command's start",
            share < MOST_FOR_CHANGE,
        )

    write(
        full,
        (raw if at % 100 else revised(raw, "Rebound.") for at, raw in enumerate(catalogue(patterns, size))),
    )
    yield change("1% in the file")
    write(
        export / "2-changes.mrc",
        (revised(raw, "Gift.") for raw in islice(catalogue(patterns, size), 50, None, 100)),
    )
    yield change("1% beside it")

    index, common = job.index(), parse_pqf(COMMON_WORDS[0])
    slowest = max(search(index, pqf, parse_pqf(pqf)) for pqf in COMMON_WORDS)
    yield (
        f"the first page for a common word takes at most {slowest:.3f} s of CPU",
        slowest < FIRST_PAGE_SECONDS,
    )
    search(index, "the, oldest first", common, YearOrder.OLDEST)
    search(index, "the, in the 1950s", Boolean(Operator.AND, common, FacetLimit("1950s", facet="year")))
    for pqf in OTHER_QUERIES:
        search(index, pqf, parse_pqf(pqf))
    began = time.process_time()
    index.scan(Term("history", Attributes(21, structure=1)), 10, 10)
    print(f"{(time.process_time() - began) * 1000:7.0f} ms scan of 20 subject headings", flush=True)
    if arguments.beside:
        write(full, catalogue(patterns, size))
        print(f"load {os.getloadavg()[0]:.1f}", flush=True)
        print(f"the other one  {(theirs := learn(arguments.beside, folder / 'other', full))}")
        share = built.seconds / theirs.seconds
        yield (
            f"{share:.2f} of the other's time, {built.cpu / theirs.cpu:.2f} of its CPU",
            share <= MOST_OF_OTHER,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("records", type=int, nargs="?", default=100_000)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    with tempfile.TemporaryDirectory() as folder:
        verdicts = list(measure(parser.parse_args(), Path(folder)))
    for claim, met in verdicts:
        print("met:   " if met else "MISSED:", claim)
    sys.exit(not all(met for _, met in verdicts))


if __name__ == "__main__":
    main()
