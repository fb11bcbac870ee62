"""The kind of trial that runs each case."""

from typing import Any

from .._cases.case import Case
from .._cases.rivals import RIVALS
from ..problems._errors import UnsupportedError
from .replay import ReplayTrial
from .rival import RivalTrial
from .sets import SetTrial
from .trial import SolveTrial, Trial


def open_trial(case: Case, time_limit: float, options: dict[str, Any] | None = None) -> Trial:
    if case.method in RIVALS and RIVALS[case.method].mode != case.mode:
        raise UnsupportedError(f'{case.method} runs only in the mode "{RIVALS[case.method].mode}"')
    if case.mode == "set":
        return SetTrial(case, time_limit, options or {})
    if case.mode != "solve":
        return ReplayTrial(case, time_limit, options or {})
    return (RivalTrial if case.method in RIVALS else SolveTrial)(case, time_limit, options or {})
