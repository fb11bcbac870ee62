"""Vectors and matrices from files."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from .. import _checks
from .._errors import InputError
from .._types import Floats
from .binary import read_binary
from .market import is_market, read_market
from .table import Table, is_word, split
from .text import Line, Source, content_lines, fail, option, read_text

_INDEX_HEADINGS = ("", "index", "id", "node", "name", "label", "unnamed: 0")


def read_matrix(path: Source, *, key: str | None = None, decimal: str | None = None) -> Any:
    """Read a matrix from delimited text, .npy, .npz or Matrix Market.

    Parameters
    ----------
    path : path
    key : str, optional
        Which array of a .npz file.
    decimal : {".", ","}, optional
        The decimal mark, needed only where the file is ambiguous.

    Returns
    -------
    ndarray or scipy.sparse.csr_array
        Sparse if the file is.
    """
    values = _read(path, key, decimal, vector=False)[0]
    try:
        return _checks.matrix(values[:, None] if values.ndim == 1 else values, "the matrix")
    except InputError as error:
        raise fail(path, None, str(error)) from None


def read_vector(path: Source, *, key: str | None = None, decimal: str | None = None) -> Floats:
    """Read one column or one row of numbers. Arguments are those of `read_matrix`.

    A first column of names or row numbers is ignored.
    """
    return read_labelled(path, key=key, decimal=decimal)[0]


def read_labelled(
    path: Source, *, key: str | None = None, decimal: str | None = None
) -> tuple[Floats, list[str] | None]:
    """A vector, and the label of each entry if the file has them."""
    values, labels = _read(path, key, decimal, vector=True)
    if values.ndim == 2 and 1 not in values.shape:
        raise fail(path, None, f"expected one row or one column, but its shape is {values.shape}")
    try:
        dense = values.toarray() if sparse.issparse(values) else values
        flat = _checks.vector(dense.ravel() if dense.ndim == 2 else dense, "the vector")
    except InputError as error:
        raise fail(path, None, str(error)) from None
    return flat, labels if labels and len(labels) == len(flat) else None


def _read(
    path: Source, key: str | None, decimal: str | None, vector: bool
) -> tuple[Any, list[str] | None]:
    if Path(path).suffix.lower() in (".npy", ".npz"):
        return read_binary(path, key), None
    text = read_text(path)
    lines = content_lines(text)
    if is_market(text):
        return read_market(path, text, lines), None
    table = split(path, lines, decimal or (_column_decimal(path, lines) if vector else None))
    header = _pop_header(table)
    width = table.usual_width()
    table.require_width(width)
    across = len(table.rows) == 1 and len(header) == width > 1 and not is_word(table.rows[0][0])
    if vector and across and header[0].lower() not in _INDEX_HEADINGS:
        return table.values(list(range(width))), header  # a row of values under their names
    if vector and width == 2 and all(is_word(row[1]) for row in table.rows):
        table.rows, header = [row[::-1] for row in table.rows], header[::-1]
    firsts = [row[0] for row in table.rows]
    labelled = width > 1 and (
        all(map(is_word, firsts))
        or (len(header) == width and header[0].lower() in _INDEX_HEADINGS)
        or (vector and width == 2 and len(firsts) > 1 and _could_label(firsts))
    )
    return table.values(list(range(labelled, width))), firsts if labelled else None


def _pop_header(table: Table) -> list[str]:
    table.drop_titles()
    header: list[str] = []
    while table.rows:
        first = table.rows[0]
        if len(header) > 1 and any(map(is_word, table.rows[-1])):
            return header  # among labelled rows, a second row of words is a faulty one
        # pandas heads its index with nothing and unnamed columns with 0, 1, ...
        from_pandas = first == ["", *map(str, range(len(first) - 1))]
        words = [is_word(cell) for cell in first if cell]
        sentence = words[0] and len(table.rows) > 1 and not is_word(table.rows[-1][0])
        if not (from_pandas or all(words) or (sentence and sum(words) > 1)):
            return header
        header = table.pop_first()
    raise fail(table.path, None, "it holds no numbers")


def _could_label(cells: list[str]) -> bool:
    return all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(cells)


def _column_decimal(path: Source, lines: list[Line]) -> str | None:
    """In a vector, "1,5" is either one and a half, or the value 5 of node 1."""
    start = next((i for i, (_, line) in enumerate(lines) if not is_word(line)), len(lines))
    body = [line for _, line in lines[start:]]
    number = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")
    if len(body) < 2 or not all(map(number.fullmatch, body)) or "," not in "".join(body):
        return None
    if not all("," in line for line in body):
        thousands = all(re.fullmatch(r"[+-]?([1-9]\d{0,2},)?\d{1,3}", line) for line in body)
        return (
            None if thousands and all(line[-4:-3] == "," for line in body if "," in line) else ","
        )
    if start:
        return "." if "," in lines[start - 1][1] else ","
    if not _could_label([line.partition(",")[0] for line in body]):
        return ","
    raise fail(
        path,
        lines[0][0],
        f"{body[0]!r} could be one number with a decimal comma, or a label and a value; say "
        "which with " + option("decimal", "',' or '.'"),
    )


def align(values: Floats, labels: list[str], names: list[str], path: Source) -> Floats:
    """Put labelled values in the order of ``names``."""
    place = {label: index for index, label in enumerate(labels)}
    if len(place) < len(labels):
        twice = next(label for index, label in enumerate(labels) if place[label] != index)
        raise fail(path, None, f"node {twice!r} has more than one value")
    for name in names:
        if name not in place:
            raise fail(path, None, f"it has no value for node {name!r}")
    return np.array([values[place[name]] for name in names])
