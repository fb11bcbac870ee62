"""Asking the `server` of the commit that asv has installed, which is started when first needed."""

import json
import os
import socket
import subprocess
import sys
import zlib
from pathlib import Path
from typing import Any

from . import session

_SERVER = [sys.executable, "-m", f"{__package__}.server"]
_IMPORT_ROOT = Path(__file__).parents[1]


def catalogue() -> tuple[dict[str, int], list[str]]:
    """Return the instances with their default sizes, and the backends.

    asv lists the benchmarks on one commit, and then asks every commit for a cell by its position.
    So the first answer of a command stands for all its commits.
    """
    file = session.catalogue_file()
    if not file.exists():
        command = [*_SERVER, "catalogue"]
        file.write_bytes(
            subprocess.check_output(command, cwd=_IMPORT_ROOT, stdin=subprocess.DEVNULL)
        )
    sizes, backends = json.loads(file.read_bytes())
    return sizes, backends


def ask(request: dict[str, Any]) -> dict[str, Any]:
    """Send the fields of a `server.Request`, and wait for the cell's values."""
    installation = sys.executable + os.environ.get("ASV_COMMIT", "")
    address = session.folder() / f"{zlib.crc32(installation.encode()):08x}.socket"
    log = address.with_suffix(".log")
    with socket.socket(socket.AF_UNIX) as connection:
        if connection.connect_ex(str(address)) != 0:
            _start_server(address, log)
            connection.connect(str(address))
        try:
            connection.sendall(json.dumps(request).encode() + b"\n")
            return dict(json.loads(connection.makefile().readline()))
        except (ConnectionError, ValueError):
            raise RuntimeError(f"the measuring process ended:\n{log.read_text()}") from None


def _start_server(address: Path, log: Path) -> None:
    """Replace any earlier server. One ends when its address is gone."""
    for earlier in address.parent.glob("*.socket"):
        earlier.unlink()
    # The socket listens before the server has loaded, so a request can already wait in it.
    with socket.socket(socket.AF_UNIX) as listener, log.open("wb") as output:
        listener.bind(str(address))
        listener.listen()
        subprocess.Popen(
            [*_SERVER, str(listener.fileno())],
            cwd=_IMPORT_ROOT,
            pass_fds=[listener.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,  # it outlives this benchmark's process
        )
