"""Time against n for both pairs of methods, and what limited memory gains."""

import numpy as np
import pandas as pd

from .._blocks import Plot, Section, Table
from .._plots import lines
from .._sources import Setup, Source
from .._statistics import PAIRS, PROBLEM, backends_with_a_pair, line_fit, paired_ratios
from .._text import times

_SPEED_UP = "speed-up over the full-memory method"


def _series(source: Source) -> pd.DataFrame:
    frame = source.certified.dropna(subset="seconds")
    frame = frame[frame["method"].isin([*PAIRS, *PAIRS.values()])]
    frame = frame[frame["rtol"] == frame.groupby("instance")["rtol"].transform("min")]
    return frame[frame.groupby(["instance", "backend", "method"])["n"].transform("nunique") > 1]


def section(setup: Setup) -> Section | None:
    candidates = [(source, _series(source)) for source in setup.sources]
    candidates = [pair for pair in candidates if backends_with_a_pair(pair[1])]
    if not candidates:
        return None
    source, frame = max(candidates, key=lambda c: (c[0].kind == "asv", len(c[1])))
    result = Section("Scaling in n")
    result.blocks.append(
        f"From {source.label}. Lines are medians over seeds, and bands span all seeds. A speed-up "
        "is the time of OSM over L-KM's, or of FCFW over L-FCFW's, on the same problem."
    )
    sentences = []
    for backend in backends_with_a_pair(frame):
        part = frame[frame["backend"] == backend]
        ratios = pd.concat(
            paired_ratios(part, "seconds", "method", full, limited, PROBLEM).assign(method=limited)
            for limited, full in PAIRS.items()
        )
        result.blocks.append(_panels(part.assign(ms=1e3 * part["seconds"]), "ms", backend))
        if not ratios.empty:
            result.blocks.append(_panels(ratios, "ratio", backend))
            sentences.append(_sentence(ratios, backend))
    held = frame[frame["backend"] == "native"].dropna(subset="memory_bytes")
    if not held.empty:
        result.blocks.append(_panels(held.assign(mb=held["memory_bytes"] / 1e6), "mb", "native"))
    result.blocks.append(
        Table("Fitted exponents: time grows as n to this power", _exponents(frame))
    )
    if sentences:
        result.findings.append(("Does limited memory pay?", " ".join(sentences)))
    return result


def _panels(frame: pd.DataFrame, column: str, backend: str) -> list[Plot]:
    label, what = {
        "ms": ("time (ms)", "Time to a certified answer"),
        "mb": ("memory (MB)", "The solver's own peak memory"),
        "ratio": ("speed-up (ratio of times)", f"The {_SPEED_UP}"),
    }[column]
    return [
        lines(
            f"{what} on {name} with {backend}, at rtol {part['rtol'].iloc[0]:g}.",
            f"{name} on {backend}",
            part.rename(columns={column: label, "n": "n (variables)"}),
            "n (variables)",
            label,
            "method",
            log="xy",
            level=(1, "equal") if column == "ratio" else None,
        )
        for name, part in frame.groupby("instance")
    ]


def _sentence(ratios: pd.DataFrame, backend: str) -> str:
    largest = ratios[ratios["n"] == ratios["n"].max()]
    parts = []
    for limited, part in largest.groupby("method"):
        medians = part.groupby("instance")["ratio"].median()
        span = " to ".join(dict.fromkeys(map(times, (medians.min(), medians.max()))))
        parts.append(f"{limited} runs at {span} the speed of {PAIRS[str(limited)]}")
    return f"On {backend} at n = {largest['n'].iloc[0]}, {' and '.join(parts)}."


def _exponents(frame: pd.DataFrame) -> pd.DataFrame:
    records = []
    for (name, backend, method), part in frame.groupby(["instance", "backend", "method"]):
        part = part[part["n"].isin(sorted(part["n"].unique())[-3:])]  # small n is all overhead
        slope = line_fit(part["n"].map(np.log), part["seconds"].map(np.log))[0]
        span = f"{part['n'].min()} to {part['n'].max()}"
        records.append((name, backend, span, method, slope))
    keys = ["family", "backend", "fitted on n"]
    table = pd.DataFrame(records, columns=[*keys, "method", "exponent"])
    return table.pivot_table(index=keys, columns="method", values="exponent").reset_index()
