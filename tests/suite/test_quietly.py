"""The wrapper that keeps ``make report`` quiet."""

from benchmarks import quietly

MAKEFILE = """
noisy:
\t@seq 1000; echo "[3/9] paper n=5: 1 ms"; sleep 0.5
broken:
\t@echo "solves.TimeZoo.track_seconds   1/47 failed"; exit 2
"""


def test_it_shows_progress_and_failures_and_logs_the_rest(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(quietly, "SECONDS_BETWEEN_LINES", 0.3)
    (tmp_path / "Makefile").write_text(MAKEFILE)
    log = tmp_path / "out" / "log"
    assert quietly.main(log, ["broken", "noisy"]) == 1
    printed = capsys.readouterr()
    assert "[3/9] paper n=5" in printed.out
    assert "999" not in printed.out
    assert "1/47 failed" in printed.err
    assert "999" in log.read_text()
    assert quietly.main(log, ["noisy"]) == 0
