"""Find the sets of points in a JSON, YAML or XML tree, wherever they are nested."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from sensorsel.files.points.choice import PointSet, Rank, picked_by
from sensorsel.files.points.groups import Group, groups_of
from sensorsel.files.points.ids import names_ids
from sensorsel.files.points.names import names_another_vector, names_position
from sensorsel.files.points.records import geometry_type, points_of
from sensorsel.files.points.vectors import (
    Vector,
    children_of,
    item_at,
    leaves_of,
    texts_in,
    vectors_in,
    with_keys_joined,
)
from sensorsel.files.request import Request
from sensorsel.files.tables.dialect import count_numbers
from sensorsel.files.tables.numbers import is_number
from sensorsel.files.trees.tree import Item
from sensorsel.files.wording import some

MAX_UNEXPLAINED = 8  # With more numbers left over, the real positions may be among them.


def sets_in_tree(tree: Item, text: str, request: Request) -> list[PointSet]:
    root = with_keys_joined(tree)
    vectors = list(vectors_in(root))
    found = list(_point_sets(vectors, root, text, request))
    if request.key is not None and not picked_by(request.key, found):
        inside = [
            each
            for each in vectors
            if f"{'.'.join(map(str, each.path))}.".startswith(f"{request.key}.")
        ]
        found = list(_point_sets(inside, root, text, request)) or found
    if all(each.rank < Rank.SET for each in found):
        in_vectors = sum(count_numbers(vector.texts) for vector in vectors)
        others = count_numbers(leaves_of(root)) - in_vectors
        if others > MAX_UNEXPLAINED and vectors and vectors[0].path:
            return [replace(each, sure=False) for each in found]
    return found


def _point_sets(
    vectors: Sequence[Vector], root: Item, text: str, request: Request
) -> Iterator[PointSet]:
    """The sets of points that these vectors form. A flat list of numbers is cut into points."""
    flat = {
        vector.path: width
        for vector in vectors
        if vector.row_length and (width := _numbers_per_point(vector, root))
    }
    groups = groups_of([vector for vector in vectors if vector.path not in flat], root)
    groups += [_cut(vector, flat[vector.path]) for vector in vectors if vector.path in flat]
    for group in groups:
        first, sure = group.vectors[0], True
        if first.row_length and len(group.vectors) == 1 and first.row_length % 3 == 0:
            group = replace(_cut(first, 3), rank=group.rank)
            if group.rank == Rank.FEW and first.row_length > 6 and names_position(group.key):
                group = replace(group, rank=Rank.SET)
            sure = False
        elif first.row_length:
            sure = group.rank == Rank.SET
        if "Polygon" in geometry_type(root, first.path):
            group = replace(group, rank=min(group.rank, Rank.UNLIKELY))
        count = len(group.vectors)
        about = f"{count:,} {'row' if group.vectors[0].row_length else 'point'}"
        about += "s" if count > 1 else ""
        if count > 1 and group.keys:
            about += f": {some(group.keys, 4)}"
        load = partial(points_of, group, root, text, request)
        yield PointSet(group.key, first.line, count, group.rank, load, about, sure)


def _numbers_per_point(vector: Vector, root: Item) -> int | None:
    """How many numbers of a flat list make a point, if ids or a count beside it show that."""
    if (
        not vector.path
        or not isinstance(vector.path[-1], str)
        or names_another_vector(vector.path[-1])
    ):
        return None
    counts, stated = set(), set()
    for key, sibling in children_of(item_at(root, vector.path[:-1])).items():
        if isinstance(sibling.value, str):
            stated.add(sibling.value)
        elif isinstance(sibling.value, list) and key != vector.path[-1]:
            texts = texts_in(sibling) or []
            if names_ids(str(key)) or not all(map(is_number, texts)):
                counts.add(len(texts))
    length = vector.row_length
    if length / 3 in counts or (length > 9 and f"{length / 3:g}" in stated):
        return 3
    return 2 if length / 2 in counts and length > 4 else None


def _cut(flat: Vector, width: int) -> Group:
    """A flat list of numbers as a group of points, each of `width` numbers."""
    vectors = [
        Vector((*flat.path, index), flat.line, flat.texts[start : start + width])
        for index, start in enumerate(range(0, len(flat.texts), width))
    ]
    return Group(flat.path, (), vectors)
