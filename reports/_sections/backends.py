"""QP backends on whole solves and on identical subproblems."""

from .._blocks import Section, Table
from .._comparison import METHOD_NOTE, Contest, contests
from .._plots import lines
from .._ranking import too_few
from .._sources import Setup
from .._text import estimate, listing, method_name, without_local_names


def section(setup: Setup) -> Section | None:
    source = setup.pooled
    everything = list(contests(source))
    if not everything:
        return None
    lead = min(everything, key=lambda contest: contest.mode != "solve")
    found = [contest for contest in everything if contest.field == lead.field]
    everything.sort(key=lambda contest: contest.field != lead.field)
    result = Section("Backends", [f"From {source.label}. {METHOD_NOTE}"])
    if any(contest.mode != "solve" for contest in found):
        result.blocks.append(
            "A replay gives every backend the subproblems of one recorded run, warm (one live "
            "model and the last solution) and cold. The adapter's share is all time outside the "
            "solver's own setup and solve calls."
        )
    result.blocks.append([
        lines(
            "Dolan-Moré profile: the share of problems solved within a factor of the fastest time.",
            contest.title, contest.profile(), "factor of the fastest time", "problems solved (%)",
            "backend", log="x", steps=True,
        )
        for contest in sorted(found, key=lambda contest: contest.method)
    ])  # fmt: skip
    for contest in everything:
        main = contest.field == found[0].field
        names = "" if main else ": " + listing(sorted(contest.cases["backend"].unique()))
        folded = contest.mode == "cold" or not (main or contest.mode == "solve")
        result.blocks.append(Table(contest.title + names, contest.shown(), folded))
        result.blocks += [
            f"{name} is unranked ({contest.title}), {without_local_names(why)}."
            for name, why in contest.unranked().items()
        ]
    whole = [c for c in found if c.mode == "solve" and _entrants(c) > 1]
    whole.sort(key=lambda contest: (-_entrants(contest), contest.method != "l-km"))
    if whole:
        result.findings.append(("Which backend?", " ".join(map(_ranking, whole[:2]))))
    return result


def _entrants(contest: Contest) -> int:
    return int(contest.results["backend"].nunique())


def _ranking(contest: Contest) -> str:
    ranked = contest.ranking.dropna(subset="rank")
    first, rest = ranked[ranked["rank"] == 1], ranked[ranked["rank"] > 1].to_dict("records")
    names = listing(first["backend"], 3, " and ")
    lead = f"{names} tie for first" if len(first) > 1 else f"{names or 'no backend'} is first"
    if too_few(contest.ranking):
        lead = f"too few for a verdict, the order is {listing(ranked['backend'], 8)}"
    count = contest.ranking["problems"][0]
    parts = [f"For {method_name(contest.method)}, over {count} problems, {lead}"]
    parts += [f"{row['backend']} takes {estimate(row)} as long" for row in rest[:1] + rest[1:][-1:]]
    if unranked := contest.unranked():
        parts.append(f"unranked, for failing on most: {listing(unranked)}")
    return "; ".join(parts) + "."
