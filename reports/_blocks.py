"""The parts that a section is made of."""

from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure


@dataclass
class Table:
    caption: str
    frame: pd.DataFrame
    folded: bool = False
    links: dict[str, str] = field(default_factory=dict)  # from a cell's text to an address


@dataclass
class Plot:
    caption: str
    figure: Figure
    frame: pd.DataFrame
    wide: bool = False  # takes the whole width of the page


@dataclass
class Section:
    """Strings are paragraphs, and a list of plots is a grid.

    ``findings`` answer a reader's first questions at the top of the page.
    """

    title: str
    blocks: list[str | Table | list[Plot]] = field(default_factory=list)
    findings: list[tuple[str, str]] = field(default_factory=list)
