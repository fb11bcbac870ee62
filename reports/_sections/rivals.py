"""Our methods beside other people's solvers."""

import pandas as pd

from .._blocks import Section, Table
from .._plots import dots
from .._sources import Setup, Source
from .._statistics import judged
from .._text import estimate

_KEYS = ["instance", "n", "rtol", "mode"]
_RATIO = "its time over ours (95% interval)"
_SHOWN = ["ours", "our time (ms)", "rival", "its time (ms)", _RATIO, "certified", "otherwise"]


def _matches(source: Source) -> pd.DataFrame:
    """The rows of the contests that a rival entered."""
    frame, keys = source.frame, [*_KEYS, "contest"]
    return frame.merge(frame.loc[frame["backend"] == "own", keys].drop_duplicates())


def ratios(source: Source) -> pd.DataFrame:
    """A row for each problem and rival; ours is auto where it ran, else the fastest of ours."""
    records = []
    for _, part in _matches(source).groupby(_KEYS):
        ours = part[part["backend"] != "own"].dropna(subset="seconds")
        if ours.empty:
            continue
        entries = ours.groupby(["method", "backend"])["seconds"].median().sort_values().index
        method, backend = min(entries, key=lambda entry: entry[0] != "auto")
        part = part[(part["backend"] == "own") | (part["backend"] == backend)]
        our_time = 1e3 * ours.loc[ours["method"] == method, "seconds"].median()
        for rival, runs in part[part["backend"] == "own"].groupby("method"):
            missed = runs[runs["outcome"] != "certified"]
            records += [
                found | {
                    "ours": method,
                    "our time (ms)": our_time,
                    "rival": rival,
                    "its time (ms)": 1e3 * runs["seconds"].median(),
                    _RATIO: estimate(found),
                    "certified": f"{len(runs) - len(missed)} of {len(runs)}",
                    "otherwise": "" if missed.empty else missed["status"].iloc[0],
                }
                for found in judged(part, "method", str(rival), method, _KEYS).to_dict("records")
            ]  # fmt: skip
    return pd.DataFrame(records)


def section(setup: Setup) -> Section | None:
    source = setup.pooled
    table = ratios(source)
    if table.empty:
        return None
    result = Section("Rivals")
    result.blocks.append(
        "Each rival runs at the cheapest of its own settings whose answer meets the tolerance by "
        "our evaluation. Our times include our certificate; the rivals' include none."
    )
    result.blocks.append(Table(f"From {source.label}", table[[*_KEYS, *_SHOWN]]))
    frame = _matches(source).merge(table[_KEYS].drop_duplicates()).dropna(subset="seconds")
    problem = [f"{i}, {n}, {r:g}" for i, n, r, _ in frame[_KEYS].itertuples(index=False)]
    shown = frame[["method"]].assign(problem=problem, **{"time (ms)": 1e3 * frame["seconds"]})
    caption = "Time by instance, n and rtol: the median and range over seeds."
    result.blocks.append([dots(caption, "Rivals", shown, "time (ms)", "problem", "method")])
    measured = table.dropna(subset="ratio").sort_values("ratio")
    spans = [
        f"{rival} takes " + " to ".join(dict.fromkeys(part[_RATIO].iloc[[0, -1]]))
        for rival, part in measured.groupby("rival")
    ]
    if spans:
        wins = f"A rival is ahead in {(measured['ratio'] < 1).sum()} of {len(measured)} matches."
        result.findings.append(("Against other tools?", f"Of our time, {'; '.join(spans)}. {wins}"))
    return result
