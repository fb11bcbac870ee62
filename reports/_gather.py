"""Finding and reading results of every kind."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from submodbench._cases.case import Row
from submodbench._storage import bundle
from submodbench._storage.pooling import Pools
from submodbench._storage.results import read_manifest, read_rows
from submodbench.problems._errors import InputError

from ._asv_files import asv_result_files, read_asv
from ._download import Part, read_part
from ._history import read_history
from ._sources import Micro, Setup, Source


@dataclass
class Gathered:
    setups: list[Setup] = field(default_factory=list)  # newest first
    problems: list[str] = field(default_factory=list)  # a line for each thing that was left out
    parts: list[Part] = field(default_factory=list)  # as they were read, oldest first


def read_sweep(folder: Path, problems: list[str]) -> Source:
    manifest = read_manifest(folder)
    rows, damaged = read_rows(folder)
    name = folder.resolve().name
    problems += [f"{name}: the row {path.name} is damaged and left out" for path in damaged]
    expected = int(manifest.get("cases", 0))
    if len(rows) < expected:
        problems.append(f"{name}: only {len(rows)} of its {expected} cases are stored")
    commands = list(map(str, manifest.get("commands", [manifest.get("command", "")])))
    about = {key: str(text) for key, text in dict(manifest.get("about", {})).items()}
    return Source(name, "sweep", rows, commands, about)


def read_asv_file(path: Path) -> Source:
    rows = read_asv(path)
    commands = sorted({row.get("command", "make asv") for row in rows}, key=len)
    return Source("asv", "asv", rows, commands[-1:])  # the longest covers the others' grids


def _read_pyperf(path: Path) -> Micro:
    document = json.loads(path.read_bytes())
    records, shared = [], document.get("metadata", {})
    for benchmark in document["benchmarks"]:
        metadata = shared | benchmark.get("metadata", {})
        values = [value for run in benchmark["runs"] for value in run.get("values", [])]
        records += [(str(metadata["name"]), float(value)) for value in values]
    ours = json.loads(shared.get("submodbench", "{}"))
    frame = pd.DataFrame(records, columns=["benchmark", "seconds"])
    return Micro(path.name, ours.get("environment", {}), frame, ours.get("skips", {}))


def _discover(path: Path, named: bool) -> Iterator[tuple[str, list[Path]]]:
    """Each result, by its kind. One of asv's comes after those of the commits before it."""
    if named and bundle.is_unpacked(path):
        for entry in bundle.read_index(path)["entries"]:
            yield entry["kind"], [path / entry["path"]]
    elif (path / "run.json").is_file():
        yield "sweep", [path]
    elif (path / "benchmarks.json").is_file():
        yield from (("asv", files) for files in asv_result_files(path))
    elif path.is_file():
        if (path.parent / "machine.json").is_file():
            yield "asv", [path]
        elif named or path.suffix == ".json":
            yield "pyperf", [path]
    elif named:
        if not path.is_dir():
            raise InputError(f"{path} does not exist")
        for child in [*sorted(path.iterdir()), path / ".asv" / "results"]:
            yield from _discover(child, named=False)


def _with_options(row: Row) -> Row:
    """Options from a suite's table join the backend's name, so that it never looks a default."""
    if not row.get("options"):
        return row
    name = ":".join(itertools.takewhile(lambda part: "=" not in part, row["backend"].split(":")))
    return row | {"backend": f"{name}:{row['options']}"}


def _read(kind: str, files: list[Path], commit_url: str | None, problems: list[str]) -> Part:
    path = files[-1].resolve()
    if kind == "pyperf":
        return Part(_read_pyperf(path))
    if kind == "sweep":
        return Part(read_sweep(path, problems), folder=path)
    if kind == "asv":
        return Part(read_asv_file(path), read_history(files, commit_url))
    return read_part(kind, path)


def gather(paths: list[Path], commit_url: str | None = None) -> Gathered:
    found = {f[-1].resolve(): (kind, f) for path in paths for kind, f in _discover(path, True)}
    result, pools, setups = Gathered(), Pools(), dict[int, Setup]()
    # A bundle's files all have one date, and it lists them oldest first.
    bundled = [path.resolve() for path in paths if bundle.is_unpacked(path)]

    def age(path: Path) -> float:
        return (
            0
            if any(map(path.is_relative_to, bundled)) or not path.exists()
            else path.stat().st_mtime
        )

    def setup_of(row: Row) -> Setup:
        setup = setups.setdefault(pools.place(row), Setup(row["environment"]))
        setup.written = len(result.parts)
        return setup

    for path in sorted(found, key=age):
        try:
            part = _read(*found[path], commit_url, result.problems)
        except InputError as error:
            result.problems.append(str(error).replace(str(path), path.name))
            continue
        except (ValueError, KeyError, TypeError, AttributeError, FileNotFoundError):
            cause = "is damaged or is not a results file, and is left out"
            result.problems.append(f"{path.name} {cause}")
            continue
        result.parts.append(part)
        if isinstance(source := part.results, Micro):
            setup_of({"environment": source.environment}).micros.append(source)
            continue
        shares: dict[int, Source] = {}
        for row in map(_with_options, source.rows):
            setup = setup_of(row)
            if id(setup) not in shares:
                twins = sum(s.label.partition(" (")[0] == source.label for s in setup.sources)
                label = f"{source.label} ({twins + 1})" if twins else source.label
                shares[id(setup)] = replace(source, label=label, rows=[])
                setup.sources.append(shares[id(setup)])
                setup.history = setup.history or part.history
            shares[id(setup)].rows.append(row)
    for setup in setups.values():
        setup.differences = sorted(pools.differences)
    result.setups = sorted(setups.values(), key=lambda setup: -setup.written)
    return result
