"""How the gate installs and times two commits, with stand-ins for whatever takes real time."""

import io
import itertools
import math
import pickle
import subprocess
import sys
from contextlib import ExitStack, closing
from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import submodbench as sb
from submodbench._cases.case import OUR_METHODS, Case
from submodbench._cases.extensions import Extensions
from submodbench._cases.plan import Settings
from submodbench._gate import builds, commits, hooks, paired_run, worker, workload
from submodbench._gate.builds import Build, BuildError
from submodbench._gate.verdict import Run, compare_runs
from submodbench._storage.results import is_sound, read_manifest, read_rows
from submodbench._workers.supervisor import Worker
from submodbench.problems._instances import FAMILIES
from submodbench.problems._objectives.base import view_of
from submodbench.solvers.backends._registry import backend_names

CASES = [Case("paper", 5, 0, method) for method in ("l-km", "osm")]


class Machine:
    """Stands in for the workers. Its answers are real, and its times come from ``seconds``."""

    def __init__(self, monkeypatch, seconds, **new_fields):
        self.seconds = seconds  # of the side, the life and the number of runs so far
        self.new_fields = new_fields
        self.turns = []
        self.workers = []
        self.runs = 0
        monkeypatch.setattr(paired_run, "Worker", self.start_worker)
        monkeypatch.setattr(paired_run, "monotonic", lambda: self.life)
        monkeypatch.setattr(paired_run, "environment", dict)

    @property
    def life(self):
        return len(self.workers) // 2

    def start_worker(self, settings, extensions, command):
        self.workers.append(FakeWorker(self, side=command[-1]))
        return self.workers[-1]

    def measure(self, lives=0):
        """Each side's rows. A life takes one second of the allowance."""
        base, new = (Build(side, "python", Path(side)) for side in "AB")
        sides = paired_run.time_in_turns(base, new, CASES, seconds=lives - 1.5)
        return [[row for row, _ in side] for side in sides]


class FakeWorker:
    running = True

    def __init__(self, machine, side):
        self.machine = machine
        self.side = side
        self.pinned = False
        self.answered = set()

    def start(self):
        pass

    def pin(self):
        self.pinned = True

    def close(self):
        self.running = False

    def send(self, *requests):
        self.waiting = [Case(**case) for _, case, *_ in requests]
        self.machine.turns.append((self.side, [case.method for case in self.waiting]))

    def receive(self, fields):
        case = self.waiting.pop(0)
        self.machine.runs += 1
        self.machine.current = case
        reply = {"seconds": self.machine.seconds(self.side, self.machine.life, self.machine.runs)}
        if case not in self.answered:
            self.answered.add(case)
            problem = sb.instance(case.instance, case.n, case.seed)
            reply |= worker._plain_answer(problem, sb.solve(problem, case.method, rtol=case.rtol))
            if self.side == "B":
                reply["fields"] |= self.machine.new_fields
        return reply


def test_sides_and_cases_take_turns_to_go_first(monkeypatch):
    machine = Machine(monkeypatch, lambda *_: 0.001)
    machine.measure()
    sides, methods = zip(*machine.turns[4:12], strict=True)  # after the warm-up
    assert "".join(sides) == "ABBA" + "BAAB"
    assert methods == (["l-km", "osm", "l-km"],) * 4 + (["osm", "l-km", "osm"],) * 4


def test_every_worker_is_held_to_a_core_and_then_ended(monkeypatch):
    machine = Machine(monkeypatch, lambda *_: 1.0)
    machine.measure()
    assert [process.pinned for process in machine.workers] == [True] * 6
    assert not any(process.running for process in machine.workers)


@pytest.mark.skipif(sys.platform != "linux", reason="not every system can pin a process")
def test_workers_are_pinned_to_one_and_the_same_core():
    before = set(psutil.Process().children())
    with ExitStack() as stack:
        for _ in range(2):
            process = stack.enter_context(closing(Worker(Settings(), Extensions())))
            process.start()
            process.pin()
        cores = [child.cpu_affinity() for child in set(psutil.Process().children()) - before]
    assert cores == [psutil.Process().cpu_affinity()[-1:]] * 2


def test_a_steady_drift_cancels_in_every_pass(monkeypatch):
    costs = {"A": 1.0, "B": 1.5}
    base, new = Machine(monkeypatch, lambda side, _, runs: costs[side] * 1.01**runs).measure()
    for before, after in zip(base, new, strict=True):
        assert after["samples"] == pytest.approx([1.5 * sample for sample in before["samples"]])
        assert before["seconds"] == pytest.approx(sum(sorted(before["samples"])[3:9]) / 6)
        assert before["duet"] == after["duet"]
        assert (before["environment"]["commit"], after["environment"]["commit"]) == ("A", "B")


@pytest.mark.parametrize(("bias", "lives"), [(0.0, 3), (0.5, 6)])
def test_measuring_ends_when_the_answer_is_clear_or_the_time_is_up(monkeypatch, bias, lives):
    def seconds(side, life, runs):
        return math.exp(bias * math.sin(2 * life)) if side == "B" else 1.0

    machine = Machine(monkeypatch, seconds)
    machine.measure(lives=6)
    assert machine.life == lives


@pytest.mark.parametrize(
    ("fields", "status"),
    [({"fingerprint": "other"}, "different_problem"), ({"upper": 1e9}, "wrong_certificate")],
)
def test_a_case_with_a_wrong_answer_gets_no_time_and_is_not_run_again(monkeypatch, fields, status):
    machine = Machine(monkeypatch, lambda *_: 1.0, **fields)
    base, new = machine.measure()
    alarms = compare_runs(Run("A", base), Run("B", new)).alarms
    assert all(map(is_sound, base))  # or they would be left out when they are read
    assert [alarm.regression for alarm in alarms] == ["lost certificate"] * 2
    assert [(row["status"], "seconds" in row) for row in new] == [(status, False)] * 2
    assert sum(len(methods) for side, methods in machine.turns if side == "B") == len(CASES)


def test_only_groups_in_doubt_are_measured_further(monkeypatch):
    def seconds(side, life, runs):
        is_noisy = side == "B" and machine.current.method == "osm"
        return math.exp(0.5 * math.sin(2 * life)) if is_noisy else 1.0

    machine = Machine(monkeypatch, seconds)
    base, _ = machine.measure(lives=6)
    assert [len(row["samples"]) for row in base] == [12, 24]


def test_the_workload_has_every_method_instance_and_backend():
    cases = workload.cases()
    assert {case.method for case in cases} >= set(OUR_METHODS)
    assert {case.instance for case in cases} == set(FAMILIES)
    assert {case.backend for case in cases} == set(backend_names()) - {"qpsolvers"}


def test_each_commit_is_stored_in_its_own_folder(monkeypatch, tmp_path):
    Machine(monkeypatch, lambda side, *_: {"A": 1.0, "B": 2.0}[side])
    monkeypatch.setattr(commits, "build", lambda root, ref: Build(ref, "python", Path(ref)))
    monkeypatch.setattr(workload, "cases", lambda: CASES)
    (tmp_path / "base" / "rows").mkdir(parents=True)
    (tmp_path / "base" / "rows" / "stale.json").touch()
    base, new = commits.measure_commits(tmp_path, "A", "B", tmp_path)
    for folder, commit, seconds in ((base, "A", 1.0), (new, "B", 2.0)):
        assert read_manifest(folder)["commit"] == commit
        assert [row["seconds"] for row in read_rows(folder)[0]] == [seconds] * 2
        assert len(list((folder / "points").iterdir())) == 2


def test_the_hooks_drop_factors_and_give_the_evidence_for_w():
    problem = sb.instance("paper", 5)
    result = sb.solve(problem, "l-km")
    directions, weights = hooks.vertex_evidence(result)
    assert weights @ [problem.F.vertex(d) for d in directions] == pytest.approx(result.w)
    assert hooks.vertex_evidence(sb.solve(problem, "prox-gradient")) is None
    g = view_of(problem.g)
    factor = g.metric
    assert g.metric is factor
    hooks.forget_factors(problem)
    assert g.metric is not factor


# A measured package in miniature. A result's iterations say how often factors were dropped.
PACKAGE = """
from types import SimpleNamespace as Record
from numpy import zeros

dropped = []

def instance(name, n, seed):
    return Record(fingerprint=name, g=Record(_forget=lambda: dropped.append(1)))

def solve(problem, method, *options):
    print("a solver may print", flush=True)
    return Record(
        status=method, message="why", x=zeros(1), w=zeros(1), upper=1.0, lower=0.0, max_vertices=1,
        iterations=sum(dropped), _combination=Record(directions=["private"], weights=[1.0]),
    )
"""
HOOKS = """
from .. import dropped

def forget_factors(problem):
    dropped.append(100)

def vertex_evidence(result):
    return ["hooked"], [1.0]
"""


def ask_worker(folder, hooks_source, *statuses):
    """The real worker's replies, for solves of the miniature package that end in ``statuses``."""
    room = folder / "submodbench" / "_gate"
    room.mkdir(parents=True)
    (room.parent / "__init__.py").write_text(PACKAGE)
    if hooks_source:
        (room / "hooks.py").write_text(hooks_source)
    requests = [("solve", asdict(Case("paper", 1, 0, status)), 0, 1) for status in statuses]
    command = [sys.executable, "-P", worker.__file__, folder]
    done = subprocess.run(command, input=pickle.dumps(requests), capture_output=True, check=True)
    replies = io.BytesIO(done.stdout)
    return [pickle.load(replies)[1] for _ in requests]


@pytest.mark.parametrize(
    ("hooks_source", "directions", "dropped"),
    [(HOOKS, ["hooked"], 100), (None, ["private"], 1)],
    ids=["with hooks", "without"],
)
def test_the_worker_prefers_the_measured_packages_own_hooks(
    tmp_path, hooks_source, directions, dropped
):
    first, repeat, failure = ask_worker(tmp_path, hooks_source, "optimal", "optimal", "stalled")
    assert first["points"][2:] == [directions, [1.0]]
    assert first["fields"]["iterations"] == dropped
    assert list(repeat) == ["seconds"]
    assert failure == {"status": "stalled", "reason": "why"}


def test_broken_hooks_are_an_error_and_not_a_reason_to_fall_back(tmp_path):
    (reply,) = ask_worker(tmp_path, "from . import absent", "optimal")
    assert reply["status"] == "error"
    assert reply["reason"].startswith("ImportError")


@pytest.fixture
def repository(tmp_path):
    """Two commits, which pin different versions."""

    def git(*words):
        identity = ["-c", "user.name=a", "-c", "user.email=a@example.org"]
        subprocess.run(["git", *identity, *words], cwd=tmp_path, check=True, capture_output=True)

    git("init")
    for pins in ("old", "new"):
        (tmp_path / "constraints.txt").write_text(pins)
        git("add", "constraints.txt")
        git("commit", "--no-gpg-sign", "-m", pins)
    return tmp_path


@pytest.fixture
def installed(monkeypatch):
    """git is real, but pip and venv only note which commit's pins they were given."""
    pins = []

    def run(words, **options):
        if words[0] == "git":
            return subprocess.run(words, **options)
        if "pip" in words:
            pins.append(Path(words[-1], "constraints.txt").read_text())
        for flag, folder in itertools.pairwise(words):
            if flag in ("--target", "--clear"):
                Path(folder).mkdir(parents=True)
        return SimpleNamespace(returncode=0, stdout="")

    monkeypatch.setattr(builds, "subprocess", SimpleNamespace(run=run, DEVNULL=subprocess.DEVNULL))
    return pins


def test_a_commit_is_installed_once_and_with_its_own_pins(repository, installed):
    new = builds.build(repository, "HEAD")
    assert new == (new.commit, sys.executable, repository / ".asv" / "gate" / new.commit)
    old = builds.build(repository, "HEAD~1")
    assert Path(old.python).is_relative_to(repository / ".asv" / "gate")
    assert builds.build(repository, old.commit) == old
    assert installed == ["new", "old", "old"]  # the last is into the old commit's environment


def test_an_unknown_commit_is_named(repository):
    with pytest.raises(BuildError, match=r"git rev-parse .* absent\^\{commit\} failed: "):
        builds.build(repository, "absent")
