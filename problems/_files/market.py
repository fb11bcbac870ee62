"""Matrix Market files, through scipy."""

import io
from typing import Any

from .. import _checks
from .._errors import InputError
from .text import Line, Source, fail


def is_market(text: str) -> bool:
    return text[:1000].lstrip().lower().startswith("%%matrixmarket")


def read_market(path: Source, text: str, lines: list[Line]) -> Any:
    """A dense array or a sparse one, after the header's claims are held against the file."""
    from scipy.io import mmread

    banner = ["%%MatrixMarket", *text.lstrip().partition("\n")[0].lower().split()[1:]]
    if len(banner) != 5 or not lines:
        raise fail(path, None, "its Matrix Market header is incomplete")
    claims = lines[0][1].split()
    coordinate = banner[2] == "coordinate"
    if len(claims) != 2 + coordinate or not all(c.isdecimal() and len(c) < 30 for c in claims):
        raise fail(path, lines[0][0], "expected the matrix's dimensions")
    rows, columns = int(claims[0]), int(claims[1])
    try:
        _checks.size(rows, "the number of rows"), _checks.size(columns, "the number of columns")
        if not coordinate:
            _checks.fits_in_memory(rows * columns, f"a dense {rows:,} x {columns:,} matrix")
    except InputError as error:
        raise fail(path, lines[0][0], str(error)) from None
    if coordinate and int(claims[2]) != len(lines) - 1:
        cause = f"it promises {int(claims[2]):,} entries but holds {len(lines) - 1:,}"
        raise fail(path, lines[0][0], cause)
    if not coordinate and 2 * len(lines) + rows < rows * columns:
        raise fail(path, lines[0][0], "it holds fewer entries than its dimensions need")
    # scipy would read "1,5" as 1, and so any other number with something stuck to it.
    for number, line in lines[1:]:
        if line.strip("0123456789+-.eE \t"):
            raise fail(path, number, f"{line[:40]!r} is not a row of finite numbers")
    if banner[3] == "integer":
        banner[3] = "real"
    clean = "\n".join([" ".join(banner), *(line for _, line in lines), ""])
    try:
        return mmread(io.BytesIO(clean.encode()), spmatrix=False)
    except (ValueError, OverflowError, RuntimeError) as error:
        raise fail(path, None, f"not valid Matrix Market data: {error}") from None
