"""What an alarm is, and the alarms that do not depend on a clock.

The frames here have a row for each case: the new run's columns, and beside them the base's with
the suffix ``_base``.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from .groups import group_name, groups

Regression = Literal[
    "lost certificate",
    "different problem",
    "different optimum",
    "more iterations",
    "more vertices",
    "slower",
]

_COUNTS: dict[str, Regression] = {"iterations": "more iterations", "max_vertices": "more vertices"}
# These are round numbers.
_LEAST_GROWTH = 1.05  # a smaller rise in a count is never an alarm
_GROWTH_ERRORS = 2  # the standard errors by which a mean rise must stand out
_BOUNDS_RTOL = 1e-9  # the distance between two runs' bounds that is put down to rounding
_BOUNDS_ATOL = 1e-12
# A case that took over this share of its time limit may meet the limit next time by drift alone.
_HOVERING_SHARE = 0.5


class Growth(NamedTuple):
    """A count's mean over the seeds, in each run."""

    base: float
    new: float


class Slowdown(NamedTuple):
    """The new run's time over the base's."""

    ratio: float


Evidence = str | Growth | Slowdown


class Alarm(NamedTuple):
    """One reason for the gate to fail."""

    regression: Regression
    group: str
    evidence: Evidence


def hovers(cases: pd.DataFrame) -> "pd.Series[bool]":
    """Whether a case met its time limit in the new run, after coming close to it in the base."""
    is_close = cases["seconds_base"] > _HOVERING_SHARE * cases["over_seconds"]
    return (cases["status"] == "time_limit") & is_close


def lost_certificates(cases: pd.DataFrame) -> Iterator[Alarm]:
    """Among cases that the base certified, those that failed, were skipped or are missing."""
    for group in groups(cases[(cases["outcome"] != "certified") & ~hovers(cases)]):
        first = group.iloc[0]
        why = "not in the new run" if pd.isna(first["status"]) else first["reason"]
        seeds = group["seed"].tolist()
        yield Alarm("lost certificate", group_name(group), f"seeds {seeds}: {why}")


def different_answers(cases: pd.DataFrame) -> Iterator[Alarm]:
    """Among cases that both runs certified, those whose problem or optimum has changed."""
    other_problem = cases["fingerprint"] != cases["fingerprint_base"]
    for group in groups(cases[other_problem]):
        evidence = "the instance's fingerprint has changed"
        yield Alarm("different problem", group_name(group), evidence)

    above = cases["lower"] - cases["upper_base"]
    below = cases["lower_base"] - cases["upper"]
    rounding = _BOUNDS_RTOL * cases["upper"].abs() + _BOUNDS_ATOL
    disjoint = np.maximum(above, below) > rounding
    for group in groups(cases[~other_problem & disjoint]):
        yield Alarm("different optimum", group_name(group), "the two runs' bounds do not overlap")


def grown_counts(cases: pd.DataFrame) -> Iterator[Alarm]:
    """Among cases that both runs certified, those that need more iterations or vertices."""
    for group in groups(cases):
        for column, regression in _COUNTS.items():
            base = group[f"{column}_base"]
            new = group[column]
            if _has_grown(base, new):
                yield Alarm(regression, group_name(group), Growth(base.mean(), new.mean()))


def _has_grown(base: "pd.Series[float]", new: "pd.Series[float]") -> bool:
    """Whether a count rose on every seed, or on average and by more than its spread explains.

    A change in rounding moves single seeds either way, so the mean alone would not do.
    """
    changes = pd.Series(np.log(new.clip(lower=1) / base.clip(lower=1))).dropna()
    error = changes.std() / math.sqrt(len(changes)) if len(changes) > 1 else 0.0
    least = math.log(_LEAST_GROWTH)
    on_average = changes.mean() > max(least, _GROWTH_ERRORS * error)
    on_every_seed = changes.min() > least
    return bool(on_average or on_every_seed)
