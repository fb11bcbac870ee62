"""Every case without a certified answer, and why."""

import pandas as pd

from .._blocks import Answer, Section, Table
from .._sources import Setup
from .._text import without_local_names

_OUTCOMES = {
    "certified": "",
    "timed out": "timed out",
    "failed": "failed",
    "skipped": "was skipped",
}
_KEYS = ["run", "instance", "n", "method", "backend", "rtol", "mode", "status"]


def section(setup: Setup) -> Section | None:
    result = Section("Time-outs, failures and skips")
    if setup.sources:
        cases = pd.concat([s.frame.assign(run=s.label) for s in setup.sources], ignore_index=True)
        cases.loc[cases["status"] == "time_limit", "outcome"] = "timed out"
        counts = cases["outcome"].value_counts()
        tally = ", ".join(f"{counts.get(kind, 0):,} {kind}" for kind in _OUTCOMES)
        result.blocks.append(f"Of {len(cases):,} cases: {tally}. Only certified cases have a time.")
        if failed := counts.get("failed", 0):
            usual = cases.loc[cases["outcome"] == "failed", "status"].mode().iloc[0]
            reason = f"Most often as '{usual}'. Each is listed with its reason."
            result.answers.append(
                Answer("Did any fail?", f"{failed:,} of {len(cases):,} cases.", reason)
            )
        cases["reason"] = cases["reason"].map(without_local_names)
        for outcome, part in cases[cases["outcome"] != "certified"].groupby("outcome"):
            seeds = part.groupby([*_KEYS, "reason"])["seed"]
            table = seeds.agg(lambda s: ", ".join(map(str, s))).rename("seeds").reset_index()
            table = table[[*_KEYS, "seeds", "reason"]]
            if outcome == "skipped":
                why = part.groupby(["status", "reason"]).size().rename("cases").reset_index()
                result.blocks.append(Table("Why cases were skipped", why, len(why) > 4))
            folded = outcome != "failed" or len(table) > 6
            result.blocks.append(Table(f"Every case that {_OUTCOMES[str(outcome)]}", table, folded))
    for micro in setup.micros:
        if micro.skips:
            skips = [(name, without_local_names(why)) for name, why in micro.skips.items()]
            table = pd.DataFrame(skips, columns=["benchmark", "reason"])
            result.blocks.append(Table(f"Not timed in {micro.label}", table, True))
    return result
