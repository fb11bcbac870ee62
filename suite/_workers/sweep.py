"""Running a plan into a results folder."""

import os
import queue
import threading
from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path

from .._cases.case import Row
from .._cases.plan import Plan
from .._measuring.provenance import commit, software
from .._storage.store import Store
from ..problems import InputError, instance
from ..problems._instances import FAMILIES
from .contest import Measured, Pending, measure, pending
from .supervisor import Worker

Progress = Callable[[int, int, Row], None]


def run_sweep(
    plan: Plan, folder: Path, progress: Progress, jobs: int = 1, scheduler: str | None = None
) -> None:
    """Measure the cases that ``folder`` lacks. Only this process writes."""
    files = {path.name: os.path.relpath(path, folder) for path in plan.problem_files}
    about = {"suite": plan.name, "command": plan.command, "commit": commit(), "problems": files}
    identity = plan.identity() | {"software": software()}
    with Store(folder, identity, about | {"cases": len(plan.cases)}) as store:
        _require_same_instances(store)
        contests = pending(plan.cases, store.rows)
        if scheduler is None:
            source = locally(plan, contests, jobs)
        else:
            from .cluster import on_cluster

            source = on_cluster(plan, contests, scheduler)
        with closing(source):
            for row, points in source:
                store.add(row, points)
                progress(len(store.rows), len(plan.cases), row)


def _require_same_instances(store: Store) -> None:
    """A plug-in may read data that neither its source nor any version covers."""
    for (name, n, seed), fingerprint in store.fingerprints.items():
        ours = FAMILIES[name].build.__module__.startswith("submodbench.")
        if not ours and instance(name, n, seed).fingerprint != fingerprint:
            raise InputError(
                f"{store.folder} holds results for other data of the instance {name}; use a new "
                "--out"
            )


def locally(plan: Plan, contests: list[Pending], jobs: int) -> Generator[Measured, None, None]:
    waiting = iter(contests)
    finished: queue.SimpleQueue[Measured | BaseException | None] = queue.SimpleQueue()

    def serve(worker: Worker) -> None:
        try:
            for cases, stored in waiting:
                for measured in measure(cases, worker, stored):
                    finished.put(measured)
            finished.put(None)
        except BaseException as error:
            finished.put(error)

    workers = [Worker(plan.settings, plan.extensions) for _ in range(min(jobs, len(contests)))]
    try:
        for worker in workers:
            threading.Thread(target=serve, args=(worker,), daemon=True).start()
        for _ in workers:
            while (item := finished.get()) is not None:
                if isinstance(item, BaseException):
                    raise item
                yield item
    finally:
        for worker in workers:
            worker.close()
