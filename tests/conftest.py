import os
import signal

import pytest
from hypothesis import settings

from submodbench._workers.threads import ONE_THREAD

os.environ.update(ONE_THREAD)
# A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SUITE = """
format = 1
repeats = 2
budget = 0
instances = ["paper"]
seeds = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
[[cases]]
sizes = [10, 30]
methods = ["l-km", "osm", "l-fcfw", "fcfw", "away-fw"]
[[cases]]
sizes = [10]
seeds = [0]
methods = ["l-km", "l-fcfw"]
backends = ["native", "daqp", "qpsolvers:absent"]
modes = ["solve", "warm"]
[[cases]]
sizes = [30]
seeds = [0]
methods = ["auto", "textbook"]
"""


def pytest_collection_modifyitems(items):
    """The walk-throughs take minutes. Left to the end, they would run beside an idle core."""
    items.sort(key=lambda item: item.path.name != "test_walk_throughs.py")


@pytest.fixture(scope="session")
def measured(tmp_path_factory):
    """A real sweep that has something for most sections. Copy it before changing it."""
    from support import cli  # it loads numpy, which must come after the limits on threads

    folder = tmp_path_factory.mktemp("measured")
    (folder / "suite.toml").write_text(SUITE)
    cli("run", folder / "suite.toml", "--out", folder / "results")
    return folder / "results"
