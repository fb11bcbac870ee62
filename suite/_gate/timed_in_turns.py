"""How much slower one commit is than another, from passes in which the two took turns."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .._cases.case import Row
from .._statistics.rounds import midmean, pair_errors, student
from .groups import GROUP, group_key
from .timing import POWER_ERRORS, Estimate, Timing, estimates_table

# These are round numbers. docs/results.md has the error rates that were measured with them.
LEAST_SLOWDOWN = 1.05  # a smaller one is never an alarm
_MUST_RULE_OUT = 1.15  # to pass, a slowdown of this size must be ruled out in every group
_SUSPECT = 1.08  # a group whose interval reaches this far is measured further
_FALSE_ALARM_RATE = 0.002  # of one comparison, over all its groups
_ADAPTER_ALONE = "in the adapter"  # stands in the place of a mode


class _Pair(NamedTuple):
    """One case's row on each side."""

    base: Row
    new: Row


def took_turns(base: list[Row], new: list[Row]) -> bool:
    """Whether every row carries the stamp of one and the same paired run."""
    stamps = {row.get("duet") for row in (*base, *new)}
    return len(stamps) <= 1 and None not in stamps


def timing_in_turns(base: list[Row], new: list[Row]) -> Timing:
    return Timing(
        slowdowns(base, new),
        alarm_above=LEAST_SLOWDOWN,
        pass_below=_MUST_RULE_OUT,
        visible_below=_MUST_RULE_OUT,
        how_measured="with the two commits timed in turns",
    )


def slowdowns(base: Iterable[Row], new: Iterable[Row]) -> pd.DataFrame:
    """An `Estimate` for each group, from the cases that both sides certified and timed twice."""
    base_rows = {(group_key(row), row["seed"]): row for row in _with_adapters(base)}
    groups: dict[tuple[Any, ...], list[_Pair]] = {}
    for row in _with_adapters(new):
        key = group_key(row)
        base_row = base_rows.get((key, row["seed"]))
        if base_row is None:
            continue
        both_certified = base_row["status"] == row["status"] == "optimal"
        if both_certified and len(row["samples"]) > 1:
            groups.setdefault(key, []).append(_Pair(base_row, row))
    return estimates_table((key, _estimate(pairs, len(groups))) for key, pairs in groups.items())


def _with_adapters(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield each row, and then the time inside its adapter, as if that were a case."""
    for row in rows:
        yield row
        if "adapter_samples" in row:
            yield row | {"mode": _ADAPTER_ALONE, "samples": row["adapter_samples"]}


def open_groups(table: pd.DataFrame) -> set[tuple[Any, ...]]:
    """The keys of the groups that need more passes. After an alarm there are none.

    Those are the groups in which a slowdown that matters would not show, or seems to be there.
    """
    if (table["low"] > LEAST_SLOWDOWN).any():
        return set()
    in_doubt = (table["visible"] >= _MUST_RULE_OUT) | (table["high"] > _SUSPECT)
    keys = table.loc[in_doubt, GROUP].replace({"mode": {_ADAPTER_ALONE: "solve"}})
    return set(keys.itertuples(index=False, name=None))


def _estimate(pairs: list[_Pair], group_count: int) -> Estimate:
    """One group's slowdown: the midmean over the passes of the log ratio of the two sides.

    The interval is Student's. Its lower end has Bonferroni's correction for the number of groups,
    since an alarm in any one of them fails the gate. Its upper end is that of a 95% interval.
    """
    passes = min(len(row["samples"]) for pair in pairs for row in pair)
    logs = np.log([[row["samples"][:passes] for row in pair] for pair in pairs])
    times = np.exp(midmean(logs)).T  # over the seeds, which leaves the shape (passes, sides)
    base_times, new_times = times.T
    centre = float(midmean(np.log(new_times / base_times)))
    error = math.hypot(pair_errors(times)[0, 1], _iteration_error(pairs))
    degrees = passes - 1
    below = float(stdtrit(degrees, 1 - _FALSE_ALARM_RATE / group_count)) * error
    above = student(degrees) * error
    return Estimate(
        ratio=math.exp(centre),
        low=math.exp(centre - below),
        high=math.exp(centre + above),
        visible=LEAST_SLOWDOWN * math.exp(below + POWER_ERRORS * error),
    )


def _iteration_error(pairs: list[_Pair]) -> float:
    """The standard error, over the seeds, of the log ratio of the two sides' iterations.

    A change in rounding sends each seed down another path. That moves its time by chance, in a way
    that repeating the same seeds would never average out.
    """
    changes = np.log([pair.new["iterations"] / pair.base["iterations"] for pair in pairs])
    if len(changes) < 2:
        return 0.0
    return float(changes.std(ddof=1) / math.sqrt(len(changes)))
