"""Groups of cases that differ only in their seed. The gate reaches its findings group by group."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from .._cases.case import Row
from .._storage.results import CASE

GROUP = [name for name in CASE if name != "seed"]


def group_key(row: Row) -> tuple[Any, ...]:
    return tuple(row[name] for name in GROUP)


def groups(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    return (group for _, group in frame.groupby(GROUP))


def group_name(group: pd.DataFrame) -> str:
    instance, n, method, backend, rtol, mode = group[GROUP].iloc[0]
    name = f"{instance} n={n} {method} {backend} rtol={rtol:g}"
    return name if mode == "solve" else f"{name} {mode}"
