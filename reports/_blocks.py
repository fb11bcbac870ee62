"""The parts that a section is made of."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure


@dataclass
class Table:
    caption: str
    frame: pd.DataFrame
    folded: bool = False
    links: dict[str, str] = field(default_factory=dict)  # from a cell's text to an address


@dataclass
class Matrix:
    """``frame`` has a row for each claim and backend, with a verdict, evidence and a rule."""

    frame: pd.DataFrame


@dataclass
class Plot:
    title: str
    caption: str
    draw: Callable[[bool], Figure]  # for a phone or a paper's column, or else the full width
    frame: pd.DataFrame


Block = str | Table | Matrix | Plot  # a string is a paragraph


class Answer(NamedTuple):
    question: str
    verdict: str
    reason: str = ""


@dataclass
class Section:
    """``details`` go on a page of their own, which ``more`` describes.

    ``answers`` stand on the first screen, beside the first ``lead`` that any section has.
    """

    title: str
    blocks: list[Block] = field(default_factory=list)
    details: list[Block] = field(default_factory=list)
    more: str = ""
    answers: list[Answer] = field(default_factory=list)
    lead: Plot | None = None
