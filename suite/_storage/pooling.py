"""Which rows, from any number of runs, may stand in one table or figure."""

from typing import Any

from .._cases.case import Row


def _facts(row: Row) -> dict[str, Any]:
    """What it was measured with. A change that its user declared harmless does not count."""
    environment = row["environment"]
    software = environment.get("software") or {"source": environment.get("commit", "")}
    facts = {"machine": environment.get("machine", ""), **software, **row.get("code", {})}
    facts |= row.get("plugins", {})
    for change in reversed(row.get("accepted", [])):
        facts |= change["before"]
    if row.get("fingerprint"):
        facts[f"the data of {row['instance']} (n = {row['n']}, seed {row['seed']})"] = row[
            "fingerprint"
        ]
    return facts


class Pools:
    """Rows share a pool unless they differ in machine, code, a version or a problem's data."""

    def __init__(self) -> None:
        self._pools: list[dict[str, Any]] = []
        self.differences: set[str] = set()

    def place(self, row: Row) -> int:
        facts = _facts(row)
        for number, pool in enumerate(self._pools):
            if not (
                found := {name for name in facts if pool.get(name, facts[name]) != facts[name]}
            ):
                pool |= facts
                return number
            self.differences |= found
        self._pools.append(facts)
        return len(self._pools) - 1
