"""What the classes in benchmarks/ inherit. asv's parameters are the fields of a case."""

import contextlib
import importlib
import itertools
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import threadpoolctl

from .._cases.case import SKIPS, Case, CaseError, Row, digest
from .._cases.extensions import Extensions
from .._cases.plan import Settings
from .._measuring.entries import open_trial
from .._measuring.provenance import commit, environment
from .._measuring.trial import Trial, as_case_error
from .._storage.results import relative_time
from .._workers.contest import measure
from .._workers.supervisor import Worker
from ..problems._errors import UnavailableError
from ..problems._instances import FAMILIES
from ..solvers.backends._registry import _adapter, backend_names

TIME_LIMIT = 60.0


def prepare_process(root: Path, problem_files: list[str]) -> tuple[dict[str, int], list[str]]:
    """Load once what asv's forked processes would each load.

    Returns the instances with their default sizes, and the backends.
    """
    # With --python=same, asv sets neither variable.
    os.environ.setdefault("ASV_CONF_DIR", str(root))
    os.environ.setdefault("ASV_COMMIT", commit()[:40])
    extensions = Extensions()
    extensions.add_problems(root / path for path in problem_files)
    extensions.install()
    for name in backend_names():
        with contextlib.suppress(UnavailableError):
            _adapter(name)
    for module in ("sklearn.datasets", "skimage.transform", "networkx", "scipy.optimize"):
        with contextlib.suppress(ImportError):
            importlib.import_module(module)
    threadpoolctl.threadpool_limits(1)
    environment()
    for name in ("paper", "cut", "coverage", "matroid"):
        for method in ("l-km", "auto"):
            open_trial(Case(name, 20, 0, method), TIME_LIMIT).warm_up(lambda: None)
    return {name: entry.default_n for name, entry in FAMILIES.items()}, backend_names()


def _note(record: dict[str, Any]) -> None:
    """asv stores neither reasons nor our provenance, so they go beside its results."""
    if "ASV_CONF_DIR" in os.environ:
        path = Path(os.environ["ASV_CONF_DIR"], ".asv", "results", "notes.jsonl")
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8") as file:
            stamp = {"format": 1, "commit": os.environ["ASV_COMMIT"], "time": time.time()}
            file.write(json.dumps(stamp | record) + "\n")


@contextlib.contextmanager
def _reported(parameters: tuple[Any, ...]) -> Iterator[None]:
    try:
        with as_case_error():
            yield
    except CaseError as error:
        _note({"parameters": parameters, "status": error.status, "reason": error.reason})
        if error.status in SKIPS:
            print(f"skipped, {error}")
            raise NotImplementedError(str(error)) from None  # asv's word for a skip
        raise


def _case(instance: str, method: str, backend: str, n: int | None, seed: int) -> Case:
    if n is None:  # instances of different sizes share an axis as "name:n"
        instance, _, size = instance.rpartition(":")
        n = int(size)
    return Case(instance, n, seed, method, backend)


def _open(*parameters: Any) -> Trial:
    trial = open_trial(_case(*parameters), TIME_LIMIT)
    trial.warm_up(lambda: None)
    return trial


class _Benchmark:
    param_names: ClassVar = ["family", "method", "backend", "n", "seed"]
    timeout = 10 * TIME_LIMIT


class Timed(_Benchmark):
    """asv times the solve; the certificate is checked after each of its samples."""

    _parameters: tuple[Any, ...] = ()

    def setup(self, *parameters: Any) -> None:
        self._ran = False
        if parameters != self._parameters:
            with _reported(parameters):
                self._trial = _open(*parameters)
                if self._trial.case.backend != "native":  # a licence may refuse only late
                    self._trial.run()
            self._parameters = parameters

    def time_solve(self, *parameters: Any) -> None:
        self._trial.run()
        self._ran = True

    def teardown(self, *parameters: Any) -> None:
        if self._ran:
            with _reported(parameters):
                self._trial.check()


class _Tracks(_Benchmark):
    _fields: Row

    def track_iterations(self, *parameters: Any) -> int:
        return int(self._fields["iterations"])

    def track_max_vertices(self, *parameters: Any) -> int:
        return int(self._fields["max_vertices"])

    def track_memory_bytes(self, *parameters: Any) -> int:
        return int(self._fields["memory_bytes"])

    track_iterations.unit = "iterations"  # type: ignore[attr-defined]
    track_max_vertices.unit = "vertices"  # type: ignore[attr-defined]
    track_memory_bytes.unit = "bytes"  # type: ignore[attr-defined]


class Tracked(_Tracks):
    """One checked solve serves all of a case's tracks, through asv's folder for this run."""

    def setup_cache(self) -> None:
        _note({"environment": environment()})

    def setup(self, *parameters: Any) -> None:
        memo = Path(f"{digest(parameters)}.json")
        if not memo.exists():
            with _reported(parameters):
                trial = _open(*parameters)
                trial.measure_memory()
                trial.check()
            memo.write_text(json.dumps(trial.fields))
        self._fields = json.loads(memo.read_text())


class Calibrated(_Tracks):
    """For the regression gate: all cases are measured at once, as in a sweep.

    That spreads each one's samples over the whole run, so a slow spell cannot fall on one alone.
    """

    params: ClassVar[Any]

    def setup_cache(self) -> dict[Case, Row]:
        _note({"environment": environment()})
        cases = [_case(*parameters) for parameters in itertools.product(*self.params)]
        settings = Settings(repeats=8, time_limit=TIME_LIMIT)
        with contextlib.closing(Worker(settings, Extensions())) as worker:
            return {Case.of(row): row | {"trace": None} for row, _ in measure(cases, worker)}

    def setup(self, rows: dict[Case, Row], *parameters: Any) -> None:
        self._fields = rows[_case(*parameters)]
        with _reported(parameters):
            if self._fields["status"] != "optimal":
                raise CaseError(self._fields["status"], self._fields["reason"])

    def track_relative_time(self, *parameters: Any) -> float:
        return relative_time(self._fields)

    track_relative_time.unit = "calibration loops"  # type: ignore[attr-defined]
