"""Reading a results folder."""

from __future__ import annotations

import contextlib
import json
import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._cases.case import Case, Row, outcome
from ..problems._errors import InputError
from .pooling import Pools

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 2
CASE = {"instance": str, "n": int, "seed": int, "method": str, "backend": str, "rtol": float}
CASE |= {"mode": str}
NUMBERS = [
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
TEXTS = ["picked", "fingerprint", "finished", "machine", "worker", "commit"]
COLUMNS = [*CASE, "outcome", "status", "reason", *NUMBERS, *TEXTS]
# Later columns go after those of format 1, so that each keeps its place.
NUMBERS += [
    "noise",
    "control",
    "over_seconds",
    "missed",
    "polished",
    "polish_seconds",
    "jobs",
    "pool",
]
TEXTS += ["contest", "options", "folder", "harmless"]
COLUMNS += [name for name in (*TEXTS, *NUMBERS) if name not in COLUMNS]


def read_manifest(folder: Path) -> dict[str, Any]:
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


def read_rows(folder: Path) -> tuple[list[Row], list[Path]]:
    """The sound rows, and the files that are not."""
    rows, damaged = [], []
    for path in sorted((folder / "rows").glob("*.json")):
        try:
            row = json.loads(path.read_bytes())
        except ValueError:
            row = {}
        if is_sound(row) and Case.of(row).id == path.stem:
            rows.append(row)
        else:
            damaged.append(path)
    return _with_format_1_options(folder, rows), damaged


def _with_format_1_options(folder: Path, rows: list[Row]) -> list[Row]:
    """Format 1 kept a suite's backend options only in run.json."""
    with contextlib.suppress(InputError, KeyError, TypeError, AttributeError):
        tables = read_manifest(folder)["identity"]["settings"]["backend_options"]
        for row in rows:
            if row["format"] == 1 and (options := tables.get(row["backend"])):
                row["options"] = ",".join(f"{name}={options[name]}" for name in sorted(options))
    return rows


def is_sound(row: Row) -> bool:
    try:
        return _well_typed(row)
    except (ValueError, KeyError, TypeError, AttributeError):
        return False


def _well_typed(row: Row) -> bool:
    required = CASE | {"status": str, "reason": str, "environment": dict}
    columns = row.get("trace", {}).values()
    return (
        all(isinstance(row[name], kind) for name, kind in required.items())
        and all(isinstance(row.get(name), int | float | None) for name in NUMBERS)
        and len({len(column) for column in columns}) <= 1
        and all(isinstance(value, int | float | None) for column in columns for value in column)
        and (row["status"] != "optimal" or min(_times(row)) > 0)
    )


def _times(row: Row) -> list[float]:
    paces = zip(row["pace"], row["samples"], strict=True) if "pace" in row else []
    return [row["seconds"], *relative_times(row), *(pace for pace, _ in paces)]


def relative_times(row: Row) -> list[float]:
    """Each sample in units of the calibration made beside it."""
    pairs = zip(row["samples"], row["calibration"], strict=True) if "calibration" in row else []
    return [sample / unit for sample, unit in pairs if unit > 0]


def relative_time(row: Row) -> float:
    """Their lower quartile, since being interrupted only ever adds time."""
    ordered = sorted(relative_times(row))
    return ordered[(len(ordered) - 1) // 4] if ordered else float("nan")


def accepted_text(change: dict[str, Any]) -> str:
    return f"{', '.join(change['changes'])}: {change['reason']}"


def as_frame(rows: list[Row]) -> pd.DataFrame:
    import pandas as pd

    records = [
        row.get("environment", {})
        | {"relative_time": relative_time(row)}
        | row
        | {"outcome": outcome(row["status"])}
        | {"harmless": "; ".join(map(accepted_text, row.get("accepted", [])))}
        for row in rows
    ]
    frame = pd.DataFrame(records, columns=COLUMNS)
    frame[NUMBERS] = frame[NUMBERS].astype(float)
    frame[TEXTS] = frame[TEXTS].astype(object).fillna("").astype(str)
    return frame.sort_values(list(CASE), ignore_index=True)


def load_results(folder: str | PathLike[str], *more: str | PathLike[str]) -> pd.DataFrame:
    """Read the folders of sweeps or comparisons, finished or not.

    Parameters
    ----------
    folder, *more : path

    Returns
    -------
    pandas.DataFrame
        A row for each case. ``outcome`` is ``"certified"``, ``"skipped"`` or ``"failed"``, and
        only certified rows have ``seconds``. Two rows of one ``contest`` were timed in turns, and
        can be divided. Rows of one ``pool`` share their machine, code and data; if the folders
        make several, a warning says why. A damaged row is left out with a warning.
    """
    pools, rows = Pools(), []
    for path in {Path(given).resolve(): Path(given) for given in (folder, *more)}.values():
        read_manifest(path)
        sound, damaged = read_rows(path)
        rows += [row | {"folder": path.resolve().name, "pool": pools.place(row)} for row in sound]
        if damaged:
            names = ", ".join(file.name for file in damaged)
            warnings.warn(f"damaged rows were left out: {names}", stacklevel=2)
    if more and pools.differences:
        causes = ", ".join(sorted(pools.differences)[:5])
        text = f"these results differ in {causes}; compare only rows of the same pool"
        warnings.warn(text, stacklevel=2)
    return as_frame(rows)
