"""Summaries that several sections share."""

import numpy as np
import pandas as pd

PROBLEM = ["instance", "n", "seed", "rtol"]
PAIRS = {"l-km": "osm", "l-fcfw": "fcfw"}


def paired_ratios(
    frame: pd.DataFrame, column: str, by: str, top: str, bottom: str, keys: list[str]
) -> pd.DataFrame:
    """``top``'s value over ``bottom``'s, wherever both have one for the same ``keys``."""
    sides = [frame.loc[frame[by] == name, [*keys, column]].dropna() for name in (top, bottom)]
    both = sides[0].merge(sides[1], on=keys, suffixes=("_top", "_bottom"))
    return both.assign(ratio=both[f"{column}_top"] / both[f"{column}_bottom"])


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
