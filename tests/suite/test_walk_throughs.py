"""Each walk-through's commands, run as they are printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

COPIED = ["benchmarks", "examples", "problems", "solvers", "suite"]


def follow(name, folder):
    """What the commands printed."""
    for part in COPIED:
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "asv.conf.json", folder)
    commands = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / f"walk-{name}.md").read_text(), re.S)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    (folder / ".gitconfig").write_text("[user]\nname = test\nemail = test@example.org\n")
    clone = "git init -q .; git add .; git commit -qm first\n"
    done = subprocess.run(
        ["bash", "-ec", clone + "".join(commands)],
        cwd=folder,
        env=os.environ | {"PATH": path, "HOME": str(folder)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_ci_with_asv(tmp_path):
    assert "roads.toml" in follow("ci", tmp_path)
    page = (tmp_path / "out" / "report" / "index.html").read_text()
    assert re.search(r"What changed\?.*?in 2 commits", page, re.S)
    assert ", 0 failed" in page


def test_comparing_backends(tmp_path):
    assert follow("backends", tmp_path).count("my-nnls") >= 4
    assert "Which backend?" in (tmp_path / "out/mine/report/index.html").read_text()
    figures = [
        p.with_suffix(".csv")
        for p in tmp_path.glob("out/mine/report/files/index/backends*[0-9].pdf")
    ]
    assert len(figures) >= 5
    assert all("my-nnls" in figure.read_text() for figure in figures)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return folder / "out", follow("study", folder)


def test_publishing_a_study(study):
    out, printed = study
    assert "27 verified, 0 failed" in printed
    page = (out / "study" / "report" / "index.html").read_text()
    first_screen = page.partition("<main>")[0]
    for text in ("<h1>Plain Frank-Wolfe", "Your name", "First draft", "How does plain-fw do?"):
        assert text in first_screen
    assert (out / "again" / "index.html").read_text() == page
    shown = [out / "study/report" / stem for stem in re.findall(r'<img src="([^"]+)\.svg"', page)]
    assert len(shown) == 4  # the ranking, convergence, profiles and scaling
    for stem in shown:
        data = stem.with_suffix(".csv").read_text()
        assert all(method in data for method in ("plain-fw", "away-fw", "l-km"))
        assert b"/MediaBox [ 0 0 244.8 " in Path(f"{stem}-column.pdf").read_bytes()
    assert re.search(
        r"^plain-fw,,[^,]+,oracle calls,,\d", shown[1].with_suffix(".csv").read_text(), re.M
    )
