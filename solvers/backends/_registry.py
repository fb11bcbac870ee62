"""Finding a backend by name, and saying whether it can run."""

import importlib
from functools import cache
from importlib import metadata
from typing import NamedTuple

from submodbench.problems._errors import (
    InputError,
    MissingPackageError,
    UnavailableError,
    install_hint,
    unknown,
)

from ._base import Backend, version_of

# Each name is also that of an extra, and of a module here with a leading underscore.
_BUILT_IN = {
    "native": "Native",
    "gurobi": "Gurobi",
    "mosek": "Mosek",
    "daqp": "Daqp",
    "piqp": "Piqp",
    "clarabel": "Clarabel",
    "highs": "Highs",
    "osqp": "Osqp",
}
_REGISTERED: dict[str, type[Backend]] = {}
_QPSOLVERS = "qpsolvers:"


class Availability(NamedTuple):
    name: str
    version: str
    state: str
    remedy: str


def register_backend(name: str, backend: type[Backend]) -> None:
    """Add a backend for this process. A package uses the ``submodbench.backends`` entry point.

    Parameters
    ----------
    name : str
        A name not yet taken.
    backend : subclass of Backend
    """
    if name in backend_names():
        raise InputError(f"a backend named {name!r} already exists")
    _REGISTERED[name] = _require_adapter(name, backend)


def backend_names() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *_REGISTERED, *_entry_points()]))


def require_known(name: str) -> None:
    known = isinstance(name, str) and (
        name in _BUILT_IN or name.startswith(_QPSOLVERS) or name in backend_names()
    )
    if not known:
        raise unknown("backend", name, [*backend_names(), _QPSOLVERS + "NAME"])


def load_backend(name: str) -> type[Backend]:
    """The adapter, once it is known to run. There is no fall-back to another."""
    require_known(name)
    backend = _adapter(name)
    backend.check()
    return backend


def availability(name: str) -> Availability:
    version = ""
    try:
        backend = _adapter(name)
        version = version_of(backend.package)
        backend.check()
        limits = backend.limits()
    except UnavailableError as error:
        return Availability(name, version, error.reason, str(error))
    return Availability(name, version, "size_limit" if limits else "ready", limits)


@cache
def _entry_points() -> dict[str, metadata.EntryPoint]:
    return {point.name: point for point in metadata.entry_points(group="submodbench.backends")}


@cache
def _adapter(name: str) -> type[Backend]:
    if name in _REGISTERED:
        return _REGISTERED[name]
    module, _, solver = name.partition(":")
    ours = name in _BUILT_IN or name.startswith(_QPSOLVERS)
    try:
        if not ours:
            return _require_adapter(name, _entry_points()[name].load())
        loaded = importlib.import_module(f"._{module}", __package__)
    except ImportError as error:
        remedy = install_hint(module) if ours else "install it"
        raise MissingPackageError(
            f"backend {name} needs the package {error.name or error}; {remedy}"
        ) from error
    found = getattr(loaded, _BUILT_IN[name]) if name in _BUILT_IN else loaded.adapter_for(solver)
    return _require_adapter(name, found)


def _require_adapter(name: str, found: object) -> type[Backend]:
    if not (isinstance(found, type) and issubclass(found, Backend)):
        raise InputError(f"backend {name} must be a subclass of Backend, not {found!r}")
    return found
