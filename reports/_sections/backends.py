"""QP backends on whole solves and on identical subproblems."""

from .._blocks import Section, Table
from .._comparison import METHOD_NOTE, Contest, contests
from .._plots import lines
from .._sources import Setup
from .._text import times


def section(setup: Setup) -> Section | None:
    candidates = [(source, list(contests(source))) for source in setup.sources]
    candidates = [pair for pair in candidates if pair[1]]
    if not candidates:
        return None
    source, found = max(candidates, key=lambda pair: sum(map(_entrants, pair[1])))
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
    result.blocks += [Table(c.title, c.summary(), folded=c.mode == "cold") for c in found]
    whole = [c for c in found if c.mode == "solve" and _entrants(c) > 1]
    whole.sort(key=lambda contest: (-_entrants(contest), contest.method != "l-km"))
    if whole:
        result.findings.append(("Which backend?", " ".join(map(_ranking, whole[:2]))))
    return result


def _entrants(contest: Contest) -> int:
    return int(contest.results["backend"].nunique())


def _ranking(contest: Contest) -> str:
    table = contest.summary()
    names, ratios = table["backend"].tolist(), table["against best"].tolist()
    others = [f"{names[i]} takes {times(ratios[i])} as long" for i in sorted({1, len(names) - 1})]
    return f"For {contest.method}, {names[0]} is fastest of {len(names)}; {' and '.join(others)}."
