"""Which layers of a drawing hold the walls."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sized
from fnmatch import fnmatchcase

from sensorsel.errors import InputError, suggest

MAX_LISTED = 30

_WALL = re.compile(
    r"(?<![a-z])(walls?|partitions?|w[aä]nde?|murs?|muros?|muri|pared(es)?|paredes?|v[aä]gg(ar)?"
    r"|стен[аы])(?![a-z])|[墙壁]"
)


def choose_layers(
    layers: Mapping[str, Sized], wanted: str | Iterable[str] | None, name: str
) -> list[str]:
    """The layers asked for; else the only one, or the only one that is named for walls."""
    if not layers:
        raise InputError(f"{name}: the drawing has no lines. Export the plan itself, in 2D.")
    if wanted is not None:
        patterns = list(map(str, wanted)) if _is_list(wanted) else [str(wanted)]
        if patterns:
            found = (layer for each in patterns for layer in _matching(each, layers, name))
            return list(dict.fromkeys(found))
    likely = [layer for layer in layers if _WALL.search(_own_name(layer).casefold())]
    if len(layers) == 1 or len(likely) == 1:
        return likely or list(layers)
    ranked = sorted(layers, key=lambda layer: (layer not in likely, -len(layers[layer])))
    shown = short_names(ranked)
    rows = [f"  {shown[each]}: {len(layers[each]):,} lines" for each in ranked[:MAX_LISTED]]
    rows += [f"  and {len(ranked) - MAX_LISTED:,} more"] * (len(ranked) > MAX_LISTED)
    first = shown[ranked[0]]
    raise InputError(
        f"{name}: which layers hold the walls? Name them, as in --wall-layers {shlex.quote(first)} "
        f"(layers=[{first!r}]). The drawing has:\n" + "\n".join(rows)
    )


def short_names(layers: Iterable[str]) -> dict[str, str]:
    """Each layer without the prefix of an external reference, where it is still told apart."""
    own = {layer: _own_name(layer) for layer in layers}
    names = [each.casefold() for each in own.values()]
    return {
        layer: short if names.count(short.casefold()) == 1 else layer
        for layer, short in own.items()
    }


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _own_name(layer: str) -> str:
    return re.split(r"\$\d+\$|\|", layer)[-1]


def _matching(pattern: str, layers: Iterable[str], name: str) -> list[str]:
    folded = pattern.strip().casefold()
    found = [layer for layer in layers if layer.casefold() == folded] or [
        layer
        for layer in layers
        for spelling in (layer.casefold(), _own_name(layer).casefold())
        if spelling == folded or fnmatchcase(spelling, folded)
    ]
    if not found:
        hint = suggest(pattern, list(short_names(layers).values())[:1000])
        hint = hint if len(hint) < 600 else "Leave the layers out to see a list."
        raise InputError(f"{name}: no layer {pattern!r} has lines. {hint}")
    return found
