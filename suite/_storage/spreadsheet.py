"""CSV that a spreadsheet shows and does not execute."""

import csv
import io
import math
from collections.abc import Iterable


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_cell, row) for row in (header, *rows))
    return buffer.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, str) and (value[:1] in "\t\r" or value.lstrip()[:1] in "=+-@"):
        return f"'{value}" if value.strip() else value
    return value
