"""Results in memory, grouped by what may be compared."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from submodbench._cases.case import PAIRS, Case, Row
from submodbench._storage.results import as_frame
from submodbench.problems._instances import FAMILIES

from ._history import History
from ._statistics import backends_with_a_pair


@dataclass
class Source:
    """The rows of one run. Ratios are only ever taken within one of its contests."""

    label: str
    kind: str  # "sweep" or "asv"
    rows: list[Row]
    commands: list[str]
    about: dict[str, str] = field(default_factory=dict)  # a title, authors and a note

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

    @cached_property
    def instances(self) -> dict[str, tuple[str, str]]:
        """Each one's title and description. Older rows have neither, so ours stand in."""
        found = {}
        for row in self.pooled.rows:
            name, ours = row["instance"], FAMILIES.get(row["instance"])
            if "title" in row:
                found[name] = str(row["title"]), str(row.get("about", ""))
            elif name not in found:
                found[name] = (ours.title, ours.summary) if ours else (name, "")
        return found

    def title(self, instance: str) -> str:
        return self.instances[instance][0]

    @property
    def label(self) -> str:
        machine, commit = (self.environment.get(name) or "" for name in ("machine", "commit"))
        source = self.environment.get("software", {}).get("source", "")
        short = commit[:8] + commit[40:]
        version = f"commit {short}" if commit else f"source {source[:8] or 'unknown'}"
        return f"machine {machine or 'unknown'}, {version}"


def _pooled(sources: list[Source]) -> Source:
    # Rows of format 1 name no contest, and can be paired only within their own run.
    rows = [{"contest": source.label} | row for source in sources for row in source.rows]
    return Source(", ".join(source.label for source in sources), "pooled", rows, [])
