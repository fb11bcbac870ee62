"""Where limited memory pays, over size and accuracy, and why."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from submodbench._cases.case import PAIRS
from submodbench._statistics.ratios import HIGHER, INCONCLUSIVE, LEAST_SEEDS, LOWER, SAME

from .._blocks import Section, Table
from .._heat_maps import KEY, heat_maps
from .._iteration_cost import cost_growth
from .._sources import Setup, Source
from .._statistics import CELL, backends_with_a_pair, in_order, judged
from .._text import estimate, estimates, method_name, tolerance

_WORDS = {HIGHER: "faster", LOWER: "slower"}
_REASONS = {"iterations": "iterations", "iteration_seconds": "time per iteration"}
_REASONS |= {"memory_bytes": "memory"}
_LEAST_CELLS = 4  # fewer make a table, and no map
_MOST_FAMILIES = 4  # in one figure
_OPENING = (
    "Each cell is the full-memory method's time over the limited one's: above 1, limited memory "
    "pays. It is a geometric mean over seeds, and has a verdict only if its 95% interval, from at "
    f"least {LEAST_SEEDS} seeds, clears the noise of the control. {KEY}"
)


def section(setup: Setup) -> Section | None:
    source = setup.mapped
    result, answers = Section("Where limited memory pays", [_OPENING]), []
    backends = backends_with_a_pair(source.solves)
    for backend in backends:
        frame = source.solves[source.solves["backend"] == backend]
        for limited, full in PAIRS.items():
            speed_ups = in_order(judged(frame, "method", full, limited, CELL))
            if speed_ups.empty:
                continue
            pair = f"{method_name(limited)} against {method_name(full)} on {backend}"
            result.blocks += _maps(frame, speed_ups, limited, pair)
            table = speed_ups[["instance", "n", "rtol", "seeds"]].assign(
                **{"speed-up (95% interval)": estimates(speed_ups)},
                verdict=speed_ups["verdict"].replace(_WORDS),
            )
            folded = len(table) >= _LEAST_CELLS
            result.blocks.append(Table(f"{pair}: every cell, with its interval", table, folded))
            if backend == backends[0]:
                answers.append(_answer(speed_ups, limited, backend))
    if not answers:
        return None
    result.findings.append(("Does limited memory pay?", " ".join(answers)))
    result.blocks += _late_against_early(source)
    return result


def _maps(frame: pd.DataFrame, speed_ups: pd.DataFrame, limited: str, pair: str) -> list[Any]:
    full, families = PAIRS[limited], list(dict.fromkeys(speed_ups["instance"]))
    cells = speed_ups["instance"].value_counts()
    families = [name for name in families if cells[name] >= _LEAST_CELLS]
    if not families:
        return []
    reasons = in_order(pd.concat(
        judged(frame, "method", full, limited, CELL, column).assign(quantity=name)
        for column, name in _REASONS.items()
    ))  # fmt: skip
    legend = f"{method_name(full)} over {method_name(limited)}"
    plots = []
    for start in range(0, len(families), _MOST_FAMILIES):
        chosen = families[start : start + _MOST_FAMILIES]
        shown = speed_ups[speed_ups["instance"].isin(chosen)].assign(quantity="total time")
        plots.append(heat_maps(f"{pair}: the speed-up.", shown, legend))
        why = (
            f"{pair}: the reason. The speed-up is the product of the first two rows. Seeds that "
            "met the time limit are not in these."
        )
        plots.append(heat_maps(why, reasons[reasons["instance"].isin(chosen)], legend))
    return [plots]


def _where(cell: Mapping[Hashable, Any]) -> str:
    return f"{cell['instance']} at n = {cell['n']} and rtol {tolerance(cell['rtol'])}"


def _answer(cells: pd.DataFrame, limited: str, backend: str) -> str:
    ours, theirs = method_name(limited), method_name(PAIRS[limited])
    counts, parts = cells["verdict"].value_counts(), []
    for verdict, word in _WORDS.items():
        if verdict in counts:
            found = cells[cells["verdict"] == verdict].sort_values("ratio").to_dict("records")
            cell = found[-1 if verdict == HIGHER else 0]
            parts.append(f"{word} in {len(found)}, most on {_where(cell)}: {estimate(cell)}")
    parts += [
        f"{verdict} in {counts[verdict]}" for verdict in (SAME, INCONCLUSIVE) if verdict in counts
    ]
    return f"{ours} against {theirs}, in {len(cells)} settings on {backend}: {'; '.join(parts)}."


def _late_against_early(source: Source) -> list[str | Table]:
    table = pd.concat(cost_growth(source, limited).assign(method=limited) for limited in PAIRS)
    if table.empty:
        return []
    table = table[table["rtol"] == table.groupby(["instance", "backend"])["rtol"].transform("min")]
    table = table[table["n"] == table.groupby(["instance", "backend"])["n"].transform("max")]
    table = in_order(table).sort_values("backend", key=lambda b: b != "native", kind="stable")
    shown = table[["backend", "instance", "n", "rtol"]].join(pd.DataFrame({
        "pair": [f"{method_name(PAIRS[m])} over {method_name(m)}" for m in table["method"]],
        "first quarter": table["early"],
        "last quarter": table["late"],
        "last over first (95% interval)": estimates(table),
        "verdict": table["verdict"].replace({HIGHER: "falls behind", LOWER: "catches up"}),
    }, index=table.index))  # fmt: skip
    return [
        "The paper's own claim is not about total time. It is that full memory falls behind in "
        "time per iteration as a run goes on. These compare the same iterations of both methods, "
        "at each family's tightest tolerance and largest size.",
        Table("Time per iteration, full memory over limited", shown, len(shown) > 16),
    ]
