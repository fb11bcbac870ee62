"""Reading a results folder. docs/formats.md describes its files and the fields of a row."""

from __future__ import annotations

import contextlib
import json
import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._cases.case import FORMS, REFINED, SKIPS, Case, Row, outcome
from ..problems._errors import InputError
from .parameters import parameter_columns
from .pooling import Pools

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 2  # the newest version of results folders

# The fields of a row that name its case, with their types.
CASE = {
    "instance": str,
    "n": int,
    "seed": int,
    "method": str,
    "backend": str,
    "rtol": float,
    "mode": str,
}
_REQUIRED_FIELDS = CASE | {"status": str, "reason": str, "environment": dict}

_FORMAT_1_NUMBERS = [
    "seconds",
    "relative_time",
    "upper",
    "lower",
    "iterations",
    "max_vertices",
    "memory_bytes",
    "oracle_share",
    "subproblem_share",
]
_FORMAT_1_TEXTS = ["picked", "fingerprint", "finished", "machine", "worker", "commit"]
_FORMAT_2_NUMBERS = [
    "noise",
    "control",
    "over_seconds",
    "missed",
    "polished",
    "polish_seconds",
    "jobs",
    "pool",
]
_FORMAT_2_TEXTS = ["contest", "options", "folder", "harmless"]
# Rows of format 2 have these from release 0.3 on.
_LATER_NUMBERS = ["threads", "cores_used", "inner_steps"]
_LATER_TEXTS = ["form", "clock", "backend_version"]
_NUMBERS = _FORMAT_1_NUMBERS + _FORMAT_2_NUMBERS + _LATER_NUMBERS
_TEXTS = _FORMAT_1_TEXTS + _FORMAT_2_TEXTS + _LATER_TEXTS
# A new column goes at the end, so that every older one keeps its place.
_COLUMNS = [
    *CASE,
    "outcome",
    "status",
    "reason",
    *_FORMAT_1_NUMBERS,
    *_FORMAT_1_TEXTS,
    *_FORMAT_2_TEXTS,
    *_FORMAT_2_NUMBERS,
    *_LATER_TEXTS,
    *_LATER_NUMBERS,
    "fused",
]

_MOST_DIFFERENCES_NAMED = 5  # a round number that keeps a warning short


class StoredRows(NamedTuple):
    """A folder's sound rows, and the files of the others."""

    sound: list[Row]
    damaged: list[Path]


def read_manifest(folder: Path) -> dict[str, Any]:
    """Return the contents of run.json, or raise `InputError` if this release cannot read it."""
    try:
        manifest = json.loads((folder / "run.json").read_bytes())
        version = manifest["format"]
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder} is not a results folder: it has no run.json") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{folder / 'run.json'} is damaged") from None
    if version not in range(1, FORMAT + 1):
        raise InputError(f"{folder} has format {version!r}, but this release reads up to {FORMAT}")
    return dict(manifest)


def read_rows(folder: Path) -> StoredRows:
    """Read every row. A file is damaged if it is not sound, or is named after another case."""
    stored = StoredRows(sound=[], damaged=[])
    for path in sorted((folder / "rows").glob("*.json")):
        try:
            row = json.loads(path.read_bytes())
        except ValueError:
            row = {}
        if is_sound(row) and Case.of(row).id == path.stem:
            stored.sound.append(row)
        else:
            stored.damaged.append(path)
    _add_format_1_options(folder, stored.sound)
    return stored


def _add_format_1_options(folder: Path, rows: list[Row]) -> None:
    """Give rows of format 1 their ``options``, which that format kept only in run.json."""
    with contextlib.suppress(InputError, KeyError, TypeError, AttributeError):
        tables = read_manifest(folder)["identity"]["settings"]["backend_options"]
        for row in rows:
            if row["format"] == 1 and (options := tables.get(row["backend"])):
                row["options"] = ",".join(f"{name}={options[name]}" for name in sorted(options))


def is_sound(row: Row) -> bool:
    """Say whether a row from a file has the fields and types that its readers rely on."""
    try:
        return _has_valid_types(row) and _has_valid_trace(row) and _has_valid_times(row)
    except (ValueError, KeyError, TypeError, AttributeError):
        return False


def _has_valid_types(row: Row) -> bool:
    if not all(isinstance(row[name], kind) for name, kind in _REQUIRED_FIELDS.items()):
        return False
    values = [value for each in row.get("parameters", {}).values() for value in each.values()]
    if not all(isinstance(value, int | float | str | None) for value in values):
        return False
    return all(isinstance(row.get(name), int | float | None) for name in _NUMBERS)


def _has_valid_trace(row: Row) -> bool:
    """A trace, if there is one, has columns of numbers that are all of one length."""
    columns = row.get("trace", {}).values()
    if len({len(column) for column in columns}) > 1:
        return False
    return all(isinstance(value, int | float | None) for column in columns for value in column)


def _has_valid_times(row: Row) -> bool:
    """A certified row's times are positive, and its lists all have an entry for each round."""
    if row["status"] != "optimal":
        return True
    times = [row["seconds"], *relative_times(row)]
    if "pace" in row:
        if len(row["pace"]) != len(row["samples"]):
            return False
        times += row["pace"]
    return bool(min(times) > 0)


def relative_times(row: Row) -> list[float]:
    """Return each sample in units of the calibration that was made beside it."""
    if "calibration" not in row:
        return []
    pairs = zip(row["samples"], row["calibration"], strict=True)
    return [sample / unit for sample, unit in pairs if unit > 0]


def relative_time(row: Row) -> float:
    """Return the lower quartile of `relative_times`, since interruptions only ever add time."""
    ordered = sorted(relative_times(row))
    return ordered[(len(ordered) - 1) // 4] if ordered else float("nan")


def as_frame(rows: list[Row]) -> pd.DataFrame:
    """Return rows as the table that `load_results` describes, sorted by case."""
    import pandas as pd

    frame = pd.DataFrame([_flattened(row) for row in rows], columns=_COLUMNS)
    frame[_NUMBERS] = frame[_NUMBERS].astype(float)
    frame[_TEXTS] = frame[_TEXTS].astype(object).fillna("").astype(str)
    for name, values in parameter_columns(rows, _COLUMNS).items():
        frame[name] = values
    return frame.sort_values(list(CASE), ignore_index=True)


def _presumed_form(row: Row) -> Row:
    """How a backend took part, for a row that failed too early to say or is older than 0.3."""
    asked = FORMS.get(row["method"].removesuffix(REFINED))
    if asked is None or "form" in row or row["status"] in SKIPS:
        return {"fused": False}
    if row["backend"] == "native":
        return {"form": "dual", "fused": row["mode"] == "solve"}
    return {"form": asked, "fused": False}


def _flattened(row: Row) -> Row:
    """Return a row with its environment's fields at the top level, and the derived columns."""
    harmless_changes = [
        f"{', '.join(change['changes'])}: {change['reason']}" for change in row.get("accepted", [])
    ]
    return {
        **row.get("environment", {}),
        "relative_time": relative_time(row),  # unless the row states its own
        **_presumed_form(row),
        **row,
        "outcome": outcome(row["status"]),
        "harmless": "; ".join(harmless_changes),
    }


def load_results(folder: str | PathLike[str], *more: str | PathLike[str]) -> pd.DataFrame:
    """Read the folders of sweeps or comparisons, finished or not.

    Parameters
    ----------
    folder : path-like
        A results folder, as ``submodbench run`` and ``submodbench compare`` write it.
    *more : path-like
        Further folders. One that is given twice is read once.

    Returns
    -------
    pandas.DataFrame
        A row for each case. ``outcome`` is ``"certified"``, ``"skipped"`` or ``"failed"``, and
        only certified rows have ``seconds``. Rows with the same value of ``contest`` were timed
        in turns, so their times can be divided. Rows of one ``pool`` share their machine, code
        and data. Each parameter that a suite set is a column, beside ``base_method`` and
        ``base_instance``, which are the names without parameters.

    Raises
    ------
    InputError
        If a folder is not a results folder, or has a newer format than this release reads.

    Warns
    -----
    UserWarning
        If a damaged row is left out, or if several folders do not make one pool.
    """
    distinct_folders = {Path(given).resolve(): Path(given) for given in (folder, *more)}
    pools = Pools()
    rows = []
    for resolved, path in distinct_folders.items():
        read_manifest(path)  # refuses what is not a results folder
        sound, damaged = read_rows(path)
        rows += [row | {"folder": resolved.name, "pool": pools.place(row)} for row in sound]
        if damaged:
            names = ", ".join(file.name for file in damaged)
            warnings.warn(f"damaged rows were left out: {names}", stacklevel=2)
    if more and pools.differences:
        causes = ", ".join(sorted(pools.differences)[:_MOST_DIFFERENCES_NAMED])
        text = f"these results differ in {causes}; compare only rows of the same pool"
        warnings.warn(text, stacklevel=2)
    return as_frame(rows)
