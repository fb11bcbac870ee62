"""Writing the static site."""

import io
import json
import os
import re
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from submodbench._storage.spreadsheet import csv_text
from submodbench.problems._errors import InputError

from . import _plots, _text
from ._asv_pages import history_files
from ._blocks import Plot, Section, Table
from ._commits import Commits
from ._sections import SECTIONS
from ._sections.provenance import describe_machine
from ._sources import Setup, gather

_INVENTORY = ".report-files.json"


def build_site(
    paths: list[Path], out: Path, history: Path | None, commit_url: str | None
) -> tuple[Path, list[str]]:
    """Return the front page, and a line for each thing that was left out."""
    if commit_url and not re.match("https?://", commit_url):
        raise InputError("--commit-url must begin with https:// or http://")
    setups, problems = gather(paths, commit_url)
    if not setups:
        advice = "run make report, or submodbench run quick --out DIR"
        raise InputError(f"found no results to report: {'; '.join(problems) or advice}")
    if (out / "index.html").exists() and not (out / _INVENTORY).exists():
        raise InputError(f"{out} holds an index.html that is not a report; choose another --out")
    files = history_files(history, commit_url or Commits(history).url) if history else {}
    pages = ["index.html", *(f"setup-{number}.html" for number in range(2, len(setups) + 1))]
    assets = resources.files(__package__)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((assets / "page.html").read_text("utf-8"))
    files["style.css"] = (assets / "style.css").read_bytes()
    for page, setup in zip(pages, setups, strict=True):
        sections = _sections(setup, Path(page).stem, files)
        files[page] = template.render(
            label=setup.label,
            machine=describe_machine(setup),
            findings=[finding for section in sections for finding in section["findings"]],
            sections=sections,
            others=[(p, s.label) for p, s in zip(pages, setups, strict=True) if p != page],
            problems=list(map(_text.without_local_names, problems)),
            differences=_text.listing(setup.differences).replace("source", "code"),
            history=history is not None,
        ).encode(errors="replace")
    _write(out, files)
    return out / "index.html", problems


def _sections(setup: Setup, page: str, files: dict[str, bytes]) -> list[dict[str, Any]]:
    """Drawing takes most of a report's time, so the sections are shared among processes."""
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        drawn = list(filter(None, pool.map(partial(_section, setup, page), SECTIONS)))
    for _, made in drawn:
        files |= made
    return [section for section, _ in drawn]


def _section(
    setup: Setup, page: str, build: Callable[[Setup], Section | None]
) -> tuple[dict[str, Any], dict[str, bytes]] | None:
    with _plots.style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        section = build(setup)
        if section is None or not section.blocks:
            return None
        anchor, files = re.sub(r"\W+", "-", section.title.lower()), dict[str, bytes]()
        blocks = [
            _render(block, f"files/{page}/{anchor}-{number}", files)
            for number, block in enumerate(section.blocks, 1)
        ]
    return vars(section) | {"anchor": anchor, "blocks": blocks}, files


def _render(block: str | Table | list[Plot], stem: str, files: dict[str, bytes]) -> dict[str, Any]:
    if isinstance(block, str):
        return {"text": block}
    if isinstance(block, list):
        return {"plots": [_plot(plot, f"{stem}-{n}", files) for n, plot in enumerate(block, 1)]}
    frame = block.frame
    files[f"{stem}.csv"] = _csv(frame)
    files[f"{stem}.md"] = _text.markdown(frame).encode(errors="replace")
    files[f"{stem}.tex"] = _text.latex(frame).encode(errors="replace")
    header, *rows = _text.cells(frame)
    numeric = [kind.kind in "if" for kind in frame.dtypes]
    return {"caption": block.caption, "folded": block.folded, "links": block.links} | {
        "stem": stem,
        "header": header,
        "rows": rows,
        "numeric": numeric,
    }


def _plot(plot: Plot, stem: str, files: dict[str, bytes]) -> dict[str, Any]:
    for suffix, undated in (("svg", {"Date": None}), ("pdf", {"CreationDate": None})):
        buffer = io.BytesIO()
        plot.figure.savefig(buffer, format=suffix, metadata=undated)
        plot.figure.set_layout_engine("none")  # laid out once is enough
        files[f"{stem}.{suffix}"] = buffer.getvalue()
    files[f"{stem}.csv"] = _csv(plot.frame)
    width, height = (round(100 * side) for side in plot.figure.get_size_inches())
    return {
        "caption": plot.caption,
        "wide": plot.wide,
        "stem": stem,
        "width": width,
        "height": height,
    }


def _csv(frame: Any) -> bytes:
    return csv_text(frame.columns, frame.itertuples(index=False)).encode(errors="replace")


def _write(out: Path, files: dict[str, bytes]) -> None:
    """Replace an earlier report's files, and touch no others."""
    inventory = out / _INVENTORY
    try:
        earlier = set(json.loads(inventory.read_bytes()))
    except (FileNotFoundError, ValueError):
        earlier = set()
    for name in earlier - files.keys():
        if (out / name).resolve().is_relative_to(out.resolve()):
            (out / name).unlink(missing_ok=True)
    out.mkdir(parents=True, exist_ok=True)
    inventory.write_text(json.dumps(sorted(files)))
    for name, data in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(data)
