"""seaborn figures in one style, with one colour and marker for each method or backend."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ._blocks import Plot

_COLOURS = [*sns.color_palette("colorblind").as_hex(), "#000000"]
_MARKERS = "os^vDPX<>p*"
# Each limited-memory method is blue or green against its partner's orange or purple.
_PLACES = {"l-km": 0, "osm": 1, "l-fcfw": 2, "fcfw": 4, "away-fw": 3, "wolfe": 5, "auto": 10}
_PLACES |= {"pairwise-fw": 6, "prox-gradient": 9, "l-km+refine": 7}
_PLACES |= {"native": 10, "gurobi": 3, "daqp": 0, "piqp": 2, "clarabel": 1, "highs": 4}
_PLACES |= {"osqp": 9, "mosek": 5}
_PLACES |= {"cvxpy": 1, "textbook": 7, "prox-tv": 2, "sortedl1": 4}
_PLACES |= {"all methods": 7, "oracle": 5, "subproblem": 9, "the rest": 7}


@contextmanager
def style() -> Iterator[None]:
    settings: Any = {
        **sns.axes_style("whitegrid"),
        **sns.plotting_context("notebook", font_scale=0.85),
        "font.family": "DejaVu Sans",
        "grid.color": "#e4e4e4",
        "text.parse_math": False,  # a $ in a name is only a dollar sign
        "svg.hashsalt": "submodbench",
    }
    with matplotlib.rc_context(settings):
        yield


def _place(name: str) -> int:
    return _PLACES.get(name, zlib.crc32(name.encode()) % len(_COLOURS))


def _names(frame: pd.DataFrame, hue: str) -> list[str]:
    known = list(_PLACES)
    return sorted(frame[hue].unique(), key=lambda n: (known.index(n) if n in known else 99, n))


def _canvas(title: str, width: float = 3.7, height: float = 3.3) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots()
    axes.set_title(title[:40], fontweight="bold")
    return figure, axes


def _logarithmic(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 300 * low else (1, 3) if high > 20 * low else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=steps, numticks=8) if high > 6 * low else MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _finish(figure: Figure, axes: Axes, log: str, handles: dict[str, Any]) -> None:
    for which in log:
        _logarithmic(axes, which)
    if len(handles) > 1 or axes.get_lines():
        longest = max(map(len, handles), default=1)
        legend = figure.legend(
            list(handles.values()),
            ["x"] * len(handles),
            loc="outside lower center",
            ncols=max(1, min(4, int(9 * figure.get_figwidth()) // (longest + 2))),
            frameon=False,
            columnspacing=0.8,
            handlelength=1.6,
            handletextpad=0.4,
        )
        for text, name in zip(legend.get_texts(), handles, strict=True):
            text.set_text(name[:50])  # set late: matplotlib hides labels that begin with _


def _line_style(name: str) -> Literal["-", "--"]:
    """A dual method often lies exactly on its primal, which dashes let show through."""
    return "--" if name.endswith("fcfw") else "-"


def _handle(name: str, joined: bool = True) -> Line2D:
    place = _place(name)
    line: Literal["-", "--", "none"] = _line_style(name) if joined else "none"
    return Line2D([], [], color=_COLOURS[place], marker=_MARKERS[place], linestyle=line)


def lines(
    caption: str,
    title: str,
    frame: pd.DataFrame,
    x: str,
    y: str,
    hue: str,
    log: str = "",
    level: tuple[float, str] | None = None,
    steps: bool = False,
) -> Plot:
    """Medians, in a band from the least to the greatest value. Column names label the axes."""
    frame = frame[[*dict.fromkeys([hue, *frame.columns.intersection(["seed"]), x, y])]].dropna()
    for which, column in (("x", x), ("y", y)):
        frame = frame[frame[column] > 0] if which in log else frame
    figure, axes = _canvas(title)
    names = _names(frame, hue)
    for index, name in enumerate(names):
        part, place = frame[frame[hue] == name], _place(name)
        points = part[x].nunique()
        repeated = points < len(part) and not steps
        sns.lineplot(
            part, x=x, y=y, ax=axes, color=_COLOURS[place], marker=_MARKERS[place], markersize=5,
            linewidth=1.5, markeredgecolor=_COLOURS[place],
            estimator="median" if repeated else None, sort=not steps,
            errorbar=("pi", 100) if repeated else None, err_kws={"alpha": 0.15, "linewidth": 0},
            markevery=None if points < 12 else (points * index // 30, points // 5),
            linestyle=_line_style(name),
            drawstyle="steps-post" if steps else "default",
        )  # fmt: skip
    handles = {name: _handle(name) for name in names}
    if level is not None:
        handles[level[1]] = axes.axhline(level[0], color="#555555", linestyle=":", linewidth=1)
    axes.set(xlabel=x, ylabel=y)
    for which, column in (("x", x), ("y", y)):
        if which not in log and frame[column].dtype.kind == "i":
            getattr(axes, f"{which}axis").set_major_locator(MaxNLocator(6, integer=True))
    _finish(figure, axes, log, handles)
    return Plot(caption, figure, frame)


def dots(caption: str, title: str, frame: pd.DataFrame, x: str, y: str, hue: str | None) -> Plot:
    """A row for each ``y``: medians with their range, on a log axis."""
    rows = list(dict.fromkeys(frame[y]))
    figure, axes = _canvas(title, 4.6, 1.5 + 0.34 * len(rows))
    names = _names(frame, hue) if hue else []
    colours: dict[str, Any] = {"color": "#444444"}
    if hue:
        filled = len(frame[[y, hue]].drop_duplicates())
        colours = {
            "hue": hue,
            "hue_order": names,
            "palette": {name: _COLOURS[_place(name)] for name in names},
            "dodge": 0.5 if len(names) > 1 and len(names) * len(rows) == filled else False,
            "markers": [_MARKERS[_place(name)] for name in names],
        }
    sns.pointplot(
        frame, x=x, y=y, order=rows, ax=axes, estimator="median", errorbar=("pi", 100),
        linestyle="none", markersize=5, linewidth=1.2, legend=False, **colours,
    )  # fmt: skip
    axes.set(ylabel="")
    axes.grid(axis="y")
    _logarithmic(axes, "x")
    if hue:
        _finish(figure, axes, "", {name: _handle(name, joined=False) for name in names})
    return Plot(caption, figure, frame)


def shares(caption: str, title: str, frame: pd.DataFrame, x: str, y: str, hue: str) -> Plot:
    """Stacked bars, a row for each ``y``."""
    figure, axes = _canvas(title, 4.6, 1.6 + 0.24 * frame[y].nunique())
    axes.set_ymargin(0.01)
    names = list(dict.fromkeys(frame[hue]))
    sns.histplot(
        frame, y=y, weights=x, hue=hue, hue_order=names[::-1], multiple="stack", shrink=0.8,
        palette={name: _COLOURS[_place(name)] for name in names}, alpha=1, legend=False, ax=axes,
    )  # fmt: skip
    axes.set(xlabel=x, ylabel="", xlim=(0, 100))
    axes.grid(visible=False, axis="y")
    handles = {name: Patch(color=_COLOURS[_place(name)]) for name in names}
    _finish(figure, axes, "", handles)
    return Plot(caption, figure, frame)


def over_commits(caption: str, frame: pd.DataFrame, marked: set[str]) -> Plot:
    """A panel for each ``what``, with each method's ``level`` at each ``commit``."""
    panels, names = list(dict.fromkeys(frame["what"])), _names(frame, "method")
    figure = Figure(figsize=(9, 1.5 + 1.3 * len(panels)), layout="constrained")
    grid = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    commits = dict(sorted(zip(frame["place"], frame["commit"], strict=True)))
    for axes, what in zip(grid, panels, strict=True):
        for name in names:
            part = frame[(frame["what"] == what) & (frame["method"] == name)]
            sns.lineplot(
                part, x="place", y="level", ax=axes, color=_COLOURS[_place(name)], markersize=5,
                marker=_MARKERS[_place(name)], linestyle=_line_style(name),
            )  # fmt: skip
        for place in (place for place, commit in commits.items() if commit in marked):
            axes.axvline(place, color="#555555", linestyle=":")
        low, high = axes.get_ylim()
        axes.set(xlabel="", ylabel=what, ylim=(min(low, 0.9), max(high, 1.1)))
    grid[-1].set_xticks(list(commits), list(commits.values()), rotation=90 * (len(commits) > 9))
    _finish(figure, grid[-1], "", {name: _handle(name) for name in names})
    return Plot(caption, figure, frame, wide=True)
