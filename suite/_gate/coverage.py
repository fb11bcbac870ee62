"""What a comparison of two runs looked at, and what it did not."""

from dataclasses import dataclass

import pandas as pd

from .._cases.case import OUR_METHODS
from ..problems._instances import FAMILIES
from .alarms import hovers

_MODE_NAMES = {
    "solve": "whole solves",
    "warm": "replays of subproblems",
    "cold": "replays of subproblems",
    "set": "set minimisation",
}
_NEVER_TIMED = ["building problems", "reading files"]


@dataclass(frozen=True)
class Coverage:
    """The cases that were compared or left out, and the parts of the product that had no case."""

    compared: pd.DataFrame
    left_out: pd.DataFrame  # with the column ``why``
    unseen: list[str]


def coverage(cases: pd.DataFrame) -> Coverage:
    """``cases`` are those of either run, with the base's columns under the suffix ``_base``."""
    in_base = cases["outcome_base"] == "certified"
    compared = cases[in_base & (cases["outcome"] == "certified")]
    why = ("in the base, " + cases["status_base"].fillna("not run")).where(~in_base)
    why = why.mask(in_base & hovers(cases), "at the time limit in both runs")
    left_out = cases.assign(why=why).dropna(subset="why")

    seen_modes = set(compared["mode"].map(_MODE_NAMES))
    unseen = [name for name in OUR_METHODS if name not in set(compared["method"])]
    if lacking := len(FAMILIES.keys() - set(compared["instance"])):
        unseen.append(f"{lacking} of the {len(FAMILIES)} named instances")
    unseen += [mode for mode in dict.fromkeys(_MODE_NAMES.values()) if mode not in seen_modes]
    if not compared.empty:
        unseen.append(f"n over {compared['n'].max():,}")
    return Coverage(compared, left_out, unseen + _NEVER_TIMED)
