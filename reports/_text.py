"""Numbers and tables as text. Whatever a user named stays literal in every format."""

import math
import numbers
import platform
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

TIMES = "\N{MULTIPLICATION SIGN}"
_AS_WRITTEN = {name: name.upper() for name in ("l-km", "osm", "l-fcfw", "fcfw")}
_AS_WRITTEN |= {"away-fw": "Away-step FW", "pairwise-fw": "Pairwise FW", "wolfe": "Wolfe"}
_AS_WRITTEN |= {"cvxpy": "CVXPY", "pymaxflow": "PyMaxflow", "spams": "SPAMS", "condat": "Condat"}
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    TIMES: r"$\times$",
}


def figure(value: object) -> str:
    """Three significant digits, or a dash for a missing number."""
    if isinstance(value, numbers.Integral):
        return str(value)
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e9 else f"{value:.3g}"


def times(ratio: float) -> str:
    return f"{figure(float(ratio))}{TIMES}"


def estimate(found: Mapping[Any, Any]) -> str:
    """A ratio and its interval, to the digits that the interval supports; or a bound."""
    ratio, low, high = found["ratio"], found["low"], found["high"]
    if math.isnan(ratio):
        return "no ratio"
    if found["bound"] or not low < high:
        word = {1: "over ", -1: "under "}.get(found["bound"], "")
        return word + times(float(f"{ratio:.2g}"))
    magnitude = math.floor(math.log10(min(ratio / 10, (high - low) / 2)))
    magnitude = max(min(magnitude, math.floor(math.log10(low))), math.floor(math.log10(ratio)) - 2)
    shown = [f"{round(value, -magnitude):,.{max(-magnitude, 0)}f}" for value in (ratio, low, high)]
    return f"{shown[0]}{TIMES} ({shown[1]} to {shown[2]})"


def estimates(table: pd.DataFrame) -> list[str]:
    return list(map(estimate, table.to_dict("records")))


def tolerance(rtol: float) -> str:
    return re.sub(r"(\.0+)?e-0?", "e-", f"{rtol:.1e}") if 0 < rtol < 0.1 else f"{rtol:g}"


def method_name(name: str) -> str:
    plain, plus, rest = name.partition("+")
    return _AS_WRITTEN.get(plain, plain) + plus + rest


def listing(names: Iterable[str], most: int = 4, between: str = ", ") -> str:
    shown = list(names)
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return between.join(shown[:most]) + rest


def without_local_names(text: str) -> str:
    """Error messages may quote a path or this host."""
    text = re.sub(r"""(?<![\w)/<])(?:[A-Za-z]:\\|~?/+)(?:[^\s'"/\\]+[/\\]+)+""", "", text)
    host = platform.node()
    return re.sub(rf"\b{re.escape(host)}\b", "this host", text) if len(host) > 1 else text


def cells(frame: pd.DataFrame) -> list[list[str]]:
    """The header and the rows."""
    rows = [tuple(frame.columns), *frame.itertuples(index=False)]
    return [[" ".join(figure(value).split()) for value in row] for row in rows]


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$~&@#])", r"\\\1", text)


def markdown(frame: pd.DataFrame) -> str:
    header, *rows = ([markdown_text(cell) for cell in row] for row in cells(frame))
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def latex(frame: pd.DataFrame) -> str:
    header, *rows = (
        " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\"
        for row in cells(frame)
    )
    columns = "".join("r" if kind.kind in "if" else "l" for kind in frame.dtypes)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def plain(frame: pd.DataFrame) -> str:
    table = cells(frame)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
