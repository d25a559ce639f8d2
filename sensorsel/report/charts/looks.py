"""The colour, marker and line of each contender, which are the same in every plot."""

import colorsys
from itertools import cycle, product
from typing import NamedTuple
from zlib import crc32

import numpy as np

from sensorsel.report import style

# Hues from the colour-blind-safe palettes of Okabe and Ito and of Paul Tol. Twelve colours cannot
# all be told apart by every eye, nor any in greyscale, so each algorithm has its own marker too:
# a name of Bokeh's, turned anticlockwise by some degrees.
_BUILT_IN = {
    "exhaustive": ("#000000", "square", 0),
    "bnb": ("#0072B2", "star", 0),
    "swap": ("#009E73", "diamond", 0),
    "rounding": ("#E69F00", "triangle", 180),
    "sdr": ("#CC79A7", "hex", 0),
    "ico": ("#56B4E9", "triangle", 0),
    "dcp": ("#D55E00", "circle", 0),
    "dmo": ("#332288", "plus", 0),
    "random": ("#8C8C8C", "square_pin", 0),
    "bof": ("#882255", "triangle_pin", 0),
    "gss_t": ("#999933", "triangle", 90),
    "gss_f": ("#44AA99", "triangle", -90),
}
_FOR_USERS = [
    (colour, *marker)
    for marker, colour in product(
        [("plus", 45), ("square", 45), ("square_pin", 45)],
        ["#E4002B", "#8F00D6", "#E0009D", "#A31515", "#2B2BFF"],
    )
]
# Markers for an algorithm's variants. Those of built-ins that the cube lacks are used too.
_VARIANT_MARKERS = [
    *[("plus", 45), ("square", 45), ("square_pin", 45), ("triangle_pin", 180), ("diamond", 90)],
    *[("star", 180), ("triangle_pin", 90), ("triangle_pin", -90), ("hex", 30)],
]
_FEW_VARIANTS = 3  # Up to so many variants of a built-in share its marker, and differ in shade.
_GREY = (0.3, 0.59, 0.11)  # What red, green and blue each add to the lightness of a grey.
# Lengths of dashes and gaps, in line widths.
_DASHES = [
    *[(), (4, 2), (1, 1.5), (5, 1.5, 1, 1.5), (8, 2), (4, 1.5, 1, 1.5, 1, 1.5), (2, 3), (1, 4)],
    (8, 1.5, 3, 1.5),
]


class Look(NamedTuple):
    colour: str
    marker: str
    angle: int
    dash: tuple[float, ...]
    tint: str  # For an area behind text.
    own: bool  # A user's algorithm is drawn larger, outlined in black and on top.
    name: str  # What the reader sees.
    family: str  # The algorithm, whose variants a front joins by a line.
    group: str  # A front's legend entry, such as "swap (starts)" for variants with one marker.
    tag: str  # What tells this one from the others of its family, such as "10".


def looks_of(names: dict[str, str], own: set[str]) -> dict[str, Look]:
    """The look of each contender. `names` maps them to display names; `own` has the user's."""
    families: dict[str, list[str]] = {}
    for contender in names:
        families.setdefault(style.family(contender), []).append(contender)
    looks: dict[str, Look] = {}
    spare = list(_FOR_USERS)
    unused = [base[1:] for family, base in _BUILT_IN.items() if family not in families]
    markers = cycle([*_VARIANT_MARKERS[:3], *unused, *_VARIANT_MARKERS[3:]])
    for family, variants in families.items():
        is_own = variants[0] in own
        base = None if is_own else _BUILT_IN.get(family)
        if base is None:
            base = _FOR_USERS[crc32(family.encode()) % len(_FOR_USERS)]
            base = base if base in spare or not spare else spare[0]
            spare = [each for each in spare if each != base]
        one_marker = len(variants) <= (1 if is_own else _FEW_VARIANTS)
        group, tags = _tags(family, variants)
        renamed = any(names[each] != each for each in variants)
        for k, (contender, colour) in enumerate(
            zip(variants, _shades(base[0], len(variants)), strict=True)
        ):
            name = names[contender]
            looks[contender] = Look(
                colour,
                *(base[1:] if one_marker else next(markers)),
                dash=_DASHES[k % len(_DASHES)],
                tint=_tint(colour),
                own=is_own,
                name=name,
                family=family,
                group=group if one_marker and not renamed else name,
                tag=name if name != contender else tags[k],
            )
    return looks


def _shades(colour: str, count: int) -> list[str]:
    """`count` shades of a colour, from light to dark so that they differ in greyscale too.

    More than a few shades also differ in hue.
    """
    if count == 1:
        return [colour]
    hue, lightness, saturation = colorsys.rgb_to_hls(*(c / 255 for c in bytes.fromhex(colour[1:])))
    steps, saturation = np.linspace(1, -1, count), min(saturation, 0.8)
    if count <= _FEW_VARIANTS:
        lights = max(lightness, 0.33) + 0.11 * steps
        shades = np.array([colorsys.hls_to_rgb(hue, light, saturation) for light in lights])
    else:
        hues = (hue + 0.25 * steps) % 1
        shades = np.array([colorsys.hls_to_rgb(each, 0.55, saturation) for each in hues])
        # Even steps of grey, of which none is so pale that a filled mark would look hollow.
        wanted, grey = (0.4 + 0.2 * steps)[:, None], (shades @ _GREY)[:, None]
        lightened = 1 - (1 - shades) * (1 - wanted) / (1 - grey)
        shades = np.where(wanted < grey, shades * wanted / grey, lightened)
    return ["#" + bytes(round(255 * c) for c in shade).hex() for shade in shades]


def _tags(family: str, names: list[str]) -> tuple[str, list[str]]:
    """The legend entry that an algorithm's variants share, and a short tag for each variant."""
    if len(names) == 1:
        return names[0], names
    options = [[each for each in style.variant(name).split(",") if each] for name in names]
    common = [each for each in options[0] if all(each in others for others in options)]
    differing = [[each for each in given if each not in common] for given in options]
    keys = {each.partition("=")[0] for given in differing for each in given}
    if len(keys) == 1:
        common.append(keys.pop())
        differing = [[each.partition("=")[2] for each in given] for given in differing]
    group = f"{family} ({', '.join(common)})" if common else family
    return group, [", ".join(given) or family for given in differing]


def _tint(colour: str) -> str:
    """A colour mixed with white, pale enough to lie behind text."""
    strength = 0.35 * (0.6 if colour == "#000000" else 1)
    return "#" + bytes(round(255 - strength * (255 - c)) for c in bytes.fromhex(colour[1:])).hex()


def _star(points: int, outer: float, inner: float | None = None, turn: float = 90) -> np.ndarray:
    """The corners, as complex numbers, of a regular polygon, or of a star if it has `inner`."""
    radii = np.tile([outer] if inner is None else [outer, inner], points)
    return radii * np.exp(1j * np.radians(turn + 360 * np.arange(len(radii)) / len(radii)))


_OUTLINES = {
    "circle": _star(32, 0.9),
    "square": _star(4, 1.1, turn=45),
    "star": _star(5, 1.3, 0.55),
    "diamond": np.array([1.25j, -0.8, -1.25j, 0.8]),
    "triangle": _star(3, 1.2),
    "hex": _star(6, 1, turn=0),
    "plus": np.outer(_star(4, 1, turn=0), [1.1 - 0.36j, 1.1 + 0.36j, 0.36 + 0.36j]).ravel(),
    "square_pin": _star(4, 1.35, 0.55, turn=45),
    "triangle_pin": _star(3, 1.4, 0.4),
    "x": _star(4, 1.1, 0.01, turn=45),
}


def outline(look: Look) -> np.ndarray:
    """The corners (n, 2) of a marker, which is about as heavy as a disc of radius 1."""
    corners = _OUTLINES[look.marker] * np.exp(1j * np.radians(look.angle))
    return np.column_stack([corners.real, corners.imag])
