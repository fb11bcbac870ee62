"""Which method is fastest on what."""

import pandas as pd

from .._blocks import Section, Table
from .._plots import dots
from .._sources import Setup, Source
from .._statistics import PROBLEM, paired_ratios
from .._text import listing, times

_KEYS = ["instance", "n", "rtol"]
_ROWS = 10  # in one panel
_SHOWN = ["auto", "l-km", "osm", "l-km+refine"]


def section(setup: Setup) -> Section | None:
    result = Section("Methods")
    sources = [source for source in setup.sources if source.certified["seconds"].notna().any()]
    contested = [(source, _contested(source)) for source in sources]
    if contested:
        source, largest = max(contested, key=lambda pair: pair[1]["instance"].nunique())
        if not largest.empty:
            result.findings.append(("Which method?", _advice(largest)))
            shown = largest[largest["method"].isin(_SHOWN)]
            shown = largest if shown["method"].nunique() < 2 else shown
            frame = pd.DataFrame({
                "problem": shown["instance"] + ", n = " + shown["n"].astype(str),
                "method": shown["method"],
                "time (ms)": 1e3 * shown["seconds"],
            })  # fmt: skip
            caption = (
                "Time on the native backend at each instance's largest size and tightest "
                f"tolerance: the median and range over seeds. From {source.label}."
            )
            pages = pd.factorize(frame["problem"])[0] // _ROWS
            result.blocks.append([
                dots(caption, "Time to a certified answer", part, "time (ms)", "problem", "method")
                for _, part in frame.groupby(pages)
            ])  # fmt: skip
    result.blocks += [_table(source, folded=len(sources) > 1) for source in sources]
    return result


def _contested(source: Source) -> pd.DataFrame:
    """Each instance's hardest problems that several methods solved."""
    frame = source.certified.dropna(subset="seconds")
    frame = frame[frame["backend"] == "native"]
    frame = frame[frame.groupby(_KEYS)["method"].transform("nunique") > 1]
    frame = frame[frame["n"] == frame.groupby("instance")["n"].transform("max")]
    return frame[frame["rtol"] == frame.groupby("instance")["rtol"].transform("min")]


def _advice(frame: pd.DataFrame) -> str:
    medians = frame.pivot_table(
        index="instance", columns="method", values="seconds", aggfunc="median"
    )
    if "auto" not in medians:
        winners = medians.idxmin(axis=1)
        margins = medians.apply(lambda row: row.nsmallest(2).iloc[-1] / row.min(), axis=1)
        return " ".join(
            f"{method} is fastest on {listing(won.index)}, by a median of "
            f"{times(margins[won.index].median())} over the next."
            for method, won in winners.groupby(winners)
        )
    ratios = (medians["auto"] / medians.drop(columns="auto").min(axis=1)).dropna()
    sentences = [
        f"The default, auto, takes at most 1.5 times the best other method's time on "
        f"{(ratios <= 1.5).sum()} of {len(ratios)} instances."
    ]
    picks = frame[frame["method"] == "auto"].groupby("instance")["picked"].first()
    gains = paired_ratios(frame, "seconds", "method", "l-km", "auto", PROBLEM)
    for picked, chosen in sorted(picks.groupby(picks), key=lambda group: -len(group[1])):
        gain = gains[gains["instance"].isin(chosen.index)].groupby("instance")["ratio"].median()
        names = listing(chosen.index, 3 if picked else 4)
        speed = f"a median of {times(gain.median())} the speed of l-km"
        if picked:
            ending = "" if gain.empty else f", at {speed}"
            sentences.append(f"It picks {picked} for {names}{ending}.")
        elif not gain.empty:  # asv does not store the pick
            sentences.append(f"On {names} it runs at {speed}.")
    return " ".join(sentences)


def _table(source: Source, folded: bool) -> Table:
    frame = source.solves
    named = ~frame["backend"].isin(["native", "own"])
    entry = frame["method"].where(~named, frame["method"] + " on " + frame["backend"])
    groups = frame.assign(entry=entry, good=frame["outcome"] == "certified").groupby(
        [*_KEYS, "entry"]
    )
    table = groups.agg(
        certified=("good", lambda good: f"{good.sum()} of {len(good)}"),
        time=("seconds", "median"),
        iterations=("iterations", "median"),
        vertices=("max_vertices", "median"),
        memory=("memory_bytes", "median"),
    ).reset_index()
    table["time"], table["memory"] = 1e3 * table["time"], table["memory"] / 1e6
    table = table.rename(columns={"time": "time (ms)", "memory": "memory (MB)", "entry": "method"})
    caption = f"All results of {source.label}: medians over seeds"
    return Table(caption, table, folded or len(table) > 40)
