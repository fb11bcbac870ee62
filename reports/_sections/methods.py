"""Which method is fastest on what."""

import pandas as pd

from submodbench._statistics.ratios import HIGHER

from .._blocks import Section, Table
from .._plots import dots
from .._sources import Setup, Source
from .._statistics import in_order, judged
from .._text import estimate, listing, method_name

_KEYS = ["instance", "n", "rtol"]
_ROWS = 10  # in one panel
_SHOWN = ["auto", "l-km", "osm", "l-km+refine"]


def section(setup: Setup) -> Section | None:
    result = Section("Methods")
    sources = [source for source in setup.sources if source.certified["seconds"].notna().any()]
    if sources:
        source = setup.pooled
        largest = _contested(source)
        if not largest.empty:
            result.findings.append(
                ("Which method?", (_default(largest) + _advice(largest)).strip())
            )
            shown = largest[largest["method"].isin(_SHOWN)]
            shown = largest if shown["method"].nunique() < 2 else shown
            frame = pd.DataFrame({
                "problem": shown["instance"] + ", n = " + shown["n"].astype(str),
                "method": shown["method"],
                "time (ms)": 1e3 * shown["seconds"],
            })  # fmt: skip
            caption = (
                "Time on the native backend, on each instance's hardest problem among those with "
                f"the most methods: the median and range over seeds. From {source.label}."
            )
            pages = pd.factorize(frame["problem"])[0] // _ROWS
            result.blocks.append([
                dots(caption, "Time to a certified answer", part, "time (ms)", "problem", "method")
                for _, part in frame.groupby(pages)
            ])  # fmt: skip
    result.blocks += [_table(source, folded=len(sources) > 1) for source in sources]
    return result


def _contested(source: Source) -> pd.DataFrame:
    """For each instance, the hardest of the cells that the most methods solved."""
    frame = source.certified.dropna(subset="seconds")
    frame = frame[frame["backend"] == "native"]
    frame = frame.assign(entrants=frame.groupby(_KEYS)["method"].transform("nunique"))
    frame = frame[frame["entrants"] > 1]
    for column in ("entrants", "n"):
        frame = frame[frame[column] == frame.groupby("instance")[column].transform("max")]
    return frame[frame["rtol"] == frame.groupby("instance")["rtol"].transform("min")]


def _default(frame: pd.DataFrame) -> str:
    others = set(frame["method"]) - {"auto"}
    table = pd.concat(judged(frame, "method", "auto", other, _KEYS) for other in others)
    worst = table.groupby("instance")["ratio"].max().dropna()
    near = f"{(worst <= 1.5).sum()} of {len(worst)} instances"
    said = f"The default, auto, takes at most 1.5 times the best other method's time on {near}. "
    return said * (not worst.empty)


def _advice(frame: pd.DataFrame) -> str:
    """On each instance, the method of least time against the next."""
    leaders: dict[str, list[str]] = {}
    apart: list[str] = []
    for name, part in in_order(frame).groupby("instance", sort=False):
        if part["method"].nunique() > 2:  # auto is one of the others, under another name
            part = part[part["method"] != "auto"]
        first, second = map(str, part.groupby("method")["seconds"].median().nsmallest(2).index)
        leads = judged(part, "method", second, first, _KEYS).to_dict("records")
        if not leads:
            apart.append(f"{method_name(first)} on {name} (not beside {method_name(second)})")
        for lead in leads:
            where = f"{name}, where {method_name(second)} takes {estimate(lead)} as long"
            clear = lead["verdict"] == HIGHER
            leaders.setdefault(method_name(first) * clear, []).append(where if clear else str(name))
    unpaired = f" Least time, but measured apart from the next: {listing(apart)}." * bool(apart)
    said = " ".join(
        f"{method} is fastest on {listing(places, 2, '; ')}."
        if method
        else f"No method is clearly ahead of the next on {listing(places)}."
        for method, places in sorted(leaders.items(), key=lambda item: -len(item[1]))
    )
    return (said + unpaired).strip()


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
