"""The control: how far the same case, entered twice, was from itself."""

from typing import Any

import pandas as pd

from submodbench._cases.case import Row
from submodbench._statistics.ratios import control_errors
from submodbench._storage.results import as_frame

from .._blocks import Answer, Section, Table
from .._sources import Setup

_TITLE = "The control for noise"


def section(setup: Setup) -> Section | None:
    if not setup.sources:
        return None
    runs: dict[str, list[Row]] = {}
    for source in setup.sources:
        for row in source.rows:
            runs.setdefault(f"{source.label} {row.get('grid', '')}".strip(), []).append(row)
    records: list[tuple[Any, ...]] = [
        (label, len(errors), *(100 * errors.quantile([0.5, 0.9, 1.0])))
        for label, rows in runs.items()
        if not (errors := control_errors(as_frame(rows))).empty
    ]
    if not records:
        text = (
            "These results were not measured in paired rounds and have no control, so every "
            "verdict on time is inconclusive. Measure again to get verdicts."
        )
        return Section(_TITLE, [text], answers=[Answer("How noisy was it?", "Unknown.", text)])
    _, count, median, most, worst = max(records, key=lambda record: record[1])
    text = (
        f"In the largest run, the same case entered twice differed from itself by a median of "
        f"{median:.1f}%, by under {most:.1f}% in nine of ten of the {count} controls, and by "
        f"{worst:.0f}% at worst."
    )
    rule = (
        "Such a control runs on every problem, and its true ratio is 1. A verdict needs its whole "
        "interval to lie beyond the nine-in-ten figure of the problems that it rests on, divided "
        "by the root of the number of seeds, and beyond 2%."
    )
    columns = ["run", "controls", "median (%)", "nine in ten (%)", "worst (%)"]
    table = Table("How far the controls were from 1", pd.DataFrame(records, columns=columns), True)
    return Section(_TITLE, [text, rule, table])
