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


if __name__ == "__main__":
    base, new, out, *asv_options = sys.argv[1:]
    summary = Path(out, "summary.md")
    summary.unlink(missing_ok=True)
    sides = (("base", base), ("new", new))
    files = [measure(ref, Path(out, side), asv_options) for side, ref in sides]
    check = [sys.executable, "-m", "submodbench", "check", *files, "--summary", summary]
    sys.exit(subprocess.run(check, check=False).returncode)
