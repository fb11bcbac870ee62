"""asv's series over commits, and the steps in them."""

import ast
import itertools
import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._commits import Commits

SERIES = ["grid", "what", "instance", "method"]
TIME, ALL, EVERYWHERE = "time", "all methods", "every instance"
_TRACKS = {"relative_time": TIME, "iterations": "iterations", "max_vertices": "vertices"}
# The least step that is believed, and the same where the hardware changed at that commit.
_LEAST = {TIME: 1.12, "iterations": 1.1, "vertices": 1.1}
_ON_NEW_HARDWARE = 1.25
_LEAST_FOR_ALL = 1.3  # the calibration loop is no perfect stand-in for a solve
_WINDOW = 3


@dataclass
class History:
    """One of asv's machines. ``changes`` has, for each series and commit, the logarithm of its
    ratio to the commit before; for times, less the change that all the series share.
    """

    commits: pd.DataFrame  # commit, subject, hardware, new_hardware; oldest first
    changes: pd.DataFrame  # the columns of SERIES, place, change
    url: str


def read_history(files: list[Path], url: str | None) -> History | None:
    """From one machine's result files, oldest first."""
    git, commits, values = Commits(files[0].parents[1]), [], []
    for path in files:
        try:
            document = json.loads(path.read_bytes())
            commit, machine, found = document["commit_hash"], document["params"], _values(document)
        except (ValueError, KeyError, TypeError):
            continue  # a damaged file sorts last, where it is reported
        if found:
            hardware = (
                f"{machine.get('cpu') or 'unrecorded'}, {machine.get('num_cpu') or '?'} cores"
            )
            values.append(found)
            commits.append((commit, git.subjects.get(commit, ""), hardware))
    records = [
        (*key[:4], place, math.log(value / before[key]))
        for place, (before, after) in enumerate(itertools.pairwise(values), 1)
        for key, value in after.items()
        if key in before
    ]
    if not records:
        return None
    table = pd.DataFrame(commits, columns=["commit", "subject", "hardware"])
    table["new_hardware"] = table["hardware"].ne(table["hardware"].shift()) & (table.index > 0)
    cells = pd.DataFrame(records, columns=[*SERIES, "place", "change"])
    changes = cells.groupby([*SERIES, "place"], as_index=False).agg(change=("change", "mean"))
    return History(table, _without_drift(changes, table), git.url if url is None else url)


def _values(document: dict[str, Any]) -> dict[tuple[Any, ...], float]:
    """The version is part of a key, so no change is read across one of workload or rules."""
    values = {}
    for name, stored in document["results"].items():
        columns = dict(zip(document["result_columns"], stored, strict=False))
        found = re.search(r"\.Track(\w+)\.track_(\w+)", name)
        if found and found[2] in _TRACKS and str(columns.get("version")).startswith("rules"):
            axes = [list(map(ast.literal_eval, axis)) for axis in columns["params"]]
            for cell, value in zip(itertools.product(*axes), columns["result"] or [], strict=False):
                if value and value > 0:
                    values[found[1], _TRACKS[found[2]], *cell, columns["version"]] = value
    return values


def _without_drift(changes: pd.DataFrame, commits: pd.DataFrame) -> pd.DataFrame:
    """What the times of a grid share is mostly the machine, and so is what those of one instance
    share beyond it, since only they were timed in turns. Each becomes a series of its own, which
    stands still where the hardware changed.
    """
    parts = []
    for keys in (["grid", "place"], ["grid", "place", "instance"]):
        timed = changes[changes["what"] == TIME]
        timed = timed[timed.groupby(keys)["change"].transform("count") > 2]
        shared = timed.groupby(keys)["change"].transform(lambda part: np.median([0, *part]))
        changes.loc[timed.index, "change"] -= shared
        common = timed.assign(change=shared, method=ALL).drop_duplicates(keys)
        common.loc[commits["new_hardware"].to_numpy()[common["place"]], "change"] = 0.0
        parts.append(common if "instance" in keys else common.assign(instance=EVERYWHERE))
    return pd.concat([changes, *parts], ignore_index=True)


def steps(history: History) -> pd.DataFrame:
    """A change that stands out from the noise, and that neither undoes nor is undone at once."""
    records, count = [], len(history.commits)
    sizes = history.changes.assign(size=history.changes["change"].abs())
    noise = sizes.groupby(["grid", "what", sizes["method"] == ALL])["size"].median()
    for key, part in history.changes.groupby(SERIES):
        grid, what, _, method = map(str, key)
        change = part.set_index("place")["change"].reindex(range(count), fill_value=0.0)
        level = change.cumsum().to_numpy()
        for place in part["place"]:
            least = _LEAST_FOR_ALL if method == ALL else _LEAST[what]
            least = max(least, _ON_NEW_HARDWARE * history.commits["new_hardware"][place])
            limit = max(math.log(least), 8 * noise[grid, what, method == ALL])
            before, after = level[max(place - _WINDOW, 0) : place], level[place : place + _WINDOW]
            # Of two commits, the one nearer the other side decides, so that a spike is no step.
            sign = math.copysign(1, change[place])
            size = _nearer(sign * after) + _nearer(-sign * before)
            if min(abs(change[place]), size) > limit:
                records.append((place, *key, sign * size, place < count - 1))
    return pd.DataFrame(records, columns=["place", *SERIES, "size", "confirmed"])


def _nearer(levels: np.ndarray) -> float:
    return float(np.sort(levels)[(len(levels) - 1) // 2])
