"""The tables that ``submodbench compare`` prints and stores."""

from pathlib import Path

import pandas as pd

from submodbench._storage.spreadsheet import csv_text
from submodbench._storage.store import write_atomically

from ._comparison import METHOD_NOTE, Contest, contests
from ._gather import gather
from ._text import plain


def store_comparison(folder: Path) -> str:
    """Write summary.csv and profiles.csv into the folder, and return the text to print."""
    found = [
        (setup.label, contest)
        for setup in gather([folder]).setups
        for source in setup.sources
        for contest in contests(source)
    ]
    if not found:
        return "No two backends ran the same problem, so there is nothing to compare."
    for name, table in (("summary", Contest.summary), ("profiles", Contest.profile)):
        frame = pd.concat(table(c).assign(method=c.method, mode=c.mode, on=on) for on, c in found)
        text = csv_text(frame.columns, frame.itertuples(index=False))
        write_atomically(folder / f"{name}.csv", text.encode())
    parts = [
        f"{c.title} ({on})\n{plain(_with_profile(c))}"
        + "".join(f"\n{name} is unranked, {why}" for name, why in c.unranked().items())
        for on, c in found
    ]
    absent = {name: reason for _, contest in found for name, reason in contest.absent.items()}
    return "\n\n".join([*parts, *(f"skipped {n}: {why}" for n, why in absent.items()), METHOD_NOTE])


def _with_profile(contest: Contest) -> pd.DataFrame:
    table, profile = contest.shown(), contest.profile()
    for factor in (1, 10):
        within = profile[profile["factor of the fastest time"] <= factor].groupby("backend")
        table[f"within {factor}x (%)"] = table["backend"].map(within["problems solved (%)"].max())
    return table
