"""From lines to cells, and from cells to numbers."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._errors import unknown
from .._types import Floats
from .text import Line, Source, fail, option

_NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,' ]*([eEdD][+-]?\d+)?")
_MISSING = re.compile(
    r"[+-]?(nan|inf|infinity|na|n/a|#[a-z/0]+[!?]?|null|none|\?|-)", re.IGNORECASE
)
_COMMA_NUMBER = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}


def is_number(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


def is_word(cell: str) -> bool:
    """Text that is not a number, a mistyped number or a missing one."""
    return bool(cell) and not re.match(r"[+-]?[.,]?\d", cell) and not _MISSING.fullmatch(cell)


@dataclass
class Table:
    path: Source
    numbers: list[int]  # of the lines
    rows: list[list[str]]
    delimiter: str
    decimal: str | None

    def pop_first(self) -> list[str]:
        self.numbers.pop(0)
        return self.rows.pop(0)

    def usual_width(self) -> int:
        return Counter(map(len, self.rows[:-50:-1])).most_common(1)[0][0]

    def drop_titles(self) -> None:
        """Drop leading rows of words that are not as wide as the data."""
        while len(self.rows) > 1 and len(self.rows[0]) != self.usual_width():
            first = self.rows[0]
            if not is_word(first[0]) or (len(first) > 1 and self.first_row_recurs()):
                return
            self.pop_first()

    def first_row_recurs(self) -> bool:
        """Whether a word of the first row is met again, as a node's name would be."""
        words = set(filter(is_word, self.rows[0]))
        named = any(map(is_word, self.rows[-1]))
        return named and any(not words.isdisjoint(row) for row in self.rows[1:])

    def require_width(self, width: int) -> None:
        for number, row in zip(self.numbers, self.rows, strict=True):
            if len(row) != width:
                raise fail(self.path, number, f"expected {width} values but found {len(row)}")

    def values(self, columns: list[int]) -> Floats:
        """Those columns as finite numbers."""
        cells = [row[column] for row in self.rows for column in columns]
        mark = self.decimal or self._decimal_mark(cells, len(columns))
        try:
            plain = mark == "." and "_" not in "".join(cells)
            values = np.array(cells if plain else [_plain(c, mark) for c in cells], dtype=float)
        except ValueError:
            values = np.array([_number_or_nan(_plain(cell, mark)) for cell in cells])
        if not np.isfinite(values).all():
            index = int(np.argmin(np.isfinite(values)))
            cause = f"{cells[index][:40]!r} is not a finite number"
            raise fail(self.path, self.numbers[index // len(columns)], cause)
        return values.reshape(len(self.rows), len(columns))

    def _decimal_mark(self, cells: list[str], width: int) -> str:
        commas = [index for index, cell in enumerate(cells) if "," in cell]
        if not commas:
            return "."
        for cell in (cells[index] for index in commas):
            if "." in cell:
                return "," if cell.rfind(",") > cell.rfind(".") else "."
        points = [index for index, cell in enumerate(cells) if "." in cell]
        grouped = all(_THOUSANDS[","].fullmatch(cells[index]) for index in commas)
        if not points and (self.delimiter == ";" or not grouped):
            return ","
        doubtful = commas[0] if grouped else points[0]
        raise fail(
            self.path,
            self.numbers[doubtful // width],
            f"the mark in {cells[doubtful]!r} could be for decimals or thousands; say which with "
            + option("decimal", "',' or '.'"),
        )


def _plain(cell: str, mark: str) -> str:
    """A number as Python spells it, or "?" if its separators make no sense."""
    other = "," if mark == "." else "."
    whole, found, fraction = cell.partition(mark)
    if "_" in cell:
        return "?"
    grouped = re.sub(r"[ ']", other, whole)
    if other in grouped:
        if not _THOUSANDS[other].fullmatch(grouped):
            return "?"
        whole = grouped.replace(other, "")
    return re.sub(r"(?<=\d)[dD](?=[+-]?\d)", "e", whole + ("." if found else "") + fraction)


def _number_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return float("nan")


def split(path: Source, lines: list[Line], decimal: str | None) -> Table:
    """Find the delimiter from the last lines, which are data, and split every line by it."""
    if decimal not in (None, ".", ","):
        raise unknown("decimal mark", decimal, [".", ","])
    if lines and re.fullmatch(r'"?sep=."?', lines[0][1], re.IGNORECASE):  # Excel's hint
        lines = lines[1:]
    if not lines:
        raise fail(path, None, "it holds no data")
    delimiter = _delimiter([line for _, line in lines[-20:]], decimal)
    rows = []
    for number, line in lines:
        if '"' in line:
            spaced = line.replace("\t", " ") if delimiter == " " else line
            try:
                cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise fail(path, number, str(error)) from None
        else:
            cells = line.split(None if delimiter == " " else delimiter)
        row = [cell.strip() for cell in cells]
        while not row[-1]:
            row.pop()
        rows.append(row)
    if not any(row[0] for row in rows):  # a table that starts in a later column
        margin = min(next(i for i, cell in enumerate(row) if cell) for row in rows)
        rows = [row[margin:] for row in rows]
    return Table(path, [number for number, _ in lines], rows, delimiter, decimal)


def _delimiter(sample: list[str], decimal: str | None) -> str:
    bare = [re.sub(r'"[^"]*"', "x", line).strip() for line in sample]
    if all(re.fullmatch(r"[-+.\deE\s]+", line) for line in bare[len(bare) // 2 :]):
        return " "  # only numbers, so tabs and spaces may be mixed
    for mark in ";\t|,":
        if mark in bare[-1] and 2 * sum(mark in line for line in bare) >= len(bare):
            tokens = bare[-1].split()
            spaced = (
                len(tokens) > 1 and "," not in tokens[0] and _COMMA_NUMBER.fullmatch(tokens[-1])
            )
            named = spaced and len(tokens) == 2 and is_word(tokens[0])
            if mark == "," and (decimal == "," or (spaced and not named and "," not in tokens[-2])):
                return " "
            return mark
    return " "
