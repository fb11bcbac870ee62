"""The asv suite. Parameters are family, method, backend, n and seed.

SUBMODBENCH_FULL=1 takes the larger sizes and more seeds. SUBMODBENCH_PROBLEMS lists problem
files, separated as in PATH, that join the zoo.
"""

import os
from pathlib import Path

from submodbench._benchmarks import asv

_FULL = os.environ.get("SUBMODBENCH_FULL") == "1"
_FILES = [path for path in os.environ.get("SUBMODBENCH_PROBLEMS", "").split(os.pathsep) if path]
_INSTANCES, _ALL_BACKENDS = asv.prepare_process(Path(__file__).parents[2], _FILES)

_FAMILIES = ["paper", "cut", "coverage", "matroid"]
_PAIRS = ["l-km", "osm", "l-fcfw", "fcfw"]
_SEEDS = list(range(5 if _FULL else 3))
_FEWER = _SEEDS if _FULL else _SEEDS[:2]
_SIZES = [10, 30, 100, 300, 1000, 2000, 5000] if _FULL else [10, 100, 300, 1000]
_OTHER_BACKENDS = [name for name in _ALL_BACKENDS if name not in ("native", "gurobi")]

_METHODS = [_FAMILIES, [*_PAIRS, "auto"], ["native"], _SIZES, _SEEDS]
_GUROBI = [_FAMILIES, _PAIRS, ["gurobi"], [10, 30, 100, 190] if _FULL else [10, 100], _FEWER]
_BACKENDS = [["paper"], ["l-km", "l-fcfw"], _OTHER_BACKENDS, [100], _FEWER]
# Each instance has a size of its own, which goes in its name.
_NAMED = [f"{name}:{n}" for name, n in _INSTANCES.items()]
_ZOO = [_NAMED, ["auto"], ["native"], [None], _FEWER]


class _Timed(asv.Timed):
    rounds = 2 if _FULL else 1
    number = 1
    repeat = (1, 10, 1.0) if _FULL else (1, 5, 0.1)
    warmup_time = 0  # setup has warmed up


class TimeMethods(_Timed):
    params = _METHODS


class TrackMethods(asv.Tracked):
    params = _METHODS


class TimeGurobi(_Timed):
    params = _GUROBI


class TrackGurobi(asv.Tracked):
    params = _GUROBI


class TimeBackends(_Timed):
    params = _BACKENDS


class TrackBackends(asv.Tracked):
    params = _BACKENDS


class TimeZoo(_Timed):
    params = _ZOO


class TrackZoo(asv.Tracked):
    params = _ZOO


class Gate(asv.Calibrated):
    """What ``make regress`` compares."""

    params = (_FAMILIES, [*_PAIRS, "auto"], ["native"], [100], list(range(5)))
