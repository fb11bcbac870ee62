"""What goes into a report's data.zip, and how its parts are read again."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from submodbench._cases.case import Case, Row
from submodbench._storage import bundle
from submodbench._storage.results import is_sound, read_manifest
from submodbench._storage.store import encode

from ._history import History
from ._sources import Micro, Source
from ._text import without_local_names

_LARGEST_POINTS = 2**21  # bytes; a million variables would make the download too large to host


class Part(NamedTuple):
    results: Source | Micro
    history: History | None = None
    folder: Path | None = None  # of a sweep


def download(parts: list[Part], about: Mapping[str, str]) -> bytes:
    """asv's own files name the host and its paths, so its rows and series go in their place."""
    entries, files = list[dict[str, Any]](), dict[str, bytes]()
    for number, (results, history, folder) in enumerate(parts, 1):
        document: dict[str, Any]
        if isinstance(results, Micro):
            entry = {"kind": "timings", "path": f"{number}/timings.json"}
            skips = {name: without_local_names(why) for name, why in results.skips.items()}
            document = vars(results) | {"values": results.values.to_dict("list"), "skips": skips}
        elif folder is None:
            entry = {"kind": "rows", "path": f"{number}/asv.json"}
            document = {"commands": results.commands, "rows": list(map(_public, results.rows))}
            if history is not None:
                tables = {"commits": history.commits, "changes": history.changes}
                document["history"] = {name: t.to_dict("list") for name, t in tables.items()}
                document["url"] = history.url
        else:
            entries.append({"kind": "sweep", "path": (path := f"{number}/{results.label}")})
            files |= {f"{path}/{name}": data for name, data in _folder(results, folder).items()}
            continue
        entries.append(entry | {"rows": len(document.get("rows", []))})
        files[entry["path"]] = encode(document)
    return bundle.pack(entries, about, files)


def _public(row: Row) -> Row:
    return row | {"reason": without_local_names(row["reason"])}


def _folder(source: Source, folder: Path) -> dict[str, bytes]:
    files, manifest = {}, read_manifest(folder)
    too_large = list(manifest.get("without_points", []))
    for row in source.rows:
        name = Case.of(row).id
        files[f"rows/{name}.json"] = encode(_public(row))
        if (points := folder / "points" / f"{name}.npz").is_file():
            if points.stat().st_size > _LARGEST_POINTS:
                too_large.append(name)
            else:
                files[f"points/{name}.npz"] = points.read_bytes()
    # A user's own problem files are not published unasked, nor is where they lie.
    manifest |= {"problems": {}, "without_points": too_large}
    return files | {"run.json": encode(manifest)}


def read_part(kind: str, path: Path) -> Part:
    document = json.loads(path.read_bytes())
    if kind == "timings":
        return Part(Micro(**document | {"values": pd.DataFrame(document["values"])}))
    if not all(is_sound(row) or "samples" not in row for row in document["rows"]):
        raise ValueError("a row is damaged")
    history = None
    if tables := document.get("history"):
        url = document["url"] if document["url"].startswith(("https://", "http://")) else ""
        history = History(pd.DataFrame(tables["commits"]), pd.DataFrame(tables["changes"]), url)
    return Part(
        Source("asv", "asv", document["rows"], list(map(str, document["commands"]))), history
    )
