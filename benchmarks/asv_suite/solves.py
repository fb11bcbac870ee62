"""The asv suite. Each grid is written as a suite file would be.

SUBMODBENCH_FULL=1 adds grids for larger sizes and for Gurobi. SUBMODBENCH_PROBLEMS lists problem
files, separated as in PATH, that join the zoo. SUBMODBENCH_BACKENDS lists the backends to compare,
with options if wanted, separated by spaces.
"""

import os
from pathlib import Path

from submodbench._benchmarks import asv

_FULL = os.environ.get("SUBMODBENCH_FULL") == "1"
_SIZES, _ALL_BACKENDS = asv.catalogue(Path(__file__).parents[2])

_PAIRS = ["l-km", "osm", "l-fcfw", "fcfw"]
_COMMON = {
    "instances": ["paper", "cut", "coverage", "matroid"],
    "methods": _PAIRS,
    "backends": ["native"],
    "rtols": [1e-3, 1e-6, 1e-9],
    "seeds": [0, 1, 2, 3, 4],
    "time_limit": 0.6,
}
# Where differences are large, and only the mean over seeds is shown, two rounds are enough.
_BRIEF = _COMMON | {"repeats": 2, "budget": 0.02, "seeds": [0, 1, 2], "time_limit": 5}


class _Methods(asv.Grid):
    suite = _COMMON | {"sizes": [10, 50, 200], "budget": 0.3}

    def setup_cache(self):
        return self.measure("Methods")


class _Large(asv.Grid):
    suite = _BRIEF | {
        "time_limit": 4,
        "cases": [
            {"sizes": [100, 400], "seeds": [0, 1, 2, 3, 4]},
            {"sizes": [1000]},
            {"sizes": [2000], "rtols": [1e-3, 1e-6]},
            {"sizes": [5000], "rtols": [1e-3]},
        ],
    }

    def setup_cache(self):
        return self.measure("Large")


class _Gurobi(asv.Grid):
    suite = _BRIEF | {"backends": ["gurobi"], "sizes": [10, 30, 100], "time_limit": 1}

    def setup_cache(self):
        return self.measure("Gurobi")


class _Backends(asv.Grid):
    suite = _BRIEF | {
        "methods": ["l-km", "l-fcfw"],
        "backends": os.environ.get("SUBMODBENCH_BACKENDS", "").split() or _ALL_BACKENDS,
        "sizes": [10, 20, 40],
        "rtols": [1e-3, 1e-6],
        "seeds": [0, 1],
        "trace_memory": False,
    }

    def setup_cache(self):
        return self.measure("Backends")


class _Zoo(asv.Grid):
    suite = _BRIEF | {
        "instances": [f"{name}:{n}" for name, n in _SIZES.items()],
        "methods": ["auto"],
        "rtols": [1e-5],
        "seeds": [0, 1],
        "time_limit": 60,
    }

    def setup_cache(self):
        return self.measure("Zoo")


# asv makes a benchmark of each method of each public class: TimeMethods.track_seconds, and so on.
_KINDS = {
    "Time{}": (asv.Times, [_Methods, _Large, _Gurobi, _Backends, _Zoo]),
    "Track{}": (asv.Counts, [_Methods, _Large, _Zoo]),
    "Track{}SpeedUp": (asv.SpeedUps, [_Methods, _Large, _Gurobi]),
}
for _pattern, (_kind, _grids) in _KINDS.items():
    for _grid in _grids:
        if _FULL or _grid not in (_Large, _Gurobi):
            _name = _pattern.format(_grid.__name__.lstrip("_"))
            globals()[_name] = type(_name, (_kind, _grid), {})
