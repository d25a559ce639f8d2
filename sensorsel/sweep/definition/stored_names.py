"""The names under which a cube stores walls, and all the names that cubes and tables use."""

from typing import NamedTuple


class WallProperty(NamedTuple):
    """How a cube stores a field of `Walls` that has one value for each segment."""

    suffix: str  # The cube's coordinates are wall_SUFFIX and segment_SUFFIX.
    dtype: str
    long_name: str
    units: str = ""
    optional: bool = True  # Older cubes lack it, and are read with the default of `Walls`.


WALL_DIMS = ("wall", "segment")  # Of the walls that all cells share, and of the stored layouts'.
WALL_ENDS = ("x1", "y1", "x2", "y2")

# Every field of `Walls` but `segments`. Each one listed here is stored, read back and compared.
WALL_PROPERTIES = {
    "faces": WallProperty(
        "face", "bool", "whether the segment is one face of a solid wall", optional=False
    ),
}
WALL_PROPERTY_NAMES = {
    f"{dim}_{each.suffix}": each for dim in WALL_DIMS for each in WALL_PROPERTIES.values()
}

# A user's option cannot become a dimension under a name that cubes or their tables use already.
RESERVED = frozenset(WALL_PROPERTY_NAMES).union(
    """
    number cube sensor target wall layout point segment sensor_id sensor_x sensor_y sensor_z
    target_x target_y target_z wall_x1 wall_y1 wall_x2 wall_y2 layout_labels layout_sensors
    layout_targets layout_walls point_x point_y point_z point_cost segment_x1 segment_y1
    segment_x2 segment_y2
    crlb lower_bound optimal runtime evaluations nodes convex_solves zero_penalty_rate mse diverged
    solver parts reference rounds uncounted selected target_error run cpu failure status reason
    seeds layouts name own gap error ratio first second pending skipped failed
    contender series complete missed rival beaten_by featured skewed measured cautions excess
    typical_excess rms_error settled wins ties losses accuracy speed share text marked filled
    infinite timed_out M_fraction
    best_proven careful_settles crlb_high crlb_low crlb_median crlb_median_high crlb_median_low
    crlb_ratio crlb_ratio_high crlb_ratio_low error_high error_low excess_high excess_low gap_high
    gap_low gap_seeds mixed_cpus on_front on_ratio_front only_first only_second ratio_high ratio_low
    ratio_settled runtime_high runtime_low runtime_ratio runtime_ratio_high runtime_ratio_low
    shared_crlb shared_crlb_high shared_crlb_low shared_layouts shared_runtime shared_runtime_high
    shared_runtime_low shared_seeds timed_out_crlb
    """.split()  # noqa: SIM905
)
