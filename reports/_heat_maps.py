"""Ratios over size and accuracy, as a grid of seaborn heat maps."""

from textwrap import fill

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from submodbench._statistics.ratios import INCONCLUSIVE, SAME

from ._blocks import Plot
from ._text import TIMES, tolerance

_COLOURS = "RdBu"
_REACH = 2.0  # the colours end at a ratio of 2 to this power, either way
_UNCOLOURED = "#ececec"
KEY = (
    "Grey cells are within the noise: \N{ALMOST EQUAL TO} marks no measurable difference, and ? "
    "marks too little data to tell. > and < are bounds, where a run met its time limit; a dash "
    "is a cell with no ratio."
)


def heat_maps(caption: str, frame: pd.DataFrame, legend: str) -> Plot:
    """A panel for each ``quantity`` (down) and ``instance`` (across) of a table of verdicts."""
    quantities, families = (list(dict.fromkeys(frame[key])) for key in ("quantity", "instance"))
    sizes, rtols = (sorted(frame[key].unique(), reverse=True) for key in ("n", "rtol"))
    width = max(1.0 + len(families) * max(0.56 * len(rtols), 1.4), 4.5)
    height = 1.15 + len(quantities) * (0.2 + 0.33 * max(len(sizes), 3))
    figure = Figure(figsize=(width, height), layout="constrained")
    grid = figure.subplots(len(quantities), len(families), squeeze=False)
    for row, quantity in enumerate(quantities):
        for column, family in enumerate(families):
            axes, last = grid[row, column], row == len(quantities) - 1
            part = frame[(frame["quantity"] == quantity) & (frame["instance"] == family)]
            _panel(axes, part, sizes, rtols, first=column == 0, last=last)
            axes.set_title(family[:24] * (row == 0), fontweight="bold")
            axes.set(
                xlabel="accuracy (rtol)" * last, ylabel=f"{fill(quantity, 12)}\nn" * (column == 0)
            )
    shades = ScalarMappable(Normalize(-_REACH, _REACH), _COLOURS)
    bar = figure.colorbar(shades, ax=grid, location="bottom", aspect=50, shrink=0.6, pad=0.03)
    powers = np.arange(-_REACH, _REACH + 1)
    bar.set_ticks(powers.tolist(), labels=[f"{2**power:g}{TIMES}" for power in powers])
    bar.set_label(legend)
    return Plot(caption, figure, frame, wide=True)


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
            ha="center", va="center", fontsize=9.5, fontweight="normal" if plain else "bold",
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
