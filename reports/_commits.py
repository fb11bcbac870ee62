"""What git knows of the commits that asv measured."""

import contextlib
import re
import subprocess
from functools import cached_property
from pathlib import Path


class Commits:
    """The repository around asv's results folder. Without one, everything here is empty."""

    def __init__(self, results: Path) -> None:
        self._folder = results.parent  # the results themselves may be another branch's work tree

    def _git(self, *arguments: str) -> str:
        command = ["git", "-C", str(self._folder), *arguments]
        with contextlib.suppress(OSError):
            done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
            return done.stdout.decode(errors="replace").strip() * (done.returncode == 0)
        return ""

    @cached_property
    def subjects(self) -> dict[str, str]:
        """HEAD's commits, oldest first. Their dates do not keep that order through a rebase."""
        lines = self._git("log", "--topo-order", "--reverse", "--format=%H %s", "HEAD").split("\n")
        return {line[:40]: line[41:] for line in lines if line}

    @cached_property
    def places(self) -> dict[str, int]:
        return {commit: place for place, commit in enumerate(self.subjects)}

    @cached_property
    def url(self) -> str:
        """What a commit's hash follows on the web, from the remote, without its credentials."""
        remote = self._git("remote", "get-url", "origin").removesuffix("/").removesuffix(".git")
        patterns = (
            r"https?://(?:[^/]*@)?([\w.:-]+)/([\w./~-]+)",
            r"ssh://(?:[^/]*@)?([\w.-]+)(?::\d+)?/([\w./~-]+)",
            r"[\w.-]+@([\w.-]+):([\w./~-]+)",
        )
        for pattern in patterns:
            if found := re.fullmatch(pattern, remote):
                return f"https://{found[1]}/{found[2]}/commit/"
        return ""
