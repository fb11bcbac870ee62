"""From a file, however it was saved, to numbered lines."""

import codecs
import gzip
import re
import zlib
from os import PathLike
from pathlib import Path

from .._errors import InputError

MAX_BYTES = 2**30
Source = str | PathLike[str]
Line = tuple[int, str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " ", "\u2212": "-"}
_CELL_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)").match  # not comments


def fail(path: Source, line: int | None, cause: str) -> InputError:
    return InputError(f"{path}{'' if line is None else f', line {line}'}: {cause}")


def option(name: str, values: str) -> str:
    """How an option is spelt on the command line and elsewhere."""
    return f"--{name.replace('_', '-')} {values} ({name} in Python and in problem files)"


def read_text(path: Source) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252; gunzip if needed."""
    data = _read_bytes(path)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and 4 * head.count(0) > len(head):  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise fail(path, None, "this is a spreadsheet or an archive; save it as CSV")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else data.decode("cp1252", errors="surrogateescape")
    if re.search(r"[\x00-\x08]", text[:100_000]):
        raise fail(path, None, "this is not a text file")
    for character, plain in _LOOKALIKES.items():
        text = text.replace(character, plain)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Source) -> bytes:
    try:
        if Path(path).stat().st_size <= MAX_BYTES:
            with Path(path).open("rb") as file:
                packed = file.peek(2).startswith(b"\x1f\x8b")
                data = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
            if len(data) <= MAX_BYTES:
                return data
    except (OSError, EOFError, zlib.error) as error:
        raise fail(
            path, None, f"cannot read it: {getattr(error, 'strerror', 0) or error}"
        ) from None
    raise fail(path, None, f"text files are limited to {MAX_BYTES // 2**30} GiB")


def content_lines(text: str) -> list[Line]:
    """The lines that are neither blank nor comments, without any trailing comment."""
    lines = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip(" ")
        bare = line.strip('\t,;|" ')
        if not bare or (line.lstrip('\t"').startswith(("#", "%", "//")) and not _CELL_ERROR(bare)):
            continue
        if "#" in line and '"' not in line:
            line = re.sub(r"\s+#(\s.*)?$", "", line)
        lines.append((number, line))
    return lines
