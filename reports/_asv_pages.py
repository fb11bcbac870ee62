"""A copy of asv's history pages, without the host names and interpreter paths they hold."""

import json
import re
from pathlib import Path
from typing import Any

from submodbench._cases.case import digest
from submodbench.problems._errors import InputError

_EMPTY_FEED = b'<feed xmlns="http://www.w3.org/2005/Atom"><title>Regressions</title></feed>'


def history_files(folder: Path, commit_url: str = "") -> dict[str, bytes]:
    try:
        params = json.loads((folder / "index.json").read_bytes())["params"]
    except (OSError, ValueError, KeyError):
        raise InputError(f"{folder.name} does not hold the pages of asv publish") from None
    aliases = {("machine", name): f"host-{digest(name)[:6]}" for name in params.get("machine", [])}
    for python in params.get("python", []):
        if python and re.search(r"[/\\]", python):
            aliases["python", python] = f"existing-{digest(python)[:6]}"
    # asv names a graph's folders key-value, with characters unfit for file names as underscores.
    renamed = {value: alias for (_, value), alias in aliases.items()}
    for (key, value), alias in aliases.items():
        renamed[key + "-" + re.sub(r'[<>:"/\\^|?*\x00-\x1f]', "_", value)] = f"{key}-{alias}"

    def clean(item: Any) -> Any:
        if isinstance(item, dict):
            return {clean(key): clean(value) for key, value in item.items()}
        if isinstance(item, list):
            return list(map(clean, item))
        if isinstance(item, str):
            return renamed.get(item) or "/".join(renamed.get(p, p) for p in item.split("/"))
        return item

    files = {}
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            data = _EMPTY_FEED if path.suffix == ".xml" else path.read_bytes()
            if path.suffix == ".json":
                document = clean(json.loads(data))
                if path == folder / "index.json" and commit_url:
                    document["show_commit_url"] = commit_url
                data = json.dumps(document).encode()
            files["history/" + clean(path.relative_to(folder).as_posix())] = data
    return files
