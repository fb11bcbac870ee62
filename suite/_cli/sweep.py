"""``run`` and ``compare``."""

import shlex
import sys
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

from .._cases.case import Case, Row, outcome
from .._cases.plan import Plan, make_plan, read_suite
from .._storage.results import read_rows
from .._workers.reuse import Reuse
from .._workers.sweep import run_sweep
from ..problems import InputError, _checks

_OVERRIDES = ("instances", "sizes", "seeds", "methods", "backends", "rtols", "modes", "repeats")


def run(arguments: Namespace) -> int:
    if arguments.out is None and not arguments.dry_run:
        raise InputError("run needs --out DIR")
    document, folder = read_suite(arguments.suite)
    name = Path(arguments.suite).name
    _execute(
        _plan(name, document, folder, arguments, ["run", _as_typed(Path(arguments.suite))]),
        arguments,
    )
    return 0


def compare(arguments: Namespace) -> int:
    document, folder = read_suite("backends")
    words = ["compare"]
    if arguments.problem and arguments.instances is None:
        document["instances"] = []
    for key in (*_OVERRIDES, "time_limit"):
        if (value := getattr(arguments, key)) is not None:
            document[key] = value
            words += [f"--{key.replace('_', '-')}", *map(str, _listed(value))]
    arguments.out = arguments.out or Path("out", "backends")
    _execute(_plan("compare", document, folder, arguments, words), arguments)
    if not arguments.dry_run:
        from ..reports._terminal import store_comparison

        print(store_comparison(arguments.out))
    return 0


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _as_typed(path: Path) -> str:
    """A published command must work where it was run, and name no folder of this machine."""
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return path.name if path.is_absolute() else path.as_posix()


def _plan(
    name: str, document: dict[str, Any], folder: Path, arguments: Namespace, words: list[str]
) -> Plan:
    for key, paths in (("plugins", arguments.plugin), ("problems", arguments.problem)):
        document[key] = [*_listed(document.get(key, [])), *(str(p.absolute()) for p in paths)]
        words += [word for path in paths for word in (f"--{key[:-1]}", _as_typed(path))]
    words += ["--jobs", str(arguments.jobs)] * (arguments.jobs != 1)
    plan = make_plan(name, document, folder)
    plan.command = shlex.join(["submodbench", *words])
    return plan


def _execute(plan: Plan, arguments: Namespace) -> None:
    if arguments.dry_run:
        print(*plan.cases, f"{len(plan.cases)} cases", sep="\n")
        return
    jobs = _checks.integer(arguments.jobs, "--jobs", 1)
    if arguments.harmless is not None and (arguments.remeasure or not arguments.harmless.strip()):
        raise InputError("--harmless needs a reason, and cannot go with --remeasure")
    reuse = Reuse(arguments.remeasure, arguments.harmless)
    try:
        reused = run_sweep(plan, arguments.out, _show, reuse, jobs, arguments.scheduler)
    except (KeyboardInterrupt, OSError):
        again = "the command without --remeasure" if reuse.again else "the same command"
        print(f"finished cases are stored, and {again} resumes", file=sys.stderr)
        raise
    statuses = [row["status"] for row in read_rows(arguments.out)[0]]
    counts, late = Counter(map(outcome, statuses)), statuses.count("time_limit")
    tally = ", ".join(f"{counts[name]} {name}" for name in ("certified", "skipped", "failed"))
    tally += f" ({late} at the time limit)" * bool(late)
    print(f"{len(plan.cases) - reused} measured, {reused} reused from earlier runs")
    print(f"{tally}; results are in {arguments.out}")


def _show(done: int, total: int, row: Row) -> None:
    certified = row["status"] == "optimal"
    verdict = f"{row['seconds'] * 1e3:.4g} ms" if certified else f"{row['status']}: {row['reason']}"
    options = row.get("options", "")
    tuned = f" with {options}" * (options not in row["backend"])
    print(f"[{done}/{total}] {Case.of(row)}{tuned}: {verdict}", file=sys.stderr, flush=True)
