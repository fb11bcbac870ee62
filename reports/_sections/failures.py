"""Every case without a certified answer, and why."""

import pandas as pd

from .._blocks import Section, Table
from .._sources import Setup
from .._text import without_local_names

_KEYS = ["source", "instance", "n", "method", "backend", "rtol", "mode", "status"]


def section(setup: Setup) -> Section | None:
    result = Section("Failures and skips")
    if setup.sources:
        cases = pd.concat(source.frame.assign(source=source.label) for source in setup.sources)
        counts = cases["outcome"].value_counts()
        tally = ", ".join(f"{counts.get(k, 0)} {k}" for k in ("certified", "skipped", "failed"))
        result.blocks.append(f"Of {len(cases)} cases: {tally}.")
        result.findings.append(("Cases", f"{tally}."))
        cases["reason"] = cases["reason"].map(without_local_names)
        for outcome, part in cases[cases["outcome"] != "certified"].groupby("outcome"):
            seeds = part.groupby([*_KEYS, "reason"])["seed"]
            table = seeds.agg(lambda s: ", ".join(map(str, s))).rename("seeds").reset_index()
            table = table[[*_KEYS, "seeds", "reason"]]
            if outcome == "skipped":
                why = part.groupby(["status", "reason"]).size().rename("cases").reset_index()
                result.blocks.append(Table("Why cases were skipped", why))
            result.blocks.append(Table(f"Every {outcome} case", table, outcome == "skipped"))
    for micro in setup.micros:
        if micro.skips:
            skips = [(name, without_local_names(why)) for name, why in micro.skips.items()]
            table = pd.DataFrame(skips, columns=["benchmark", "reason"])
            result.blocks.append(Table(f"Not timed in {micro.label}", table))
    return result
