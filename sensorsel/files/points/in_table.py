"""Find the sets of points in a table: one for each x, y and z among its columns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from sensorsel.errors import InputError
from sensorsel.files.points.choice import Frame, Points, PointSet, Rank
from sensorsel.files.points.headerless import ask_for_names, axis_names, given_names, guess_names
from sensorsel.files.points.names import (
    Triple,
    is_length,
    names_another_vector,
    names_coordinates,
    triples_among,
    unit_in,
)
from sensorsel.files.request import Request
from sensorsel.files.tables.blocks import blocks_of
from sensorsel.files.tables.cells import Cells, default_name
from sensorsel.files.tables.dialect import Row, split_rows
from sensorsel.files.tables.numbers import is_number
from sensorsel.files.tables.table import TableHead, is_comment, table_of
from sensorsel.files.tables.workbook import Sheet
from sensorsel.files.units import METRES
from sensorsel.files.wording import at, quoted, some

_SHEET_RANKS = {"Hidden": Rank.UNLIKELY, "VeryHidden": Rank.ON_REQUEST}


def sets_in_table(sheet: Sheet, request: Request) -> Iterator[PointSet]:
    """The sets of points in a sheet or a text: one for each x, y and z in each of its tables."""
    blocks = blocks_of(sheet.text, request.name, names_coordinates, sheet.separator)
    for part, block in blocks.items():
        table = table_of(block, request.name, names_coordinates, sheet.separator)
        if table is None:
            continue
        triples = triples_among(tuple(table.names))
        for triple in triples or [None]:
            triple_key = triple.key if triple and len(triples) > 1 else None
            about = some([table.names[i] for i in triple.columns]) if triple else "numbers"
            yield PointSet(
                key=".".join(filter(None, (sheet.name, part, triple_key))),
                line=table.line,
                count=len(table.sample),
                rank=_SHEET_RANKS.get(sheet.state, _rank(triple, triples, table.names)),
                load=partial(_points, sheet, table, triple, request),
                about=f"columns of {about}",
            )


def points_in_columns(
    columns: Sequence[Sequence[str]], names: Sequence[str], lines: Sequence[int], request: Request
) -> Points:
    """The `Points` in columns of text, whose `names` say which are the axes."""
    triple = triples_among(tuple(names))[0]
    axes = triple.columns
    cells = Cells(
        [columns[i] for i in axes],
        triple.labels,
        units_of([names[i] for i in axes], triple.geographic, at(request.name, lines[0])),
        {name or default_name(i): columns[i] for i, name in enumerate(names) if i not in axes},
        lines,
    )
    frame: Frame = "geographic" if triple.geographic else "local"
    return Points(cells, axis_names(len(names), axes, other="_"), frame, "the names")


def points_in_rows(rows: Sequence[Row], request: Request) -> Points | None:
    """The points of a file with one axis to a row, if `columns` names each of its rows."""
    names = given_names(len(rows), request, by_rows=True)
    if names is None:
        return None
    texts = list(zip(*zip_longest(*(row.cells for row in rows), fillvalue=""), strict=True))
    labels = tuple(row[0] for row in texts)
    if triples_among(labels) and not any(map(is_number, labels)):  # Each row starts with its name.
        names, texts = list(labels), [row[1:] for row in texts]
    return points_in_columns(texts, names, [rows[0].line] * len(texts[0]), request)


def units_of(names: Sequence[str], geographic: bool, place: str) -> tuple[str | None, ...]:
    """The unit that each axis's name states."""
    lengths = names[2:] if geographic else names
    for name in lengths:
        if not is_length(name):
            raise InputError(
                f"{place}: {quoted(name)} is not in a known unit of length. "
                f"Convert it to one of: {', '.join(METRES)}."
            )
    return (None,) * (len(names) - len(lengths)) + tuple(map(unit_in, lengths))


def _rank(triple: Triple | None, triples: Sequence[Triple], names: Sequence[str]) -> Rank:
    """How likely these columns are to hold the positions, among all the table's `triples`."""
    if triple is None:
        return Rank.SET
    if triple.geographic:
        local = [each for each in triples if not each.geographic and each.columns[2:]]
        return Rank.UNLIKELY if Rank.SET in (_rank(each, (), names) for each in local) else Rank.SET
    lengths = all(is_length(names[column]) for column in triple.columns)
    return Rank.SET if lengths and not names_another_vector(triple.family) else Rank.UNLIKELY


def _points(sheet: Sheet, table: TableHead, triple: Triple | None, request: Request) -> Points:
    """Read a table's points from the columns `triple`, or from those that are given or guessed."""
    if request.by_rows and triple is None:
        rows = split_rows(
            table.text.split("\n")[table.line - 1 :], table.separator, request.name, table.line
        )
        if points := points_in_rows([row for row in rows if not is_comment(row)], request):
            points.remarks, points.cells.separator = table.remarks(), table.separator
            return points
    place, width = at(request.name, table.line), len(table.names)
    names = table.names
    ids: list[int] = []
    complete = triple is not None and (len(triple.columns) == 3 or request.height is not None)
    if complete and not request.names_degrees:
        request.unused["columns"] = "its header names the columns"
    elif given := given_names(width, request):
        names, triple = given, triples_among(tuple(given))[0]
        table = replace(
            table, names=[new or old for new, old in zip(given, table.names, strict=True)]
        )
    if triple is None:
        full = [row.cells[:width] for row in table.sample if len(row.cells) >= width]
        columns = list(zip(*full, strict=True))
        if any(names):
            raise ask_for_names(
                columns, f"{place}: x and y are not both among {some(names)}", request, headed=True
            )
        names, ids = guess_names(columns, place, request)
        (triple,) = triples_among(tuple(names))
    cells = table.cells(triple.columns, triple.labels, request)
    sheet.note_hidden_rows(cells.lines, request)
    if sheet.name:  # A column such as sigma stays plain numbers if its format repeats its unit.
        for label, texts in cells.others.items():
            suffix = f" {unit_in(label) or 'm'}"
            cells.others[label] = [t.removesuffix(suffix) if is_number(t) else t for t in texts]
    stated = units_of([names[column] for column in triple.columns], triple.geographic, place)
    for unit, below in zip(stated, cells.units, strict=True):
        if unit and below and unit != below:
            raise InputError(
                f"{place}: the header says {unit}, but the next row {below}. Keep one."
            )
    cells.units = tuple(unit or below for unit, below in zip(stated, cells.units, strict=True))
    column_names = axis_names(width, triple.columns, other="_")
    ids_at = ids[0] if ids else 0
    if column_names[ids_at] == "_" and (ids or names[0]):
        column_names[ids_at] = "id" if ids else "_".join(names[0].replace(",", " ").split())
    return Points(
        cells,
        column_names,
        "geographic" if triple.geographic else "local",
        "the columns given" if "columns" in request.used else "the header",
        table.remarks(),
        ids=[table.label(column) for column in ids],
        spare_ids=[] if "columns" in request.used or not table.known else [table.label(0)],
    )
