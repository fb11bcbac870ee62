"""Run asv's Gate benchmarks on two commits, then ``submodbench check``.

Usage: regress.py BASE NEW FOLDER [options for asv run]
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def measure(ref: str, folder: Path, options: list[str]) -> Path:
    """Each side has results of its own, so that a commit can be compared with itself."""
    config = json.loads((ROOT / "asv.conf.json").read_text())
    config |= {key: str(ROOT / config[key]) for key in ("repo", "benchmark_dir", "env_dir")}
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    (folder / "asv.conf.json").write_text(json.dumps(config))
    command = [sys.executable, "-m", "asv", "run", "--bench", "Gate", *options, f"{ref}^!"]
    subprocess.run(command, cwd=folder, check=False)  # failed cases are for the gate to report
    for path in folder.glob(".asv/results/*/*-*.json"):
        return path
    sys.exit(f"asv stored no result for {ref}")


def gate(base: str, new: str, out: Path, options: list[str]) -> int:
    files = [measure(base, out / "base", options), measure(new, out / "new", options)]
    check = [sys.executable, "-m", "submodbench", "check", *files, "--summary", out / "summary.md"]
    return subprocess.run(check, check=False).returncode


if __name__ == "__main__":
    arguments = sys.argv[1], sys.argv[2], Path(sys.argv[3]), sys.argv[4:]
    summary = Path(sys.argv[3], "summary.md")
    summary.unlink(missing_ok=True)
    status = gate(*arguments)
    if status == 1 and "| slower |" in summary.read_text():
        print("Measuring both commits again: a real slowdown will recur.", flush=True)
        status = gate(*arguments)
    sys.exit(status)
