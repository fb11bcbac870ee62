"""Series over commits."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from .._blocks import Plot
from .style import COLUMN, PAGE, add_legend, in_legend_order, look


def over_commits(title: str, caption: str, frame: pd.DataFrame, marked: set[str]) -> Plot:
    """A panel for each ``what``, with each method's ``level`` at each ``commit``."""
    panels, names = list(dict.fromkeys(frame["what"])), in_legend_order(frame["method"])
    commits = dict(sorted(zip(frame["place"], frame["commit"], strict=True)))

    def draw(narrow: bool) -> Figure:
        size = COLUMN if narrow else PAGE, 1.3 + 1.1 * len(panels)
        figure = Figure(figsize=size, layout="constrained")
        grid = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, what in zip(grid, panels, strict=True):
            for name in names:
                part = frame[(frame["what"] == what) & (frame["method"] == name)]
                sns.lineplot(part, x="place", y="level", ax=axes, markersize=5, **look(name))
            for place in (place for place, commit in commits.items() if commit in marked):
                axes.axvline(place, color="#555555", linestyle=":")
            low, high = axes.get_ylim()
            axes.set(xlabel="", ylabel=what, ylim=(min(low, 0.9), max(high, 1.1)))
        shown = list(commits)[:: 1 + narrow * (len(commits) // 15)]
        crowded = len(shown) > (3 if narrow else 8)
        grid[-1].set_xticks(shown, [commits[place] for place in shown], rotation=90 * crowded)
        add_legend(figure, names)
        return figure

    return Plot(title, caption, draw, frame)
