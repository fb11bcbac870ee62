"""`read_graph` against ``pandas.read_csv``, each in a process of its own."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from submodbench.problems._files.text import MAX_BYTES

_NUMBERING = "`read_csv` and `factorize`"
_CALLS = {
    "ours": "len(read_graph(path, quiet=True).edges)",
    "`read_csv`": "len(pandas.read_csv(path))",
    # With pyarrow, read_csv only copies the bytes of names. A graph needs them numbered too.
    _NUMBERING: "len(numbered(pandas.read_csv(path))) // 2",
}
_PROGRAM = """
import json, re, sys, time, pandas
from submodbench.problems import read_graph
def numbered(edges):
    return pandas.factorize(pandas.concat([edges.source, edges.target]), sort=True)[0]
def memory(name):
    return 1024 * int(re.search(name + r':\\s*(\\d+)', open('/proc/self/status').read())[1])
path, before, began = sys.argv[1], memory('VmRSS'), time.perf_counter()
rows = {call}
print(json.dumps([rows, time.perf_counter() - began, memory('VmHWM') - before, memory('VmHWM')]))
"""


def _edges(count: int, named: bool) -> pd.DataFrame:
    """Ten edges a node, with weights of all 17 digits."""
    rng = np.random.default_rng(0)
    ends = rng.integers(0, count // 5, (2, count))
    ends[0, 0] = 0
    names = np.array([f"user{node}" for node in range(count // 5)], object)
    source, target = names[ends] if named else ends
    return pd.DataFrame({"source": source, "target": target, "weight": rng.random(count)})


def _measure(side: str, path: Path, rows: int) -> list[float]:
    """Seconds, the growth of the resident memory, and its peak."""
    command = [sys.executable, "-c", _PROGRAM.format(call=_CALLS[side]), str(path)]
    found, *figures = json.loads(subprocess.check_output(command))
    if found != rows:
        raise RuntimeError(f"{side} read {found:,} edges of {rows:,}")
    return list(figures)


def over_pandas(count: int, named: bool, rounds: int = 3) -> dict[str, tuple[float, float]]:
    """For each way to use pandas, the median ratios of time and memory, over alternating rounds."""
    sides = [side for side in _CALLS if named or side != _NUMBERING]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        _edges(count, named).to_csv(path, index=False)
        found = np.array([[_measure(side, path, count) for side in sides] for _ in range(rounds)])
    ratios = np.median(found[:, :1] / found[:, 1:], axis=0)
    return {side: (row[0], row[1]) for side, row in zip(sides[1:], ratios, strict=True)}


def at_the_limit() -> tuple[int, float, float]:
    """Edges, seconds and peak bytes for the densest file that is allowed: four bytes an edge."""
    piece = (
        b"".join(b"%d %d\n" % (a, (a + step) % 10) for step in (1, 2) for a in range(10)) * 2**14
    )
    copies = MAX_BYTES // len(piece)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        with path.open("wb") as file:
            file.writelines([piece] * copies)
        seconds, _, peak = _measure("ours", path, rows := copies * len(piece) // 4)
    return rows, seconds, peak
