"""The project's speed targets, judged from the runs of ``make rivals`` and from `probes`."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from .._storage.results import load_results
from . import probes

Line = tuple[str, str, str, str]  # what, target, measured, verdict
_RIVALS = {
    ("paper", 100, 1e-5, "textbook"): 25,
    ("paper", 1000, 1e-5, "textbook"): 250,
    ("paper", 100, 1e-9, "cvxpy"): 50,
    ("paper", 190, 1e-9, "cvxpy"): 500,
    ("denoise", 128**2, 1e-9, "cvxpy"): 10,
    ("sparse-cut", 5000, 1e-9, "cvxpy"): 10,
    ("denoise", 256**2, 1e-7, "prox-tv"): 1,
}


def table(folder: Path) -> str:
    lines = [
        ("what", "target", "measured", "met"),
        ("---",) * 4,
        *_against_rivals(load_results(folder / "rivals")),
        _auto(load_results(folder / "zoo")),
        *_adapters(load_results(folder / "adapters")),
        *_probed(),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _line(what: str, value: float, least: float = 0, most: float = 0, unit: str = "x") -> Line:
    shown = f"{value:,.0f}{unit}" if value >= 1000 else f"{value:.3g}{unit}"
    if not least and not most:
        return what, "", shown, ""
    met = value >= least if least else value <= most
    target = f"at {'least' if least else 'most'} {least or most:g}{unit}"
    return what, target, shown, "yes" if met else "**no**"


def _against_rivals(frame: pd.DataFrame) -> Iterator[Line]:
    keys = ["instance", "n", "rtol"]
    both = frame[frame["backend"] == "own"].merge(
        frame[frame["backend"] != "own"], on=[*keys, "seed"], suffixes=("", "_ours")
    )
    for key, part in both[both["status"] != "unsupported"].groupby([*keys, "method"]):
        name, n, rtol, rival = key
        what = f"`{part['method_ours'].iloc[0]}` against {rival}: `{name}`, n = {n}, rtol {rtol:g}"
        ratios = (part["seconds"] / part["seconds_ours"]).dropna()
        if ratios.empty:
            yield what, "", f"no ratio: {part['reason'].iloc[0]}", ""
        else:
            seeds = f" ({len(ratios)} of {len(part)} seeds)" * (len(ratios) < len(part))
            yield _line(what + seeds, ratios.median(), _RIVALS.get(key, 0))  # type: ignore[arg-type]


def _auto(frame: pd.DataFrame) -> Line:
    times = frame.pivot_table(index=["instance", "seed"], columns="method", values="seconds")
    ratios = times.rdiv(times["auto"].fillna(float("inf")), axis=0).drop(columns="auto")
    worst = ratios.groupby("instance").median().max(axis=1)
    what = (
        f"`auto` over our best other method, worst of {len(worst)} instances (`{worst.idxmax()}`)"
    )
    return _line(what, worst.max(), most=1.5)


def _adapters(frame: pd.DataFrame) -> Iterator[Line]:
    times = frame.pivot_table(index=["method", "seed"], columns="backend", values="seconds")
    for name in frame["backend"].unique():
        if not name.startswith("qpsolvers:"):
            pair = times.reindex(columns=[name, f"qpsolvers:{name}"])
            ratios = (pair.iloc[:, 1] / pair.iloc[:, 0]).groupby("method").median()
            what = f"`{name}` against cold qpsolvers, the worse of the two forms"
            if ratios.isna().any():
                yield what, "", "no ratio: one side missed the residual limit", ""
            else:
                yield _line(what, ratios.min(), least=1)


def _probed() -> Iterator[Line]:
    for n in (100, 1000, 2000):
        what = f"`l-km` over its floor: `paper`, n = {n}"
        yield _line(what, probes.over_floor(n), most=1.3 * (n >= 1000))
    for name in probes.ORACLES:
        cost, slower, larger, reference = probes.oracle_scaling(name)
        yield _line(f"{name} oracle at 10^6 over one argsort and one pass", cost, most=3)
        yield _line(
            f"{name} oracle, time at 10^6 over 10^5 (that pass: {reference:.0f}x)", slower, most=15
        )
        yield _line(f"{name} oracle, memory at 10^6 over 10^5", larger, most=15)
    small, large = map(probes.numbers_per_entry, (10_000, 100_000))
    yield _line("`l-km`, diagonal Q: numbers stored over n x vertices, n = 10^4", small)
    yield _line("the same at n = 10^5, over that at 10^4", large / small, most=1.5)
    for name, n in (("projection", 10**6), ("denoise", 1024**2)):
        seconds, peak = probes.large_solve(name, n)
        what = f"`auto` certifies `{name}`, n = {n}, rtol 1e-9, in {seconds:.2g} s: process peak"
        yield _line(what, peak / 1e9, most=1, unit=" GB")
    for what, seconds in probes.first_answers().items():
        yield _line(what, seconds, most=0.3 * ("--help" in what), unit=" s")
