"""Online mirror descent over the spanning trees of a network, by KL projections."""

import networkx as nx
import numpy as np

import submodbench as sb
from submodbench.problems import GraphicMatroid

ROUNDS, STEP = 100, 0.5
trees = GraphicMatroid.from_networkx(nx.petersen_graph())
rng = np.random.default_rng(0)
mean_delays = rng.random(trees.n)

logs = np.zeros(trees.n)
state = sb.project(logs, trees, "kl", log=True)
paid, total_delays = 0.0, np.zeros(trees.n)
for _ in range(ROUNDS):
    tree = state.sample(rng)  # uses edge e with probability state.w[e]
    delays = rng.binomial(1, mean_delays)
    paid, total_delays = paid + tree @ delays, total_delays + delays
    logs = logs - state.x - STEP * delays  # log w is log y - x
    state = sb.project(logs, trees, "kl", log=True, warm_start=state)

best = -trees.lovasz(-total_delays)
uniform = total_delays.mean() * trees(range(trees.n))
print(f"last projection: {state.status}")
print(f"paid {paid:.0f}; the best tree in hindsight {best:.0f}; a random tree {uniform:.0f}")
