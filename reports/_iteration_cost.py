"""How the cost of an iteration changes as a run goes on."""

import numpy as np
import pandas as pd

from submodbench._cases.case import PAIRS, Row
from submodbench._statistics.ratios import noise_level, over_seeds, verdicts

from ._sources import Source
from ._statistics import CELL

_LEAST_ITERATIONS = 20


def cost_growth(source: Source, limited: str) -> pd.DataFrame:
    """For each cell, full memory's time per iteration over limited memory's: ``early`` in the
    first quarter of the iterations that both ran, ``late`` in the last, and late over early.
    """
    traced = {
        (*(row[key] for key in (*CELL, "seed")), row.get("contest", ""), row["method"]): row
        for row in source.rows
        if row.get("trace") and row["mode"] == "solve"
    }
    records = []
    for (*key, method), row in traced.items():
        full = traced.get((*key, PAIRS[limited]))
        if method == limited and full is not None:
            shared = min(row["trace"]["iteration"][-1], full["trace"]["iteration"][-1])
            if shared >= _LEAST_ITERATIONS:
                records.append((*key, *_quarters(full, shared) / _quarters(row, shared)))
    seeds = pd.DataFrame(records, columns=[*CELL, "seed", "contest", "early", "late"])
    seeds = seeds.assign(ratio=seeds["late"] / seeds["early"], bound=0, noise=0.0)
    table = over_seeds(seeds, CELL)
    for stage in ("early", "late"):
        table[stage] = over_seeds(seeds.assign(ratio=seeds[stage]), CELL)["ratio"]
    noise = noise_level(source.frame[source.frame["contest"].isin(seeds["contest"])])
    return table.assign(verdict=verdicts(table, noise))


def _quarters(row: Row, iterations: int) -> np.ndarray:
    """The time in the first quarter, after the iteration that factorises g, and in the last."""
    marks = [1, 1 + iterations / 4, 3 * iterations / 4, iterations]
    elapsed = np.interp(marks, row["trace"]["iteration"], row["trace"]["seconds"])
    return np.asarray(np.diff(elapsed)[::2])
