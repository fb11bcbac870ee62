"""From a file, however it was saved, to blocks of plain lines. It is never all in memory."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .foreign import binary_kind

MAX_BYTES = 2**30
BLOCK = 2**20  # characters
Source = str | PathLike[str]
Line = tuple[int, str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " ", "\u2212": "-"}
_FALLBACK = "cp1252"
_PIECES = 32  # to a block, in the first pass


def fail(path: Source, line: int | None, cause: str) -> InputError:
    return InputError(f"{path}{'' if line is None else f', line {line}'}: {cause}")


def option(name: str, values: str = "") -> str:
    """How an option is spelt on the command line and elsewhere."""
    flag, keyword = (f" {values}", name) if values else ("", f"{name}=True")
    return f"--{name.replace('_', '-')}{flag} ({keyword} in Python and in problem files)"


def as_bytes(block: str) -> bytes:
    return block.encode(errors="surrogatepass")


def count_lines(block: str) -> int:
    """Several times quicker than ``str.count``, which matters beside pandas' reader."""
    return int(np.count_nonzero(np.frombuffer(as_bytes(block), np.uint8) == ord("\n")))


class TextFile:
    """Decoded by ``encoding``, else by its byte-order mark, else as UTF-8 or Windows-1252.

    ``start`` is about a block of its first lines, and ``end`` two blocks of its last.
    """

    def __init__(self, path: Source, encoding: str | None = None) -> None:
        self.path = path
        self._piped: bytes | None = None
        with self._opened() as raw:
            head = raw.read(512)
        if kind := binary_kind(head):
            raise self.fail(None, kind)
        marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
        if marked is None and 4 * head.count(0) > len(head):  # UTF-16 without its mark
            marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        self.encoding, self.guessed = _known(encoding) or marked or "utf-8", False
        try:
            self._survey()
        except UnicodeError:
            if encoding or marked:
                raise self.fail(None, f"this is not a text file in {self.encoding}") from None
            self.encoding, self.guessed = _FALLBACK, True
            self._survey()
        if re.search(r"[\x00-\x08]", self.start[:100_000]):
            raise self.fail(None, "this is not a text file")

    def fail(self, line: int | None, cause: str) -> InputError:
        return fail(self.path, line, cause)

    @property
    def is_plain(self) -> bool:
        """Whether another reader can be given the path."""
        return self._as_stored and self.encoding == "utf-8"

    @property
    def suffix(self) -> str:
        return Path(re.sub(r"\.(gz|bz2|xz)$", "", str(self.path).lower())).suffix

    def _survey(self) -> None:
        # Small blocks reuse their memory, which on a large file is twice as fast.
        first, last, self.line_count = list[str](), deque[str](maxlen=2 * _PIECES), 0
        for block in self.blocks(_PIECES):
            first += [block] * (len(first) < _PIECES)
            last.append(block)
            self.line_count += count_lines(block)
        self.start, self.end = "".join(first), "".join(last)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            path = Path(self.path)
            if path.stat().st_size > MAX_BYTES:
                raise self._too_large()
            if self._piped is None and not path.is_file():  # it can be read only once
                with path.open("rb") as pipe:
                    self._piped = pipe.read(MAX_BYTES + 1)
            with path.open("rb") if self._piped is None else io.BytesIO(self._piped) as file:
                head = re.sub(rb"^BZh\d", b"BZh9", file.read(8))
                file.seek(0)
                unpack = next((f for mark, f in _PACKED.items() if head.startswith(mark)), None)
                self._as_stored = unpack is None and self._piped is None
                yield file if unpack is None else unpack(file)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            cause = getattr(error, "strerror", None) or error
            raise self.fail(None, f"cannot read it: {cause}") from None

    def _too_large(self) -> InputError:
        return self.fail(None, f"text files are limited to {MAX_BYTES // 2**30} GiB")

    def blocks(self, divided: int = 1) -> Iterator[str]:
        """Whole lines, each ending in a line feed."""
        with self._opened() as raw:
            errors = "surrogateescape" if self.guessed else "strict"
            stream = io.TextIOWrapper(raw, self.encoding, errors, newline="")
            while block := stream.read(BLOCK // divided + 1) + stream.readline(MAX_BYTES):
                if raw.tell() > MAX_BYTES:
                    raise self._too_large()
                if not block.isascii() or "\x1a" in block:
                    for character, plain in _LOOKALIKES.items():
                        block = block.replace(character, plain)
                if "\r" in block:
                    block = block.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
                yield block if block.endswith("\n") else block + "\n"

    def text(self) -> str:
        return "".join(self.blocks())


def _known(encoding: str | None) -> str | None:
    try:
        if encoding is not None:
            "".encode(encoding)
    except (LookupError, TypeError):
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, cp1250 or shift_jis") from None
    return encoding


def read_text(path: Source) -> str:
    return TextFile(path).text()
