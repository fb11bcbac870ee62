"""Finding and reading results of every kind."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from submodbench._cases.case import PAIRS, Case, Row
from submodbench._storage.pooling import Pools
from submodbench._storage.results import as_frame, read_manifest, read_rows
from submodbench.problems._errors import InputError

from ._asv_files import asv_result_files, read_asv
from ._history import History, read_history
from ._statistics import backends_with_a_pair


@dataclass
class Source:
    """The rows of one run. Ratios are only ever taken within one of its contests."""

    label: str
    kind: str  # "sweep" or "asv"
    rows: list[Row]
    commands: list[str]

    @cached_property
    def frame(self) -> pd.DataFrame:
        frame = as_frame(self.rows)
        return frame.assign(iteration_seconds=frame["seconds"] / frame["iterations"])

    @cached_property
    def solves(self) -> pd.DataFrame:
        return self.frame[self.frame["mode"] == "solve"]

    @cached_property
    def certified(self) -> pd.DataFrame:
        return self.solves[self.solves["outcome"] == "certified"]

    def traces(self, **wanted: Any) -> pd.DataFrame:
        """A row for each stored iteration of the matching cases."""
        parts = [
            pd.DataFrame(row["trace"]).assign(
                **vars(Case.of(row)), status=row["status"], contest=row.get("contest", "")
            )
            for row in self.rows
            if row.get("trace") and all(row[key] == value for key, value in wanted.items())
        ]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


@dataclass
class Micro:
    """One pyperf file."""

    label: str
    environment: dict[str, Any]
    values: pd.DataFrame  # benchmark, seconds
    skips: dict[str, str]


@dataclass
class Setup:
    """Everything measured on one machine with one version of the code."""

    environment: dict[str, Any]
    sources: list[Source] = field(default_factory=list)
    micros: list[Micro] = field(default_factory=list)
    written: float = 0.0
    history: History | None = None
    differences: list[str] = field(default_factory=list)  # between the report's setups

    @cached_property
    def pooled(self) -> Source:
        return _pooled(self.sources)

    @cached_property
    def swept(self) -> Source:
        """The sweeps, whose traces are whole; or asv's results, if there is nothing else."""
        return _pooled([source for source in self.sources if source.kind != "asv"] or self.sources)

    @cached_property
    def mapped(self) -> Source:
        """What is drawn over n and accuracy: asv's grid, and sweeps for the families it lacks."""
        grids = [s for s in self.sources if s.kind == "asv" and backends_with_a_pair(s.solves)]
        covered = {r["instance"] for s in grids for r in s.rows if r["method"] in PAIRS.values()}
        rest = [
            replace(source, rows=[row for row in source.rows if row["instance"] not in covered])
            for source in self.sources
            if all(source is not grid for grid in grids)
        ]
        return _pooled([*grids, *rest])

    @property
    def label(self) -> str:
        machine, commit = (self.environment.get(name) or "" for name in ("machine", "commit"))
        source = self.environment.get("software", {}).get("source", "")
        short = commit[:8] + commit[40:]
        version = f"commit {short}" if commit else f"source {source[:8] or 'unknown'}"
        return f"machine {machine or 'unknown'}, {version}"


def _with_options(row: Row) -> Row:
    """Options from a suite's table join the backend's name, so that it never looks a default."""
    if not row.get("options"):
        return row
    name = ":".join(itertools.takewhile(lambda part: "=" not in part, row["backend"].split(":")))
    return row | {"backend": f"{name}:{row['options']}"}


def _pooled(sources: list[Source]) -> Source:
    # Rows of format 1 name no contest, and can be paired only within their own run.
    rows = [{"contest": source.label} | row for source in sources for row in source.rows]
    return Source(", ".join(source.label for source in sources), "pooled", rows, [])


def read_sweep(folder: Path, problems: list[str]) -> Source:
    manifest = read_manifest(folder)
    rows, damaged = read_rows(folder)
    name = folder.resolve().name
    problems += [f"{name}: the row {path.name} is damaged and left out" for path in damaged]
    expected = int(manifest.get("cases", 0))
    if len(rows) < expected:
        problems.append(f"{name}: only {len(rows)} of its {expected} cases are stored")
    return Source(
        name, "sweep", rows, list(map(str, manifest.get("commands", [manifest.get("command", "")])))
    )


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
    if (path / "run.json").is_file():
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


def gather(paths: list[Path], commit_url: str | None = None) -> tuple[list[Setup], list[str]]:
    """The setups, newest first, and a line for each thing that could not be read."""
    pools, setups, problems = Pools(), dict[int, Setup](), list[str]()

    def setup_of(row: Row, path: Path) -> Setup:
        setup = setups.setdefault(pools.place(row), Setup(row["environment"]))
        setup.written = max(setup.written, path.stat().st_mtime)
        return setup

    found = {
        files[-1].resolve(): (k, files) for path in paths for k, files in _discover(path, True)
    }
    for path, (kind, files) in found.items():
        try:
            if kind == "pyperf":
                micro = _read_pyperf(path)
                setup_of({"environment": micro.environment}, path).micros.append(micro)
                continue
            source = read_sweep(path, problems) if kind == "sweep" else read_asv_file(path)
            history = read_history(files, commit_url) if kind == "asv" else None
        except InputError as error:
            problems.append(str(error).replace(str(path), path.name))
            continue
        except (ValueError, KeyError, TypeError, AttributeError):
            problems.append(f"{path.name} is damaged or is not a results file, and is left out")
            continue
        shares: dict[int, Source] = {}
        for row in map(_with_options, source.rows):
            setup = setup_of(row, path)
            if id(setup) not in shares:
                twins = sum(s.label.partition(" (")[0] == source.label for s in setup.sources)
                label = f"{source.label} ({twins + 1})" if twins else source.label
                shares[id(setup)] = Source(label, source.kind, [], source.commands)
                setup.sources.append(shares[id(setup)])
                setup.history = setup.history or history
            shares[id(setup)].rows.append(row)
    for setup in setups.values():
        setup.differences = sorted(pools.differences)
    return sorted(setups.values(), key=lambda setup: -setup.written), problems
