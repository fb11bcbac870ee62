"""The one definition of a benchmark case, for asv, comparisons and sweeps."""

import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any

REPLAYS = ("warm", "cold")
MODES = ("solve", *REPLAYS, "set")
ABOUT = ("title", "authors", "note")  # what a suite may say of itself
REFINED = "+refine"
SKIPS = ("missing_package", "missing_licence", "size_limit", "unsupported", "not_run")
PAIRS = {"l-km": "osm", "l-fcfw": "fcfw"}  # each limited-memory method, and the one it improves on
OUR_METHODS = ("auto", *PAIRS, *PAIRS.values(), "away-fw", "pairwise-fw", "wolfe", "prox-gradient")
ATOL = 1e-12
RULES = 2  # raise it when the same code would be given other numbers; asv then starts new series

Row = dict[str, Any]


@dataclass(frozen=True)
class Case:
    """``mode`` is a whole solve, a warm or cold replay of its subproblems, or set minimisation."""

    instance: str
    n: int
    seed: int
    method: str
    backend: str = "native"
    rtol: float = 1e-5
    mode: str = "solve"

    @property
    def id(self) -> str:
        return digest(asdict(self))

    @property
    def contest(self) -> tuple[Any, ...]:
        """Cases that share this are compared with each other, so they are measured together."""
        job = {"solve": 1, "set": 2}.get(self.mode, 0)
        return self.instance, self.n, self.seed, self.rtol, job

    @classmethod
    def of(cls, row: Row) -> "Case":
        return cls(**{name: row[name] for name in cls.__dataclass_fields__})

    def __str__(self) -> str:
        replay = {"solve": "", "set": " as a set"}.get(self.mode, f" {self.mode} replay")
        return (
            f"{self.instance} n={self.n} seed={self.seed} {self.method} {self.backend} "
            f"rtol={self.rtol:g}{replay}"
        )


class CaseError(Exception):
    """A case has no certified answer. ``status`` is a stable word for why."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(status, reason)
        self.status, self.reason = status, reason

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}"


def outcome(status: str) -> str:
    return "certified" if status == "optimal" else "skipped" if status in SKIPS else "failed"


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
