"""Writing a results folder so that no interruption can lose or double a row."""

import contextlib
import json
import math
import os
from datetime import UTC, datetime
from pathlib import Path
from types import TracebackType
from typing import Any

from filelock import FileLock, Timeout

from .._cases.case import Case, Row
from ..problems._errors import InputError
from .results import FORMAT, read_manifest, read_rows


def write_atomically(path: Path, data: bytes) -> None:
    """After a crash or a full disk, ``path`` is either whole or as it was."""
    if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
        path.write_bytes(data)
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def encode(value: Any) -> bytes:
    def finite(item: Any) -> Any:  # JSON has no NaN or infinity
        if isinstance(item, dict):
            return {key: finite(inner) for key, inner in item.items()}
        if isinstance(item, list):
            return list(map(finite, item))
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(finite(value), separators=(",", ":")).encode() + b"\n"


class Store:
    """Holds the folder's lock, which the system releases however the process ends."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.manifest: dict[str, Any] = {}
        self.rows: dict[Case, Row] = {}  # without their traces
        self._lock = FileLock(folder / ".lock")

    def __enter__(self) -> "Store":
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            raise InputError(f"another run is writing to {self.folder}") from None
        try:
            self._open()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        self._lock.release()

    def _open(self) -> None:
        if (self.folder / "run.json").exists():
            self.manifest = read_manifest(self.folder)
        elif any(self.folder.glob("rows/*")):
            raise InputError(f"{self.folder} has rows but no run.json; use a new --out")
        rows, damaged = read_rows(self.folder)
        for path in damaged:  # kept for inspection, and measured again
            path.replace(path.with_suffix(".damaged"))
        self.rows = {Case.of(row): row | {"trace": None} for row in rows}

    def describe(self, about: dict[str, Any]) -> None:
        """Write run.json, which must come before the first row."""
        self.manifest = self.manifest | about | {"format": FORMAT}
        write_atomically(self.folder / "run.json", encode(self.manifest))

    def set_aside(self) -> None:
        """Move the rows into a results folder of their own, under ``earlier``."""
        if self.rows:
            earlier = self.folder / "earlier" / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
            earlier.mkdir(parents=True)
            files = {n: str(Path("../..", p)) for n, p in self.manifest["problems"].items()}
            write_atomically(earlier / "run.json", encode(self.manifest | {"problems": files}))
            for name in ("rows", "points"):
                with contextlib.suppress(FileNotFoundError):
                    (self.folder / name).replace(earlier / name)
        self.manifest, self.rows = {}, {}

    def add(self, row: Row, points: bytes | None) -> None:
        """The row comes last, so that its presence means the case is complete."""
        case = Case.of(row)
        for name in ("rows", "points"):
            (self.folder / name).mkdir(exist_ok=True)
        if points is not None:
            write_atomically(self.folder / "points" / f"{case.id}.npz", points)
        write_atomically(
            self.folder / "rows" / f"{case.id}.json", encode({"format": FORMAT, **row})
        )
        self.rows[case] = row | {"trace": None}
