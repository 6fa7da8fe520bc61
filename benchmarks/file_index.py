"""CPU time to index a large export and to search it: `python -m benchmarks.file_index [RECORDS]`.

The export repeats the shared records, so its vocabulary is that of 20,000 titles, whatever its size.
"""

import resource
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from broker.query.pqf import parse_pqf
from broker.query.tree import Attributes, Term
from broker.targets.file_index import FileIndex
from broker.z3950.diagnostics import DiagnosticError
from merge.marc.read import read
from merge.marc.record import Record
from tests.support.tools import SHARED

QUERIES = (
    "@attr 1=4 geology",
    "@attr 1=1016 history",
    "@attr 1=1016 the",
    '@attr 1=1016 "history of the united states"',
    '@attr 1=21 @attr 4=1 "united states"',
    "@attr 1=4 @attr 5=1 hist",
    "@attr 1=1016 @attr 5=1 s",
    '@attr 1=4 @attr 3=1 @attr 4=1 "history of"',
    '@attr 1=21 @attr 3=1 @attr 4=1 @attr 6=3 "United States"',
    "@and @attr 1=4 history @attr 1=31 @attr 2=4 1950",
    "@attr 1=4 @attr 5=2 ology",
    "@attr 1=1016 @attr 5=104 wom#n",
    "@attr 1=4 @prox 0 3 1 2 k 2 history england",
    "@attr 1=1016 @prox 0 3 1 2 k 2 of the",
)


def main(size: int) -> None:
    records = []
    for name in ("pairs/records.mrc.gz", "catalogue/gpo-covid.utf8.mrc.gz"):
        if not (path := SHARED / "data" / name).exists():
            sys.exit(f"skipped: no {path}")
        with path.open("rb") as stream:
            records += [record.raw for _, record in read(stream) if isinstance(record, Record)]
    with tempfile.TemporaryDirectory() as name:
        source = Path(name, "export.mrc")
        with source.open("wb") as export:
            export.writelines(islice(cycle(records), size))
        index = FileIndex(source, Path(name))
        began = time.process_time()
        report = index.build()
        print(
            f"built {report.records:,} records in {time.process_time() - began:.0f} s;",
            f"export {source.stat().st_size >> 20} MiB,",
            f"index {next(Path(name).glob('*.sqlite')).stat().st_size >> 20} MiB,",
            f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MiB",
        )
        for pqf in QUERIES:
            began = time.process_time()
            try:
                outcome = f"{index.search(parse_pqf(pqf), 1, 100)[0]:,} hits"
            except DiagnosticError as error:
                outcome = f"diagnostic {error.diagnostic.code:d}"
            print(f"{(time.process_time() - began) * 1000:7.0f} ms {outcome:>14}  {pqf}")
        began = time.process_time()
        index.scan(Term("history", Attributes(21, structure=1)), 10, 10)
        print(f"{(time.process_time() - began) * 1000:7.0f} ms scan of 20 subject headings")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500_000)
