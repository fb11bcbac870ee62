"""A sample of a delimited table: the first and last lines, which decide its dialect."""

import csv
import re
from collections import Counter
from itertools import islice

from ..._errors import InputError
from ..options import DecimalMark
from .cells import Row, find_delimiter, is_word, split_line
from .content import Content, Line

# The sizes of the sample are arbitrary. docs/formats.md states the first two.
HEAD_LINES = 200
_TAIL_LINES = 49
_DELIMITER_LINES = 20
_DELIMITER_NAMES = {" ": "spaces", "\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars"}


class Sheet:
    """The first and last rows of a delimited table.

    Titles and headers are removed with `take`. The body is what remains.

    Attributes
    ----------
    lines : list of Line
        The first lines that are not yet taken.
    rows : list of Row
        The cells of those lines.
    is_short : bool
        Whether those lines reach to the end of the file.
    delimiter : str
        A space stands for any run of blanks.
    margin : int
        The number of empty columns to the left of the table, which ``rows`` leaves out.
    dropped : list of str
        The blank lines and comments that the latest pass over the body met.
    notes : list of str
        Remarks for the account of the reading.
    last_taken : Line or None
        The last title or header.
    """

    def __init__(self, content: Content, decimal: DecimalMark | None) -> None:
        self.content = content
        self.file = content.file
        self.decimal = decimal
        self.dropped: list[str] = []
        self.notes: list[str] = []
        self.last_taken: Line | None = None
        self._taken = Counter[str]()

        self.lines = list(islice(content.lines(), HEAD_LINES + 1))
        self.is_short = len(self.lines) <= HEAD_LINES
        if self.lines and re.fullmatch(r'"?sep=."?', self.lines[0].text, re.IGNORECASE):
            del self.lines[0]
            self._taken["hint for Excel"] = 1
        if not self.lines:
            raise self.file.fail(None, "it holds no data")
        tail_lines = [] if self.is_short else content.last_lines(_TAIL_LINES)
        last_lines = tail_lines or [line.text for line in self.lines]
        self.delimiter = find_delimiter(last_lines[-_DELIMITER_LINES:], decimal)

        head = [self._split(line.text, line.number) for line in self.lines]
        tail = [self._split(line) for line in tail_lines]
        self.margin = _margin(head + tail)
        self.rows = [row[self.margin :] for row in head]
        self._tail = [row[self.margin :] for row in tail]

    @property
    def last_rows(self) -> list[Row]:
        return self._tail or self.rows[-_TAIL_LINES:]

    @property
    def sample(self) -> list[Row]:
        """The first rows that are not yet taken, and then the last."""
        return self.rows + self._tail

    @property
    def format(self) -> str:
        return f"separated by {_DELIMITER_NAMES[self.delimiter]}"

    @property
    def skipped(self) -> dict[str, int]:
        """The number of lines of each kind that were not data, once the body has been read."""
        blank = sum(not line.strip() for line in self.dropped)
        empty = sum(not line.strip('\t,;|" ') for line in self.dropped)
        return {
            **self._taken,
            "comment": len(self.dropped) - empty,
            "blank": blank,
            "of empty cells": empty - blank,
        }

    def cells(self, line: str) -> Row:
        return self._split(line)[self.margin :]

    def take(self, kind: str) -> Row:
        """Remove the first row, and count it as a skipped line of this kind."""
        self._taken[kind] += 1
        self.last_taken = self.lines.pop(0)
        return self.rows.pop(0)

    def fail(self, row: int, cause: str) -> InputError:
        """Make the error for a row of the body, which is counted from 0."""
        first_number = self.lines[0].number
        numbers = (line.number for line in self.content.lines() if line.number >= first_number)
        return self.file.fail(next(islice(numbers, row, None), None), cause)

    def usual_width(self) -> int:
        """Find the commonest width of the last rows. A tie goes to the later row."""
        widths = Counter(map(len, reversed(self.last_rows)))
        return max(widths, key=widths.__getitem__)

    def first_row_is_spaced(self) -> bool:
        """Whether spaces alone separate the first row's cells, which pandas does not write."""
        return self.delimiter == " " and "\t" not in self.lines[0].text

    def first_row_recurs(self) -> bool:
        """Whether a word of the first row is met again, as a node's name would be."""
        if not any(map(is_word, self.last_rows[-1])):
            return False
        words = set(filter(is_word, self.rows[0]))
        if any(not words.isdisjoint(row) for row in self.sample[1:]):
            return True
        if self.is_short:
            return False
        later_blocks = self.content.blocks(self.lines[1].number, dropped=[])
        return any(_has_cell(block, word) for block in later_blocks for word in words)

    def _split(self, line: str, number: int | None = None) -> Row:
        try:
            return split_line(line, self.delimiter)
        except csv.Error as error:
            raise self.file.fail(number, str(error)) from None


def _margin(rows: list[Row]) -> int:
    """Count the leading columns that are empty in every row."""
    if any(row[0] for row in rows):
        return 0
    return min(next(place for place, cell in enumerate(row) if cell) for row in rows)


def _has_cell(block: str, word: str) -> bool:
    """Whether a word stands between delimiters somewhere in a block."""
    if word not in block:
        return False
    return bool(re.search(rf'(?<![^\s,;|"]){re.escape(word)}(?![^\s,;|"])', block))
