"""The panels of the paper's two experiment figures."""

import numpy as np
import pandas as pd

from ._blocks import Block
from ._figures.facets import Panel, facets
from ._sources import Setup, Source
from ._statistics import backends_with_a_pair

_GAP, _TIME = "relative gap", "elapsed time (ms)"
_HELD, _ERROR = "vertices held", "relative suboptimality"
_PRIMAL, _DUAL = ["l-km", "osm"], ["l-fcfw", "fcfw", "away-fw"]


def experiments(setup: Setup) -> tuple[Source, pd.DataFrame] | None:
    """The runs of the paper's instance nearest its tolerance, and their traces."""
    source = setup.swept
    traces = source.traces(instance="paper", mode="solve", status="optimal")
    if traces.empty:
        return None
    traces = traces[traces["method"].isin(_PRIMAL + _DUAL)]
    paired = [rtol for rtol, part in traces.groupby("rtol") if backends_with_a_pair(part)]
    if not paired:
        return None
    rtol = min(np.array(paired), key=lambda value: abs(np.log(max(value, 1e-300) / 1e-5)))
    traces = traces[traces["rtol"] == rtol]
    # Where several folders ran a problem, the contest with the most entrants stands for it.
    runs = traces[["n", "seed", "contest", "method", "backend"]].drop_duplicates()
    sizes = runs.groupby(["n", "seed", "contest"]).size().sort_values().reset_index()
    chosen = sizes.drop_duplicates(["n", "seed"], keep="last")[["n", "seed", "contest"]]
    traces = traces.merge(chosen)
    return (source, traces) if backends_with_a_pair(traces) else None


def nearest_size(traces: pd.DataFrame, wanted: int) -> int:
    return int(min(traces["n"].unique(), key=lambda n: abs(n - wanted)))


def with_optimum(source: Source, traces: pd.DataFrame) -> pd.DataFrame:
    """Add the tightest upper bound that any method reached on each problem."""
    solved = source.certified[source.certified["instance"] == "paper"]
    return traces.merge(
        solved.groupby(["n", "seed"])["upper"].min().rename("optimum").reset_index()
    )


def figures(source: Source, traces: pd.DataFrame) -> list[Block]:
    backend = backends_with_a_pair(traces)[0]
    traces = traces[traces["backend"] == backend]
    seed = traces["seed"].min()
    traces = with_optimum(source, traces[traces["seed"] == seed])
    size = traces["optimum"].abs()
    traces = traces.assign(**{
        _GAP: (traces["upper"] - traces["lower"]) / size,
        _TIME: 1e3 * traces["seconds"],
        _HELD: traces["vertices"],
        _ERROR: (traces["optimum"] - traces["lower"]) / size,
    })  # fmt: skip
    small, large = nearest_size(traces, 10), nearest_size(traces, 100)
    where = f"The paper's problem with seed {seed}, on the {backend} backend."
    blocks: list[Block] = [
        "One seed shows the shape of a run. The claims are judged over all seeds, and every "
        "method's convergence is under Methods."
    ]
    for title, methods, first, note in (
        ("primal", _PRIMAL, (small, _HELD), "The dotted line is the bound of n + 1 vertices."),
        ("dual", _DUAL, (large, _ERROR), "Suboptimality is from any method's best upper bound."),
    ):
        panels = []
        for n, y in dict.fromkeys([first, (large, _HELD), (large, _GAP), (large, _TIME)]):
            part = traces[(traces["n"] == n) & traces["method"].isin(methods)]
            level = n + 1 if (n, y, methods) == (small, _HELD, _PRIMAL) else None
            panels.append(
                Panel(f"n = {n}", part, "iteration", y, "y" * (y in (_GAP, _ERROR)), level)
            )
        if not any(panel.frame.empty for panel in panels):
            caption = f"{where} The gap is each iteration's own. {note}"
            blocks.append(
                facets(f"The paper's {title} experiment", caption, panels, "method", across=2)
            )
    return blocks
