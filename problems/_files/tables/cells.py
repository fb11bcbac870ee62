"""Splitting a line into cells, and telling what a cell holds."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._types import Floats
from ..options import DecimalMark

Row = list[str]

COMMA_NUMBER = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")  # with a decimal comma, or whole
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,' ]*([eEdD][+-]?\d+)?")
_DATE_OR_TIME = re.compile(
    r"\d{1,4}([-/.])(\d{1,2}|[A-Za-z]{3,9})\1\d{1,4}(?![\d.,])|\d{4}-(\d\d|Q\d)$|\d\d?:\d\d"
)
_MISSING = re.compile(
    r"[+-]?(nan|inf|infinity|na|n/a|#[a-z/0]+[!?]?|null|none|\?|-)", re.IGNORECASE
)
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
# As pandas, Excel and R, and most other programs write them.
TRUTH_VALUES = {"True": "1", "TRUE": "1", "true": "1", "False": "0", "FALSE": "0", "false": "0"}
_DELIMITERS = ";\t|,"  # the comma is tried last, because it may be a decimal mark


class MarkFinding(NamedTuple):
    """The decimal mark that some numbers show, or else a cell that leaves it in doubt."""

    mark: DecimalMark | None
    doubtful_cell: str = ""


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, with any decimal mark and grouping of digits."""
    return bool(_NUMBER.fullmatch(cell))


def is_word(cell: str) -> bool:
    """Whether a cell is text: no truth value, and no number, whether mistyped or missing."""
    if not cell or cell in TRUTH_VALUES:
        return False
    return not re.match(r"[+-]?[.,]?\d", cell) and not _MISSING.fullmatch(cell)


def is_label(cell: str) -> bool:
    """Whether a cell is a word, a date or a time."""
    if is_word(cell):
        return True
    return bool(_DATE_OR_TIME.match(cell)) and not _THOUSANDS["."].fullmatch(cell)


def cell_at(row: Sequence[str], column: int) -> str:
    """Return a row's cell, which is empty beyond the end of the row."""
    return row[column] if column < len(row) else ""


def split_line(line: str, delimiter: str) -> Row:
    """Split a line into stripped cells, leaving out the empty ones at its end."""
    if '"' in line:
        if delimiter == " ":
            line = line.replace("\t", " ").strip()
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    row = [cell.strip() for cell in cells]
    while len(row) > 1 and not row[-1]:
        row.pop()
    return row


def find_delimiter(last_lines: list[str], decimal: DecimalMark | None) -> str:
    """Find the delimiter that the last line has, and at least half of all these lines.

    A space stands for any run of blanks.
    """
    unquoted = [re.sub(r'"[^"]*"', "x", line).strip() for line in last_lines]
    later_half = unquoted[len(unquoted) // 2 :]
    if all(re.fullmatch(r"[-+.\deE\s]+", line) for line in later_half):
        return " "  # only numbers, so tabs and spaces may be mixed
    last = unquoted[-1]
    for delimiter in _DELIMITERS:
        lines_with_it = sum(delimiter in line for line in unquoted)
        if delimiter not in last or lines_with_it < len(unquoted) / 2:
            continue
        if delimiter == "," and (decimal == "," or _ends_in_a_decimal_comma(last)):
            return " "
        return delimiter
    return " "


def _ends_in_a_decimal_comma(line: str) -> bool:
    """Whether a line is like "0 1 2,5", in which blanks and not commas separate the cells."""
    tokens = line.split()
    if len(tokens) < 2 or not COMMA_NUMBER.fullmatch(tokens[-1]):
        return False
    if len(tokens) == 2 and is_word(tokens[0]):
        return False  # as in "Gate 2,5", a name and a value
    return "," not in tokens[0] and "," not in tokens[-2]


def find_decimal_mark(cells: Sequence[str], delimiter: str) -> MarkFinding:
    with_commas = [cell for cell in cells if "," in cell]
    if not with_commas:
        return MarkFinding(".")
    for cell in with_commas:
        if "." in cell:  # of two marks in one number, the later is the decimal one
            return MarkFinding("," if cell.rfind(",") > cell.rfind(".") else ".")
    with_points = [cell for cell in cells if "." in cell]
    could_be_thousands = all(map(_THOUSANDS[","].fullmatch, with_commas))
    if not with_points and (delimiter == ";" or not could_be_thousands):
        return MarkFinding(",")
    return MarkFinding(None, with_commas[0] if could_be_thousands else with_points[0])


def to_numbers(cells: Sequence[str], mark: DecimalMark) -> Floats:
    """Convert cells to numbers, with NaN for each that is not one."""
    if mark == "." and "_" not in "".join(cells):
        with suppress(ValueError):
            return np.array(cells, dtype=float)
    return np.array([_to_number(cell, mark) for cell in cells])


def _to_number(cell: str, mark: DecimalMark) -> float:
    """Convert a cell that may have groups of thousands, or Fortran's D for an exponent."""
    if "_" in cell:  # Python would read 1_0 as 10
        return np.nan
    separator = "," if mark == "." else "."
    whole, has_mark, fraction = cell.partition(mark)
    grouped = re.sub(r"[ ']", separator, whole)
    if separator in grouped:
        if not _THOUSANDS[separator].fullmatch(grouped):
            return np.nan
        whole = grouped.replace(separator, "")
    plain = f"{whole}.{fraction}" if has_mark else whole
    try:
        return float(re.sub(r"(?<=\d)[dD](?=[+-]?\d)", "e", plain))
    except ValueError:
        return np.nan
