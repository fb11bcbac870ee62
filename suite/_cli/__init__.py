"""The command line. Commands import what they need only when they run."""

import importlib
import os
import sys
from collections.abc import Sequence

from .parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 1 if a solve or a check fails, 2 on an error, 130 on Ctrl-C."""
    arguments = build_parser().parse_args(argv)
    try:
        from ..problems._errors import InputError, UnavailableError

        module, function = arguments.handler.split(".")
        try:
            return int(
                getattr(importlib.import_module(f".{module}", __name__), function)(arguments)
            )
        except BrokenPipeError:  # the reader, such as head, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (InputError, UnavailableError) as error:
            cause = str(error)
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        except MemoryError:
            cause = "this machine has too little memory for the problem"
    except KeyboardInterrupt:
        print("submodbench: interrupted", file=sys.stderr)
        return 130
    print(f"submodbench: {' '.join(cause.splitlines())}", file=sys.stderr)
    return 2
