"""Summaries that several sections share."""

import numpy as np
import pandas as pd

from submodbench._cases.case import PAIRS
from submodbench._statistics.ratios import noise_level, over_seeds, per_seed, verdicts

PROBLEM = ["instance", "n", "seed", "rtol"]
CELL = ["instance", "backend", "n", "rtol"]
_FIRST = ["paper", "cut", "coverage", "matroid"]


def judged(
    frame: pd.DataFrame, by: str, top: str, bottom: str, keys: list[str], column: str = "seconds"
) -> pd.DataFrame:
    """Ratios with their intervals and verdicts. Times are held to their own contests' controls."""
    seeds = per_seed(frame, by, top, bottom, keys, column)
    table = over_seeds(seeds, keys)
    timed = column.endswith("seconds")
    noise = noise_level(frame[frame["contest"].isin(seeds["contest"])]) if timed else 0.0
    return table.assign(verdict=verdicts(table, noise))


def in_order(table: pd.DataFrame) -> pd.DataFrame:
    """The four main families first."""
    places = table["instance"].map(lambda name: _FIRST.index(name) if name in _FIRST else 9)
    return table.iloc[np.argsort(places.to_numpy(), kind="stable")].reset_index(drop=True)


def backends_with_a_pair(frame: pd.DataFrame) -> list[str]:
    """Those that ran a limited-memory method and its partner, native first."""
    ran = {str(name): set(part["method"]) for name, part in frame.groupby("backend")}
    paired = [name for name in ran if any({*pair} <= ran[name] for pair in PAIRS.items())]
    return sorted(paired, key=lambda name: (name != "native", name))


def shifted_geometric_mean(values: "pd.Series[float]", shift: float) -> float:
    return float(np.exp(np.log(values + shift).mean()) - shift)


def line_fit(x: "pd.Series[float]", y: "pd.Series[float]") -> tuple[float, float]:
    """The least-squares slope, and R squared."""
    if x.nunique() < 2 or y.nunique() < 2:
        return float("nan"), float("nan")
    return float(np.polyfit(x, y, 1)[0]), float(np.corrcoef(x, y)[0, 1] ** 2)
