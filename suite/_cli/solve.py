"""``solve`` and ``mps``: one problem."""

import io
import json
import math
import sys
from argparse import Namespace
from pathlib import Path

import numpy as np

from .._cases.case import REFINED
from .._cases.extensions import install_plugins
from .._storage.spreadsheet import csv_text
from ..problems import (
    InputError,
    Problem,
    SquaredDistance,
    _checks,
    instance,
    read_graph,
    read_problem,
)
from ..problems._files.graph import attach
from ..problems._files.numbers import read_labelled
from ..solvers import Result, solve
from ..solvers.backends._options import parse_options

_GRAPH_OPTIONS = ("signal", "scale", "directed", "index_base", "first_row", "decimal")
_SUMMARY = ["status", "message", "method", "refined", "backend", "upper", "lower", "gap"]
_SUMMARY += ["x_error", "w_error", "iterations", "max_vertices", "seconds"]


def _load(arguments: Namespace) -> tuple[Problem, list[str] | None]:
    """The problem, and its nodes' names if they have any."""
    install_plugins(arguments.plugin)
    if (arguments.problem is None) == (arguments.graph is None):
        raise InputError("give one of an instance's name, a problem file or --graph FILE")
    from_file = arguments.graph or arguments.problem.lower().endswith(".toml")
    if from_file and arguments.n is not None:
        raise InputError("--n applies only to named instances")
    if arguments.graph is not None:
        return _from_graph(arguments)
    for name in _GRAPH_OPTIONS:
        if getattr(arguments, name) is not None and getattr(arguments, name) is not False:
            raise InputError(f"--{name.replace('_', '-')} applies only to --graph")
    if from_file:
        return read_problem(arguments.problem), None
    return instance(arguments.problem, arguments.n, arguments.seed), None


def _from_graph(arguments: Namespace) -> tuple[Problem, list[str] | None]:
    scale = _checks.number(1 if arguments.scale is None else arguments.scale, "--scale")
    signal = arguments.signal and read_labelled(arguments.signal, decimal=arguments.decimal)
    graph = read_graph(
        arguments.graph,
        directed=arguments.directed,
        index_base=arguments.index_base,
        first_row=arguments.first_row,
        decimal=arguments.decimal,
        n=len(signal[0]) if signal else None,
    )
    if signal:
        graph, y = attach(graph, signal[0], signal[1], arguments.signal)
    else:
        y = np.random.default_rng(_checks.integer(arguments.seed, "seed")).normal(size=graph.n)
    return Problem(SquaredDistance(y), scale * graph.cut()), graph._names


def solve_one(arguments: Namespace) -> int:
    output = arguments.output
    if output is not None:
        inputs = [Path(p) for p in (arguments.problem, arguments.graph, arguments.signal) if p]
        if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
            raise InputError(f"--output would overwrite the input {output}")
        if output.suffix.lower() in (".npz", ".mtx", ".xlsx"):
            raise InputError(f"--output writes .npy or text, not {output.suffix}")
        if not output.parent.is_dir():
            raise InputError(f"--output needs the folder {output.parent}, which does not exist")
    problem, names = _load(arguments)
    result = solve(
        problem,
        arguments.method.removesuffix(REFINED),
        arguments.backend,
        arguments.rtol,
        arguments.atol,
        arguments.max_iterations,
        arguments.time_limit,
        refine=arguments.refine or arguments.method.endswith(REFINED),
        threads=arguments.threads,
        backend_options=parse_options(arguments.option),
    )
    summary = {name: getattr(result, name) for name in _SUMMARY}
    summary |= {"intercept": result.intercept} if result.intercept else {}
    summary |= {"n": problem.n, "fingerprint": problem.fingerprint}
    if arguments.json:
        points = {"x": result.x.tolist(), "w": result.w.tolist()}
        summary = {k: None if v in (math.inf, -math.inf) else v for k, v in summary.items()}
        print(json.dumps(summary | points | ({"nodes": names} if names else {})))
    else:
        for name, value in summary.items():
            digits = 12 if name in ("upper", "lower", "intercept") else 3
            print(f"{name:13}{f'{value:.{digits}g}' if isinstance(value, float) else value}")
    if output is not None:
        _write_x(output, result, names)
    if result.status != "optimal":
        print(f"submodbench: not certified: {result.message}", file=sys.stderr)
    return int(result.status != "optimal")


def _write_x(path: Path, result: Result, names: list[str] | None) -> None:
    from .._storage.store import write_atomically

    if path.suffix.lower() == ".npy":
        buffer = io.BytesIO()
        np.save(buffer, result.x)
        data = buffer.getvalue()
    elif names:
        text = csv_text(["node", "x"], zip(names, result.x.ravel().tolist(), strict=True))
        data = text.encode(errors="surrogateescape")
    else:
        data = "".join(f"{value!r}\n" for value in result.x.ravel().tolist()).encode()
    write_atomically(path, data)


def export_mps(arguments: Namespace) -> int:
    from .._measuring.recording import record
    from .._storage.mps import mps

    if any(arguments.out.glob("*.mps")):
        raise InputError(f"{arguments.out} already holds MPS files; use a new --out")
    rtol = _checks.number(arguments.rtol, "rtol")
    recording = record(_load(arguments)[0], arguments.method, rtol)
    arguments.out.mkdir(parents=True, exist_ok=True)
    for index, held in enumerate(recording.subproblems(), 1):
        name = f"{recording.form}-{index:05}"
        (arguments.out / f"{name}.mps").write_text(mps(held, recording.form, name))
    print(f"wrote {len(recording.rounds)} subproblems to {arguments.out}")
    return 0
