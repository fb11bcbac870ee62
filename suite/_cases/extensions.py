"""A user's problem files and plug-in modules, in a form that can be sent to any worker."""

import sys
import types
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ..problems import InputError, Problem, read_problem, register_instance
from ..problems._files.text import read_text
from .case import digest

_installed: set[tuple[str, str]] = set()


@dataclass
class Extensions:
    problems: dict[str, Problem] = field(default_factory=dict)
    plugins: dict[str, str] = field(default_factory=dict)  # path -> source

    def add_problems(self, paths: Iterable[Path]) -> list[str]:
        """Each file becomes an instance named after it."""
        names = []
        for path in paths:
            problem = read_problem(path)
            if self.problems.setdefault(path.name, problem).fingerprint != problem.fingerprint:
                raise InputError(f"two different problem files are both named {path.name}")
            names.append(path.name)
        return names

    def add_plugins(self, paths: Iterable[Path]) -> None:
        self.plugins |= {str(path.resolve()): read_text(path) for path in paths}

    def identity(self) -> dict[str, str]:
        plugins = {Path(path).name: digest(source) for path, source in self.plugins.items()}
        return plugins | {name: problem.fingerprint for name, problem in self.problems.items()}

    def install(self) -> None:
        """Register the problems and run the plug-ins, once each in a process."""
        for name, problem in self.problems.items():
            if (name, problem.fingerprint) not in _installed:
                register_instance(name, _Fixed(problem), problem.n)
                _installed.add((name, problem.fingerprint))
        for path, source in self.plugins.items():
            if (path, source) not in _installed:
                _execute(path, source)
                _installed.add((path, source))


@dataclass
class _Fixed:
    """A problem file"""

    problem: Problem

    def __call__(self, n: int, rng: object) -> Problem:
        return self.problem


def _execute(path: str, source: str) -> None:
    module = types.ModuleType(f"submodbench_plugin_{digest(path)}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    sys.path.append(str(Path(path).parent))  # as for a script, so that it can import neighbours
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the plug-in {Path(path).name} failed with {cause}") from error


def install_plugins(paths: Iterable[Path]) -> None:
    extensions = Extensions()
    extensions.add_plugins(paths)
    extensions.install()
