"""Time and memory against n, for both pairs of methods."""

import numpy as np
import pandas as pd

from submodbench._cases.case import PAIRS

from .._blocks import Plot, Section, Table
from .._plots import lines
from .._sources import Setup, Source
from .._statistics import backends_with_a_pair, in_order, line_fit
from .._text import tolerance

_FITTED_SIZES = 4


def _series(source: Source) -> pd.DataFrame:
    """Each family at the tightest tolerance at which every seed has a time at the most sizes."""
    frame = source.solves[source.solves["method"].isin([*PAIRS, *PAIRS.values()])]
    keys = ["instance", "backend", "rtol"]
    paired = frame.loc[frame["method"].isin(list(PAIRS.values())), [*keys, "n", "contest"]]
    frame = frame.merge(paired.drop_duplicates())
    frame = frame.assign(timed=frame["seconds"].notna())
    frame = frame[frame.groupby([*keys, "n"])["timed"].transform("all")]
    frame = frame.assign(sizes=frame.groupby(keys)["n"].transform("nunique"))
    most = frame.groupby(keys[:2])["sizes"].transform("max")
    frame = frame[(frame["sizes"] == most) & (most > 1)]
    return frame[frame["rtol"] == frame.groupby(keys[:2])["rtol"].transform("min")]


def section(setup: Setup) -> Section | None:
    frame = _series(setup.mapped)
    if frame.empty:
        return None
    frame = in_order(frame)
    result = Section("Scaling in n", ["Lines are medians over seeds, and bands span all seeds."])
    for backend in backends_with_a_pair(frame)[:1]:
        part = frame[frame["backend"] == backend]
        result.blocks.append(_panels(part, 1e3 * part["seconds"], "time (ms)"))
        if part["memory_bytes"].notna().any():
            result.blocks.append(_panels(part, part["memory_bytes"] / 1e6, "memory (MB)"))
    exponents = _exponents(frame)
    result.blocks.append(
        f"No exponent is fitted to fewer than {_FITTED_SIZES} sizes."
        if exponents.empty
        else Table("Fitted exponents: time grows as n to this power", exponents)
    )
    return result


def _panels(frame: pd.DataFrame, values: "pd.Series[float]", label: str) -> list[Plot]:
    frame = frame.assign(**{label: values, "n (variables)": frame["n"]})
    return [
        lines(
            f"On {name}, at rtol {tolerance(part['rtol'].iloc[0])}.",
            f"{name} on {part['backend'].iloc[0]}", part, "n (variables)", label, "method", "xy",
        )
        for name, part in frame.groupby("instance", sort=False)
    ]  # fmt: skip


def _exponents(frame: pd.DataFrame) -> pd.DataFrame:
    records = []
    for key, part in frame.groupby(["instance", "backend", "rtol", "method"]):
        sizes = sorted(part["n"].unique())[-_FITTED_SIZES:]  # small n is all overhead
        if len(sizes) == _FITTED_SIZES:
            part = part[part["n"].isin(sizes)]
            slope = line_fit(part["n"].map(np.log), part["seconds"].map(np.log))[0]
            records.append((*key, f"{sizes[0]} to {sizes[-1]}", slope))
    table = pd.DataFrame(records, columns=["family", "backend", "rtol", "method", "n", "exponent"])
    keys = ["family", "backend", "rtol", "n"]
    return table.pivot_table(index=keys, columns="method", values="exponent").reset_index()
