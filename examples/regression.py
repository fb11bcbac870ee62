"""SLOPE and overlapping groups on the diabetes data: which measurements survive?"""

import numpy as np
from sklearn.datasets import load_diabetes

import submodbench as sb
from submodbench.problems import Cardinality, Coverage, LeastSquares, Norm

diabetes = load_diabetes()
loss = LeastSquares(diabetes.data, diabetes.target, intercept=True)
# The groups that each measurement is in: 0 the person, 1 the body, 2 lipids, 3 metabolism.
groups = [[0], [0], [1, 3], [1], [2], [2], [2], [2], [2, 3], [3]]
penalties = {
    "SLOPE": Norm(Cardinality(np.linspace(300, 100, 10))),
    "groups": Norm(400 * Coverage(groups)),
}
for name, penalty in penalties.items():
    result = sb.solve(sb.Problem(loss, penalty))
    kept = [diabetes.feature_names[index] for index in np.flatnonzero(result.x)]
    print(f"{name}: {result.status}, keeps {' '.join(kept)}")
