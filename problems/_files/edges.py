"""The rows of a graph file, before its nodes are numbered."""

import re
from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._errors import InputError
from .._types import Floats
from .table import Table, is_number, is_word, split
from .text import Line, Source, fail, option

_SOURCES = r"(source|src|from|start|tail|origin|u|i|node ?_?[1a]|id ?_?1)(_? ?node)?(_? ?id)?"
_TARGETS = r"(target|dst|dest|destination|to|end|head|v|j|node ?_?[2b]|id ?_?2)(_? ?node)?(_? ?id)?"
_WEIGHTS = r"weights?|w|value|capacity|cost"
_FIRST_ROW = option("first_row", "counts, header or edge")


@dataclass
class EdgeRows:
    numbers: list[int]  # of the lines
    ends: list[tuple[str, str]]
    weights: Floats
    nodes: int | None = None  # when the file states it
    directed: bool = False


def is_dimacs(lines: list[Line]) -> bool:
    first = next((line for _, line in lines if line.split()[0] != "c"), "")
    return bool(re.fullmatch(r"p\s+[a-zA-Z]+\s+\d+\s+\d+\s*", first))


def dimacs_rows(path: Source, lines: list[Line], decimal: str | None) -> EdgeRows:
    """Lines "e u v [w]" are edges and "a u v w" arcs; "n" lines describe nodes and are skipped."""
    rows = [(number, line.split()) for number, line in lines if line.split()[0] not in ("c", "n")]
    (at, (_, _, nodes, count)), body = rows[0], rows[1:]
    stated = _stated_nodes(path, at, nodes, count, len(body))
    for number, row in body:
        if row[0] != body[0][1][0] or row[0] not in ("e", "a") or len(row) not in (3, 4):
            raise fail(path, number, "expected only 'e u v [weight]' or only 'a u v weight' lines")
    table = Table(path, [n for n, _ in body], [[*row, "1"][1:4] for _, row in body], " ", decimal)
    ends = [(row[0], row[1]) for row in table.rows]
    directed = bool(body) and body[0][1][0] == "a"
    return EdgeRows(table.numbers, ends, table.values([2]).ravel(), stated, directed)


def _stated_nodes(path: Source, line: int, nodes: str, count: str, found: int) -> int:
    try:
        stated = _checks.size(int(nodes[:30]), "the number of nodes")
    except InputError as error:
        raise fail(path, line, str(error)) from None
    if int(count[:30]) != found:
        raise fail(path, line, f"it promises {int(count[:30]):,} edges, but {found:,} follow")
    return stated


def listed_rows(
    path: Source, lines: list[Line], first_row: str | None, decimal: str | None
) -> EdgeRows:
    """An edge list, perhaps under a title, a header, or a row of counts as in G-set."""
    table = split(path, lines, decimal)
    if first_row != "edge":
        table.drop_titles()
    header: list[str] = []
    if first_row == "header":
        header = table.pop_first()
    while first_row in (None, "counts") and table.rows and _starts_with_header(table):
        header = table.pop_first()
        if table.rows and any(map(is_word, table.rows[-1])):
            break  # among named nodes, a second row of words is a faulty edge
    nodes = None
    guessing = first_row is None and not header
    if table.rows and (first_row == "counts" or (guessing and _starts_with_counts(table))):
        at, counts = table.numbers[0], table.pop_first()
        if len(counts) != 2 or not "".join(counts).isdecimal():
            raise fail(path, at, "expected the numbers of nodes and edges")
        nodes = _stated_nodes(path, at, counts[0], counts[1], len(table.rows))
    if not table.rows:
        if nodes is None:
            raise fail(path, None, "it holds no edges")
        return EdgeRows([], [], np.zeros(0), nodes)
    source, target, weight = _columns(table, header)
    ends = [(row[source], row[target]) for row in table.rows]
    weights = np.ones(len(ends)) if weight is None else table.values([weight]).ravel()
    return EdgeRows(table.numbers, ends, weights, nodes)


def _find(pattern: str, header: list[str]) -> int | None:
    return next((i for i, name in enumerate(header) if re.fullmatch(pattern, name.lower())), None)


def _starts_with_header(table: Table) -> bool:
    first, rest = table.rows[0], table.rows[1:]
    if not all(is_word(cell) for cell in first if cell) or table.first_row_recurs():
        return False
    if len(first) > 2 or (rest and all(map(is_number, rest[-1][:2]))):
        return True
    if _find(_SOURCES, first) is not None and _find(_TARGETS, first) is not None:
        return True
    if not rest:
        return False
    cause = f"{' '.join(first)!r} could be a header or an edge; say which with {_FIRST_ROW}"
    raise fail(table.path, table.numbers[0], cause)


def _starts_with_counts(table: Table) -> bool:
    first, rest = table.rows[0], table.rows[1:]
    if len(first) != 2 or not all(cell.isdecimal() and len(cell) < 30 for cell in first):
        return False
    nodes, count = map(int, first)
    if rest and len(rest[0]) == 3:
        return nodes > 0
    if nodes > _checks.MAX_ELEMENTS and count == len(rest):
        _stated_nodes(table.path, table.numbers[0], first[0], first[1], len(rest))
    fits = count == len(rest) and all(c.isdecimal() and int(c) <= nodes for r in rest for c in r)
    if fits and nodes:
        cause = (
            f"'{nodes} {count}' could be the counts of nodes and edges, or an edge; say which "
            f"with {_FIRST_ROW}"
        )
        raise fail(table.path, table.numbers[0], cause)
    return False


def _columns(table: Table, header: list[str]) -> tuple[int, int, int | None]:
    width = table.usual_width()
    table.require_width(width)
    source, target, weight = (_find(name, header) for name in (_SOURCES, _TARGETS, _WEIGHTS))
    named = [column for column, heading in enumerate(header) if heading and column != weight]
    if source is None or target is None:
        source, target = named if len(named) == 2 else (None, None)
    if len(header) == width and source is not None and target is not None:
        others = [i for i in range(width) if i not in (source, target) and header[i]]
        if weight is None and others and is_number(table.rows[0][others[0]]):
            cause = f"name the column of weights 'weight', or remove {header[others[0]]!r}"
            raise fail(table.path, None, cause)
        return source, target, weight
    if width not in (2, 3):
        cause = f"expected source, target and perhaps weight, but found {width} values"
        raise fail(table.path, table.numbers[0], cause)
    return 0, 1, 2 if width == 3 else None
