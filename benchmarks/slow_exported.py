"""Broad searches on the paced lab when its two slowest members give their exports too, and without those two.

    python -m benchmarks.slow_exported --lab DIR    (a running lab, behind its pacing relays)

Three brokers take turns at each word, with a first page of 20: one searches all the members live, one leaves
the two out, and one searches their exports and looks up their copies live.
"""

import shutil
import statistics
import time
import tomllib
from collections import Counter

import httpx
import tomli_w

from benchmarks.direct import Direct
from benchmarks.paced import PAGE, choose_words
from benchmarks.processes import HOST, Broker, command_line, run
from broker.z3950 import urls

SLOWEST = 2
MOST_SLOWER, LEAST_LIVE = 1.1, 0.95


def folders(lab, folder):
    """The slowest members' ids, which have the highest ports, and the target files of each broker."""
    keys = {path.stem: tomllib.loads(path.read_text()) for path in (lab / "paced.d").glob("*.toml")}
    slow = sorted(keys, key=lambda id: urls.parse(keys[id]["url"]).port)[-SLOWEST:]
    made = {
        name: shutil.copytree(lab / "paced.d", folder / f"{name}.d")
        for name in ("live", "without", "exported")
    }
    for id in slow:
        (made["without"] / f"{id}.toml").unlink()
        export = {"file": str((lab / id / "records.mrc").absolute())}
        (made["exported"] / f"{id}.toml").write_text(tomli_w.dumps(keys[id] | export))
    return slow, made


async def measure(arguments, folder, stack, verdicts):
    lab = arguments.lab
    words = (await choose_words(lab, await Direct.connect(lab / "targets.d"), arguments.words))[0]
    slow, made = folders(lab, folder)
    brokers = {}
    for name, targets in made.items():
        if brokers:  # the profiles are the same for all
            shutil.copytree(folder / "live/state/profiles", folder / name / "state/profiles")
        brokers[name] = stack.enter_context(Broker(folder / name, targets, learn=not brokers))
    seconds, shown = {name: [] for name in brokers}, Counter()
    with httpx.Client(trust_env=False, timeout=60) as client:
        for word in words:
            for name, broker in brokers.items():
                began, asked = time.perf_counter(), {"q": f"ti={word}", "limit": PAGE}
                answer = client.get(f"http://{HOST}:{broker.web_port}/api/v1/search", params=asked)
                seconds[name].append(time.perf_counter() - began)
                for record in answer.raise_for_status().json()["records"] if name == "exported" else ():
                    holders = {each["target"] for each in record["sources"]}.intersection(slow)
                    shown.update(held=len(holders), live=len(holders - record["as_of"].keys()))
    for name, own in seconds.items():
        print(f"{name:9} first page {statistics.median(own):.2f} s at the median, {max(own):.2f} s at worst")
    ratio = statistics.median(seconds["exported"]) / statistics.median(seconds["without"])
    verdicts.check(
        ratio <= MOST_SLOWER, f"with exports, {ratio:.2f} of the time without {' and '.join(slow)}"
    )
    claim = f"{shown['live']} of their {shown['held']} holdings on those pages were looked up live"
    verdicts.check(shown["live"] >= LEAST_LIVE * max(shown["held"], 1), claim)


def main():
    parser = command_line(__doc__)
    parser.add_argument("--words", type=int, default=10)
    run(measure, parser.parse_args())


if __name__ == "__main__":
    main()
