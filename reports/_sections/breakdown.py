"""Where a solve's time goes."""

import pandas as pd

from .._blocks import Section
from .._figures.rows import shares
from .._sources import Setup
from .._text import method_name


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
                if by == "backend":  # at sizes that they all ran
                    entrants = frame.groupby("n")[by].transform("nunique")
                    frame = frame[entrants == entrants.max()]
                largest = frame[frame["n"] == frame.groupby(by)["n"].transform("max")]
                candidates.append((usual, largest))
        if not candidates:
            continue
        usual, frame = max(candidates, key=lambda candidate: candidate[1][by].nunique())
        if frame[by].nunique() < 2:
            continue
        names = frame[by].map(setup.title if by == "instance" else str)
        parts = pd.DataFrame({
            by: names + ", n = " + frame["n"].astype(str),
            "oracle": 100 * frame["oracle_share"],
            "subproblem": 100 * frame["subproblem_share"],
            "the rest": 100 * (1 - frame["oracle_share"] - frame["subproblem_share"]),
        })  # fmt: skip
        share = "share of the time (%)"
        means = parts.groupby(by).mean().reset_index().melt(by, var_name="part", value_name=share)
        where = f"the {usual} backend" if by == "instance" else setup.title(usual)
        title, caption = f"{method_name(method)}, {where}", "Means over seeds, at the largest size."
        plots.append(shares(title, caption, means, share, by, "part"))
    opening = (
        "The subproblem includes factorising g, the triangular solves, model updates and "
        "polishing. For prox-gradient the oracle is the prox and the subproblem is the gradient "
        "step. The rest is bounds, refinement and the final certificate."
    )
    more = "The shares of the oracle and the subproblem"
    return Section("Where the time goes", [], [opening, *plots], more) if plots else None
