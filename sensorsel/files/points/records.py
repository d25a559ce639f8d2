"""Turn a group of vectors into columns of text, with the ids and units found around them."""

from collections.abc import Iterator, Sequence

from sensorsel.errors import InputError
from sensorsel.files.points.choice import Points
from sensorsel.files.points.crs import crs_around
from sensorsel.files.points.groups import Group, IdSeries
from sensorsel.files.points.headerless import given_names, guess_names
from sensorsel.files.points.ids import names_ids
from sensorsel.files.points.in_table import points_in_columns, points_in_rows, units_of
from sensorsel.files.points.left_out import note_unplaced
from sensorsel.files.points.names import AXES, names_an_axis
from sensorsel.files.points.tree_units import comments_on, unit_around
from sensorsel.files.points.vectors import (
    TreePath,
    children_of,
    item_at,
    leaves_of,
    texts_in,
    vectors_in,
)
from sensorsel.files.request import Request
from sensorsel.files.tables.cells import NULLS, default_name
from sensorsel.files.tables.dialect import MAX_COLUMNS, Row
from sensorsel.files.tables.numbers import is_number
from sensorsel.files.trees.tree import Item
from sensorsel.files.wording import at, vocabulary, words

_ABOUT = vocabulary("unit name title description comment version frame date type")
_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")


def points_of(group: Group, root: Item, text: str, request: Request) -> Points:
    """The `Points` of a group of vectors in a tree, with the ids, units and fields around them."""
    _check_neighbours(group, root, request)
    if request.by_rows and not group.vectors[0].names:
        rows = [Row(vector.line, list(vector.texts)) for vector in group.vectors]
        if points := points_in_rows(rows, request):
            return _with_context(points, group, root, text, request)
    points = _coordinates(group, request)
    cells, depth = points.cells, len(group.above)
    records = [dict(_record(root, vector.path, depth, vector.names)) for vector in group.vectors]
    labels = dict.fromkeys(label for record in records for label in record)
    if len(labels) > MAX_COLUMNS:
        raise InputError(f"{request.name}: the records have over {MAX_COLUMNS} keys. Remove some.")
    cells.others |= {label: [record.get(label, "") for record in records] for label in labels}
    if group.keys:
        label = "(key)" if "key" in cells.others else "key"
        cells.others[label] = group.keys
        points.ids.append(label)
    else:
        cells.others = dict(_lists_beside(group, root)) | cells.others
    points.spare_ids = [label for label, texts in cells.others.items() if not is_number(texts[0])]
    return _with_context(points, group, root, text, request)


def _with_context(points: Points, group: Group, root: Item, text: str, request: Request) -> Points:
    """The points, with what the rest of the tree says of their unit and their frame."""
    cells = points.cells
    points.remarks = comments_on(group, root, text)
    points.crs = crs_around(root, group.vectors[0].path)
    if not all(cells.units) and (stated := unit_around(group, root, request)):
        points.unit_from = points.unit_from if any(cells.units) else stated[1]
        cells.units = tuple(unit or stated[0] for unit in cells.units)
    if points.frame == "local" and not group.vectors[0].names and "columns" not in request.used:
        points.frame = "geojson" if geometry_type(root, group.vectors[0].path) else "local"
    return points


def geometry_type(root: Item, path: TreePath) -> str:
    """The kind of GeoJSON or KML geometry that holds the coordinates at `path`, or ""."""
    if "coordinates" not in path:
        return ""
    holder = path[: path.index("coordinates")]
    stated = item_at(root, (*holder, "type"))
    return next(
        (each for each in _GEOMETRIES if each in holder or (stated and stated.value == each)), ""
    )


def _coordinates(group: Group, request: Request) -> Points:
    """A group's vectors as columns. Vectors that differ in form or in unit are refused."""
    vectors = group.vectors
    widest = max(vectors, key=lambda vector: len(vector.texts))
    width, place = len(widest.texts), at(request.name, vectors[0].line)
    for vector in vectors:
        here = at(request.name, vector.line)
        if vector.geographic != widest.geographic or (width > 3 and len(vector.texts) < width):
            raise InputError(f"{here}: this point is written unlike the others. Correct it.")
        if vector.names != widest.names[: len(vector.texts)]:
            units, usual = (
                units_of(each.names, each.geographic, here) or (None,) * 3
                for each in (vector, widest)
            )
            if units[:2] != usual[:2]:
                raise InputError(f"{here}: the unit differs from the others'. Use one unit.")
    columns = list(zip(*((*vector.texts, "")[:width] for vector in vectors), strict=True))
    names: Sequence[str] | None = widest.names
    ids: list[int] = []
    if widest.names and not request.names_degrees:
        request.unused["columns"] = "its keys name the coordinates"
    elif given := given_names(width, request):
        names = given
    if not names and (width > 3 or not any(map(is_number, columns[0]))):
        names, ids = guess_names([column[:60] for column in columns], place, request)
    lines = [vector.line for vector in vectors]
    points = points_in_columns(columns, names or AXES[:width], lines, request)
    points.ids = list(map(default_name, ids))
    return points


def _record(
    root: Item, path: TreePath, depth: int, taken: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """The dotted name and the text of each other field in the record of the vector at `path`.

    The record lies one step below `depth`, and `taken` are the keys of the vector's own axes.
    """
    below = path[depth + 1 :]

    def fields(item: Item | None, inside: TreePath) -> Iterator[tuple[str, str]]:
        for step, child in children_of(item).items():
            is_vector = (*inside, step) == below and not taken
            is_axis = step in taken and inside in (below, below[:-1])
            if is_vector or is_axis:
                continue
            if isinstance(child.value, dict):
                yield from fields(child, (*inside, step))
            elif isinstance(child.value, str) and (below or isinstance(step, str)):
                name = step if isinstance(step, str) else default_name(step)
                yield ".".join(map(str, (*inside, name))), child.value.strip()

    return fields(item_at(root, path[: depth + 1]), ())


def _lists_beside(group: Group, root: Item) -> Iterator[tuple[str, Sequence[str]]]:
    """The name and texts of each list beside a group that has a value per point, such as ids."""
    container = item_at(root, group.above)
    in_columns = container is not None and isinstance(container.value, dict)
    holder = container if in_columns else item_at(root, group.above[:-1])
    for key, sibling in children_of(holder).items() if in_columns or group.above else ():
        texts = texts_in(sibling) if in_columns or isinstance(sibling.value, list) else None
        is_points = sibling is container or key in group.vectors[0].names
        if isinstance(key, str) and not is_points and texts and len(texts) == len(group.vectors):
            yield key, texts


def _check_neighbours(group: Group, root: Item, request: Request) -> None:
    """Check the entries beside the points: refuse a damaged point, and warn of anything else."""
    container = item_at(root, group.above)
    keys, first = group.keys, group.vectors[0]
    if container is None or (texts_in(container) and not keys) or (len(keys) == 1):
        return
    if isinstance(container.value, dict) != bool(keys):
        return
    members, series, others = set(group.steps), IdSeries(keys), []
    for step, sibling in children_of(container).items():
        if step in members or (keys and names_an_axis(str(step)) and str(step) not in series):
            continue
        counterpart = item_at(sibling, group.below)
        held = list(vectors_in(sibling))
        clashes = any(
            vector.path == group.below and vector.row_length != first.row_length for vector in held
        )
        expected = isinstance(step, int) or step in series
        if counterpart is not None and (
            (clashes and expected) or (not held and _is_damaged(counterpart, expected))
        ):
            raise InputError(
                f"{at(request.name, counterpart.line)}: this is not a position like its "
                "neighbours. Give three numbers: x, y and z."
            )
        if not held and (expected or _ABOUT.isdisjoint(words(str(step)))):
            others.append((sibling.line, _name_of(sibling, step)))
    if others:
        note_unplaced([name for _, name in others], others[0][0], request)


def _name_of(entry: Item, step: str | int) -> str:
    """What a message calls an entry of a map or a list: its key, its id, or `entry 3`."""
    if isinstance(step, str):
        return step
    ids = (each.value for key, each in children_of(entry).items() if names_ids(str(key)))
    return next((each for each in ids if each and isinstance(each, str)), f"entry {step + 1}")


def _is_damaged(item: Item, expected: bool) -> bool:
    """Whether an entry that is no valid point was meant as one.

    `expected` says that its place or its key marks it as a point.
    """
    if NULLS.issuperset(leaves_of(item)):
        return False
    if isinstance(item.value, dict):
        return expected and any(word in ("x", "y") for key in item.value for word in words(key)[:1])
    values = [each.value for each in children_of(item).values()]
    numbers = [value for value in values if isinstance(value, str) and is_number(value)]
    return expected or (len(values) == 3 and bool(numbers))
