"""``list`` and ``backends``."""

from argparse import Namespace

from .._cases.extensions import install_plugins
from .._cases.plan import built_in_suites
from .._cases.rivals import RIVALS
from ..problems._instances import FAMILIES
from ..solvers._methods import METHODS
from ..solvers.backends._registry import availability, backend_names


def names(arguments: Namespace) -> int:
    install_plugins(arguments.plugin)
    auto = {"auto": "prox-gradient where it applies, racing L-KM (the default)"}
    sections = {
        "instances": {name: f"{f.summary} (n = {f.default_n})" for name, f in FAMILIES.items()},
        "methods": auto | {name: method.summary for name, method in METHODS.items()},
        "rivals, in suites": {name: rival.summary for name, rival in RIVALS.items()},
    }
    for title, entries in sections.items():
        print(title, *(f"  {name:23}{text}" for name, text in entries.items()), "", sep="\n")
    print(f"backends\n  {', '.join(backend_names())}, qpsolvers:NAME\n")
    print(f"suites\n  {', '.join(built_in_suites())}")
    return 0


def backends(arguments: Namespace) -> int:
    install_plugins(arguments.plugin)
    rows = [("backend", "version", "state", "remedy"), *map(availability, backend_names())]
    width = max(len(row[0]) for row in rows) + 2
    for name, version, state, remedy in rows:
        line = f"{name:{width}}{version or '-':10}{state.replace('_', ' '):17}{remedy}"
        print(" ".join(line.rstrip().splitlines()))
    return 0
