"""The regression gate."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from submodbench._storage.results import CASE, relative_times
from submodbench.problems._errors import InputError

from ._sources import Source, read_asv_file, read_sweep
from ._text import figure, markdown, times

_GROUP = [name for name in CASE if name != "seed"]
_LEAST_SLOWDOWN = 1.25
_LEAST_GROWTH = 1.05
Alarm = tuple[str, str, str]  # what, where, evidence


def compare_runs(base: Path, new: Path) -> tuple[bool, str]:
    """Whether NEW passes, and a summary in Markdown."""
    before, after = _read(base), _read(new)
    old, fresh = (source.frame.drop_duplicates(list(CASE)) for source in (before, after))
    both = old.merge(fresh, how="left", on=list(CASE), suffixes=("_base", ""))
    both = both[both["outcome_base"] == "certified"]
    if both["outcome"].isna().all():
        raise InputError(f"{new} has none of the cases that are certified in {base}")
    kept = both[both["outcome"] == "certified"]
    calibrated = kept[kept["relative_time"].notna() & kept["relative_time_base"].notna()]
    column = "seconds" if calibrated.empty else "relative_time"
    timed = kept.assign(change=np.log(kept[column] / kept[f"{column}_base"])).dropna(
        subset="change"
    )
    noise = max(_spread_over_seeds(timed), *map(_spread_over_repeats, (before, after)))
    alarms = [*_lost(both), *_wrong(kept), *_grown(kept), *_slower(timed, noise)]
    lines = [f"## Performance gate: {'failed' if alarms else 'passed'}", ""]
    if alarms:
        lines.append(markdown(pd.DataFrame(alarms, columns=["regression", "case", "evidence"])))
    lines.append(f"{len(kept)} of {len(both)} certified cases are still certified.")
    if not timed.empty:
        medians = np.exp(timed.groupby(_GROUP)["change"].median())
        lines.append(
            f"Times are {times(medians.min())} to {times(medians.max())} those of the base, "
            f"{'without' if calibrated.empty else 'after'} calibration; one case's noise is "
            f"{math.expm1(noise):.0%}."
        )
    if (kept["machine"] != kept["machine_base"]).any():
        lines.append("The two runs come from different machines, so times may differ for that.")
    if failing := int((after.frame["outcome"] == "failed").sum()):
        lines.append(f"Cases that fail in the new run: {failing}.")
    return not alarms, "\n".join(lines) + "\n"


def _read(path: Path) -> Source:
    if not path.is_file():
        return read_sweep(path, [])
    try:
        return read_asv_file(path)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged or is not one of asv's result files") from None


def _name(cases: pd.DataFrame) -> str:
    instance, n, method, backend, rtol, mode = cases[_GROUP].iloc[0]
    return f"{instance} n={n} {method} {backend} rtol={rtol:g}" + (
        "" if mode == "solve" else f" {mode}"
    )


def _groups(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    return (part for _, part in frame.groupby(_GROUP))


def _lost(both: pd.DataFrame) -> Iterator[Alarm]:
    for part in _groups(both[both["outcome"] != "certified"]):
        first = part.iloc[0]
        why = "not in the new run" if pd.isna(first["status"]) else first["reason"]
        yield "lost certificate", _name(part), f"seeds {part['seed'].tolist()}: {why}"


def _wrong(kept: pd.DataFrame) -> Iterator[Alarm]:
    changed = kept["fingerprint"] != kept["fingerprint_base"]
    for part in _groups(kept[changed]):
        yield "different problem", _name(part), "the instance's fingerprint has changed"
    apart = np.maximum(kept["lower"] - kept["upper_base"], kept["lower_base"] - kept["upper"])
    for part in _groups(kept[~changed & (apart > 1e-9 * kept["upper"].abs() + 1e-12)]):
        yield "different optimum", _name(part), "the two runs' bounds do not overlap"


def _grown(kept: pd.DataFrame) -> Iterator[Alarm]:
    """Rounding moves single seeds either way, so a rise must stand out from their spread."""
    for part in _groups(kept):
        for column, what in (("iterations", "more iterations"), ("max_vertices", "more vertices")):
            new, old = part[column], part[f"{column}_base"]
            change = pd.Series(np.log(new.clip(lower=1) / old.clip(lower=1))).dropna()
            spread = change.std() / math.sqrt(len(change)) if len(change) > 1 else 0.0
            limit = math.log(_LEAST_GROWTH)
            if change.mean() > max(limit, 2 * spread) or change.min() > limit:
                yield what, _name(part), f"{figure(old.mean())} to {figure(new.mean())} on average"


def _spread_over_seeds(timed: pd.DataFrame) -> float:
    """A robust standard deviation of a case's change, from pairs of seeds that should agree."""
    differences = timed.groupby(_GROUP)["change"].diff().dropna().abs()
    return 0.0 if differences.empty else 1.05 * float(differences.median())


def _spread_over_repeats(source: Source) -> float:
    """The same from each case's repeats, which is all there is with one seed."""
    logs = [np.log(samples) for row in source.rows if len(samples := relative_times(row)) > 1]
    spreads = [values.std(ddof=1) * math.sqrt(2 / len(values)) for values in logs]
    return float(np.median(spreads)) if spreads else 0.0


def _spread_over_groups(timed: pd.DataFrame) -> float:
    """Noise that a group's seeds share, by Rousseeuw and Croux's Qn.

    It looks only at the closest quarter of pairs, so real slowdowns do not inflate it.
    """
    medians = timed.groupby(_GROUP)["change"].median().to_numpy()[:2000]
    if len(medians) < 8:
        return 0.0
    distances = np.abs(medians[:, None] - medians)[np.triu_indices(len(medians), 1)]
    return 2.22 * float(np.quantile(distances, 0.25))


def _slower(timed: pd.DataFrame, noise: float) -> Iterator[Alarm]:
    shared = _spread_over_groups(timed)
    for part in _groups(timed):
        error = max(noise / math.sqrt(len(part)), shared)
        limit = max(_LEAST_SLOWDOWN, math.exp(4 * error))
        if (ratio := math.exp(part["change"].median())) > limit:
            yield "slower", _name(part), f"{times(ratio)}, against a limit of {times(limit)}"
