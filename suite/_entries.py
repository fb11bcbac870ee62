"""The names that a benchmark accepts as a method, and the trial that runs each."""

from typing import Any

from ._case import REFINED, Case
from ._replay import ReplayTrial
from ._rivals import RIVALS, RivalTrial
from ._trial import SolveTrial, Trial
from .problems._errors import unknown
from .solvers._methods import METHODS


def backend_for(method: str, backend: str) -> str:
    """The backend a case records: methods that use none run once, not once for each backend."""
    if method in RIVALS:
        return "own"
    plain = method.removesuffix(REFINED)
    if plain != "auto" and plain not in METHODS:
        raise unknown("method", method, ["auto", *METHODS, f"l-km{REFINED}", *RIVALS])
    return backend if plain == "auto" or METHODS[plain].takes_backend else "native"


def open_trial(case: Case, time_limit: float, options: dict[str, Any] | None = None) -> Trial:
    if case.mode != "solve":
        return ReplayTrial(case, time_limit, options or {})
    return (RivalTrial if case.method in RIVALS else SolveTrial)(case, time_limit, options or {})
