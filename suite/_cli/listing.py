"""The commands ``list`` and ``backends``, which show what can be run."""

from argparse import Namespace

from .._cases.extensions import install_plugins
from .._cases.plan import built_in_suites
from .._cases.rivals import RIVALS
from ..problems._instances import FAMILIES, instance_parameters
from ..solvers._methods import METHODS, method_parameters
from ..solvers.backends._registry import availability, backend_names

# The widths of columns, in characters, with room for the built-in entries.
_NAME_WIDTH = 23
_VERSION_WIDTH = 10
_STATE_WIDTH = 17
_COLUMN_GAP = 2


def list_names(arguments: Namespace) -> int:
    install_plugins(arguments.plugin)
    instances = {
        name: f"{family.summary} (n = {family.default_n}; {instance_parameters(name).listing})"
        for name, family in FAMILIES.items()
    }
    methods = {"auto": "prox-gradient where it applies, racing L-KM (the default)"}
    for name, method in METHODS.items():
        parameters = method_parameters(name).listing
        methods[name] = f"{method.summary} ({parameters})" if parameters else method.summary
    _print_section("instances", instances)
    _print_section("methods", methods)
    _print_section("rivals, in suites", {name: rival.summary for name, rival in RIVALS.items()})
    print(f"backends\n  {', '.join(backend_names())}, qpsolvers:NAME\n")
    print(f"suites\n  {', '.join(built_in_suites())}")
    return 0


def _print_section(title: str, summaries: dict[str, str]) -> None:
    print(title)
    for name, summary in summaries.items():
        print(f"  {name:{_NAME_WIDTH}}{summary}")
    print()


def list_backends(arguments: Namespace) -> int:
    install_plugins(arguments.plugin)
    rows = [("backend", "version", "state", "remedy"), *map(availability, backend_names())]
    name_width = max(len(name) for name, *_ in rows) + _COLUMN_GAP
    for name, version, state, remedy in rows:
        line = (
            f"{name:{name_width}}"
            f"{version or '-':{_VERSION_WIDTH}}"
            f"{state.replace('_', ' '):{_STATE_WIDTH}}"
            f"{remedy}"
        )
        print(" ".join(line.rstrip().splitlines()))  # a solver's own message may have several
    return 0
