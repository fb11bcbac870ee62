"""How much slower one run is than another that was made at a different time.

The machine's speed drifts between such runs, and only the calibration loop links them. So the
noise is estimated from the results themselves, in three ways, and the largest estimate counts.
A case's *change* is the logarithm of its new time over its time in the base.
"""

import math

import numpy as np
import pandas as pd

from .._cases.case import Row
from .._storage.results import relative_times
from .groups import GROUP, groups
from .timing import POWER_ERRORS, Estimate, Timing, estimates_table

# These are round numbers.
_LEAST_SLOWDOWN = 1.25  # a smaller one is never an alarm, and to pass the data must rule it out
_LEAST_SLOWDOWN_ON_OTHER_CPU = 2.0  # the calibration loop follows another processor only roughly
_MUST_BE_VISIBLE = 1.5  # to pass, a slowdown of this size must have been certain to show
_ALARM_ERRORS = 4  # the standard errors by which a slowdown must stand out
_PASS_ERRORS = 2  # the standard errors that are added to a ratio before it may pass
_LEAST_GROUPS = 8  # fewer say too little about their own spread
_MOST_GROUPS = 2000  # bounds the memory for the distances between every two

# Each turns a quantile of the distance between two normal values into their standard deviation:
# 1 / (sqrt(2) z), where z is the normal distribution's quantile at 3/4, or at 5/8.
_MEDIAN_DISTANCE_TO_DEVIATION = 1.05
_QUARTILE_DISTANCE_TO_DEVIATION = 2.22


def timing_apart(cases: pd.DataFrame, base: list[Row], new: list[Row]) -> Timing:
    """Compare the times of ``cases``, which both runs certified. The rows supply their repeats."""
    calibrated = (cases["relative_time"].notna() & cases["relative_time_base"].notna()).any()
    column = "relative_time" if calibrated else "seconds"
    change = np.log(cases[column] / cases[f"{column}_base"])
    timed = cases.assign(change=change).dropna(subset="change")

    noise = max(_spread_over_seeds(timed), _spread_over_repeats(base), _spread_over_repeats(new))
    shared_noise = _spread_over_groups(timed)
    cpus = {row.get("environment", {}).get("cpu") for row in (*base, *new)}
    least = _LEAST_SLOWDOWN_ON_OTHER_CPU if len(cpus) > 1 else _LEAST_SLOWDOWN
    table = estimates_table(
        (group[GROUP].iloc[0], _estimate(group, noise, shared_noise, least))
        for group in groups(timed)
    )
    calibration = "after calibration" if calibrated else "without calibration"
    how = f"from separate runs {calibration}; one case's noise is {math.expm1(noise):.0%}"
    return Timing(
        table,
        alarm_above=1.0,
        pass_below=_LEAST_SLOWDOWN,
        visible_below=_MUST_BE_VISIBLE,
        how_measured=how,
    )


def _estimate(group: pd.DataFrame, noise: float, shared_noise: float, least: float) -> Estimate:
    """One group's median change. More seeds reduce ``noise``, but not ``shared_noise``.

    Each group has a threshold of its own. ``low`` is the ratio over that, so above 1 is an alarm.
    """
    ratio = math.exp(group["change"].median())
    error = max(noise / math.sqrt(len(group)), shared_noise)
    threshold = max(least, math.exp(_ALARM_ERRORS * error))
    return Estimate(
        ratio=ratio,
        low=ratio / threshold,
        high=ratio * math.exp(_PASS_ERRORS * error),
        visible=threshold * math.exp(POWER_ERRORS * error),
    )


def _spread_over_seeds(timed: pd.DataFrame) -> float:
    """A robust standard deviation of a case's change, from pairs of seeds that should agree."""
    distances = timed.groupby(GROUP)["change"].diff().dropna().abs()
    if distances.empty:
        return 0.0
    return _MEDIAN_DISTANCE_TO_DEVIATION * float(distances.median())


def _spread_over_repeats(rows: list[Row]) -> float:
    """The standard deviation of a typical case's change, if both runs repeat as this one does.

    With one seed, a case's repeats are the only evidence of its noise.
    """
    spreads = []
    for row in rows:
        samples = relative_times(row)
        if len(samples) > 1:
            # A change is the difference of two runs' means, so it has twice the variance of one.
            spreads.append(np.log(samples).std(ddof=1) * math.sqrt(2 / len(samples)))
    return float(np.median(spreads)) if spreads else 0.0


def _spread_over_groups(timed: pd.DataFrame) -> float:
    """The standard deviation of the noise that a group's seeds share, by Rousseeuw and Croux's Qn.

    It looks only at the closest quarter of pairs of groups, so real slowdowns do not inflate it.
    """
    medians = timed.groupby(GROUP)["change"].median().to_numpy()[:_MOST_GROUPS]
    if len(medians) < _LEAST_GROUPS:
        return 0.0
    distances = np.abs(medians[:, None] - medians)[np.triu_indices(len(medians), 1)]
    return _QUARTILE_DISTANCE_TO_DEVIATION * float(np.quantile(distances, 0.25))
