"""Other people's solvers, as entries in the same benchmarks."""

from . import (
    condat,
    cvxpy_clarabel,
    prox_tv,
    py_maxflow,
    scikit_learn,
    sort_formula,
    sorted_l1,
    spams,
    textbook,
)
from .base import Rival

RIVALS: dict[str, Rival] = {
    "textbook": textbook.RIVAL,
    "cvxpy": cvxpy_clarabel.RIVAL,
    "sortedl1": sorted_l1.RIVAL,
    "scikit-learn": scikit_learn.RIVAL,
    "prox-tv": prox_tv.RIVAL,
    "condat": condat.RIVAL,
    "pymaxflow": py_maxflow.RIVAL,
    "spams": spams.RIVAL,
    "numpy": sort_formula.RIVAL,
}
