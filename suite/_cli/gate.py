"""The two ends of ``submodbench check``: reading the runs, and putting the verdict into words."""

from pathlib import Path

import pandas as pd

from .._gate.alarms import Alarm, Evidence, Growth, Slowdown
from .._gate.coverage import Coverage
from .._gate.groups import group_name, groups
from .._gate.timing import Timing
from .._gate.verdict import Run, Verdict
from ..problems._errors import InputError
from ..reports._asv_files import versions
from ..reports._gather import read_asv_file, read_sweep
from ..reports._text import figure, listing, markdown, markdown_text, times


def read_runs(base: Path, new: Path) -> tuple[Run, Run]:
    """Read two results folders or result files of asv's, and refuse two different workloads."""
    base_run = _read_run(base)
    new_run = _read_run(new)
    if base.is_file() and new.is_file():
        _require_same_workload(base, new)
        # A grid that the new run was not asked for has lost nothing.
        grids = {None, *(row.get("grid") for row in new_run.rows)}
        if len(grids) > 1:
            rows = [row for row in base_run.rows if row.get("grid") in grids]
            base_run = base_run._replace(rows=rows)
    return base_run, new_run


def _read_run(path: Path) -> Run:
    if not path.is_file():
        return Run(str(path), read_sweep(path, []).rows)
    try:
        return Run(str(path), read_asv_file(path).rows)
    except InputError:
        raise  # it is a ValueError too, but has a better message
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged or is not one of asv's result files") from None


def _require_same_workload(base: Path, new: Path) -> None:
    base_versions = versions(base)
    new_versions = versions(new)
    for name, version in base_versions.items():
        if name in new_versions and new_versions[name] != version:
            raise InputError(f"the workload or the measuring rules of {name} differ between them")


def summarise(verdict: Verdict) -> str:
    """The verdict in Markdown, as for a pull request."""
    lines = [f"## Performance gate: {verdict.outcome}", ""]
    if verdict.alarms:
        lines.append(_alarms_table(verdict.alarms))
    lines.append(
        f"{verdict.still_certified} of {verdict.certified_in_base} certified cases "
        "are still certified."
    )
    lines += _timing_sentences(verdict.timing)
    if verdict.machines_differ:
        lines.append("The two runs come from different machines, so times may differ for that.")
    if verdict.failed_in_new:
        lines.append(f"Cases that fail in the new run: {verdict.failed_in_new}.")
    lines += _coverage_lines(verdict.coverage)
    return "\n".join(lines) + "\n"


def every_group(timing: Timing) -> str:
    """A folded table of each group's ratio, which is too long for a terminal."""
    records = [
        (group_name(group), times(group["ratio"].iloc[0]), times(group["visible"].iloc[0]))
        for group in groups(timing.table)
    ]
    table = pd.DataFrame(records, columns=["case", "new over base", "smallest visible slowdown"])
    return f"\n<details><summary>Every time</summary>\n\n{markdown(table)}\n</details>\n"


def _coverage_lines(coverage: Coverage) -> list[str]:
    lines = ["", "Compared:", ""]
    lines += [f"- {markdown_text(text)}" for text in _by_entrant(coverage.compared)] or [
        "- nothing"
    ]
    lines += ["", "Left out:", ""]
    for why, cases in coverage.left_out.groupby("why"):
        lines += [f"- {markdown_text(f'{text} ({why})')}" for text in _by_entrant(cases)]
    return [*lines, f"- no case for: {', '.join(coverage.unseen)}"]


def _by_entrant(cases: pd.DataFrame) -> list[str]:
    """Name the cases, with a line for all the methods and backends that share their problems."""
    entrants_of: dict[str, list[str]] = {}
    for (method, backend), own in cases.groupby(["method", "backend"]):
        sizes = own.groupby("instance")["n"].unique()
        problems = ", ".join(
            f"{instance} {'/'.join(map(str, sorted(each)))}" for instance, each in sizes.items()
        )
        rtols = ", ".join(f"{rtol:g}" for rtol in sorted(own["rtol"].unique(), reverse=True))
        entrant = str(method) if backend == "native" else f"{method} on {backend}"
        entrants_of.setdefault(f"{problems}; rtol {rtols}", []).append(entrant)
    return [f"{', '.join(entrants)}: {problems}" for problems, entrants in entrants_of.items()]


def _alarms_table(alarms: list[Alarm]) -> str:
    records = [(alarm.regression, alarm.group, _evidence_text(alarm.evidence)) for alarm in alarms]
    return markdown(pd.DataFrame(records, columns=["regression", "case", "evidence"]))


def _evidence_text(evidence: Evidence) -> str:
    if isinstance(evidence, Slowdown):
        return times(evidence.ratio)
    if isinstance(evidence, Growth):
        return f"{figure(evidence.base)} to {figure(evidence.new)} on average"
    return evidence


def _timing_sentences(timing: Timing) -> list[str]:
    if timing.table.empty:
        return ["No time could be compared."]
    ratios = timing.table["ratio"]
    visible = timing.table["visible"]
    sentences = [
        f"Times are {times(ratios.min())} to {times(ratios.max())} those of the base, "
        f"{timing.how_measured}.",
        f"The smallest slowdown that could have been seen is {times(visible.median())} "
        f"in a typical case, and {times(visible.max())} in the noisiest.",
    ]
    if doubts := timing.doubts():
        named = (f"{times(slowdown)} for {markdown_text(group)}" for group, slowdown in doubts)
        sentences.append(f"The data could hide {listing(named, between='; ')}.")
    return sentences
