"""Entrants in order of speed over many problems, with intervals, and ties called ties."""

import math

import numpy as np
import pandas as pd

from submodbench._statistics.ratios import (
    HIGHER,
    INCONCLUSIVE,
    LEAST_SEEDS,
    noise_level,
    over_seeds,
    verdicts,
)

from ._text import estimate, listing, method_name

_PROBLEM = ["instance", "n", "seed", "rtol", "contest"]
_PENALTY = 10
_LEAST_SOLVED = 0.5
_UNPAIRED_NOISE = 0.8  # how far apart equal cases have been, in results that have no control
RANKING_NOTE = (
    "A rank comes from the geometric mean of paired time ratios, with a 95% interval over the "
    "problems. Entrants share a rank unless their own paired ratio clears the noise. A failed or "
    f"inaccurate case is charged {_PENALTY} times the slowest success on its problem, and one "
    "that met its time limit that limit. An entrant that solves under half of the problems is not "
    "ranked."
)


def ranking(cases: pd.DataFrame, by: str) -> pd.DataFrame:
    """A row for each value of ``by``, from cases in which all of them met on every problem.

    ``ratio`` is against the first. The unranked come last, with ``reason``.
    """
    cases = cases.assign(
        problem=cases.groupby(_PROBLEM).ngroup(), solved=cases["outcome"] == "certified"
    )
    shares = cases.groupby(by)["solved"].mean()
    times = cases.pivot(index="problem", columns=by, values="seconds")
    limits = cases.pivot(index="problem", columns=by, values="over_seconds")
    times = times[shares.index[shares >= _LEAST_SOLVED]].dropna(how="all")
    slowest = times.max(axis=1)
    times = times.fillna(limits).clip(lower=times.isna().mul(slowest, axis=0))
    times = times.mask(times.isna(), _PENALTY * slowest, axis=0)
    order = list(times.map(math.log).mean().sort_values().index)
    noise = min(noise_level(cases), _UNPAIRED_NOISE)

    def against(name: str, other: str) -> pd.DataFrame:
        found = pd.DataFrame({by: name, "seed": times.index, "ratio": times[name] / times[other]})
        return over_seeds(found.assign(bound=0, noise=0.0), [by])

    parts, leader = [], 0
    for place, name in enumerate(order):
        if verdicts(against(name, order[leader]), noise).iloc[0] == HIGHER:
            leader = place
        parts.append(against(name, order[0]).assign(rank=leader + 1, reason=""))
    for name in shares.index.difference(order):
        failed = cases[(cases[by] == name) & ~cases["solved"]]
        usual = failed[failed["status"] == failed["status"].mode().iloc[0]].iloc[-1]
        why = f"{usual['status']}: {usual['reason']}"
        parts.append(pd.DataFrame([{by: name, "ratio": math.nan, "bound": 0, "reason": why}]))
    columns = [by, "rank", "ratio", "low", "high", "bound", "reason"]
    table = pd.concat(parts, ignore_index=True).reindex(columns=columns)
    tied = table["rank"].duplicated(keep=False) & table["rank"].notna()
    return table.assign(
        tied=tied, solved=table[by].map(shares), problems=cases["problem"].nunique()
    )


def too_few(table: pd.DataFrame) -> bool:
    return bool(table["problems"].iloc[0] < LEAST_SEEDS)


def places(table: pd.DataFrame) -> list[str]:
    def place(rank: float, tied: bool) -> str:
        if math.isnan(rank):
            return "unranked"
        return INCONCLUSIVE if too_few(table) else f"{rank:.0f}" + " (tie)" * tied

    return list(map(place, table["rank"], table["tied"]))


def profile(results: pd.DataFrame, by: str) -> pd.DataFrame:
    """Dolan and Moré: the share of problems solved within each factor of the fastest time."""
    seconds = results["seconds"].where(results["solved"])
    ratios = seconds / seconds.groupby(results["problem"]).transform("min")
    factors = np.geomspace(1, 1.2 * max(2.0, ratios.max()), 200)
    return pd.concat(
        pd.DataFrame({
            by: name,
            "factor of the fastest time": factors,
            "problems solved (%)": 100 * (part.to_numpy()[:, None] <= factors).mean(axis=0),
        })
        for name, part in ratios.groupby(results[by])
    )  # fmt: skip


def leaders(table: pd.DataFrame, by: str, where: str) -> tuple[str, str]:
    """Who is fastest, and then by how much."""
    ranked = table.dropna(subset="rank")
    first = [method_name(name) for name in ranked.loc[ranked["rank"] == 1, by]]
    verdict = f"{listing(first, 4, ' and ' if len(first) == 2 else ', ')} tie for fastest."
    verdict = verdict if len(first) > 1 else f"{listing(first) or 'None'} is fastest."
    behind = (ranked[1:] if too_few(table) else ranked[ranked["rank"] > 1]).to_dict("records")
    sizes = [
        f"{method_name(row[by])} takes {estimate(row)}" for row in behind[:1] + behind[1:][-1:]
    ]
    best = method_name(ranked[by].iloc[0]) if len(ranked) else ""
    reason = f"{where}, {' and '.join(sizes)} as long as {best}." if sizes else f"{where}."
    if unranked := [method_name(name) for name in table.loc[table["rank"].isna(), by]]:
        reason += f" Unranked, for failing on most: {listing(unranked)}."
    return "Too few problems to tell." if too_few(table) else verdict, reason
