"""Panels of lines, with shared axes and one legend."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._blocks import Plot
from .style import (
    COLUMN,
    PAGE,
    add_legend,
    in_legend_order,
    legend_rows,
    logarithmic,
    look,
    wrapped,
)

Kind = Literal["trace", "sizes", "steps"]


@dataclass
class Panel:
    """The names of the columns ``x`` and ``y`` label the axes."""

    title: str
    frame: pd.DataFrame
    x: str
    y: str
    log: str = "xy"
    level: float | None = None  # of a dotted line


def facets(
    title: str, caption: str, panels: list[Panel], hue: str, kind: Kind = "trace", across: int = 3
) -> Plot:
    """Panels with the same ``y`` share its axis, and for ``sizes`` and ``steps`` their x too."""
    for panel in panels:
        frame = panel.frame.dropna(subset=[panel.x, panel.y])
        logged = [getattr(panel, which) for which in panel.log]
        panel.frame = frame.loc[(frame[logged] > 0).all(axis=1)]
    names = in_legend_order(name for panel in panels for name in panel.frame[hue])
    sizes = sorted({x for panel in panels if kind == "sizes" for x in panel.frame[panel.x]})
    one_y = len({panel.y for panel in panels}) == 1

    def draw(narrow: bool) -> Figure:
        width = COLUMN if narrow else PAGE
        columns = min(len(panels), (1 if len(panels) < 4 or not one_y else 2) if narrow else across)
        rows, tall = math.ceil(len(panels) / columns), 1.55 if narrow else 2.6 - 0.2 * columns
        height = 0.25 + rows * tall + 0.2 * legend_rows(names, width)[1]
        figure = Figure(figsize=(width, height), layout="constrained")
        shared = kind != "trace"
        grid = figure.subplots(rows, columns, sharex=shared, sharey=one_y, squeeze=False).ravel()
        for panel, axes in zip(panels, grid, strict=False):
            axes.set(**{f"{which}scale": "log" for which in panel.log})
            if kind == "sizes" and sizes:  # a first line of one point would give no range
                margin = max((sizes[-1] / sizes[0]) ** 0.1, 1.1)
                axes.set_xlim(sizes[0] / margin, sizes[-1] * margin)
            for place, name in enumerate(names):
                if not (part := panel.frame[panel.frame[hue] == name]).empty:
                    _line(axes, part, panel, look(name), kind, (place + 0.5) / len(names))
        for index, (panel, axes) in enumerate(zip(panels, grid, strict=False)):
            _label(axes, panel, width / columns)
            lowest = index + columns >= len(panels)
            axes.tick_params(labelbottom=lowest or not shared)
            label = wrapped(panel.x, width / columns)
            axes.set_xlabel(label * (lowest or not shared), visible=True)
            axes.set_ylabel(wrapped(panel.y, tall) * (not one_y or index % columns == 0))
        for axes in grid[len(panels) :]:
            axes.remove()
        add_legend(figure, names)
        return figure

    parts = [p.frame[[hue, p.x, p.y]].assign(panel=p.title or p.x) for p in panels]
    return Plot(title, caption, draw, pd.concat(parts, ignore_index=True))


def _line(
    axes: Axes, part: pd.DataFrame, panel: Panel, shown: dict[str, Any], kind: Kind, place: float
) -> None:
    """``place``, from 0 to 1, keeps the markers of lines that coincide apart."""
    x, y = part[panel.x], part[panel.y]
    shown |= {"markersize": 4, "linewidth": 1.2}
    if kind == "sizes":
        apart = (panel.frame[panel.x].max() / panel.frame[panel.x].min()) ** (0.09 * (place - 0.5))
        sns.lineplot(
            x=x * apart, y=y, ax=axes, estimator="median", errorbar=("pi", 100), err_style="bars",
            err_kws={"elinewidth": 0.7}, markeredgewidth=0, **shown | {"markersize": 5},
        )  # fmt: skip
    else:
        every: Any = (0.25 * place, 0.25) if len(part) > 8 else None
        steps = "steps-post" if kind == "steps" else "default"
        axes.plot(x.to_numpy(), y.to_numpy(), markevery=every, drawstyle=steps, **shown)


def _label(axes: Axes, panel: Panel, inches: float) -> None:
    axes.set_title(wrapped(panel.title, inches - 0.3))
    if panel.level is not None:
        axes.axhline(panel.level, color="#555555", linestyle=":", linewidth=1)
    for which in "xy":
        whole = bool((panel.frame[getattr(panel, which)] % 1 == 0).all())
        if which in panel.log:
            logarithmic(axes, which, whole)
        else:
            getattr(axes, f"{which}axis").set_major_locator(MaxNLocator(5, integer=whole))
