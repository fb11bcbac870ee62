"""The part of the suite that runs in asv's own process. asv.conf.json lists it as a plug-in.

It gives the benchmarks of one command a folder to share, and shows their progress, since asv
prints nothing until a benchmark has been through all its parameters.
"""

import atexit
import contextlib
import os
import shutil
import tempfile
import threading
import time
from pathlib import Path

from asv.console import log

from .asv_suite import session

# Round numbers.
_SECONDS_BETWEEN_LINES = 5
_POLL_SECONDS = 0.05


def setup() -> None:
    """asv calls this before it runs a command, whose processes inherit the environment."""
    folder = Path(tempfile.mkdtemp(prefix="submodbench-"))
    os.environ[session.VARIABLE] = str(folder)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    threading.Thread(target=_show_progress, daemon=True).start()


def _show_progress() -> None:
    """Print only while a benchmark waits for its value, which is when asv itself is silent."""
    while True:
        time.sleep(_SECONDS_BETWEEN_LINES)
        while not (activity := _activity()):
            time.sleep(_POLL_SECONDS)
        log.info(activity, reserve_space=True)  # asv adds "ok" or "failed" to the latest line


def _activity() -> str:
    with contextlib.suppress(FileNotFoundError):
        return session.activity_file().read_text()
    return ""
