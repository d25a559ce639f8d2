"""The candidate sets of points in a tree, wherever they are nested."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from sensorsel.files.points.choice import Candidate, Rank, picked_by
from sensorsel.files.points.groups import Group, groups_of
from sensorsel.files.points.ids import names_ids
from sensorsel.files.points.names import names_another_vector, names_position
from sensorsel.files.points.records import geometry_type, points_of
from sensorsel.files.points.spots import (
    Spot,
    children_of,
    item_at,
    spots_in,
    texts_in,
    with_keys_joined,
)
from sensorsel.files.request import Request
from sensorsel.files.tables.dialect import count_numbers
from sensorsel.files.tables.numbers import is_number
from sensorsel.files.trees.tree import Item
from sensorsel.files.wording import some

MAX_UNEXPLAINED = 8  # So many other numbers may be the real positions, in a shape unknown here.


def tree_candidates(tree: Item, text: str, request: Request) -> list[Candidate]:
    root = with_keys_joined(tree)
    spots = list(spots_in(root))
    found = list(_candidates(spots, root, text, request))
    if request.key is not None and not picked_by(request.key, found):
        inside = [
            s for s in spots if f"{'.'.join(map(str, s.path))}.".startswith(f"{request.key}.")
        ]
        found = list(_candidates(inside, root, text, request)) or found
    if all(each.rank < Rank.SET for each in found):
        others = _count_numbers(root) - sum(count_numbers(spot.texts) for spot in spots)
        if others > MAX_UNEXPLAINED and spots and spots[0].path:
            return [replace(each, sure=False) for each in found]
    return found


def _candidates(
    spots: Sequence[Spot], root: Item, text: str, request: Request
) -> Iterator[Candidate]:
    flat = {spot.path: width for spot in spots if spot.wide and (width := _counted(spot, root))}
    groups = groups_of([spot for spot in spots if spot.path not in flat], root)
    groups += [_cut(spot, flat[spot.path]) for spot in spots if spot.path in flat]
    for group in groups:
        first, sure = group.spots[0], True
        if first.wide and len(group.spots) == 1 and first.wide % 3 == 0:
            group = replace(_cut(first, 3), rank=group.rank)
            if group.rank == Rank.LOOSE and first.wide > 6 and names_position(group.key):
                group = replace(group, rank=Rank.SET)
            sure = False
        elif first.wide:
            sure = group.rank == Rank.SET
        if "Polygon" in geometry_type(root, first.path):
            group = replace(group, rank=min(group.rank, Rank.ASIDE))
        count = len(group.spots)
        about = f"{count:,} {'row' if group.spots[0].wide else 'point'}{'s' * (count > 1)}"
        if count > 1 and group.keys:
            about += f": {some(group.keys, 4)}"
        load = partial(points_of, group, root, text, request)
        yield Candidate(group.key, first.line, count, group.rank, load, about, sure)


def _counted(spot: Spot, root: Item) -> int | None:
    """The numbers for each point of a flat list, if ids or a count beside it settle that."""
    if not spot.path or not isinstance(spot.path[-1], str) or names_another_vector(spot.path[-1]):
        return None
    counts, stated = set(), set()
    for key, sibling in children_of(item_at(root, spot.path[:-1])).items():
        if isinstance(sibling.value, str):
            stated.add(sibling.value)
        elif isinstance(sibling.value, list) and key != spot.path[-1]:
            texts = texts_in(sibling) or []
            if names_ids(str(key)) or not all(map(is_number, texts)):
                counts.add(len(texts))
    if spot.wide / 3 in counts or (spot.wide > 9 and f"{spot.wide / 3:g}" in stated):
        return 3
    return 2 if spot.wide / 2 in counts and spot.wide > 4 else None


def _cut(flat: Spot, width: int) -> Group:
    spots = [
        Spot((*flat.path, index), flat.line, flat.texts[start : start + width])
        for index, start in enumerate(range(0, len(flat.texts), width))
    ]
    return Group(flat.path, (), spots)


def _count_numbers(item: Item) -> int:
    if isinstance(item.value, str):
        return is_number(item.value)
    return sum(map(_count_numbers, children_of(item).values()))
