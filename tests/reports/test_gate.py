"""The gate's verdicts on edited results. Nothing here depends on how fast the machine is."""

import json
import math
import shutil

import numpy as np
import pytest
from support import DATA, edit_rows

from submodbench._cli import main


def with_times(source, target, seed, slowdown=1.0, machine=1.0):
    rng = np.random.default_rng(seed)

    def retime(row):
        if row["status"] == "optimal":
            factor = slowdown if row["method"] == "osm" else 1.0
            samples = (machine * factor * rng.lognormal(-7, 0.05, 3)).tolist()
            row.update(
                samples=samples,
                pace=[1] * 3,
                seconds=np.median(samples),
                calibration=[machine / 1e4] * 3,
            )

    edit_rows(shutil.copytree(source, target), retime)
    return target


def gate(base, new, capsys):
    return main(["check", str(base), str(new)]), capsys.readouterr().out


def test_noise_and_a_slower_machine_pass_but_a_slowdown_fails(measured, tmp_path, capsys):
    base = with_times(measured, tmp_path / "base", 0)
    for seed in range(1, 6):
        new = with_times(measured, tmp_path / f"same-{seed}", seed, machine=seed / 2)
        assert gate(base, new, capsys)[0] == 0
    code, summary = gate(base, with_times(measured, tmp_path / "slow", 9, slowdown=1.5), capsys)
    assert (code, summary.count("| slower |"), summary.count(" osm ")) == (1, 2, 2)


@pytest.mark.parametrize(
    ("change", "alarm"),
    [
        (lambda row: {"status": "stalled", "reason": "a | <b>"}, r"a \| \<b\>"),
        (lambda row: {"status": "missing_package"}, "lost certificate"),
        (lambda row: {"seed": row["seed"] + 100}, "not in the new run"),
        (lambda row: {"iterations": math.ceil(1.2 * row["iterations"])}, "more iterations"),
        (lambda row: {"max_vertices": 2 * row["max_vertices"]}, "more vertices"),
        (lambda row: {"upper": row["upper"] + 1, "lower": row["lower"] + 1}, "different optimum"),
        (lambda row: {"fingerprint": "other"}, "different problem"),
    ],
)
def test_a_regression_is_named(measured, tmp_path, change, alarm):
    new = shutil.copytree(measured, tmp_path / "new")
    edit_rows(new, lambda row: row["method"] == "fcfw" and row.update(change(row)))
    assert main(["check", str(measured), str(new), "--summary", str(tmp_path / "s.md")]) == 1
    assert alarm in (tmp_path / "s.md").read_text()


def test_asvs_null_is_a_lost_certificate(tmp_path, capsys):
    base = next((DATA / "asv").glob("*/*-*.json"))
    assert gate(base, base, capsys)[0] == 0
    document = json.loads(base.read_text())
    document["results"]["solves.TimeMethods.time_solve"][0][0] = None
    (tmp_path / "new.json").write_text(json.dumps(document))
    code, summary = gate(base, tmp_path / "new.json", capsys)
    assert (code, summary.count("lost certificate")) == (1, 1)
