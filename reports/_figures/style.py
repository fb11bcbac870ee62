"""One style, and one colour and marker for each method or backend."""

import math
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from textwrap import fill
from typing import Any

import matplotlib
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from .._text import method_name

COLUMN, PAGE = 3.4, 7.0  # inches
_OURS = [*sns.color_palette("colorblind").as_hex(), "#000000"]
_OURS[8] = "#8c8c1f"  # its yellow is too pale for a line
_THEIRS = ["#c2003b", "#5b2a9d", "#00585e", "#6b3f12", "#e0489e", "#4c7a00", "#1d2f8f", "#7a1f5c"]
_MARKERS = "os^vDPX<>p*"
# Each limited-memory method is blue or green against its partner's orange or purple.
_PLACES = {"l-km": 0, "osm": 1, "l-fcfw": 2, "fcfw": 4, "away-fw": 3, "wolfe": 5, "auto": 10}
_PLACES |= {"pairwise-fw": 6, "prox-gradient": 9, "l-km+refine": 7, "osm+refine": 8}
_PLACES |= {"native": 10, "gurobi": 3, "daqp": 0, "piqp": 2, "clarabel": 1, "highs": 4}
_PLACES |= {"osqp": 9, "mosek": 5}
_PLACES |= {"all methods": 7, "oracle": 5, "subproblem": 9, "the rest": 7}
_others: dict[str, int] = {}


@contextmanager
def style(names: Iterable[str]) -> Iterator[None]:
    """``names`` are all that a report may draw. Another's colour follows from its name alone,
    unless two collide.
    """
    _others.clear()
    for name in sorted(set(names) - _PLACES.keys()):
        place = zlib.crc32(name.encode()) % len(_THEIRS)
        while place in _others.values():
            place += 1
        _others[name] = place
    settings: Any = {
        **sns.axes_style("whitegrid"),
        **sns.plotting_context("paper"),
        **dict.fromkeys(("font.size", "axes.labelsize", "axes.titlesize", "legend.fontsize"), 8.5),
        **dict.fromkeys(("xtick.labelsize", "ytick.labelsize"), 8),
        "axes.titleweight": "bold",
        "font.family": "DejaVu Sans",
        "grid.color": "#e8e8e8",
        "text.parse_math": False,  # a $ in a name is only a dollar sign
        "svg.hashsalt": "submodbench",
        "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    }
    with matplotlib.rc_context(settings):
        yield


def look(name: str) -> dict[str, Any]:
    """A dual method often lies exactly on its primal, which dashes let show through."""
    place = _PLACES.get(name, _others.get(name, 0))
    colour = _OURS[place] if name in _PLACES else _THEIRS[place % len(_THEIRS)]
    dashes = "--" if name.endswith("fcfw") else "-"
    return {"color": colour, "marker": _MARKERS[place % len(_MARKERS)], "linestyle": dashes}


def in_legend_order(names: Iterable[str]) -> list[str]:
    """A user's own come first."""
    known = list(_PLACES)
    return sorted(
        set(names),
        key=lambda name: (known.index(name) if name in known else 99 if "+" in name else -1, name),
    )


def wrapped(text: str, inches: float) -> str:
    return fill(text[:120], max(int(12 * inches), 8), break_long_words=len(text) > 30)


def logarithmic(axes: Axes, which: str, whole: bool = False) -> None:
    axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 100 * low else (1, 3) if high > 20 * low else (1, 2, 5)
    even = MaxNLocator(4, integer=whole)
    axis.set_major_locator(LogLocator(subs=steps, numticks=6) if high > 6 * low else even)
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())


def _tick(value: float, _: object) -> str:
    if 1e-3 <= value < 1e4 or value <= 0:
        return f"{value:g}"
    power = math.floor(math.log10(value) + 1e-9)
    return f"{value / 10**power:.2g}e{power}"


def legend_rows(names: list[str], width: float) -> tuple[int, int]:
    """Its columns and rows."""
    longest = min(max((len(method_name(name)) for name in names), default=1), 40)
    columns = max(1, min(len(names), int(width / (0.5 + 0.075 * longest))))
    return columns, math.ceil(len(names) / columns)


def add_legend(figure: Figure, names: list[str], handles: list[Any] | None = None) -> None:
    legend = figure.legend(
        handles or [Line2D([], [], markersize=4.5, **look(name)) for name in names],
        ["x"] * len(names),
        loc="outside lower center",
        ncols=legend_rows(names, figure.get_figwidth())[0],
        frameon=False,
        columnspacing=1.0,
        handletextpad=0.4,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(method_name(name)[:40])  # set late: matplotlib hides labels that begin with _
