"""QP backends on whole solves and on identical subproblems."""

from submodbench.problems._files.reading import counted

from .. import _views
from .._blocks import Answer, Block, Plot, Section, Table
from .._comparison import METHOD_NOTE, Contest, contests
from .._ranking import leaders
from .._sources import Setup
from .._text import method_name, without_local_names

_REPLAYS = (
    "A replay gives every backend the subproblems of one recorded run: warm, with one live model "
    "and the last solution, or cold. The adapter's share is all time outside the solver's calls."
)


def section(setup: Setup) -> Section | None:
    everything = [contest for contest in contests(setup.pooled) if len(_entrants(contest)) > 1]
    if not everything:
        return None
    everything.sort(key=lambda c: (c.mode != "solve", -len(c.cases), c.method != "l-km"))
    covering = _views.covering({place: _entrants(c) for place, c in enumerate(everything)})
    lead = min(covering)
    fields = {everything[place].field for place in covering}
    shown = [contest for contest in everything if contest.field in fields]
    first = everything[lead]
    ranked = [c for c in shown if (c.mode, c.field) == (first.mode, first.field)]
    others = [everything[place] for place in covering if place != lead]
    names = set(setup.pooled.frame["backend"]) - {"own"}
    omitted = _views.left_out(
        names.difference(*map(_entrants, shown)), "since they could not run or met no other"
    )
    elsewhere = _views.left_out(
        set[str]().union(*map(_entrants, others)) - _entrants(first),
        "since they ran other problems, and are ranked a page further",
    )
    where = f"For {method_name(first.method)} on {counted(first.ranking['problems'][0], 'problem')}"
    result = Section("Backends", more="Profiles, replays, scaling, convergence and tables")
    result.answers.append(Answer("Which backend?", *leaders(first.ranking, "backend", where)))
    result.lead = _ranking("Which backend is fastest", ranked, shown, omitted + elsewhere)
    result.blocks += [
        f"{name} is unranked ({contest.title}), {without_local_names(why)}."
        for contest in (*ranked, *others)
        for name, why in contest.unranked().items()
    ]
    result.details += filter(None, [_ranking("Other rankings", others, shown, "")])
    result.details += _figures(setup, shown, omitted)
    result.details += [Table(_name(c, everything), c.shown(), c not in ranked) for c in everything]
    result.details += [METHOD_NOTE, *[_REPLAYS] * any(c.mode != "solve" for c in everything)]
    return result


def _ranking(title: str, chosen: list[Contest], among: list[Contest], omitted: str) -> Plot | None:
    tables = {_name(contest, among): contest.ranking for contest in chosen}
    if not any(table["ratio"].notna().any() for table in tables.values()):
        return None
    return _views.ranking_figure(title, tables, "backend", omitted)


def _entrants(contest: Contest) -> set[str]:
    return set(contest.results["backend"])


def _name(contest: Contest, among: list[Contest]) -> str:
    alone = sum(other.title == contest.title for other in among) == 1
    names = "" if alone else f", set {contest.field + 1}"
    return f"{contest.title}{names} ({counted(contest.ranking['problems'][0], 'problem')})"


def _figures(setup: Setup, shown: list[Contest], omitted: str) -> list[Block]:
    least, blocks = _views.LEAST_FOR_A_PROFILE, list[Block]()
    large = [contest for contest in shown if contest.ranking["problems"][0] >= least]
    if large:
        few = {name for c in shown for name in _entrants(c)} - {
            n for c in large for n in _entrants(c)
        }
        omitted += _views.left_out(few, f"for want of {least} problems")
        profiles = {_name(c, shown): c.profile() for c in sorted(large, key=lambda c: c.method)}
        title = "How often each is near the fastest"
        blocks.append(_views.profile_figure(title, profiles, "backend", omitted))
    else:
        blocks.append(f"No profile is drawn, since no two backends met on {least} problems.")
    solves = setup.pooled.solves
    solves = solves[(solves["outcome"] != "skipped") & (solves["backend"] != "own")]
    met = solves.groupby(["instance", "n", "rtol", "method"])["backend"].transform("nunique") > 1
    by_method = {method: set(part["backend"]) for method, part in solves[met].groupby("method")}
    methods = _views.covering(dict(sorted(by_method.items(), key=lambda item: item[0] != "l-km")))
    cases = solves[met & solves["method"].isin(methods)]
    if not cases.empty:
        blocks += _views.scaling(setup, cases, "backend")
        blocks += [
            p for plots in _views.convergence(setup, cases, "backend").values() for p in plots
        ]
    return blocks
