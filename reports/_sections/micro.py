"""pyperf's timings of oracles and replays."""

import pandas as pd

from .._blocks import Section, Table
from .._plots import dots
from .._sources import Setup


def section(setup: Setup) -> Section | None:
    result = Section("Micro-benchmarks")
    for micro in setup.micros:
        frame = micro.values.assign(**{"time (ms)": 1e3 * micro.values["seconds"]})
        caption = f"The median and range of pyperf's values, from {micro.label}."
        kinds = frame["benchmark"].str.partition(" ")[0] if len(frame) else frame["benchmark"]
        result.blocks.append([
            dots(caption, str(kind), part, "time (ms)", "benchmark", None)
            for kind, part in frame.groupby(kinds)
        ])  # fmt: skip
        table = frame.groupby("benchmark")["time (ms)"].agg(["median", "std", "count"])
        table.columns = pd.Index(["median (ms)", "standard deviation (ms)", "values"])
        result.blocks.append(Table(f"All of {micro.label}", table.reset_index(), folded=True))
    return result
