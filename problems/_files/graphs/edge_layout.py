"""The top of an edge list: its header or its counts, and which column holds what."""

import re
from typing import NamedTuple

from ..._errors import InputError
from ..options import option
from ..tables import headings
from ..tables.cells import Row, cell_at, is_number, is_word
from ..tables.headings import (
    INDEX_HEADINGS,
    SOURCES,
    TARGETS,
    WEIGHTS,
    describe_column,
    find,
    names_source_and_target,
    place_of,
)
from ..tables.sheet import Sheet
from .choices import COLUMNS_OPTION, FIRST_ROW_OPTION, Choices
from .edge_rows import Layout
from .statements import stated_count, stated_nodes

_ARROW = re.compile(r"<?[-–—=]+>|[-–—]+|[→↔]")  # noqa: RUF001


class Counts(NamedTuple):
    """A first row that gives the numbers of nodes and edges, as in the G-set."""

    line: int
    nodes: int
    edges: int


class _Places(NamedTuple):
    """The columns of the three roles."""

    source: int
    target: int
    weight: int | None


def take_header(sheet: Sheet, choices: Choices) -> Row:
    """Take the titles and headers, and return the last header, or an empty row."""
    if choices.first_row == "edge":
        return []
    header: Row = []
    heads_row_names = headings.take_titles(sheet, choices.columns, of_edges=True)
    if choices.first_row == "header":
        return sheet.take("header")
    if heads_row_names or headings.is_pandas_header(sheet.rows[0]):
        header = sheet.take("header")
    while sheet.rows and _starts_with_header(sheet, choices, header):
        header = sheet.take("header")
    if sheet.rows and headings.starts_with_units(sheet, header, choices.columns):
        sheet.take("of units")
    return header


def _starts_with_header(sheet: Sheet, choices: Choices, header_above: Row) -> bool:
    """Tell a header from an edge between named nodes, or refuse to guess."""
    first = sheet.rows[0]
    last = sheet.last_rows[-1]
    if not all(is_word(cell) for cell in first if cell) or find_arrow(sheet):
        return False
    lower_case = [cell.lower() for cell in first]
    if not header_above:
        chosen = _chosen_names(choices)
        if chosen and chosen <= set(lower_case):
            return True
        if find(WEIGHTS, first[2:]) is not None:
            return True

    doubt = f"{' '.join(first)!r} could be a header or an edge; say which with {FIRST_ROW_OPTION}"
    if sheet.first_row_recurs():
        if not header_above and lower_case[:2] == ["source", "target"]:
            raise sheet.fail(0, doubt)
        return False
    if names_source_and_target(first):
        return not names_source_and_target(header_above)
    if header_above and any(map(is_word, last)):
        return False  # among named nodes, a second row of words is a faulty edge
    if len(first) > 2 and not all(map(is_word, last)):
        return True
    if len(sheet.rows) == 1:
        return False
    if all(map(is_number, last[:2])):
        return True
    raise sheet.fail(0, doubt)


def _chosen_names(choices: Choices) -> set[str]:
    """Return the columns that were chosen by name, in lower case."""
    texts = [column for column in choices.columns or () if isinstance(column, str)]
    return {text.lower() for text in texts if not text.isdecimal()}


def take_counts(sheet: Sheet, choices: Choices) -> Counts | None:
    """Take a first row of counts. Unless told, that is two whole numbers above a row of three."""
    if not sheet.rows or choices.first_row not in (None, "counts"):
        return None
    first = sheet.rows[0]
    could_be_counts = len(first) == 2 and all(cell.isdecimal() for cell in first)
    if choices.first_row == "counts":
        if not could_be_counts:
            raise sheet.fail(0, "expected the numbers of nodes and edges")
    else:
        over_weighted_edge = len(sheet.rows) > 1 and len(sheet.rows[1]) == 3
        starts_with_zero = not first[0].strip("0")
        if not could_be_counts or not over_weighted_edge or starts_with_zero:
            return None
    line = sheet.lines[0].number
    nodes, edges = sheet.take("of counts")
    return Counts(line, stated_nodes(sheet.file, line, nodes), stated_count(edges))


def find_arrow(sheet: Sheet) -> str:
    """Return what stands between the nodes of every row, as in "a -> b", or an empty string."""
    between, *others = {row[1] if len(row) > 2 else "" for row in sheet.sample}
    return between if not others and _ARROW.fullmatch(between) else ""


def find_layout(
    sheet: Sheet, header: Row, choices: Choices, *, is_konect: bool, has_arrow: bool
) -> Layout:
    """Find the source, target and weight: as they were chosen, or else from the file."""
    width = sheet.usual_width()
    last_cells_are_optional = (
        len(header) > width and sheet.delimiter != " " and names_source_and_target(header)
    )
    if last_cells_are_optional:
        width = len(header)
    chosen_weight = None
    try:
        chosen = [place_of(column, header, width) for column in choices.columns or ()]
        if choices.weight not in (None, "none"):
            chosen_weight = place_of(choices.weight or 0, header, width)
    except InputError as error:
        raise sheet.file.fail(None, str(error)) from None

    weight_is_chosen = choices.weight is not None
    if chosen:
        places = _Places(chosen[0], chosen[1], chosen[2] if len(chosen) > 2 else None)
    elif has_arrow and (weight_is_chosen or width <= 4):
        places = _Places(0, 2, 3 if width > 3 else None)
    elif is_konect:  # whose fourth column is a time
        places = _Places(0, 1, 2 if width > 2 else None)
    else:
        places = _guess_places(sheet, header, width, weight_is_chosen)
    source, target, weight = places
    if weight_is_chosen and len(chosen) < 3:
        weight = chosen_weight

    if len({source, target, weight}) < 3:
        raise sheet.file.fail(None, "the source, the target and the weight need a column each")
    if width < 2:
        raise sheet.fail(0, "expected source, target and perhaps weight, but found 1 value")
    needed = max(source, target, weight or 0) + 1 if last_cells_are_optional else width
    return Layout(source, target, weight, width, needed)


def _guess_places(sheet: Sheet, header: Row, width: int, weight_is_chosen: bool) -> _Places:
    """Go by the headings if they tell, and else by the order of the columns."""
    is_headed = len(header) == width
    has_index = is_headed and width > 2 and header[0].lower() in INDEX_HEADINGS
    candidates = list(range(1 if has_index else 0, width))
    if is_headed:
        places = _places_by_heading(sheet, header, candidates, weight_is_chosen)
        if places is not None:
            return places
    starts_with_ends = weight_is_chosen and not header
    if len(candidates) > 3 and not starts_with_ends:
        cause = f"expected source, target and perhaps weight, but found {width} values"
        raise sheet.fail(0, f"{cause}; choose them with {COLUMNS_OPTION}")
    source = candidates[0]
    return _Places(source, source + 1, candidates[2] if len(candidates) == 3 else None)


def _places_by_heading(
    sheet: Sheet, header: Row, candidates: list[int], weight_is_chosen: bool
) -> _Places | None:
    source = find(SOURCES, header)
    target = find(TARGETS, header)
    weight = find(WEIGHTS, header)
    if len(header) == 3 and header[0].lower() == "id" and weight is None and source is None:
        raise sheet.file.fail(None, f"is 'id' a node, or a row's number? Say with {COLUMNS_OPTION}")
    rest = [column for column in candidates if column != weight]
    if source is None or target is None:
        if len(rest) != 2:
            return None
        source, target = rest
    if weight is None and not weight_is_chosen:
        others = [column for column in rest if column not in (source, target)]
        _refuse_possible_weights(sheet, header, others)
    return _Places(source, target, weight)


def _refuse_possible_weights(sheet: Sheet, header: Row, unused_columns: list[int]) -> None:
    for column in unused_columns:
        has_numbers = any(is_number(cell_at(row, column)) for row in sheet.rows)
        if has_numbers and header[column].lower() != "id":
            remedy = option("weight", "COLUMN or none")
            cause = f"is {describe_column(column, header)} a weight? Say with {remedy}"
            raise sheet.file.fail(None, cause)
