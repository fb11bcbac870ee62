"""Writing a results folder so that no interruption can lose or double a row."""

import json
import math
import os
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

    def __init__(self, folder: Path, identity: dict[str, Any], about: dict[str, Any]) -> None:
        self.folder = folder
        self._manifest = {"format": FORMAT, **about, "identity": json.loads(encode(identity))}
        self._lock = FileLock(folder / ".lock")
        self.rows: dict[Case, Row] = {}  # without their traces
        self.fingerprints: dict[tuple[str, int, int], str] = {}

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
            stored = read_manifest(self.folder).get("identity")
            if changes := _differences(stored, self._manifest["identity"], ""):
                raise InputError(
                    f"{self.folder} holds a different run ({'; '.join(changes)}); use a new --out"
                )
        elif any(self.folder.glob("rows/*")):
            raise InputError(f"{self.folder} has rows but no run.json; use a new --out")
        else:
            write_atomically(self.folder / "run.json", encode(self._manifest))
        for name in ("rows", "points"):
            (self.folder / name).mkdir(exist_ok=True)
        rows, damaged = read_rows(self.folder)
        for path in damaged:  # kept for inspection, and measured again
            path.replace(path.with_suffix(".damaged"))
        for row in rows:
            self._note(row)

    def _note(self, row: Row) -> None:
        self.rows[Case.of(row)] = row | {"trace": None}
        if row.get("fingerprint"):
            self.fingerprints[row["instance"], row["n"], row["seed"]] = row["fingerprint"]

    def add(self, row: Row, points: bytes | None) -> None:
        """The row comes last, so that its presence means the case is complete."""
        name = Case.of(row).id
        if points is not None:
            write_atomically(self.folder / "points" / f"{name}.npz", points)
        write_atomically(self.folder / "rows" / f"{name}.json", encode({"format": FORMAT, **row}))
        self._note(row)


def _differences(old: Any, new: Any, name: str) -> list[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        return [text for key in old | new for text in _differences(old.get(key), new.get(key), key)]
    if old == new:
        return []
    hashed = name in ("", "cases", "source") or "." in name
    return [f"{name or 'its identity'} changed" if hashed else f"{name} was {old}, is {new}"]
