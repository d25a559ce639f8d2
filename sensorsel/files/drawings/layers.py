"""Choose the layers of a drawing that hold the walls."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase

from sensorsel.errors import InputError, suggest
from sensorsel.files.wording import some

MAX_LISTED = 30

_WALL = re.compile(
    r"(?<![a-z])(walls?|partitions?|w[aä]nde?|murs?|muros?|muri|pared(es)?|paredes?|v[aä]gg(ar)?"
    r"|стен[аы])(?![a-z])|[墙壁]"
)


def choose_layers(
    counts: Mapping[str, int], hidden: Collection[str], patterns: list[str], name: str
) -> list[str]:
    """The layers asked for; else the only one shown, or the only one that is named for walls.

    A layer that is off or frozen is taken only if it is asked for by its whole name.
    """
    if patterns:
        found = (layer for each in patterns for layer in matching(each, counts, hidden, name))
        return list(dict.fromkeys(found))
    shown = [layer for layer in counts if layer not in hidden]
    likely = [layer for layer in shown if is_named_for_walls(layer)]
    if len(likely) == 1 or (len(shown) == 1 and not any(map(is_named_for_walls, hidden))):
        return likely or shown
    ranked = sorted(
        counts, key=lambda layer: (layer not in likely, layer in hidden, -counts[layer])
    )
    listed, short = ranked[:MAX_LISTED], short_names(ranked)
    rows = [
        f"  {short[layer]}: {counts[layer]:,} lines{' (off or frozen)' if layer in hidden else ''}"
        for layer in sorted(
            listed, key=lambda layer: (layer not in likely, short[layer].casefold())
        )
    ]
    if len(ranked) > MAX_LISTED:
        rows.append(f"  and {len(ranked) - MAX_LISTED:,} more")
    raise InputError(
        f"{name}: which layers hold the walls? Name one or more with --wall-layers NAME,NAME "
        "(layers=[...] in Python). The drawing has:\n" + "\n".join(rows)
    )


def possible_layers(layers: Collection[str], patterns: list[str]) -> list[str]:
    """The layers that `choose_layers` could pick, before it is known which are hidden."""
    if patterns:
        return [layer for layer in layers if any(_fits(each, layer) for each in patterns)]
    return list(layers) if len(layers) == 1 else list(filter(is_named_for_walls, layers))


def patterns_of(wanted: str | Iterable[str] | None) -> list[str]:
    if wanted is None:
        return []
    is_list = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    return list(map(str, wanted)) if is_list else [str(wanted)]


def is_named_for_walls(layer: str) -> bool:
    return bool(_WALL.search(_without_prefix(layer).casefold()))


def short_names(layers: Iterable[str]) -> dict[str, str]:
    """A short name for each layer: without an external reference's prefix, if that is unique."""
    bare = {layer: _without_prefix(layer) for layer in layers}
    uses = Counter(each.casefold() for each in bare.values())
    return {layer: short if uses[short.casefold()] == 1 else layer for layer, short in bare.items()}


def _without_prefix(layer: str) -> str:
    return re.split(r"\$\d+\$|\|", layer)[-1]


def matching(
    pattern: str, layers: Collection[str], hidden: Collection[str], name: str
) -> list[str]:
    """The layers that a name or a pattern picks. A hidden layer is picked only by its name."""
    folded = pattern.strip().casefold()
    fitting = [layer for layer in layers if _fits(pattern, layer)]
    found = (
        [layer for layer in fitting if layer.casefold() == folded]
        or [layer for layer in fitting if layer not in hidden]
        or [layer for layer in fitting if _without_prefix(layer).casefold() == folded]
    )
    if fitting and not found:
        raise InputError(
            f"{name}: the layers that fit {pattern!r} are off or frozen. To use one, give its "
            f"whole name: {some(fitting)}."
        )
    if not found:
        hint = suggest(pattern, list(short_names(layers).values())[:1000])
        hint = hint if len(hint) < 600 else "Leave the layers out to see a list."
        raise InputError(f"{name}: no layer {pattern!r} has lines. {hint}")
    return found


def _fits(pattern: str, layer: str) -> bool:
    folded = pattern.strip().casefold()
    spellings = layer.casefold(), _without_prefix(layer).casefold()
    return any(each == folded or fnmatchcase(each, folded) for each in spellings)
