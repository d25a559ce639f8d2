"""Read the keys `seeds`, `M`, `M_fraction`, `M_max` and `G`. Defaults follow the positions."""

import math

from sensorsel.model.radio.measurements import MEASUREMENTS
from sensorsel.sweep.definition.axes import AXES, Axes
from sensorsel.sweep.definition.keys.schema import SweepFile
from sensorsel.sweep.definition.layouts.layout_source import LayoutSource
from sensorsel.sweep.definition.source import Source

Sizes = frozenset[tuple[int, int]]


def read_sizes(
    given: SweepFile, layouts: LayoutSource, conditions: Axes, source: Source
) -> tuple[Sizes | None, Axes]:
    """Read a sweep's seeds and sizes.

    Returns the pairs (M, M_max) that M_fraction asks for, or None, and the labels of seed, M, M_max
    and G. `conditions` has the values of the optional axes, such as `fix`.
    """
    listed = layouts.stored.values()
    sensors = layouts.sensor_count or max((len(each.sensors) for each in listed), default=0)
    targets = layouts.target_count or max((len(each.targets) for each in listed), default=0)
    M_max = given.M_max or [sensors or AXES["M_max"].default]
    # One range cannot fix a target. One bearing, or one sensor of a user's model, may.
    only_ranges = given.model is None and not any(
        MEASUREMENTS[kind].bearings for kind in conditions["measurements"]
    )
    least = 3 if only_ranges else 1
    sizes = _fractions(given, M_max, least, source)
    axes = {
        "seed": _seeds(given, len(listed), source),
        "M": given.M or sorted({M for M, _ in sizes or ()}),
        "M_max": M_max,
        "G": given.G or [targets or AXES["G"].default],
    }
    if only_ranges and "2d" in conditions["fix"]:
        least = 2
    for dim in ("M", "M_max"):
        if axes[dim][0] < least:
            raise source.error(
                f"{dim}: {axes[dim][0]} is out of range. It must be at least {least}, as fewer "
                "ranges cannot locate a target.",
                dim,
            )
    return sizes, axes


def _seeds(given: SweepFile, files: int, source: Source) -> list[int]:
    """The sweep's seeds. With a list of `files` position files, each file is one seed."""
    if given.seeds is None and not files:
        raise source.error("the key 'seeds' is missing. Add it.")
    if given.seeds and files and given.seeds[-1] >= files:
        raise source.error(
            f"each listed file is the layout of one seed, so the seeds are 0 to {files - 1}. "
            "Remove seeds.",
            "seeds",
        )
    return given.seeds or list(range(files))


def _fractions(given: SweepFile, M_max: list[int], least: int, source: Source) -> Sizes | None:
    """The pairs (M, M_max) that M_fraction gives, with M at least `least`. None if M is given."""
    if given.M_fraction is None:
        if given.M is None:
            raise source.error("the key 'M' is missing. Add it, or 'M_fraction'.")
        return None
    if given.M is not None:
        raise source.error("give M or M_fraction, not both.", "M_fraction")
    if len(given.M_fraction) > 100:
        raise source.error("M_fraction is past the limit of 100 values.", "M_fraction")
    # The margin keeps 0.29 × 100 from flooring to 28.
    pairs = {(math.floor(share * n + 1e-9), n) for share in given.M_fraction for n in M_max}
    if max(pairs)[0] < least:
        raise source.error(f"M_fraction gives no M of at least {least}. Raise it.", "M_fraction")
    return frozenset(pair for pair in pairs if pair[0] >= least)
