"""Other people's solvers, as entries in the same benchmarks."""

from . import cvxpy_clarabel, prox_tv, sorted_l1, textbook
from .base import Rival

RIVALS: dict[str, Rival] = {
    "textbook": textbook.RIVAL,
    "cvxpy": cvxpy_clarabel.RIVAL,
    "sortedl1": sorted_l1.RIVAL,
    "prox-tv": prox_tv.RIVAL,
}
