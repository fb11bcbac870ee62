"""Set functions, objectives, named instances and file readers."""

from ._errors import InputError
from ._files.graph import Graph, read_graph
from ._files.numbers import read_matrix, read_vector
from ._files.problem import read_problem
from ._functions.cardinality import (
    Cardinality,
    KSimplex,
    Permutation,
    Simplex,
    TruncatedPermutation,
)
from ._functions.coverage import Coverage
from ._functions.cut import Cut
from ._functions.entropy import Entropy
from ._functions.flow import Flow
from ._functions.graphic_matroid import GraphicMatroid
from ._functions.linear_matroid import LinearMatroid
from ._functions.log_det import LogDet
from ._functions.max_element import MaxElement
from ._functions.norm import Norm
from ._functions.partition_matroid import PartitionMatroid
from ._functions.user import Matroid, Polytope, SetFunction
from ._instances import instance, register_instance
from ._objectives.quadratic import LeastSquares, Quadratic, SquaredDistance
from ._objectives.smooth import Concave, Logistic, Smooth
from ._oracle import Modular
from ._problem import Problem
from ._submodularity import check_submodular

__all__ = [
    "Cardinality",
    "Concave",
    "Coverage",
    "Cut",
    "Entropy",
    "Flow",
    "Graph",
    "GraphicMatroid",
    "InputError",
    "KSimplex",
    "LeastSquares",
    "LinearMatroid",
    "LogDet",
    "Logistic",
    "Matroid",
    "MaxElement",
    "Modular",
    "Norm",
    "PartitionMatroid",
    "Permutation",
    "Polytope",
    "Problem",
    "Quadratic",
    "SetFunction",
    "Simplex",
    "Smooth",
    "SquaredDistance",
    "TruncatedPermutation",
    "check_submodular",
    "instance",
    "read_graph",
    "read_matrix",
    "read_problem",
    "read_vector",
    "register_instance",
]
