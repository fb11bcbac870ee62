"""The data behind a report, as one zip file: results folders, and JSON for the other kinds."""

import io
import json
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..problems._errors import InputError
from .store import encode

FORMAT = 1
_INDEX = "bundle.json"
_MOST_BYTES = 8 * 2**30


def pack(entries: list[dict[str, Any]], about: Mapping[str, str], files: dict[str, bytes]) -> bytes:
    buffer, index = io.BytesIO(), {"format": FORMAT, "about": dict(about), "entries": entries}
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in {_INDEX: encode(index), **files}.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)  # so, undated
    return buffer.getvalue()


def is_unpacked(path: Path) -> bool:
    return (path / _INDEX).is_file()


@contextmanager
def opened(path: Path) -> Iterator[Path]:
    """A bundle unpacked for the while; any other path as it is."""
    if not (path.is_file() and path.suffix.lower() == ".zip"):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                if _INDEX not in archive.namelist():
                    raise InputError(f"{path} is not a report's data: it has no {_INDEX}")
                if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                    raise InputError(f"{path} unpacks to over {_MOST_BYTES // 2**30} GiB")
                archive.extractall(folder)
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise InputError(f"{path} is damaged: {error}") from None
        yield Path(folder)


def read_index(root: Path) -> dict[str, Any]:
    try:
        index = dict(json.loads((root / _INDEX).read_bytes()))
        version = index["format"]
        inside = version != FORMAT or all(
            (root / entry["path"]).resolve().is_relative_to(root.resolve()) and entry["kind"]
            for entry in index["entries"]
        )
    except (ValueError, KeyError, TypeError):
        inside = False
    if not inside:
        raise InputError(f"the {_INDEX} of this data is damaged")
    if version != FORMAT:
        raise InputError(f"this data has format {version!r}, but this release reads up to {FORMAT}")
    return index
