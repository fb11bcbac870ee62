"""Writing the static site."""

import io
import json
import os
import re
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from submodbench._storage import bundle
from submodbench._storage.spreadsheet import csv_text
from submodbench.problems._errors import InputError

from . import _text
from ._asv_pages import history_files
from ._blocks import Block, Matrix, Plot, Section
from ._commits import Commits
from ._download import download
from ._figures.style import style
from ._gather import gather
from ._sections import SECTIONS
from ._sections.provenance import describe_machine
from ._sources import Setup, Source

_INVENTORY = ".report-files.json"
_TITLE = "Minimising convex plus submodular"
_PIXELS_PER_INCH = 125
Files = dict[str, bytes]


def build_site(
    paths: list[Path],
    out: Path,
    history: Path | None,
    commit_url: str | None,
    about: Mapping[str, str],
) -> tuple[Path, list[str]]:
    """Return the front page, and a line for each thing that was left out."""
    if commit_url and not re.match("https?://", commit_url):
        raise InputError("--commit-url must begin with https:// or http://")
    if (out / "index.html").exists() and not (out / _INVENTORY).exists():
        raise InputError(f"{out} holds an index.html that is not a report; choose another --out")
    with ExitStack() as stack:
        roots = [stack.enter_context(bundle.opened(path)) for path in paths]
        found = gather(roots, commit_url)
        if not found.setups:
            advice = "run make report, or submodbench run quick --out DIR"
            raise InputError(f"found no results to report: {'; '.join(found.problems) or advice}")
        said = [part.results.about for part in found.parts if isinstance(part.results, Source)]
        said += [
            bundle.read_index(root).get("about", {}) for root in roots if bundle.is_unpacked(root)
        ]
        about = {key: str(text) for each in (*said, about) for key, text in each.items()}
        files = {"data.zip": download(found.parts, about)}
    files |= history_files(history, commit_url or Commits(history).url) if history else {}
    assets = resources.files(__package__)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((assets / "page.html").read_text("utf-8"))
    files["style.css"] = (assets / "style.css").read_bytes()
    fronts = ["index", *(f"setup-{number}" for number in range(2, len(found.setups) + 1))]
    for front, setup in zip(fronts, found.setups, strict=True):
        sections = _sections(setup, front, files)
        shared = {
            "about": {"title": _TITLE, **about},
            "front": f"{front}.html",
            "machine": f"{describe_machine(setup)} ({setup.label})",
        }
        pages = {s["page"]: template.render(shared, detail=s) for s in sections if s["details"]}
        pages[f"{front}.html"] = template.render(
            shared,
            sections=sections,
            hero=next((section for section in sections if section["lead"]), None),
            others=[
                (f"{f}.html", s.label)
                for f, s in zip(fronts, found.setups, strict=True)
                if f != front
            ],
            problems=list(map(_text.without_local_names, found.problems)),
            differences=_text.listing(setup.differences).replace("source", "code"),
            history=history is not None,
            megabytes=f"{len(files['data.zip']) / 1e6:.2g}",
        )
        files |= {name: page.encode(errors="replace") for name, page in pages.items()}
    _write(out, files)
    return out / "index.html", found.problems


def _sections(setup: Setup, front: str, files: Files) -> list[dict[str, Any]]:
    """Drawing takes most of a report's time, so the sections are shared among processes."""
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        drawn = list(filter(None, pool.map(partial(_section, setup, front), SECTIONS)))
    for _, made in drawn:
        files |= made
    return [section for section, _ in drawn]


def _section(
    setup: Setup, front: str, build: Callable[[Setup], Section | None]
) -> tuple[dict[str, Any], Files] | None:
    names = {row[key] for row in setup.pooled.rows for key in ("method", "backend")}
    with style(names), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        section = build(setup)
        if section is None or not (section.blocks or section.details or section.lead):
            return None
        anchor, files = re.sub(r"\W+", "-", section.title.lower().replace("'", "")), Files()
        blocks = [*section.blocks, *section.details, *filter(None, [section.lead])]
        shown = [_render(b, f"files/{front}/{anchor}-{n}", files) for n, b in enumerate(blocks, 1)]
    lead = shown.pop() if section.lead else None
    return vars(section) | {
        "anchor": anchor,
        "page": f"{front}-{anchor}.html".removeprefix("index-"),
        "lead": lead,
        "blocks": shown[: len(section.blocks)],
        "details": shown[len(section.blocks) :],
    }, files


def _render(block: Block, stem: str, files: Files) -> dict[str, Any]:
    if isinstance(block, str):
        return {"text": block}
    frame = block.frame
    files[f"{stem}.csv"] = _csv(frame)
    if isinstance(block, Plot):
        sizes = [
            _drawn(block, narrow, stem + "-column" * narrow, files) for narrow in (False, True)
        ]
        return {"title": block.title, "caption": block.caption, "stem": stem, "sizes": sizes}
    if isinstance(block, Matrix):
        claims = [part.to_dict("records") for _, part in frame.groupby("claim", sort=False)]
        frame = (
            frame.pivot(index="claim", columns="backend", values="verdict")
            .loc[frame["claim"].unique(), frame["backend"].unique()]
            .reset_index()
        )
    files[f"{stem}.md"] = _text.markdown(frame).encode(errors="replace")
    files[f"{stem}.tex"] = _text.latex(frame).encode(errors="replace")
    if isinstance(block, Matrix):
        return {"claims": claims, "stem": stem}
    header, *rows = _text.cells(frame)
    numeric = [kind.kind in "if" for kind in frame.dtypes]
    return vars(block) | {
        "frame": None,
        "stem": stem,
        "header": header,
        "rows": rows,
        "numeric": numeric,
    }


def _drawn(plot: Plot, narrow: bool, stem: str, files: Files) -> list[int]:
    """Save it, and return its size on the page."""
    figure = plot.draw(narrow)
    if engine := figure.get_layout_engine():  # once, and without drawing, which would be slow
        engine.execute(figure)
    figure.set_layout_engine(None)
    for suffix, undated in (("svg", {"Date": None}), ("pdf", {"CreationDate": None})):
        buffer = io.BytesIO()
        figure.savefig(buffer, format=suffix, metadata=undated)
        files[f"{stem}.{suffix}"] = buffer.getvalue()
    return [round(_PIXELS_PER_INCH * side) for side in figure.get_size_inches()]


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
