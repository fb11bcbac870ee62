"""The asv suite. Parameters are family, method, backend, n and seed.

SUBMODBENCH_FULL=1 takes the larger sizes and more seeds. SUBMODBENCH_PROBLEMS lists problem
files, separated as in PATH, that join the zoo.
"""

import os

from submodbench import _asv

_FULL = os.environ.get("SUBMODBENCH_FULL") == "1"
_FILES = [path for path in os.environ.get("SUBMODBENCH_PROBLEMS", "").split(os.pathsep) if path]
_INSTANCES, _ALL_BACKENDS = _asv.prepare_process(_FILES)

_FAMILIES = ["paper", "cut", "coverage", "matroid"]
_PAIRS = ["l-km", "osm", "l-fcfw", "fcfw"]
_SEEDS = list(range(5 if _FULL else 3))
_SIZES = [10, 30, 100, 300, 1000, 2000, 5000] if _FULL else [10, 100, 300, 1000]
_OTHER_BACKENDS = [name for name in _ALL_BACKENDS if name not in ("native", "gurobi")]

_METHODS = [_FAMILIES, _PAIRS, ["native"], _SIZES, _SEEDS]
_GUROBI = [_FAMILIES, _PAIRS, ["gurobi"], [10, 30, 100, 190] if _FULL else [10, 100], _SEEDS]
_BACKENDS = [["paper"], ["l-km", "l-fcfw"], _OTHER_BACKENDS, [100], _SEEDS]
_ZOO = [[f"{name}:{n}" for name, n in _INSTANCES.items()], ["auto"], ["native"], [None], _SEEDS]


class _Timed(_asv.Timed):
    rounds = 2 if _FULL else 1
    number = 1
    repeat = (1, 10, 1.0) if _FULL else (1, 5, 0.1)
    warmup_time = 0  # setup has warmed up


class TimeMethods(_Timed):
    params = _METHODS


class TrackMethods(_asv.Tracked):
    params = _METHODS


class TimeGurobi(_Timed):
    params = _GUROBI


class TrackGurobi(_asv.Tracked):
    params = _GUROBI


class TimeBackends(_Timed):
    params = _BACKENDS


class TrackBackends(_asv.Tracked):
    params = _BACKENDS


class TimeZoo(_Timed):
    params = _ZOO


class TrackZoo(_asv.Tracked):
    params = _ZOO


class Gate(_asv.Calibrated):
    """What ``make regress`` compares."""

    params = (_FAMILIES, [*_PAIRS, "auto"], ["native"], [100], list(range(5)))
