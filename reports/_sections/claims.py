"""The paper's claims, each judged by a stated rule."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._blocks import Section, Table
from .._sources import Setup
from .._statistics import backends_with_a_pair, line_fit, paired_ratios
from .._text import figure, listing, times
from .paper import experiments, nearest_size, with_optimum

_LEAST_SEEDS = 10
_HOLDS, _FAILS = "holds", "does not hold here"
Judged = tuple[int, bool, str]  # seeds, whether it holds, evidence


@dataclass
class _Evidence:
    """One backend's runs. ``rows`` and ``traces`` are at the size nearest the paper's."""

    all_sizes: pd.DataFrame
    rows: pd.DataFrame
    traces: pd.DataFrame


def _ratio(
    column: str, top: str, bottom: str, rule: Callable[["pd.Series[float]"], object]
) -> Callable[[_Evidence], Judged]:
    def judge(evidence: _Evidence) -> Judged:
        ratios = paired_ratios(evidence.rows, column, "method", top, bottom, ["seed"])["ratio"]
        spread = f"{figure(float(ratios.min()))} to {figure(float(ratios.max()))}"
        return len(ratios), bool(rule(ratios)), f"{times(ratios.median())} ({spread})"

    return judge


def _mostly_above_one(ratios: "pd.Series[float]") -> bool:
    return bool((ratios > 1).mean() >= 0.9)  # with ten seeds, a sign test at about 1%


def _bounded(evidence: _Evidence) -> Judged:
    rows = evidence.all_sizes[evidence.all_sizes["method"] == "l-km"]
    most = rows.groupby("n")["max_vertices"].max()
    text = "; ".join(f"at most {held:.0f} at n = {n}" for n, held in most.items())
    return rows["seed"].nunique(), bool((most <= most.index + 1).all()), text


def _linear(evidence: _Evidence) -> Judged:
    traces = evidence.traces[evidence.traces["method"] == "l-km"]
    # The theorem bounds the lower bound's error, and allows the much faster fall at the start.
    late = 5 * traces["iteration"] > traces.groupby("seed")["iteration"].transform("max")
    traces = traces[late & (traces["optimum"] > traces["lower"])]
    runs = traces.assign(error=np.log(traces["optimum"] - traces["lower"])).groupby("seed")
    lines = [line_fit(run["iteration"], run["error"]) for _, run in runs]
    fits = pd.DataFrame(lines, columns=["slope", "fit"], dtype=float)
    rate, fit = float(np.exp(fits["slope"].median())), float(fits["fit"].median())
    text = f"the error is multiplied by {figure(rate)} an iteration (R squared {figure(fit)})"
    return len(fits), bool((fits["slope"] < 0).all() and fit >= 0.8), text


def _agree(evidence: _Evidence) -> Judged:
    steps = paired_ratios(
        evidence.traces, "lower", "method", "l-km", "l-fcfw", ["seed", "iteration"]
    )
    same = ((steps["ratio"] - 1).abs() <= 1e-9).groupby(steps["seed"]).all()
    return len(same), bool(same.all()), f"equal at every step on {same.sum()} of {len(same)} seeds"


def _better_solutions(evidence: _Evidence) -> Judged:
    rows = evidence.rows.assign(error=evidence.rows["optimum"] - evidence.rows["lower"])
    both = paired_ratios(rows, "error", "method", "away-fw", "l-fcfw", ["seed"])
    wins = both["error_top"] > both["error_bottom"]
    return len(both), bool(wins.mean() >= 0.9), f"higher on {wins.sum()} of {len(wins)} seeds"


_CLAIMS: list[tuple[str, str, Callable[[_Evidence], Judged]]] = [
    ("L-KM holds at most n + 1 vertices", "in every run", _bounded),
    (
        "L-KM needs far less memory than OSM",
        "OSM holds a median of twice the vertices or more",
        _ratio("max_vertices", "osm", "l-km", lambda ratios: ratios.median() >= 2),
    ),
    (
        "L-KM takes about as many iterations",
        "the median of L-KM's over OSM's is within 0.8 and 1.25",
        _ratio("iterations", "l-km", "osm", lambda ratios: 0.8 <= ratios.median() <= 1.25),
    ),
    (
        "L-KM takes less time than OSM",
        "OSM's time over L-KM's exceeds 1 on 90% of seeds",
        _ratio("seconds", "osm", "l-km", _mostly_above_one),
    ),
    (
        "L-FCFW is faster than FCFW",
        "FCFW's time over L-FCFW's exceeds 1 on 90% of seeds",
        _ratio("seconds", "fcfw", "l-fcfw", _mostly_above_one),
    ),
    (
        "Convergence is linear",
        "after the first fifth of a run, the log error of L-KM's lower bound falls along a line, "
        "with a median R squared of 0.8 or more",
        _linear,
    ),
    (
        "Primal and dual iterates agree",
        "L-KM's and L-FCFW's lower bounds match to 1e-9; one tie broken differently parts them, "
        "and on native they share their arithmetic",
        _agree,
    ),
    (
        "Better solutions than away-step FW",
        "at the same gap, L-FCFW's dual value is higher on 90% of seeds",
        _better_solutions,
    ),
]


def section(setup: Setup) -> Section | None:
    found = experiments(setup)
    if found is None:
        return None
    source, traces = found[0], with_optimum(*found)
    n, rtol = nearest_size(traces, 100), traces["rtol"].iloc[0]
    rows = source.certified
    rows = with_optimum(source, rows[(rows["instance"] == "paper") & (rows["rtol"] == rtol)])
    opening = (
        f"On the paper's instance at n = {n} and rtol {rtol:g}, from {source.label}. A verdict "
        f"needs {_LEAST_SEEDS} seeds. Ratios are medians, with their range."
    )
    result, summaries = Section("The paper's claims", [opening]), []
    for backend in backends_with_a_pair(traces):
        own = rows[(rows["backend"] == backend) | (rows["method"] == "away-fw")]
        steps = traces[(traces["backend"] == backend) & (traces["n"] == n)]
        table = _verdicts(_Evidence(own, own[own["n"] == n], steps))
        result.blocks.append(Table(f"Verdicts on {backend}", table))
        judged = table[table["verdict"].isin([_HOLDS, _FAILS])]
        if not judged.empty:
            summaries.append(f"{(judged['verdict'] == _HOLDS).sum()} of {len(judged)} on {backend}")
    if summaries:
        result.findings.append(("The paper's claims", f"These hold here: {listing(summaries)}."))
    return result


def _verdicts(evidence: _Evidence) -> pd.DataFrame:
    records = []
    for claim, rule, judge in _CLAIMS:
        seeds, holds, text = judge(evidence)
        verdict = "too few seeds" if seeds < _LEAST_SEEDS else _HOLDS if holds else _FAILS
        records.append((claim, verdict if seeds else "not run", text if seeds else "", seeds, rule))
    return pd.DataFrame(records, columns=["claim", "verdict", "evidence", "seeds", "rule"])
