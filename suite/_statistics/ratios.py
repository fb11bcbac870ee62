"""The one way in which a ratio is formed, given an interval and judged."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .rounds import student

LEAST_SEEDS = 3
HIGHER, LOWER = "higher", "lower"
SAME, INCONCLUSIVE = "no measurable difference", "inconclusive"
_LEAST_NOISE = 0.02
_WIDEST_TIE = 1.25  # an interval that reaches further than this may hide a real difference
_SUMMARY = ["ratio", "low", "high", "bound", "seeds", "lost"]


def per_seed(
    frame: pd.DataFrame, by: str, top: str, bottom: str, keys: Sequence[str], column: str
) -> pd.DataFrame:
    """``top``'s value over ``bottom``'s, for each problem that both entered in one contest.

    A run that met its time limit enters with that limit, and ``bound`` says that the true ratio
    is over (1) or under (-1) the one given. After any other failure the ratio is NaN.
    """
    both = frame[frame[by] == top].merge(
        frame[frame[by] == bottom], on=[*keys, "seed", "contest"], suffixes=("_top", "_bottom")
    )
    values, cut_short = [], []
    for side in ("top", "bottom"):
        value = both[f"{column}_{side}"].where(both[f"outcome_{side}"] == "certified")
        limit = both[f"over_seconds_{side}"] * (1 if column == "seconds" else np.nan)
        values.append(value.fillna(limit))
        cut_short.append(limit.notna())
    noise = np.hypot(both["noise_top"], both["noise_bottom"]) if column == "seconds" else 0.0
    return both.assign(
        ratio=(values[0] / values[1]).mask(cut_short[0] & cut_short[1]),
        bound=cut_short[0].astype(int) - cut_short[1].astype(int),
        noise=noise,
    )


def over_seeds(seeds: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """For each group, the geometric mean of ``ratio`` with its 95% interval.

    ``seeds`` counts the ratios that went into it, and ``lost`` those that could not be formed.
    """
    # Pooled results may hold a problem twice, and it counts once: by its best measurement.
    seeds = seeds.assign(lost=seeds["ratio"].isna(), loose=seeds["bound"] != 0)
    seeds = seeds.sort_values(["lost", "loose", "noise"]).drop_duplicates([*keys, "seed"])
    records = [(*key, *_summary(part)) for key, part in seeds.groupby(list(keys))]
    table = pd.DataFrame(records, columns=[*keys, *_SUMMARY])
    return table.astype({"ratio": float, "low": float, "high": float})


def ratios(
    frame: pd.DataFrame,
    by: str,
    top: str,
    bottom: str,
    keys: Sequence[str],
    column: str = "seconds",
) -> pd.DataFrame:
    return over_seeds(per_seed(frame, by, top, bottom, keys, column), keys)


def _summary(seeds: pd.DataFrame) -> tuple[float, float, float, int, int, int]:
    known = seeds["ratio"].to_numpy(float) > 0
    logs, count = np.log(seeds["ratio"].to_numpy(float)[known]), int(known.sum())
    bounds = set(seeds["bound"].to_numpy()[known].tolist()) - {0}
    if not count or len(bounds) > 1:
        return math.nan, math.nan, math.nan, 0, 0, len(seeds)
    # Timing noise is part of the seeds' spread. It is also a floor, for seeds that agree by luck.
    noise = seeds["noise"].to_numpy(float)[known]
    timing = math.sqrt(np.nansum(noise**2)) / count
    if count > 1:
        half = max(student(count - 1) * logs.std(ddof=1) / math.sqrt(count), 1.96 * timing)
    else:
        half = 1.96 * float(noise[0]) or math.nan
    centre, bound = float(logs.mean()), bounds.pop() if bounds else 0
    low = 0.0 if bound < 0 else math.exp(centre - half)
    high = math.inf if bound > 0 else math.exp(centre + half)
    return math.exp(centre), low, high, bound, count, len(seeds) - count


def control_errors(frame: pd.DataFrame) -> "pd.Series[float]":
    """For each contest, how far the case entered twice was from itself, as a fraction."""
    control = frame[["contest", "control"]].dropna().drop_duplicates()["control"]
    return pd.Series(np.maximum(control, 1 / control) - 1, dtype=float)


def noise_level(frame: pd.DataFrame) -> float:
    """The error that nine controls in ten stayed within. Without a control it is not known."""
    errors = control_errors(frame)
    return math.inf if errors.empty else float(errors.quantile(0.9))


def verdicts(table: pd.DataFrame, noise: float) -> "pd.Series[str]":
    """Whether each ratio is above or below 1 by more than the noise, or neither, or unknown.

    ``noise`` is that of one contest, and falls as the root of the number averaged.
    """
    low, high = table["low"], table["high"]
    margin = 1 + (noise / table["seeds"].astype(float) ** 0.5).clip(lower=_LEAST_NOISE)
    unknown = (table["seeds"] < LEAST_SEEDS) | (table["lost"] > 0) | math.isinf(noise)
    narrow = (low > 1 / _WIDEST_TIE) & (high < _WIDEST_TIE)
    conditions = [unknown, low > margin, high < 1 / margin, narrow]
    chosen = np.select(conditions, [INCONCLUSIVE, HIGHER, LOWER, SAME], INCONCLUSIVE)
    return pd.Series(chosen, index=table.index, dtype=str)
