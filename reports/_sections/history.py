"""Performance over commits, with each step named."""

import numpy as np
import pandas as pd

from submodbench.problems._files.reading import counted

from .._blocks import Answer, Plot, Section, Table
from .._figures.commits import over_commits
from .._history import ALL, EVERYWHERE, TIME, History, steps
from .._sources import Setup
from .._text import listing, method_name, times

_OPENING = (
    "Times are in units of a fixed loop timed beside them, and a method is then compared with the "
    "others of its run, so that a series survives a change of runner. A step is a change of over "
    "12% in time or 10% in a count that stands out from the noise and lasts. Where the workload "
    "or the measuring rules changed, no step is read."
)
_MOST_DRAWN = 40


def section(setup: Setup) -> Section | None:
    history = setup.history
    if history is None:
        return None
    table = _steps(history)
    lines = [
        f"{c} changed {m}'s {w} by {f}" for c, m, w, f in table.iloc[::-1, [0, 2, 3, 4]].values
    ]
    verdict = (
        f"{counted(len(table), 'step') if lines else 'No step'} in {len(history.commits)} commits."
    )
    answer = Answer("What changed?", verdict, f"{listing(lines, 2, '; ')}." * bool(lines))
    result = Section("History over commits", [_OPENING], answers=[answer])
    links = {
        commit[:8]: history.url + commit for commit in history.commits["commit"] if history.url
    }
    result.blocks.append(verdict if table.empty else Table("Steps", table, links=links))
    result.blocks.append(_figure(history, set(table["commit"])))
    commits = history.commits.assign(commit=history.commits["commit"].str[:8])
    shown = commits[["commit", "subject", "hardware"]].iloc[::-1]
    result.blocks.append(Table("Every measured commit, and its runner", shown, True, links))
    return result


def _steps(history: History) -> pd.DataFrame:
    records = []
    found = steps(history)
    for _, part in found.groupby(["place", "method", "what", found["size"] > 0]):
        step = part.iloc[0]
        commit = history.commits.iloc[step["place"]]
        notes = ["no later commit confirms it yet"] * (not step["confirmed"])
        notes += ["the hardware changed here too"] * bool(commit["new_hardware"])
        records.append((
            commit["commit"][:8], commit["subject"], method_name(step["method"]), step["what"],
            times(float(f"{np.exp(part['size'].mean()):.2f}")),
            listing(dict.fromkeys(part["instance"].str.partition(":")[0])), "; ".join(notes),
        ))  # fmt: skip
    columns = ["commit", "subject", "method", "what", "factor", "on", "note"]
    return pd.DataFrame(records, columns=columns)


def _figure(history: History, marked: set[str]) -> Plot:
    changes = history.changes
    changes = changes[(changes["method"] != ALL) | (changes["instance"] == EVERYWHERE)]
    means = changes.groupby(["what", "method", "place"])["change"].mean()
    wide = means.unstack(["what", "method"]).reindex(history.commits.index).fillna(0.0)
    levels = np.exp(wide.tail(_MOST_DRAWN).cumsum() - wide.tail(_MOST_DRAWN).iloc[0])
    frame = pd.DataFrame(levels).rename_axis("place").melt(ignore_index=False, value_name="level")
    frame = frame.reset_index()
    frame["commit"] = frame["place"].map(history.commits["commit"].str[:8])
    frame = frame.sort_values("what", key=lambda what: what != TIME, kind="stable")
    caption = (
        f"The last {frame['place'].nunique()} measured commits, as geometric means over instances, "
        'against the first of them. Dotted lines mark steps. "All methods" is the change in time '
        "that they share, which is taken out of each one's own line."
    )
    return over_commits("Each method, commit by commit", caption, frame, marked)
