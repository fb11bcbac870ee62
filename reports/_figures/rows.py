"""Figures with a row for each thing: estimates with intervals, and shares."""

import math

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._blocks import Plot
from .style import COLUMN, PAGE, add_legend, logarithmic, look, wrapped


def forest(title: str, caption: str, frame: pd.DataFrame, label: str, level: bool = True) -> Plot:
    """For each ``panel`` and ``row``: ``value`` from ``low`` to ``high`` on one log axis, in the
    colour of ``name``, with its ``text`` beside it. An open end is a bound.
    """
    panels = list(frame.groupby("panel", sort=False))

    def draw(narrow: bool) -> Figure:
        width = COLUMN if narrow else PAGE
        room = 1.3 if narrow else 3.2
        labels = [[wrapped(row, room) for row in part["row"]] for _, part in panels]
        lines = [len(rows) * (1 + max(row.count("\n") for row in rows)) for rows in labels]
        heights = [
            0.09 * len(rows) + 0.125 * count for rows, count in zip(labels, lines, strict=True)
        ]
        height = 0.6 + sum(heights) + (0.5 if narrow else 0.35) * len(panels)
        figure = Figure(figsize=(width, height), layout="constrained")
        grid = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        for axes, (name, part), rows in zip(grid, panels, labels, strict=True):
            axes.set_xscale("log")
            _estimates(axes, part, rows, narrow)
            axes.set_title(wrapped(str(name), width - 1.3), loc="left")
            if level:
                axes.axvline(1, color="#555555", linewidth=0.8, zorder=1)
        logarithmic(grid[-1], "x")
        grid[-1].set_xlabel(wrapped(label, width - room))
        return figure

    return Plot(title, caption, draw, frame)


def _estimates(axes: Axes, part: pd.DataFrame, rows: list[str], narrow: bool) -> None:
    for place, row in enumerate(part.to_dict("records")):
        colour = look(row["name"])["color"] if row["name"] else "#444444"
        ends = [end if 0 < end < math.inf else row["value"] for end in (row["low"], row["high"])]
        marker = ">" if row["high"] == math.inf else "<" if row["low"] == 0 else "o"
        axes.plot(ends, [place, place], color=colour, linewidth=1.6)
        axes.plot(row["value"], place, color=colour, marker=marker, markersize=5)
        if not narrow or math.isnan(row["value"]):
            axes.text(
                0.03 if narrow else 1.02, place, row["text"], va="center", fontsize=8,
                transform=axes.get_yaxis_transform(),
            )  # fmt: skip
    axes.set_yticks(range(len(rows)), rows)
    axes.set_ylim(len(rows) - 0.4, -0.6)


def shares(title: str, caption: str, frame: pd.DataFrame, x: str, y: str, hue: str) -> Plot:
    """Stacked bars, a row for each ``y``."""
    names = list(dict.fromkeys(frame[hue]))
    palette = {name: look(name)["color"] for name in names}

    def draw(narrow: bool) -> Figure:
        size = COLUMN if narrow else PAGE, 1.0 + (0.3 if narrow else 0.2) * frame[y].nunique()
        figure = Figure(figsize=size, layout="constrained")
        axes = figure.subplots()
        rows = frame.assign(**{y: [wrapped(row, size[0] / 1.9) for row in frame[y]]})
        axes.set_ymargin(0.01)
        sns.histplot(
            rows, y=y, weights=x, hue=hue, hue_order=names[::-1], multiple="stack", shrink=0.8,
            palette=palette, alpha=1, legend=False, ax=axes,
        )  # fmt: skip
        axes.set(xlabel=x, ylabel="", xlim=(0, 100))
        axes.grid(visible=False, axis="y")
        add_legend(figure, names, [Patch(color=colour) for colour in palette.values()])
        return figure

    return Plot(title, caption, draw, frame)
