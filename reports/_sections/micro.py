"""pyperf's timings of oracles and replays."""

from .._blocks import Section, Table
from .._figures.rows import forest
from .._sources import Setup
from .._text import figure


def section(setup: Setup) -> Section | None:
    result = Section("Micro-benchmarks", more="pyperf's times for each oracle and replay")
    for micro in setup.micros:
        times = (1e3 * micro.values["seconds"]).groupby(micro.values["benchmark"], sort=False)
        table = times.agg(value="median", low="min", high="max", values="count").reset_index()
        words = [str(name).partition(" ") for name in table["benchmark"]]
        frame = table.assign(
            panel=[kind for kind, _, _ in words], row=[rest for _, _, rest in words], name="",
            text=[f"{figure(value)} ms" for value in table["value"]],
        )  # fmt: skip
        if len(frame) > 1:
            caption = "The median and range of pyperf's values."
            result.details.append(forest("Time for one call", caption, frame, "time (ms)", False))
        names = {"value": "median (ms)", "low": "least (ms)", "high": "greatest (ms)"}
        result.details.append(Table(f"All of {micro.label}", table.rename(columns=names), True))
    return result
