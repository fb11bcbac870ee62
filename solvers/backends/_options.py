"""Checking a solver's own options before they are used."""

import contextlib
import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from submodbench.problems._errors import InputError, UnavailableError
from submodbench.problems._option_text import options_text

from .._subproblem.editing import EditableSubproblem
from ._base import Backend, BackendError, Settings, SolverRaisedError, refusal


def try_options(adapter: type[Backend], name: str, options: Mapping[str, Any]) -> None:
    """Raise `InputError` if the solver refuses an option. Most do so only once they solve."""
    if not _refusal(adapter, options) or _refusal(adapter, {}):  # then no option is to blame
        return
    singly = [{key: value} for key, value in options.items()]
    for tried in [*singly, options]:
        error = _refusal(adapter, tried)
        if isinstance(error, InputError):
            raise error
        if error:
            raise refusal(name, options_text(tried), error)


def _refusal(adapter: type[Backend], options: Mapping[str, Any]) -> BaseException | None:
    """What the solver raises, if anything, on a tiny subproblem in both forms."""
    printed = io.StringIO()
    held = EditableSubproblem(2)
    held.replace(np.array([[1.0, 0.0], [-1.0, 0.5]]), np.zeros(2), np.zeros(2))
    try:
        for form in ("primal", "dual"):
            with (
                contextlib.redirect_stdout(printed),
                contextlib.closing(adapter(held, form, Settings(1e-6, 1, options))) as backend,
            ):
                backend.load()
                backend.solve(10.0)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        gave_up = isinstance(error, BackendError) and not isinstance(error, SolverRaisedError)
        if gave_up or isinstance(error, UnavailableError):  # as under a low iteration limit
            return None
        said = printed.getvalue().strip()  # OSQP prints the cause, and raises only a number
        return ValueError(said) if said.startswith("ERROR") else error
    return None
