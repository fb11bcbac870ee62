"""Where a solve's time goes."""

import pandas as pd

from .._blocks import Section
from .._plots import shares
from .._sources import Setup


def section(setup: Setup) -> Section | None:
    plots = []
    for method, by in (("l-km", "instance"), ("auto", "instance"), ("l-km", "backend")):
        candidates = []
        for source in setup.sources:
            frame = source.certified.dropna(subset="oracle_share")
            frame = frame[frame["method"] == method]
            if not frame.empty:
                other = "backend" if by == "instance" else "instance"
                usual = min(frame[other], key=lambda name: (name not in ("native", "paper"), name))
                frame = frame[frame[other] == usual]
                largest = frame[frame["n"] == frame.groupby(by)["n"].transform("max")]
                candidates.append((source.label, usual, largest))
        if not candidates:
            continue
        label, usual, frame = max(candidates, key=lambda candidate: candidate[2][by].nunique())
        if by == "backend" and frame[by].nunique() < 2:
            continue
        parts = pd.DataFrame({
            by: frame[by] + ", n = " + frame["n"].astype(str),
            "oracle": 100 * frame["oracle_share"],
            "subproblem": 100 * frame["subproblem_share"],
            "the rest": 100 * (1 - frame["oracle_share"] - frame["subproblem_share"]),
        })  # fmt: skip
        share = "share of the time (%)"
        means = parts.groupby(by).mean().reset_index().melt(by, var_name="part", value_name=share)
        caption = f"Mean shares over seeds for {method} on {usual}, from {label}."
        plots.append(shares(caption, f"{method} on {usual}", means, share, by, "part"))
    opening = (
        "The subproblem includes factorising g, the triangular solves, model updates and "
        "polishing. For prox-gradient the oracle is the prox and the subproblem is the gradient "
        "step. The rest is bounds, refinement, the final certificate and, for auto, "
        "the factorisation that it needs to choose."
    )
    return Section("Where the time goes", [opening, plots]) if plots else None
