"""Where limited memory pays, over size and accuracy, and why."""

import pandas as pd

from submodbench._cases.case import PAIRS
from submodbench._statistics.ratios import HIGHER, INCONCLUSIVE, LEAST_SEEDS, LOWER, SAME
from submodbench.problems._files.reading import counted

from .._blocks import Answer, Block, Plot, Section, Table
from .._figures.maps import KEY, heat_maps
from .._iteration_cost import cost_growth
from .._sources import Setup
from .._statistics import CELL, backends_with_a_pair, in_order, judged
from .._text import estimate, estimates, listing, method_name, tolerance

_WORDS = {HIGHER: "faster", LOWER: "slower"}
_REASONS = {"iterations": "iterations", "iteration_seconds": "time each", "memory_bytes": "memory"}
_LEAST_CELLS = 4  # fewer make a table, and no map
_MOST_FAMILIES = 4  # in one figure
_OPENING = (
    "Each cell is a geometric mean over seeds. It has a verdict only if its 95% interval, from at "
    f"least {LEAST_SEEDS} seeds, clears the noise of the control. A dash is a cell with no ratio."
)


def section(setup: Setup) -> Section | None:
    source = setup.mapped
    more = "The other maps, the reasons, and every cell with its interval"
    result = Section("Where limited memory pays", details=[_OPENING], more=more)
    for backend in backends_with_a_pair(source.solves):
        frame = source.solves[source.solves["backend"] == backend]
        for limited, full in PAIRS.items():
            speed_ups = in_order(judged(frame, "method", full, limited, CELL))
            if speed_ups.empty:
                continue
            pair = f"{method_name(limited)} against {method_name(full)}, on the {backend} backend"
            maps = _maps(setup, frame, speed_ups, limited, pair)
            if not result.answers:
                memory = judged(frame, "method", full, limited, CELL, "memory_bytes")
                result.answers.append(_answer(setup, speed_ups, memory, limited))
                result.lead = maps.pop(0) if maps else None
            result.blocks.append(f"{pair}: {_tally(speed_ups)}.")
            table = speed_ups[["instance", "n", "rtol", "seeds"]].assign(
                instance=speed_ups["instance"].map(setup.title),
                **{"speed-up (95% interval)": estimates(speed_ups)},
                verdict=speed_ups["verdict"].replace(_WORDS),
            ).rename(columns={"rtol": "accuracy"})  # fmt: skip
            result.details += [
                *maps,
                Table(f"{pair}: every cell", table, len(table) >= _LEAST_CELLS),
            ]
    result.details += _late_against_early(setup)
    return result if result.answers else None


def _maps(
    setup: Setup, frame: pd.DataFrame, speed_ups: pd.DataFrame, limited: str, pair: str
) -> list[Plot]:
    full, cells = PAIRS[limited], speed_ups["instance"].value_counts()
    families = [
        name for name in dict.fromkeys(speed_ups["instance"]) if cells[name] >= _LEAST_CELLS
    ]
    ours, theirs = method_name(limited), method_name(full)
    reasons = [
        in_order(judged(frame, "method", full, limited, CELL, column)).assign(quantity=name)
        for column, name in _REASONS.items()
    ]
    plots = []
    for start in range(0, len(families), _MOST_FAMILIES):
        chosen = families[start : start + _MOST_FAMILIES]
        others = listing(map(setup.title, cells.index.difference(chosen)), 3)
        shown = speed_ups[speed_ups["instance"].isin(chosen)]
        shown = shown.assign(panel=shown["instance"].map(setup.title))
        caption = f"{ours} is faster in blue and slower in red. {KEY}"
        caption += f" Elsewhere, or only in the table: {others}." * bool(others)
        plots.append(heat_maps(pair, caption, shown, f"{theirs}'s time over {ours}'s", across=2))
        why = pd.concat(
            table[table["instance"].isin(chosen) & (table["seeds"] > 0)] for table in reasons
        )
        if not why.empty:
            why["panel"] = why["instance"].map(setup.title) + ": " + why["quantity"]
            caption = (
                "The speed-up is the ratio of iterations times that of the time for each. Seeds "
                "that met the time limit are left out."
            )
            legend = f"{theirs}'s over {ours}'s"
            plots.append(heat_maps(f"{pair}: the reason", caption, why, legend, len(chosen)))
    return plots


def _tally(cells: pd.DataFrame) -> str:
    counts = cells["verdict"].replace(_WORDS).value_counts()
    kinds = [kind for kind in (*_WORDS.values(), SAME, INCONCLUSIVE) if kind in counts]
    return f"of {counted(len(cells), 'setting')}, " + ", ".join(
        f"{kind} in {counts[kind]}" for kind in kinds
    )


def _answer(setup: Setup, cells: pd.DataFrame, memory: pd.DataFrame, limited: str) -> Answer:
    ours, theirs = method_name(limited), method_name(PAIRS[limited])
    ordered = cells.sort_values("ratio")
    faster, slower = (ordered[ordered["verdict"] == v].to_dict("records") for v in _WORDS)
    share, settings = len(faster) / len(cells), counted(len(cells), "setting")
    how = (
        "yes" if share >= 0.75 else "often" if share >= 0.3 else "seldom" if faster else "not here"
    )
    verdict = f"In time, {how}."
    parts = [f"{ours} is not measurably faster than {theirs} ({settings})."]
    if faster:
        best, where = faster[-1], setup.title(faster[-1]["instance"])
        parts = [
            f"{ours} beats {theirs} in {len(faster)} of {settings}, at best by {estimate(best)}: "
            f"{where}, n = {best['n']}, accuracy {tolerance(best['rtol'])}."
        ]
    elif (cells["verdict"] == INCONCLUSIVE).all():
        verdict, parts = "Too little data to tell.", [f"{ours} against {theirs}: {_tally(cells)}."]
    if slower:
        parts.append(f"It loses in {len(slower)}, at worst with {estimate(slower[0])} the speed.")
    if smaller := memory[memory["verdict"] == HIGHER].sort_values("ratio").to_dict("records"):
        parts.append(f"It saves memory in {len(smaller)}, by up to {estimate(smaller[-1])}.")
    return Answer("Does limited memory pay?", verdict, " ".join(parts))


def _late_against_early(setup: Setup) -> list[Block]:
    source = setup.mapped
    table = pd.concat(cost_growth(source, limited).assign(method=limited) for limited in PAIRS)
    if table.empty:
        return []
    table = table[table["rtol"] == table.groupby(["instance", "backend"])["rtol"].transform("min")]
    table = table[table["n"] == table.groupby(["instance", "backend"])["n"].transform("max")]
    table = in_order(table).sort_values("backend", key=lambda b: b != "native", kind="stable")
    table["instance"] = table["instance"].map(setup.title)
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
