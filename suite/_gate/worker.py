"""A worker for the solvers of any commit, timed by this commit's clock.

Usage: python -P worker.py FOLDER

It runs as a script, so ``submodbench`` is the measured commit's package, installed in FOLDER. From
that package it uses the public names and ``submodbench._gate.hooks``. Releases 0.1.0 and 0.2.0
have no such module, and for them it uses two private names instead. Its replies hold only built-in
values and arrays, since the two commits' classes may differ.
"""

import importlib
import os
import pickle
import runpy
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from numba.core import event

# Loaded by its path, because an import would find the measured commit's clock.
_CLOCK = Path(__file__).parents[1] / "_measuring" / "clock.py"
_time_call = runpy.run_path(str(_CLOCK))["time_call"]

_REFINED = "+refine"
_MOST_COMPILING_RUNS = 10  # a round number
_ADAPTER_METHODS = ("__init__", "load", "add", "drop", "solve", "close")
_STDIN = 0
_STDOUT = 1
_STDERR = 2

_last_answers: dict[tuple[Any, ...], tuple[float, float, bytes, bytes]] = {}  # by case


class _Hooks(NamedTuple):
    """The two functions of `hooks`, for the measured package's problems and results."""

    forget_factors: Callable[[Any], None]
    vertex_evidence: Callable[[Any], tuple[Any, Any] | None]


def _forget_factors_without_hooks(problem: Any) -> None:
    problem.g._forget()  # noqa: SLF001 (0.1.0 and 0.2.0 offer no other way)


def _vertex_evidence_without_hooks(result: Any) -> tuple[Any, Any] | None:
    combination = result._combination  # noqa: SLF001 (0.1.0 and 0.2.0 offer no other way)
    if combination is None:
        return None
    return combination.directions, combination.weights


@cache
def _hooks() -> _Hooks:
    """The measured package's own hooks, or stand-ins if it has none."""
    import submodbench

    # Catching ImportError instead would also hide a module that is there but broken.
    if not (Path(submodbench.__file__).parent / "_gate" / "hooks.py").is_file():
        return _Hooks(_forget_factors_without_hooks, _vertex_evidence_without_hooks)
    module = importlib.import_module("submodbench._gate.hooks")
    return _Hooks(module.forget_factors, module.vertex_evidence)


class _AdapterClock:
    """Adds up the time inside a built-in adapter, which may be a quarter of the whole solve's."""

    def __init__(self, backend: str) -> None:
        self.seconds = 0.0
        self._is_running = False
        module = sys.modules.get(f"submodbench.solvers.backends._{backend}")
        if module is None or backend == "native":
            return
        for adapter in vars(module).values():
            if isinstance(adapter, type) and adapter.__module__ == module.__name__:
                for name in vars(adapter).keys() & _ADAPTER_METHODS:
                    setattr(adapter, name, self._timed(getattr(adapter, name)))

    def _timed(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any, **options: Any) -> Any:
            if self._is_running:  # one of its methods has called another
                return method(*arguments, **options)
            self._is_running = True
            began = perf_counter()
            try:
                return method(*arguments, **options)
            finally:
                self.seconds += perf_counter() - began
                self._is_running = False

        return timed


_adapter_clocks: dict[str, _AdapterClock] = {}  # by backend, once a solve has loaded its module


@cache
def _problem(name: str, n: int, seed: int) -> Any:
    import submodbench

    return submodbench.instance(name, n, seed)


def _solve(case: dict[str, Any], atol: float, time_limit: float) -> dict[str, Any]:
    """Time one solve. The reply also holds the answer, unless it is the one last sent."""
    import submodbench

    problem = _problem(case["instance"], case["n"], case["seed"])
    forget_factors = _hooks().forget_factors
    max_iterations = None
    method = case["method"].removesuffix(_REFINED)
    arguments = method, case["backend"], case["rtol"], atol, max_iterations, time_limit
    options: dict[str, Any] = {"refine": True} if case["method"].endswith(_REFINED) else {}
    results = []

    def run() -> None:
        forget_factors(problem)
        results.append(submodbench.solve(problem, *arguments, **options))

    adapter_clock = _adapter_clocks.get(case["backend"])
    if adapter_clock is not None:
        adapter_clock.seconds = 0.0
    times: dict[str, Any] = {"seconds": _time_once_compiled(run)}
    if adapter_clock is None:
        _adapter_clocks[case["backend"]] = _AdapterClock(case["backend"])
    elif adapter_clock.seconds:
        times["adapter_seconds"] = adapter_clock.seconds
    result = results[-1]
    if result.status != "optimal":
        return {"status": result.status, "reason": result.message}

    key = tuple(case.values())
    answer = result.upper, result.lower, result.x.tobytes(), result.w.tobytes()
    if _last_answers.get(key) == answer:
        return times
    _last_answers[key] = answer
    return times | _plain_answer(problem, result)


def _time_once_compiled(run: Callable[[], None]) -> float:
    """Time a call again as long as it compiles something, which can use up its time limit."""
    for _ in range(_MOST_COMPILING_RUNS):
        with event.install_recorder("numba:compile") as compilations:
            seconds: float = _time_call(run)
        if not compilations.buffer:
            break
    return seconds


def _plain_answer(problem: Any, result: Any) -> dict[str, Any]:
    """The points from which the answer is checked, and the fields that go into its row."""
    directions, weights = _hooks().vertex_evidence(result) or ([], [])
    fields = {
        "upper": result.upper,
        "lower": result.lower,
        "iterations": result.iterations,
        "max_vertices": result.max_vertices,
        "fingerprint": problem.fingerprint,
    }
    return {"points": [result.x, result.w, directions, weights], "fields": fields}


def _reply(request: str, *arguments: Any) -> dict[str, Any]:
    if request == "start":
        return {}
    try:
        return _solve(*arguments)
    except Exception as error:
        skip = getattr(type(error), "reason", None)  # as for a missing package or licence
        status = skip if isinstance(skip, str) else "error"
        return {"status": status, "reason": f"{type(error).__name__}: {error}"}


def main() -> None:
    """Answer the supervisor's batches of requests until it closes the pipe."""
    sys.path.insert(0, sys.argv[1])
    # The pipes move to private descriptors, so that a solver that prints cannot corrupt them.
    requests = os.fdopen(os.dup(_STDIN), "rb")
    replies = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.dup2(_STDERR, _STDOUT)
    while requests.peek(1):
        for request in pickle.load(requests):
            pickle.dump(("done", _reply(*request), None), replies)
            replies.flush()


if __name__ == "__main__":
    main()
