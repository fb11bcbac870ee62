"""Every method in the data: its rank, its profile, its growth with n and its convergence."""

import math

import pandas as pd

from submodbench._cases.case import OUR_METHODS

from .. import _views
from .._blocks import Answer, Block, Section, Table
from .._ranking import RANKING_NOTE, leaders, profile, ranking, too_few
from .._sources import Setup, Source
from .._statistics import PROBLEM
from .._text import estimate, listing, method_name

_MET = [*PROBLEM, "contest"]


def section(setup: Setup) -> Section | None:
    cases = _on_one_backend(setup.pooled.solves)
    if cases.empty:
        return None
    rivals = set(cases.loc[cases["backend"] == "own", "method"])
    own = sorted({m for m in cases["method"] if m.partition("+")[0] not in OUR_METHODS} - rivals)
    fields = _fields(setup, cases[cases["backend"] != "own"], own)
    tables = {name: ranking(field, "method") for name, field in fields.items()}
    more = "Profiles, scaling, convergence on each instance, and all results"
    result = Section("Methods", more=more, answers=_answers(tables, own))
    gaps = _views.convergence(setup, _worth_tracing(cases), "method")
    featured = [
        plot for plots in gaps.values() for plot in plots if set(own) & set(plot.frame["method"])
    ]
    omitted = _views.left_out(
        set(cases["method"]) - rivals - _entrants(fields), "since they met no other"
    )
    omitted += _views.left_out(rivals, "since rivals have their own section")
    if any(table["ratio"].notna().any() for table in tables.values()):
        result.lead = _views.ranking_figure("Which method is fastest", tables, "method", omitted)
    elif plots := featured or [plot for plots in gaps.values() for plot in plots]:
        result.lead = plots[0]
    profiles = _profiles(fields, omitted)
    scaling = _views.scaling(setup, cases, "method")
    # A user's own method is the point of their report, so its figures are on the front page.
    front = [*featured[:2], *profiles, *scaling[:1]] if own else []
    result.blocks += [block for block in front if block is not result.lead]
    rest = [*profiles, *scaling, *(plot for plots in gaps.values() for plot in plots)]
    result.details += [b for b in rest if all(b is not shown for shown in (*front, result.lead))]
    result.details += [RANKING_NOTE] * bool(tables)
    if alone := set(cases["instance"]) - set(gaps):
        names = listing(sorted(map(setup.title, alone)), 60)
        result.details.append(f"Convergence is not drawn where only auto ran: {names}.")
    result.details += [_table(setup, source) for source in setup.sources if len(source.solves)]
    return result


def _on_one_backend(solves: pd.DataFrame) -> pd.DataFrame:
    """Each method on native, or if it never ran there, on the backend where it ran most."""
    ran = solves[
        (solves["outcome"] != "skipped")
        & ((solves["status"] != "optimal") | solves["seconds"].notna())
    ]
    usual = ran.groupby("method")["backend"].transform(
        lambda names: "native" if (names == "native").any() else names.mode().iloc[0]
    )
    return ran[ran["backend"] == usual].drop_duplicates([*_MET, "method"])


def _worth_tracing(cases: pd.DataFrame) -> pd.DataFrame:
    others = cases.loc[(cases["method"] != "auto") & (cases["backend"] != "own"), "instance"]
    return cases[cases["instance"].isin(others)] if len(others) else cases


def _entrants(fields: dict[str, pd.DataFrame]) -> set[str]:
    return {name for field in fields.values() for name in field["method"]}


def _fields(setup: Setup, cases: pd.DataFrame, own: list[str]) -> dict[str, pd.DataFrame]:
    """Sets of methods, each with all the problems on which its members met."""
    cases = cases.assign(problem=cases.groupby(_MET).ngroup())
    met = {key: frozenset(part) for key, part in cases.groupby("problem")["method"]}
    problems = {
        field: [key for key, present in met.items() if field <= present]
        for field in sorted(set(met.values()), key=sorted)
        if len(field) > 1
    }
    commonest = sorted(problems, key=lambda field: -len(problems[field]) * (len(field) - 1))
    chosen = _views.covering({field: set(field) for field in commonest})
    if commonest and len(problems[commonest[0]]) > 2 * max(len(problems[f]) for f in chosen):
        chosen.append(commonest[0])
    found: dict[str, pd.DataFrame] = {}
    for field in sorted(chosen, key=lambda field: field.isdisjoint(own)):
        part = cases[cases["problem"].isin(problems[field]) & cases["method"].isin(field)]
        name = _views.described(setup, part)
        found[name + f", set {len(found) + 1}" * (name in found)] = part
    return found


def _profiles(fields: dict[str, pd.DataFrame], omitted: str) -> list[Block]:
    least = _views.LEAST_FOR_A_PROFILE
    large = {name: f for name, f in fields.items() if f["problem"].nunique() >= least}
    if not large:
        return [f"No profile is drawn, since no two methods met on {least} problems."]
    omitted += _views.left_out(
        _entrants(fields) - _entrants(large), f"for want of {least} problems"
    )
    profiles = {
        name: profile(field.assign(solved=field["outcome"] == "certified"), "method")
        for name, field in large.items()
    }
    return [
        _views.profile_figure("How often each is near the fastest", profiles, "method", omitted)
    ]


def _answers(tables: dict[str, pd.DataFrame], own: list[str]) -> list[Answer]:
    answers = []
    for name in own[:2]:
        where = next((where for where, t in tables.items() if name in set(t["method"])), None)
        question = f"How does {name} do?"
        if where is None:
            answers.append(
                Answer(question, "It ran alone.", "Add other methods to the suite to rank it.")
            )
        else:
            answers.append(Answer(question, *_standing(tables[where], name, where)))
    if tables and not own:
        (where, table), *others = tables.items()
        verdict, reason = leaders(table, "method", f"On {where}")
        for where, other in others:  # a leader that never met these
            if other["method"].iloc[0] not in set(table["method"]):
                reason += f" On {where}: {leaders(other, 'method', '')[0]}"
        answers.append(Answer("Which method?", verdict, reason))
    return answers


def _standing(table: pd.DataFrame, name: str, where: str) -> tuple[str, str]:
    rows = table.to_dict("records")
    row = next(row for row in rows if row["method"] == name)
    if math.isnan(row["ratio"]):
        return "It is unranked.", f"It solved {row['solved']:.0%} of {where}."
    if row is rows[0]:
        return leaders(table, "method", f"On {where}")
    verdict = f"It {'ties for' if row['tied'] else 'takes'} place {row['rank']:.0f} of {len(rows)}."
    size = f"On {where}, it takes {estimate(row)} as long as {method_name(rows[0]['method'])}."
    unsolved = f" It solved {row['solved']:.0%} of them." * (row["solved"] < 1)
    return "Too few problems to tell." if too_few(table) else verdict, size + unsolved


def _table(setup: Setup, source: Source) -> Table:
    frame = source.solves
    named, methods = ~frame["backend"].isin(["native", "own"]), frame["method"].map(method_name)
    frame = frame.assign(
        instance=frame["instance"].map(setup.title),
        method=methods.where(~named, methods + " on " + frame["backend"]),
        good=frame["outcome"] == "certified",
    )
    table = frame.groupby(["instance", "n", "rtol", "method"]).agg(
        certified=("good", lambda good: f"{good.sum()} of {len(good)}"),
        time=("seconds", "median"),
        iterations=("iterations", "median"),
        vertices=("max_vertices", "median"),
        memory=("memory_bytes", "median"),
    ).reset_index()  # fmt: skip
    table["time"], table["memory"] = 1e3 * table["time"], table["memory"] / 1e6
    table = table.rename(columns={"time": "time (ms)", "memory": "memory (MB)", "rtol": "accuracy"})
    return Table(f"All results of the run '{source.label}': medians over seeds", table, True)
