"""Group the vectors of a tree into sets: those whose paths differ in one key or index."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sensorsel.files.points.choice import Rank
from sensorsel.files.points.names import POSITION_WORDS, names_another_vector, names_position
from sensorsel.files.points.vectors import TreePath, Vector, children_of, item_at
from sensorsel.files.trees.tree import Item
from sensorsel.files.wording import vocabulary, words

# Keys that usually hold a setting, though any of them could be an anchor's name.
_NAMED_PLACES = vocabulary("origin start goal end home init initial tag robot center centre spawn")


@dataclass(frozen=True)
class Group:
    """Vectors of a tree that form one set: those at the paths `above` + a key or index + `below`.

    For anchors.0.pos and anchors.1.pos, `above` is (anchors,) and `below` is (pos,).
    `part` names a subset, such as "numbered", where a map can be read in several ways.
    """

    above: TreePath
    below: TreePath
    vectors: Sequence[Vector]
    rank: Rank = Rank.SET
    part: str | None = None

    @property
    def steps(self) -> list[str | int]:
        """The key or index in which each vector's path differs from the others'."""
        depth = len(self.above)
        return [vector.path[depth] for vector in self.vectors if len(vector.path) > depth]

    @property
    def keys(self) -> list[str]:
        """The map key of each vector. It is empty if the vectors are in a list."""
        return [step for step in self.steps if isinstance(step, str)]

    @property
    def key(self) -> str:
        """The dotted name by which a user picks this group, as in `FILE#layouts.east`."""
        lone = self.keys if len(self.vectors) == 1 else []
        return ".".join(map(str, (*self.above, *lone, *self.below, *filter(None, [self.part]))))


def groups_of(vectors: Sequence[Vector], root: Item) -> list[Group]:
    """Group a tree's vectors: in threes or more, deepest first; then in pairs; then singly."""
    groups: list[Group] = []
    lists: dict[tuple[TreePath, TreePath], Group] = {}
    left = dict(enumerate(vectors))
    records = {vector.path for vector in vectors if vector.names} | {
        vector.path[:-1]
        for vector in vectors
        if vector.path and POSITION_WORDS.issuperset(words(str(vector.path[-1])))
    }
    for least, kinds in ((3, (int, str)), (2, (int,)), (2, (str,)), (1, (int,))):
        for depth in reversed(
            range(max((len(vector.path) for vector in left.values()), default=0))
        ):
            alike: dict[tuple[TreePath, TreePath, int], list[int]] = {}
            for index, vector in left.items():
                if len(vector.path) > depth and isinstance(vector.path[depth], kinds):
                    pattern = vector.path[:depth], vector.path[depth + 1 :], vector.row_length
                    alike.setdefault(pattern, []).append(index)
            for (above, below, _), members in sorted(alike.items(), key=lambda each: -len(each[1])):
                group = Group(above, below, [left[index] for index in members])
                if _is_enough(group, least, above in records):
                    if group.keys:
                        groups += _divided(group, root)
                    else:  # A list is one set. Members of another length are refused later.
                        lists.setdefault((above, below), group)
                    for index in members:
                        del left[index]
    groups += [*lists.values(), *map(_lone, left.values())]
    return _ranked(groups)


def _is_numbered(key: str) -> bool:
    return re.search(r"\d", key) is not None


def _series_of(key: str) -> str:
    return re.sub(r"\d+", "0", key)


def _is_enough(group: Group, least: int, in_record: bool) -> bool:
    """Whether the group has `least` points. A record's offset and velocity do not count."""
    keys = group.keys
    if not keys:
        return len(group.vectors) >= least
    if least < 3 and any(isinstance(step, int) for step in group.below):
        return False  # Two short lists are two sets.
    numbered = sum(map(_is_numbered, keys))
    if in_record or (group.vectors[0].row_length and least < 3):
        return numbered >= least
    return max(numbered, sum(not names_another_vector(key) for key in keys)) >= least


def _lone(vector: Vector, rank: Rank = Rank.FEW) -> Group:
    return Group(vector.path[:-1], (), [vector], rank)


def _divided(group: Group, root: Item) -> Iterator[Group]:
    """Split a map's vectors into points and settings. If a key could be either, yield both ways."""
    vectors = dict(zip(group.keys, group.vectors, strict=True))
    siblings = children_of(item_at(root, group.above))
    full = [key for key, vector in vectors.items() if len(vector.texts) > 2]
    series = IdSeries(full)
    kept = [
        key
        for key, vector in vectors.items()
        if not names_another_vector(key)
        and (vector.names or len(vector.texts) > 2 or len(full) < 2 or key in series)
    ] or list(vectors)
    core = _sure_ids(kept, vectors, siblings)
    numbered = sum(map(_is_numbered, core)) > 1
    is_set = (
        numbered
        or len(core) > 3
        or (len(siblings) == len(vectors) and not any(map(_is_named_place, core)))
    )
    rank = Rank.SET if is_set and len(core) > 1 else Rank.FEW

    def part_of(keys: list[str], rank: Rank, part: str | None) -> Group:
        return replace(group, vectors=[vectors[key] for key in keys], rank=rank, part=part)

    if len(core) < len(kept):
        yield part_of(core, rank, "numbered" if numbered else "named")
        yield part_of(kept, rank, "all" if len(kept) == len(vectors) else "places")
    else:
        yield part_of(kept, rank, None)
    if len(kept) < len(vectors):
        yield replace(group, rank=Rank.ON_REQUEST, part="all")
    yield from (_lone(vectors[key], Rank.UNLIKELY) for key in sorted(vectors.keys() - core))


class IdSeries:
    """Tells, by `in`, whether a key continues a series of ids: A9 after A1, or c after a and b."""

    def __init__(self, keys: Sequence[str]) -> None:
        self._series = set(map(_series_of, keys))
        self._lengths = set(map(len, keys))

    def __contains__(self, key: str) -> bool:
        coded = len(key) == 1 or _is_numbered(key)
        return _series_of(key) in self._series or (coded and self._lengths == {len(key)})


def _sure_ids(
    keys: list[str], vectors: dict[str, Vector], siblings: dict[str | int, Item]
) -> list[str]:
    """The keys that are surely ids: not `origin` or the like, nor a word beside A1, A2, ..."""
    core = [key for key in keys if not _is_named_place(key)]
    if len(core) < 2:
        return keys
    numbered = list(filter(_is_numbered, core))
    repeats = len(numbered) > len(set(map(_series_of, numbered)))
    if len(numbered) > 1 and (repeats or len(set(map(len, numbered))) == 1):
        hexadecimal = re.compile(rf"[\da-fA-F:-]{{{len(numbered[0])}}}")
        core = [key for key in core if _is_numbered(key) or hexadecimal.fullmatch(key)]
    # Whatever its key, a record with the same further fields as the others is one of them.
    fields = children_of(siblings.get(core[0])).keys()
    sure = set(core)
    if len(fields) > (len(vectors[core[0]].texts) if vectors[core[0]].path[-1] == core[0] else 1):
        sure |= {
            key
            for key in keys
            if children_of(siblings.get(key)).keys() == fields and not _is_named_place(key)
        }
    return [key for key in keys if key in sure]


def _is_named_place(key: str) -> bool:
    return not _NAMED_PLACES.isdisjoint(words(key))


def _ranked(groups: list[Group]) -> list[Group]:
    """The groups, each ranked lower if its name or neighbours suggest it is not the points."""
    plain = [group for group in groups if _is_named(group) and not _is_unlikely(group)]
    named = {(group.above, step) for group in plain for step in group.steps}
    local = {group.above for group in plain if not group.vectors[0].geographic}
    holders = {group.above[:depth] for group in groups for depth in range(len(group.above))}

    def rank(group: Group) -> Rank:
        first = group.vectors[0]
        unnamed = not _is_named(group) and (group.above, group.steps[0]) in named
        if (
            _is_unlikely(group)
            or unnamed
            or (first.geographic and group.below and group.above in local)
        ):
            return Rank.UNLIKELY
        wraps = len(group.vectors) < 3 and group.below and group.above in holders
        unlike_points = first.row_length > 4 and not names_position(group.key)
        return Rank.FEW if wraps or unlike_points else Rank.SET

    return [replace(group, rank=min(group.rank, rank(group))) for group in groups]


def _is_named(group: Group) -> bool:
    """Whether a group is plainly the position of its records, and not another vector in them."""
    return not group.below or any(names_position(str(step)) for step in group.below)


def _is_unlikely(group: Group) -> bool:
    """Whether a group's keys name it as a size, a velocity or the like."""
    lone = group.keys if len(group.vectors) == 1 else []
    names = [step for step in (*group.above[-1:], *lone, *group.below) if isinstance(step, str)]
    return any(map(names_another_vector, names))
