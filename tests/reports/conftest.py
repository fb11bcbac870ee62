import pytest
from support import cli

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
methods = ["l-km"]
backends = ["native", "daqp", "qpsolvers:absent"]
modes = ["solve", "warm"]
[[cases]]
sizes = [30]
seeds = [0]
methods = ["auto", "textbook"]
"""


@pytest.fixture(scope="session")
def measured(tmp_path_factory):
    """A real sweep that has something for most sections. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("measured")
    (folder / "suite.toml").write_text(SUITE)
    cli("run", folder / "suite.toml", "--out", folder / "results")
    return folder / "results"
