"""What two runs' times show, however they were measured."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from .alarms import Alarm, Slowdown
from .groups import GROUP, group_name, groups

# The normal distribution's 90% quantile. A slowdown that is this many standard errors beyond an
# alarm's threshold raises the alarm nine times in ten.
POWER_ERRORS = 1.28


class Estimate(NamedTuple):
    """One group's new time over its time in the base."""

    ratio: float
    low: float  # the end of its interval that decides an alarm
    high: float  # the end that decides a pass
    visible: float  # the least slowdown that would have raised an alarm nine times in ten


def estimates_table(estimates: Iterable[tuple[Iterable[Any], Estimate]]) -> pd.DataFrame:
    """A row for each pair of a group's key and its estimate."""
    records = [(*key, *estimate) for key, estimate in estimates]
    return pd.DataFrame(records, columns=[*GROUP, *Estimate._fields])


@dataclass(frozen=True)
class Timing:
    """The estimates for all groups, and the thresholds that they are held to."""

    table: pd.DataFrame  # from `estimates_table`
    alarm_above: float  # an alarm needs a group's ``low`` above this
    pass_below: float  # a pass needs every ``high`` below this
    visible_below: float  # and every ``visible`` below this
    how_measured: str  # a phrase for the summary

    @property
    def rules_out_slowdown(self) -> bool:
        return not self.table.empty and self._unsettled().empty

    def _unsettled(self) -> pd.DataFrame:
        table = self.table
        return table[(table["high"] >= self.pass_below) | (table["visible"] >= self.visible_below)]

    def alarms(self) -> Iterator[Alarm]:
        for group in groups(self.table[self.table["low"] > self.alarm_above]):
            yield Alarm("slower", group_name(group), Slowdown(group["ratio"].iloc[0]))

    def doubts(self) -> list[tuple[str, float]]:
        """The groups that stand in the way of a pass, each with the slowdown that it could hide.

        The largest comes first. There are none if an alarm has settled the question.
        """
        if any(self.alarms()):
            return []
        found = [
            (group_name(group), group[["high", "visible"]].to_numpy().max())
            for group in groups(self._unsettled())
        ]
        return sorted(found, key=lambda doubt: -doubt[1])
