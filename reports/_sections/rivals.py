"""Our methods beside other people's solvers."""

import pandas as pd

from submodbench._statistics.ratios import HIGHER, LOWER
from submodbench.problems._files.reading import counted

from .._blocks import Answer, Section, Table
from .._figures.rows import forest
from .._sources import Setup, Source
from .._statistics import judged
from .._text import estimate, listing, method_name, tolerance
from .._views import left_out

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
    table = ratios(setup.pooled)
    if table.empty:
        return None
    job = table["mode"].map({"set": ", as a set"}).fillna("")
    table = table.assign(instance=table["instance"].map(setup.title) + job)
    table[["ours", "rival"]] = table[["ours", "rival"]].map(method_name)
    shown = table[["instance", "n", "rtol", *_SHOWN]].rename(columns={"rtol": "accuracy"})
    measured = table.dropna(subset="ratio").sort_values("ratio", ascending=False)
    result = Section("Rivals", [Table("Every match, with both times", shown, len(measured) > 1)])
    if measured.empty:
        return result
    frame = pd.DataFrame({
        "panel": measured["rival"] + " against " + measured["ours"],
        "row": [f"{i}, n = {n:,}, {tolerance(r)}" for i, n, r in measured[_KEYS[:3]].to_numpy()],
        "name": "", "value": measured["ratio"], "low": measured["low"], "high": measured["high"],
        "text": measured[_RATIO],
    })  # fmt: skip
    caption = (
        "Right of the line we are faster. Each row gives its size and accuracy. A rival runs at "
        "the cheapest of its own settings whose answer meets that accuracy; our times include our "
        "certificate, and its times include none."
        + left_out(
            set(table.loc[table["ratio"].isna(), "rival"]), "where they had no certified answer"
        )
    )
    if len(measured) > 1:
        result.lead = forest("Against other people's solvers", caption, frame, "its time over ours")
    wins, losses = (measured[measured["verdict"] == verdict] for verdict in (HIGHER, LOWER))
    unclear = len(measured) - len(wins) - len(losses)
    parts = [
        f"Their time over ours runs from {measured[_RATIO].iloc[-1]} to {measured[_RATIO].iloc[0]}."
    ]
    parts = parts if len(measured) > 1 else [f"Its time over ours is {measured[_RATIO].iloc[0]}."]
    if len(losses):
        ahead = (f"{row.rival} ({row.instance})" for row in losses[::-1].itertuples())
        parts.append(f"Ahead of us: {listing(dict.fromkeys(ahead), 2)}.")
    parts += [f"No verdict in {unclear}."] * bool(unclear)
    verdict = f"Faster in {len(wins)} of {counted(len(measured), 'setting')}."
    verdict = "Too little data to tell." if unclear == len(measured) else verdict
    result.answers.append(Answer("Against other tools?", verdict, " ".join(parts)))
    return result
