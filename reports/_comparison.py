"""Backends against each other: success rates, shifted geometric means, performance profiles."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ._ranking import RANKING_NOTE, places, profile, ranking
from ._sources import Source
from ._statistics import PROBLEM, shifted_geometric_mean
from ._text import estimates, method_name

# For whole solves and for single subproblems: the shift, and the least charge for a failure.
_SHIFT = {"solve": 1e-2, "replay": 1e-4}
_CHARGE = {"solve": 20.0, "replay": 0.1}
_RESIDUALS = ["infeasibility", "violation", "complementarity"]
METHOD_NOTE = (
    f"{RANKING_NOTE} "
    "Means are shifted geometric means, with a shift of 10 ms for whole solves and 0.1 ms for "
    "subproblems. In them a failure is charged 20 s for a solve and 0.1 s for a subproblem, or the "
    "slowest success if that is more. A subproblem succeeds if its KKT residuals, computed from "
    "the raw weights, are within 100 times the tolerance given to the solver. A whole solve "
    "is inaccurate if any of its subproblems misses that limit. Problems that a "
    "licence refuses to one backend are left out for all."
)


@dataclass(eq=False)
class Contest:
    """One method in one mode. ``results`` has a row for each problem and backend."""

    method: str
    mode: str
    results: pd.DataFrame  # problem, backend, solved, seconds, and for replays more
    absent: dict[str, str]  # backends that ran nothing, and why
    cases: pd.DataFrame  # the rows behind ``results``
    field: int = 0  # which set of backends met

    @cached_property
    def ranking(self) -> pd.DataFrame:
        return ranking(self.cases, "backend")

    @property
    def title(self) -> str:
        kind = "whole solves" if self.mode == "solve" else f"{self.mode} replay"
        return f"{method_name(self.method)}, {kind}"

    def summary(self) -> pd.DataFrame:
        kind, results = "solve" if self.mode == "solve" else "replay", self.results
        charge = max(_CHARGE[kind], float(results["seconds"][results["solved"]].max() or 0))
        records = []
        for backend, part in results.groupby("backend"):
            charged = part["seconds"].where(part["solved"], charge)
            record = {
                "backend": backend,
                "problems": len(part),
                "solved (%)": 100 * part["solved"].mean(),
                "mean (ms)": 1e3 * shifted_geometric_mean(charged, _SHIFT[kind]),
            }
            if kind == "replay":
                solver, total = part["solver_seconds"].sum(), part["seconds"].sum()
                record["adapter (%)"] = 100 * (1 - solver / total) if solver else np.nan
                record["worst residual"] = part[_RESIDUALS].max().max()
            else:
                record["polish (%)"] = 100 * (part["polish_seconds"] / part["seconds"]).mean()
            records.append(record)
        ranked = self.ranking
        table = ranked[["backend"]].merge(pd.DataFrame(records))
        table.insert(4, "against best", ranked["ratio"])
        return table.assign(rank=places(ranked), low=ranked["low"], high=ranked["high"])

    def shown(self) -> pd.DataFrame:
        """The summary for a reader, with the interval beside its ratio."""
        table = self.summary().drop(columns=["low", "high"])
        table["against best"] = estimates(self.ranking)
        return table[["rank", *table.columns.drop("rank")]]

    def unranked(self) -> dict[str, str]:
        table = self.ranking[self.ranking["rank"].isna()]
        return dict(zip(table["backend"], table["reason"], strict=True))

    def profile(self) -> pd.DataFrame:
        return profile(self.results, "backend")


def contests(source: Source) -> Iterator[Contest]:
    """One for each method, mode and field of backends that met; the largest field first."""
    frame = source.frame
    frame = frame[frame["seconds"].notna() | (frame["outcome"] != "certified")]
    met = frame.groupby([*PROBLEM, "contest", "method", "mode"])["backend"]
    frame = frame.assign(field=met.transform(lambda names: "\n".join(sorted(names))))
    fields = sorted(frame["field"].unique(), key=lambda field: (-field.count("\n"), field))
    for number, field in enumerate(field for field in fields if "\n" in field):
        for mode in ("solve", "warm", "cold"):
            chosen = frame[(frame["field"] == field) & (frame["mode"] == mode)]
            for method, part in chosen.groupby("method"):
                ran = part[part["outcome"] != "skipped"]
                idle = part[~part["backend"].isin(ran["backend"])]
                present = ran.groupby([*PROBLEM, "contest"])["backend"].transform("nunique")
                common = ran[present == ran["backend"].nunique()].sort_values("contest")
                common = common.drop_duplicates([*PROBLEM, "backend"])
                if common.empty:
                    continue
                results = _whole(common) if mode == "solve" else _replayed(source, common)
                if not results.empty:
                    results["problem"] = results.groupby([*PROBLEM, "iteration"]).ngroup()
                    absent = dict(zip(idle["backend"], idle["reason"], strict=True))
                    yield Contest(str(method), mode, results, absent, common, number)


def _whole(cases: pd.DataFrame) -> pd.DataFrame:
    return cases.assign(solved=cases["outcome"] == "certified", iteration=0)


def _replayed(source: Source, cases: pd.DataFrame) -> pd.DataFrame:
    traces = source.traces(method=cases["method"].iloc[0], mode=cases["mode"].iloc[0])
    if traces.empty:
        return traces
    traces = traces.merge(cases[[*PROBLEM, "backend", "contest"]])
    # A backend that crashed or ran out of time has no trace, and fails the whole sequence.
    expected = cases[[*PROBLEM, "backend"]].merge(traces[[*PROBLEM, "iteration"]].drop_duplicates())
    results = expected.merge(traces, how="left")
    results[_RESIDUALS] = results[_RESIDUALS].astype(float)
    return results.assign(solved=results["solved"].eq(True))
