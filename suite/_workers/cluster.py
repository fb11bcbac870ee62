"""The same sweep on Dask distributed: a task for each contest."""

import pickle
import threading
from collections.abc import Generator
from dataclasses import asdict
from functools import partial

from .._cases.case import digest
from .._cases.plan import Plan
from .._measuring.provenance import software
from ..problems._errors import InputError, optional
from .contest import Measured, Pending, measure
from .supervisor import Worker

_one_at_a_time = threading.Lock()  # a Dask worker's threads would disturb each other's times
_kept: dict[str, Worker] = {}


def on_cluster(
    plan: Plan, contests: list[Pending], address: str
) -> Generator[Measured, None, None]:
    distributed = optional("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        # Problem files and plug-ins travel in one task of their own, which Dask can run again.
        payload = pickle.dumps((plan.settings, plan.extensions))
        shared = client.submit(bytes, payload, pure=False)
        key = digest(plan.identity())
        tasks = {
            client.submit(run, shared, key, software(), pure=False): contest[0]
            for contest in contests
            for run in [partial(_run_contest, contest)]  # or Dask would search the rows for keys
        }
        for task in distributed.as_completed(list(tasks), loop=client.loop):
            cases = tasks.pop(task)
            try:
                yield from task.result()
            except distributed.KilledWorker:
                verdict = {"status": "crashed", "reason": "its Dask workers died repeatedly"}
                yield from ((asdict(case) | verdict | {"environment": {}}, None) for case in cases)


def _run_contest(
    contest: Pending, payload: bytes, key: str, expected: dict[str, str]
) -> list[Measured]:
    found = software()
    if differing := [name for name in expected | found if expected.get(name) != found.get(name)]:
        raise InputError(
            f"a Dask worker differs from this machine in {', '.join(differing)}; install the same "
            "versions everywhere"
        )
    with _one_at_a_time:
        if key not in _kept:
            while _kept:
                _kept.popitem()[1].close()
            _kept[key] = Worker(*pickle.loads(payload))
        return list(measure(contest[0], _kept[key], contest[1]))
