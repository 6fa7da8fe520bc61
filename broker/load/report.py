"""A run's figures as one HTML file that needs nothing else."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import jinja2

from broker.load.figures import SHARES, Outcome

Points: TypeAlias = Sequence[tuple[float, float]]

LEFT, RIGHT, TOP, BOTTOM = 56, 860, 10, 210  # of a plot's area, in the template's view box

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("broker.load", "."), autoescape=True, undefined=jinja2.StrictUndefined
)


@dataclass(frozen=True, slots=True)
class Plot:
    """In the picture's coordinates."""

    title: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    series: dict[str, Points]


def ticks(largest: float) -> list[float]:
    """From 0 in a few round steps, to the largest value or just past it."""
    rough = (largest or 1) / 5
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * each for each in (1, 2, 5, 10) if unit * each >= rough)
    return [step * at for at in range(math.ceil((largest or 1) / step) + 1)]


def _plot(title: str, series: Mapping[str, Points], across: Sequence[tuple[float, str]]) -> Plot:
    up = ticks(max((y for points in series.values() for _, y in points), default=0))

    def place(x: float, y: float) -> tuple[float, float]:
        return round(LEFT + x / across[-1][0] * (RIGHT - LEFT), 1), round(
            BOTTOM - y / up[-1] * (BOTTOM - TOP), 1
        )

    return Plot(
        title,
        [(place(x, 0)[0], label) for x, label in across],
        [(place(0, y)[1], f"{y:,g}") for y in up],
        {name: [place(*point) for point in points] for name, points in series.items() if points},
    )


def render(summary: dict[str, Any], more: Mapping[str, Mapping[str, Points]] | None = None) -> str:
    """`more` are further plots over the run's time, by title."""
    steps = [(step["at"] + step["seconds"] / 2, step) for step in summary["timeline"]]
    times = [(at, f"{at:g} s") for at in ticks(summary["seconds"])]
    rates = {
        outcome: [(at, step["outcomes"][outcome] / step["seconds"]) for at, step in steps]
        for outcome, count in summary["searches"]["outcomes"].items()
        if count
    }
    latencies = {
        name: [(at, step["latency_ms"][name]) for at, step in steps if step["latency_ms"]]
        for name in ("p50", "p95", "p99")
    }
    spread = {kind: list(enumerate(each["latency_ms"].values())) for kind, each in summary["kinds"].items()}
    plots = [
        _plot("Searches a second, by outcome", rates, times),
        _plot("Latency of answered searches (ms)", latencies, times),
        _plot("Latency by percentile (ms)", spread, list(enumerate(SHARES))),
        *(_plot(title, series, times) for title, series in (more or {}).items()),
    ]
    area = {"left": LEFT, "right": RIGHT, "bottom": BOTTOM}
    return _TEMPLATES.get_template("report.html").render(
        run=summary, plots=plots, outcomes=list(Outcome), **area
    )
