"""Ratios over size and accuracy, as a grid of seaborn heat maps."""

import math

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from submodbench._statistics.ratios import INCONCLUSIVE, SAME

from .._blocks import Plot
from .._text import TIMES, tolerance
from .style import COLUMN, PAGE, wrapped

_COLOURS = "RdBu"
_REACH = 2.0  # the colours end at a ratio of 2 to this power, either way
_UNCOLOURED = "#ececec"
KEY = (
    "In grey cells no difference was shown: \N{ALMOST EQUAL TO} means none that is measurable, "
    "and ? too little data to tell. > and < are bounds, where a run met its time limit."
)


def heat_maps(title: str, caption: str, frame: pd.DataFrame, legend: str, across: int = 4) -> Plot:
    """A panel for each ``panel`` of a table of verdicts, over n and accuracy."""
    panels = list(frame.groupby("panel", sort=False))
    sizes, rtols = (sorted(frame[key].unique(), reverse=True) for key in ("n", "rtol"))

    def draw(narrow: bool) -> Figure:
        columns = min(len(panels), (2 if len(rtols) < 4 else 1) if narrow else across)
        rows = math.ceil(len(panels) / columns)
        width = COLUMN if narrow else min(PAGE, 0.8 + columns * max(0.65 * len(rtols), 1.8))
        width = max(width, COLUMN)
        height = 1.0 + rows * (0.36 + 0.26 * max(len(sizes), 2))
        figure = Figure(figsize=(width, height), layout="constrained")
        grid = figure.subplots(rows, columns, squeeze=False).ravel()
        for index, ((name, part), axes) in enumerate(zip(panels, grid, strict=False)):
            first, last = index % columns == 0, index + columns >= len(panels)
            _panel(axes, part, sizes, rtols, first, last)
            axes.set_title(wrapped(str(name), width / columns), pad=3)
            axes.set(xlabel="accuracy" * last, ylabel="size n" * first)
        for axes in grid[len(panels) :]:
            axes.remove()
        shades = ScalarMappable(Normalize(-_REACH, _REACH), _COLOURS)
        used = list(grid[: len(panels)])
        bar = figure.colorbar(shades, ax=used, location="bottom", aspect=40, shrink=0.8, pad=0.03)
        powers = np.arange(-_REACH, _REACH + 1)
        bar.set_ticks(powers.tolist(), labels=[f"{2**power:g}{TIMES}" for power in powers])
        bar.set_label(legend)
        return figure

    return Plot(title, caption, draw, frame)


def _panel(
    axes: Axes, part: pd.DataFrame, sizes: list[int], rtols: list[float], first: bool, last: bool
) -> None:
    values = np.full((len(sizes), len(rtols)), np.nan)
    for cell in part.to_dict("records"):
        place = sizes.index(cell["n"]), rtols.index(cell["rtol"])
        if cell["verdict"] not in (SAME, INCONCLUSIVE):
            values[place] = np.log2(cell["ratio"])
        else:
            axes.fill_between([place[1], place[1] + 1], place[0], place[0] + 1, color=_UNCOLOURED)
        plain = np.isnan(values[place])
        axes.text(
            place[1] + 0.5, place[0] + 0.5, _label(cell["ratio"], cell["bound"], cell["verdict"]),
            ha="center", va="center", fontsize=8, fontweight="normal" if plain else "bold",
            color="white" if abs(values[place]) > 0.6 * _REACH else "#555" if plain else "black",
            in_layout=False,
        )  # fmt: skip
    axes.set_facecolor("white")
    # seaborn draws the whole figure to see whether labels overlap, which hiding it makes quick.
    figure = axes.figure
    figure.set_visible(False)
    sns.heatmap(
        values, ax=axes, cmap=_COLOURS, vmin=-_REACH, vmax=_REACH, cbar=False, linewidths=1,
        xticklabels=list(map(tolerance, rtols)) if last else False,
        yticklabels=sizes if first else False,
    )  # fmt: skip
    figure.set_visible(True)
    axes.tick_params(labelrotation=0, length=0)
    axes.grid(visible=False)


def _label(ratio: float, bound: int, verdict: str) -> str:
    if np.isnan(ratio):
        return "\N{EN DASH}"
    number = f"{ratio:.0f}" if ratio >= 9.95 else f"{ratio:.1f}" if ratio > 1.5 else f"{ratio:.2f}"
    before = {1: ">", -1: "<"}.get(bound, "\N{ALMOST EQUAL TO}" * (verdict == SAME))
    return before + number + "?" * (verdict == INCONCLUSIVE)
