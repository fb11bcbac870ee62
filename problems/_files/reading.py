"""The account of how a file was read."""

import sys
from dataclasses import dataclass, field

from .text import TextFile, option


@dataclass
class Reading:
    """What a reader made of a file. ``str`` gives it as a few lines.

    Attributes
    ----------
    path, format : str
    found : str
        The size of the result, and a graph's direction.
    columns : dict
        The column that each role came from.
    skipped : dict
        The number of lines of each kind that are not data.
    notes : list of str
        Whatever you might have wanted otherwise, with the option that changes it.
    """

    path: str
    format: str
    found: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        parts = [f"{self.path}: {self.format}, {self.found}"]
        parts += [", ".join(f"{role} from {column}" for role, column in self.columns.items())]
        skipped = ", ".join(f"{count:,} {kind}" for kind, count in self.skipped.items() if count)
        parts += [f"lines skipped: {skipped}" if skipped else ""]
        lines = ["; ".join(filter(None, parts)), *(f"  note: {note}" for note in self.notes)]
        # Names come from the file, and must not steer a terminal.
        return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def announce(reading: Reading, file: TextFile | None, quiet: bool) -> None:
    if file is not None and file.guessed:
        reading.notes.append(
            "it is not UTF-8, and was read as Windows-1252; name another with "
            + option("encoding", "NAME")
        )
    if not quiet:
        print(reading, file=sys.stderr)
