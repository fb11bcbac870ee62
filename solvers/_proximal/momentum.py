"""Nesterov's momentum, as FISTA schedules it."""

import math


class Momentum:
    def __init__(self) -> None:
        self._level = 1.0

    def restart(self) -> None:
        self._level = 1.0

    def push(self) -> float:
        """How much of the last stride to repeat."""
        before, self._level = self._level, (1 + math.sqrt(1 + 4 * self._level**2)) / 2
        return (before - 1) / self._level
