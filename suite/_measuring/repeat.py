"""Checking a stored row by solving its case again.

On the same processor and software a solve takes the same steps, so its bounds and counts must come
out as stored. Elsewhere rounding breaks ties differently, and only the bounds can be held against
each other.
"""

import math
from contextlib import closing
from typing import Any

import threadpoolctl

from .._cases.case import RIVAL_BACKEND, SKIPS, Case, CaseError, Row
from ..problems._errors import InputError, UnavailableError
from ..problems._option_text import parse_options
from ..solvers.backends._registry import split_backend
from .entries import open_trial
from .provenance import environment
from .trial import as_case_error

_COUNTS = ("iterations", "max_vertices", "inner_steps")
_BOUNDS = ("upper", "lower")
_DECISIVE = ("cpu", "blas", "software")  # the parts of an environment that decide the rounding
_ROUNDING = 1e-11  # of a bound, relatively; as much as the certificate's check allows
# Round numbers that leave room for a far slower machine.
_LEAST_SECONDS = 60.0
_TIMES_AS_LONG = 20


class NotRepeatableError(Exception):
    """The case cannot be run here, which says nothing against its row."""


def repeat(row: Row) -> bool:
    """Solve a certified row's case with every check, and say whether its counts came out again.

    Raise `CaseError` if the outcome contradicts the row.
    """
    case = Case.of(row)
    options = _options(row)
    is_alike = all(row["environment"].get(key) == environment()[key] for key in _DECISIVE)
    time_limit = max(_LEAST_SECONDS, _TIMES_AS_LONG * row["seconds"])
    try:
        with (
            threadpoolctl.threadpool_limits(1),
            as_case_error(),
            closing(open_trial(case, time_limit, options)) as trial,
        ):
            if case.backend == RIVAL_BACKEND or case.mode == "set":
                trial.warm_up(lambda: None)  # where these find their reference
            trial.set_up_run()
            trial.run()
            trial.check()
            found = trial.describe()
    except CaseError as error:
        if error.status in SKIPS or not is_alike:
            raise NotRepeatableError(error.reason) from None
        raise CaseError(error.status, f"solved again, it ends as {error}") from None

    _require_consistent_bounds(row, found)
    names = [name for name in _COUNTS if name in found and (name in row or is_alike)]
    differing = [name for name in names if found[name] != row.get(name)]
    if is_alike and row.get("threads", 1) == 1 and case.backend != RIVAL_BACKEND:
        differing += [name for name in _BOUNDS if not _agree(found.get(name), row.get(name))]
        for name in differing:
            reason = f"its {name} is given as {row.get(name)}, but comes out as {found[name]}"
            raise CaseError("wrong_certificate", reason)
    return not differing


def _options(row: Row) -> dict[str, Any]:
    """The backend's options. Text is not passed on, since it could name a file or a server."""
    if row["backend"] == RIVAL_BACKEND:
        return {}
    try:
        name, inline = split_backend(row["backend"])
        options = parse_options(filter(None, row.get("options", "").split(","))) | inline
    except (InputError, UnavailableError) as error:
        raise NotRepeatableError(str(error)) from None
    for option, value in options.items():
        if not isinstance(value, int | float) and option != "form":
            raise NotRepeatableError(f"the value of its option {option} is not a number")
    if name == "native" and "fused" in row:
        options["fused"] = row["fused"]
    return options


def _agree(found: float | None, stored: float | None) -> bool:
    return found is None or math.isclose(found, stored or 0.0, rel_tol=_ROUNDING)


def _require_consistent_bounds(row: Row, found: Row) -> None:
    """Both pairs of bounds must hold one optimum. A replay has none."""
    if "upper" not in found:
        return
    upper, lower = (math.nan if row.get(name) is None else row[name] for name in _BOUNDS)
    rounding = _ROUNDING * abs(found["upper"])
    if not (found["lower"] - rounding <= upper and lower <= found["upper"] + rounding):
        reason = f"its bounds miss the optimum, which is {found['upper']:.12g}"
        raise CaseError("wrong_certificate", reason)
