"""Graphs from edge lists, G-set, DIMACS and Matrix Market files."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _checks
from .._errors import InputError, unknown
from .._functions.cut import Cut
from .._types import Floats, Ints
from .edges import EdgeRows, dimacs_rows, is_dimacs, listed_rows
from .market import is_market, read_market
from .numbers import align
from .text import Line, Source, content_lines, fail, option, read_text

_INDEX_BASE = option("index_base", "0, 1 or names")


@dataclass(frozen=True, eq=False, kw_only=True)
class Graph:
    """A graph read from a file.

    Attributes
    ----------
    n : int
    edges : ndarray of shape (m, 2)
        Numbered from 0.
    weights : ndarray of shape (m,)
    directed : bool
    """

    n: int
    edges: Ints
    weights: Floats
    directed: bool
    _names: list[str] | None = None
    _base: int = 0
    _sorted_as_met: bool = True

    @property
    def names(self) -> list[str]:
        """What the file calls each node."""
        return self._names or [str(node + self._base) for node in range(self.n)]

    def cut(self) -> Cut:
        """The graph's cut function."""
        return Cut(self.n, self.edges, self.weights, self.directed)


def read_graph(
    path: Source,
    *,
    directed: bool = False,
    index_base: int | str | None = None,
    first_row: str | None = None,
    decimal: str | None = None,
    n: int | None = None,
) -> Graph:
    """Read a graph; the format is recognised from the content.

    Parameters
    ----------
    path : path
    directed : bool
        DIMACS arcs are always directed.
    index_base : {0, 1, "names"}, optional
        The first node's number, or that numbers are only names.
    first_row : {"counts", "header", "edge"}, optional
    decimal : {".", ","}, optional
        These three are needed only where the file is ambiguous, and the error then says so.
    n : int, optional
        The number of nodes, when the last ones have no edge.

    Returns
    -------
    Graph
        Named nodes are sorted by name, with runs of digits compared as numbers.
    """
    base = None if index_base is None else str(index_base)
    if base not in (None, "0", "1", "names"):
        raise unknown("index_base", index_base, ["0", "1", "names"])
    if first_row not in (None, "counts", "header", "edge"):
        raise unknown("first_row", first_row, ["counts", "header", "edge"])
    if directed not in (True, False):
        raise InputError(f"directed must be true or false, not {directed!r}")
    text = read_text(path)
    lines = content_lines(text)
    if is_market(text):
        return _from_market(path, text, lines, directed)
    rows = (
        dimacs_rows(path, lines, decimal)
        if is_dimacs(lines)
        else listed_rows(path, lines, first_row, decimal)
    )
    if (rows.weights < 0).any():
        first = int(np.argmax(rows.weights < 0))
        raise _negative(path, rows.numbers[first], f"{rows.weights[first]:g}")
    rows.directed |= directed
    cells = [cell for pair in rows.ends for cell in pair]
    if "" in cells:
        raise fail(path, rows.numbers[cells.index("") // 2], "an edge lacks a node")
    ids = None if base == "names" else _integers(path, rows, cells)
    snap = re.search(r"^#\s*Nodes:\s*(\d{1,30})", text[:2000], re.MULTILINE)
    if snap and int(snap[1]) > _checks.MAX_ELEMENTS:
        raise fail(path, None, f"the number of nodes must be at most {_checks.MAX_ELEMENTS:,}")
    if ids is not None and base is None and snap and int(snap[1]) == len(np.unique(ids)):
        return replace(_named(rows, cells), _sorted_as_met=True)  # SNAP's ids may have gaps
    if ids is None:
        return _named(rows, cells)
    return _numbered(path, rows, ids, base, None if n is None else _checks.size(n))


def _negative(path: Source, line: int | None, weight: str) -> InputError:
    return fail(
        path,
        line,
        f"the weight {weight} is negative, so the cut is not submodular and the problem is not "
        "convex",
    )


def _integers(path: Source, rows: EdgeRows, cells: list[str]) -> Floats | None:
    """The nodes as numbers, or None if they are names."""
    try:
        ids = np.array(cells, dtype=float)
        wrong = ~np.isfinite(ids) | (ids < 0) | (ids != np.floor(ids))
    except ValueError:
        wrong = np.array([not cell.isdecimal() for cell in cells])
        if rows.nodes is None and 2 * wrong.sum() >= len(cells):
            return None
    if wrong.any():
        first = int(wrong.argmax())
        cause = (
            f"{cells[first][:40]!r} is not a node number; if nodes have names, use {_INDEX_BASE}"
        )
        raise fail(path, rows.numbers[first // 2], cause)
    return ids


def _named(rows: EdgeRows, cells: list[str]) -> Graph:
    cells = [unicodedata.normalize("NFC", cell) for cell in cells]
    as_met = list(dict.fromkeys(cells))
    names = sorted(as_met, key=_natural)
    number = {name: index for index, name in enumerate(names)}
    return Graph(
        n=len(names),
        edges=np.array([number[cell] for cell in cells], np.int64).reshape(-1, 2),
        weights=rows.weights,
        directed=rows.directed,
        _names=names,
        _sorted_as_met=names == as_met,
    )


def _natural(name: str) -> tuple[list[Any], str]:
    parts = re.split(r"(\d{1,30})", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def _numbered(path: Source, rows: EdgeRows, ids: Floats, base: str | None, n: int | None) -> Graph:
    nodes = rows.nodes or n
    low, high = (ids.min(), ids.max()) if len(ids) else (1, 1)
    if high > _checks.MAX_ELEMENTS:
        cause = (
            f"node {high:,.0f} is past the limit of {_checks.MAX_ELEMENTS:,} nodes; if numbers "
            f"are only names, use {_INDEX_BASE}"
        )
        raise fail(path, rows.numbers[int(ids.argmax()) // 2], cause)
    if base is None and low > 0 and rows.nodes is None and high != n:
        cause = (
            "there is no node 0, so nodes could be numbered from 1, or from 0 with node 0 "
            f"isolated; say which with {_INDEX_BASE}"
        )
        raise fail(path, None, cause)
    first = int(low > 0) if base is None else int(base)
    nodes = nodes or int(high) + 1 - first
    outside = (ids < first) | (ids >= nodes + first)
    if outside.any():
        index = int(outside.argmax())
        cause = f"node {ids[index]:.0f} is out of range ({first}..{nodes + first - 1})"
        raise fail(path, rows.numbers[index // 2], cause)
    edges = ids.astype(np.int64).reshape(-1, 2) - first
    return Graph(n=nodes, edges=edges, weights=rows.weights, directed=rows.directed, _base=first)


def _from_market(path: Source, text: str, lines: list[Line], directed: bool) -> Graph:
    matrix = read_market(path, text, lines)
    for number, line in lines[1:]:
        weight = line.split()[-1]
        if weight.startswith("-") and weight.strip("-+0.eE"):
            raise _negative(path, number, weight)
    try:
        cut = Cut.from_sparse(matrix, directed)
    except InputError as error:
        cause = str(error).replace("pass directed=True", "use --directed (directed=True)")
        raise fail(path, None, cause) from None
    return Graph(n=cut.n, edges=cut._edges, weights=cut._weights, directed=directed, _base=1)


def attach(
    graph: Graph, values: Floats, labels: list[str] | None, path: Source
) -> tuple[Graph, Floats]:
    """Match a signal to the nodes. Names that only the signal has become isolated nodes."""
    if labels is not None:
        labels = [unicodedata.normalize("NFC", label) for label in labels]
        if graph._names is not None:
            known = set(graph._names)
            names = graph._names + [label for label in dict.fromkeys(labels) if label not in known]
            graph = replace(graph, n=len(names), _names=names)
        # A spreadsheet's row numbers may start at 0 or 1, whatever the graph's do.
        counted = any(labels == [str(i + start) for i in range(len(labels))] for start in (0, 1))
        if graph._names is not None or (labels[0].isdecimal() and not counted):
            values = align(values, labels, graph.names, path) if len(values) <= graph.n else values
    elif not graph._sorted_as_met:
        cause = (
            "the graph's nodes have names, so the order of these values is ambiguous; put each "
            "node's name in a first column"
        )
        raise fail(path, None, cause)
    if len(values) != graph.n:
        raise fail(
            path, None, f"it has {len(values):,} values, but the graph has {graph.n:,} nodes"
        )
    return graph, values
