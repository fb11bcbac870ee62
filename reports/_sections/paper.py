"""The panels of the paper's two experiment figures."""

import numpy as np
import pandas as pd

from .._blocks import Plot, Section
from .._plots import lines
from .._sources import Setup, Source
from .._statistics import backends_with_a_pair

_GAP, _TIME = "relative gap", "elapsed time (ms)"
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


def section(setup: Setup) -> Section | None:
    found = experiments(setup)
    if found is None:
        return None
    source, traces = found
    backend = backends_with_a_pair(traces)[0]
    traces = traces[traces["backend"] == backend]
    seed = traces["seed"].min()
    traces = with_optimum(source, traces[traces["seed"] == seed])
    size = traces["optimum"].abs()
    traces = traces.assign(**{
        _GAP: (traces["upper"] - traces["lower"]) / size,
        _TIME: 1e3 * traces["seconds"],
        "vertices held": traces["vertices"],
        "relative suboptimality": (traces["optimum"] - traces["lower"]) / size,
    })  # fmt: skip
    small, large = nearest_size(traces, 10), nearest_size(traces, 100)

    def panel(n: int, methods: list[str], x: str, y: str, caption: str) -> list[Plot]:
        part = traces[(traces["n"] == n) & traces["method"].isin(methods)]
        if part.empty:
            return []
        log = "y" * y.startswith("relative")
        level = (n + 1, "n + 1") if n == small and y == "vertices held" else None
        return [lines(caption, f"n = {n}", part, x, y, "method", log, level)]

    primal = [
        *panel(small, _PRIMAL, "iteration", "vertices held", "Vertices against the n + 1 bound."),
        *panel(large, _PRIMAL, "iteration", "vertices held", "Memory, as vertices held."),
        *panel(large, _PRIMAL, "iteration", _GAP, "Each iteration's own gap."),
        *panel(large, _PRIMAL, "iteration", _TIME, "Time since the solve began."),
    ]
    dual = [
        *panel(large, _DUAL, "iteration", "vertices held", "The size of the active set."),
        *panel(
            large, _DUAL, "iteration", "relative suboptimality",
            "The best upper bound of any method minus the dual value, which bounds its error.",
        ),
        *panel(large, _DUAL, "iteration", _GAP, "Each iteration's own gap."),
        *panel(large, _DUAL, "iteration", _TIME, "Time since the solve began."),
    ]  # fmt: skip
    timed = [
        *panel(large, _PRIMAL, _TIME, _GAP, "The gap against time, primal methods."),
        *panel(large, _DUAL, _TIME, _GAP, "The gap against time, dual methods."),
    ]
    opening = (
        f"The paper's instance with seed {seed} on {backend}, from {source.label}: first its "
        "primal figure, then its dual one. One seed shows the shape of a run; the claims are "
        "judged over all seeds."
    )
    return Section("The paper's experiments", [opening, *filter(None, (primal, dual, timed))])
