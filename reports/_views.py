"""Ranking, profiles, scaling and convergence, for methods and for backends alike.

Each draws every entrant that the data allows, and its caption names the others.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from submodbench._cases.case import PAIRS, Row
from submodbench.problems._files.reading import counted

from ._blocks import Block, Plot, Table
from ._figures.facets import Panel, facets
from ._figures.rows import forest
from ._ranking import too_few
from ._sources import Setup
from ._statistics import PROBLEM, in_order, line_fit
from ._text import estimate, listing, method_name, tolerance

LEAST_FOR_A_PROFILE = 4  # problems
_MOST_PANELS = 8
_FITTED_SIZES = 4
_GAP, _SIZE = "relative gap", "size n"
_CLOCKS = {"seconds": "time (ms)", "iteration": "iterations", "oracle_calls": "oracle calls"}


def covering(groups: Mapping[Any, set[str]]) -> list[Any]:
    """Few keys whose groups hold every name. Of equals, the earlier is taken."""
    chosen, left = [], set[str]().union(*groups.values())
    while left:
        chosen.append(max(groups, key=lambda key: (len(groups[key] & left), len(groups[key]))))
        left -= groups[chosen[-1]]
    return chosen


def left_out(names: Iterable[str], why: str) -> str:
    shown = [method_name(name) for name in sorted(names)]
    return f" Not drawn, {why}: {listing(shown, 40)}." if shown else ""


def ranking_figure(title: str, tables: Mapping[str, pd.DataFrame], by: str, omitted: str) -> Plot:
    records = []
    for panel, table in tables.items():
        for place, row in enumerate(table.to_dict("records")):
            unranked, name = math.isnan(row["ratio"]), method_name(row[by])
            text = "unranked" if unranked else estimate(row) if place else "least time"
            text += f", solved {math.floor(100 * row['solved'])}%" * (row["solved"] < 1)
            label = name if unranked or too_few(table) else f"{row['rank']:.0f}. {name}"
            shown = {"panel": panel, "row": label, "name": row[by], "text": text}
            records.append(shown | {"value": row["ratio"], "low": row["low"], "high": row["high"]})
    caption = (
        "Geometric means of paired ratios, with 95% intervals. Those that cannot be told apart "
        f"share a place.{omitted}"
    )
    return forest(title, caption, pd.DataFrame(records), "time over the fastest's")


def profile_figure(title: str, profiles: Mapping[str, pd.DataFrame], by: str, omitted: str) -> Plot:
    axes = "factor of the fastest time", "problems solved (%)"
    panels = [Panel(name, frame, *axes, log="x") for name, frame in profiles.items()]
    caption = (
        "Dolan-Moré profiles: the share of problems that each solved within a factor of the "
        f"fastest time on that problem. Higher and further left is better.{omitted}"
    )
    return facets(title, caption, panels, by, "steps", across=3 if len(panels) == 6 else 2)


def scaling(setup: Setup, cases: pd.DataFrame, by: str) -> list[Block]:
    """Time and memory against n, and the exponents. ``cases`` are whole solves that ran."""
    other = "backend" if by == "method" else "method"
    cases = cases.sort_values("seconds").drop_duplicates([*PROBLEM, "method", "backend"])
    series = ["instance", "rtol", by] + [other] * (by == "backend")
    whole = cases.assign(timed=cases["seconds"].notna()).groupby([*series, "n"])["timed"]
    timed = cases[whole.transform("all")]
    timed = in_order(timed[timed.groupby(series)["n"].transform("nunique") > 1])
    parts = {}
    for key, family in timed.groupby(["instance"] + [other] * (by == "backend"), sort=False):
        tolerances = dict(list(family.groupby("rtol")))
        # The tightest that has most of the sizes, since methods differ least at a loose one.
        sizes = {rtol: part["n"].nunique() for rtol, part in tolerances.items()}
        fullest = sorted(tolerances, key=lambda rtol: sizes[rtol] < 0.7 * max(sizes.values()))
        for rtol in covering({rtol: set(tolerances[rtol][by]) for rtol in fullest}):
            words = [setup.title(str(key[0])), *map(method_name, map(str, key[1:]))]
            parts[", ".join([*words, f"accuracy {tolerance(rtol)}"])] = tolerances[rtol]
    if not parts:
        return [f"Nothing is drawn against n, since no {by} was timed at two sizes of an instance."]
    single = set(map(setup.title, cases["instance"])) - set(map(setup.title, timed["instance"]))
    omitted = left_out(set(cases[by]) - set(timed[by]), "for want of two sizes")
    omitted += left_out(single, "since they have one size")
    blocks: list[Block] = []
    for what, column, unit, label in (
        ("Time", "seconds", 1e3, "time (ms)"),
        ("Memory", "memory_bytes", 1e-6, "memory (MB)"),
    ):
        panels = [
            Panel(name, part.assign(**{label: unit * part[column], _SIZE: part["n"]}), _SIZE, label)
            for name, part in parts.items()
            if part[column].notna().any()
        ]
        drawn = {name for panel in panels for name in panel.frame.dropna(subset=label)[by]}
        caption = (
            "Medians, with bars that span the seeds; points are set slightly apart. A size at "
            f"which any seed had no certified answer is left out of that line.{omitted}"
            + left_out({n for part in parts.values() for n in part[by]} - drawn, "for want of data")
        )
        blocks += [
            facets(
                f"{what} against size",
                caption,
                panels[start : start + _MOST_PANELS],
                by,
                "sizes",
                2,
            )
            for start in range(0, len(panels), _MOST_PANELS)
        ]
    return [*blocks, _exponents(parts, by)]


def _exponents(parts: Mapping[str, pd.DataFrame], by: str) -> Block:
    records = []
    for panel, frame in parts.items():
        for name, part in frame.groupby(by):
            sizes = sorted(part["n"].unique())[-_FITTED_SIZES:]  # small n is all overhead
            if len(sizes) == _FITTED_SIZES:
                part = part[part["n"].isin(sizes)]
                slope = line_fit(part["n"].map(np.log), part["seconds"].map(np.log))[0]
                span = f"{sizes[0]} to {sizes[-1]}"
                records.append((panel, method_name(str(name)), span, round(slope, 2)))
    if not records:
        return f"No exponent is fitted to fewer than {_FITTED_SIZES} sizes."
    table = pd.DataFrame(records, columns=["problem", by, "n", "exponent"])
    return Table("Fitted exponents: time grows as n to this power", table, folded=True)


def convergence(setup: Setup, cases: pd.DataFrame, by: str) -> dict[str, list[Plot]]:
    """For each instance, the gap on its hardest problem among those with the most entrants."""
    keys = [*PROBLEM, "method", "backend"]
    traced = {
        tuple(row[key] for key in keys): row
        for row in setup.pooled.rows
        if row.get("trace") and row["mode"] == "solve"
    }
    found: dict[str, list[Plot]] = {}
    for name, family in in_order(cases.drop_duplicates(keys)).groupby("instance", sort=False):
        groups: dict[Hashable, dict[str, Row]] = {}
        hardest = family.sort_values(
            ["n", "rtol", "seed", "method"], ascending=[False, True, True, True]
        )
        for case in hardest.to_dict("records"):
            if row := traced.get(tuple(case[key] for key in keys)):
                problem = (*(case[key] for key in PROBLEM[1:]), case["method"] * (by == "backend"))
                groups.setdefault(problem, {})[case[by]] = row
        absent = set(family[by]) - {entrant for rows in groups.values() for entrant in rows}
        found[str(name)] = [
            _gaps(setup, groups[problem], by, left_out(absent, "since they record no iterations"))
            for problem in covering({problem: set(rows) for problem, rows in groups.items()})
        ]
    return found


def _gaps(setup: Setup, rows: Mapping[str, Row], by: str, omitted: str) -> Plot:
    parts = []
    for name, row in rows.items():
        trace = pd.DataFrame(row["trace"], dtype=float)
        if "oracle_calls" not in trace:  # in older rows, where it is known for these methods
            known = row["method"].partition("+")[0] in (*PAIRS, *PAIRS.values(), "away-fw", "wolfe")
            trace["oracle_calls"] = trace["iteration"] if known else math.nan
        upper, lower = trace["upper"].cummin(), trace["lower"].cummax()
        gap = ((upper - lower) / (abs(upper.iloc[-1]) or 1.0)).clip(lower=1e-16)
        trace[by], trace[_GAP], trace["seconds"] = name, gap, 1e3 * trace["seconds"]
        parts.append(trace.rename(columns=_CLOCKS))
    frame, case = pd.concat(parts), next(iter(rows.values()))
    uncounted = {name for name, part in frame.groupby(by) if not (part["oracle calls"] > 0).any()}
    unfinished = [
        f"{method_name(n)} ({row['status']})"
        for n, row in rows.items()
        if row["status"] != "optimal"
    ]
    clocks = [clock for clock in _CLOCKS.values() if (frame[clock] > 0).any()]
    caption = (
        f"{setup.instances[case['instance']][1] or case['instance']}; seed {case['seed']}. The gap "
        "is between the best bounds so far. An oracle call is one greedy vertex, or one prox."
        + f" Did not finish: {listing(unfinished, 40)}." * bool(unfinished)
        + left_out(map(str, uncounted), "against oracle calls, for want of a count")
        + omitted
    )
    title = f"Convergence: {setup.title(case['instance'])}"
    title += f", n = {case['n']}, to {tolerance(case['rtol'])}"
    title += f", {method_name(case['method'])}" * (by == "backend")
    return facets(title, caption, [Panel("", frame, clock, _GAP) for clock in clocks], by)


def described(setup: Setup, cases: pd.DataFrame) -> str:
    """Such as "20 problems of Graph cut, n = 10 to 100"."""
    problems = cases.drop_duplicates([*PROBLEM, "contest"])
    names, sizes = problems["instance"].unique(), sorted({problems["n"].min(), problems["n"].max()})
    where = setup.title(names[0]) if len(names) == 1 else counted(len(names), "instance")
    return f"{counted(len(problems), 'problem')} ({where}, n = {' to '.join(map(str, sizes))})"
