"""Deciding whether a folder's rows still stand for the code and data of today."""

from dataclasses import dataclass
from typing import Any

from .._cases.plan import Plan
from .._measuring.provenance import software
from .._measuring.user_code import current_code
from .._storage.store import Store
from ..problems import InputError, instance
from ..problems._instances import FAMILIES
from ..solvers.backends._options import options_text

_HASHED = ("problem files and plug-ins", "code")


@dataclass(frozen=True)
class Reuse:
    again: bool = False  # set the rows aside, and measure anew
    harmless: str | None = None  # why a change leaves them valid


def identity_of(plan: Plan) -> dict[str, dict[str, Any]]:
    limits = {name: getattr(plan.settings, name) for name in ("time_limit", "memory_limit_mb")}
    return {"settings": limits, _HASHED[0]: plan.extensions.identity(), "software": software()}


def admit(plan: Plan, store: Store, reuse: Reuse) -> dict[str, Any]:
    """The folder's ``identity`` and ``accepted`` changes once this plan joins it; or an error.

    What only one of them has, such as a new plug-in or a newly installed solver, is no change.
    """
    if reuse.again:
        store.set_aside()
    stored = store.manifest.get("identity", {}) if store.rows else {}
    accepted = list(store.manifest.get("accepted", [])) if store.rows else []
    now = identity_of(plan) | {"code": current_code(stored.get("code", {}))}
    _require_same_cases(plan, store)
    before, changes = {}, []
    for part, facts in now.items():
        for name, value in facts.items():
            if (old := stored.get(part, {}).get(name, value)) != value:
                hashed = name == "source" or (part in _HASHED and not name.startswith("package "))
                what = "submodbench's source" if name == "source" else name
                changes.append(f"{what} changed" if hashed else f"{name} was {old}, is {value}")
                before[name] = old
    if changes and reuse.harmless is None:
        raise InputError(
            f"{store.folder} holds a different run ({'; '.join(changes)}); pass --remeasure to "
            "measure again, --harmless REASON to keep its rows, or use a new --out"
        )
    if changes:
        accepted.append({"reason": reuse.harmless, "changes": changes, "before": before})
    merged = {part: stored.get(part, {}) | facts for part, facts in now.items()}
    return {"identity": merged, "accepted": accepted}


def _require_same_cases(plan: Plan, store: Store) -> None:
    """Other options or other data make another case, which no reason can make harmless."""
    advice = "pass --remeasure, or use a new --out"
    reused = [store.rows[case] for case in plan.cases if case in store.rows]
    for row in reused:
        options = options_text(plan.settings.options_of(row["backend"]))
        if options.lower() != row.get("options", "").lower():
            raise InputError(f"{store.folder} holds {row['backend']} with other options; {advice}")
    planned = {(case.instance, case.n, case.seed) for case in plan.cases}
    data = {(r["instance"], r["n"], r["seed"]): r.get("fingerprint") for r in store.rows.values()}
    for (name, n, seed), fingerprint in data.items():
        # A plug-in may read data that neither its source nor any version covers.
        if fingerprint and (name, n, seed) in planned and _differs(name, n, seed, fingerprint):
            what = f"{name} changed: {store.folder} holds results for other data of it"
            raise InputError(f"{what}; {advice}")


def _differs(name: str, n: int, seed: int, fingerprint: str) -> bool:
    ours = FAMILIES[name].build.__module__.startswith("submodbench.problems.")
    return not ours and instance(name, n, seed).fingerprint != fingerprint
