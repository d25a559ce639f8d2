"""Reading a floor plan, against ezdxf.readfile on the same file.

The peer only parses the file. Ours also finds the solid walls and the floor, so it must be slower
on a file of walls alone. What matters there is that the ratio stays level as the drawing grows.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import ezdxf
import numpy as np
import shapely

import sensorsel as ss
from benchmarks.table import Row
from sensorsel.files.drawings.morphology import segments_of


def rooms(side: int) -> np.ndarray:
    """A square of rooms of 4 m, with walls as double lines and a door in each inner wall."""
    lines = []
    for at in 4.0 * np.arange(side + 1):
        door = 0.9 if 0 < at < 4 * side else 0
        for start in 4.0 * np.arange(side):
            for low, high in ((start, start + 1.5), (start + 1.5 + door, start + 4)):
                lines += [[(at, low), (at, high)], [(low, at), (high, at)]]
    walls = shapely.buffer(shapely.linestrings(lines), 0.1, cap_style="square")
    return segments_of(shapely.union_all(walls).boundary)


def measure(quick: bool) -> Iterator[Row]:
    rng, shrink = np.random.default_rng(0), 10 if quick else 1
    clutter = rng.uniform(0, 40, (60_000 // shrink, 4))
    cases = [("of rooms", {"WALLS": rooms(side // shrink + 1)}) for side in (19, 40, 62)]
    cases.append(("that cross at random", {"WALLS": rng.uniform(0, 100, (500 // shrink, 4))}))
    cases.append((f"beside {len(clutter):,} unused", {"WALLS": rooms(5), "FURNITURE": clutter}))
    if not quick:
        cases.append(("refused as too many", {"WALLS": clutter}))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "floor.dxf"
        for kind, layers in cases:
            document = ezdxf.new(units=6)
            space = document.modelspace()
            for layer, segments in layers.items():
                for x1, y1, x2, y2 in segments.tolist():
                    space.add_line((x1, y1), (x2, y2), {"layer": layer})
            document.saveas(path)
            read = _refused if "refused" in kind else lambda file: ss.read_walls(file, units="m")
            ours, peer = _seconds(read, path), _seconds(ezdxf.readfile, path)
            yield Row(
                work=f"Read {len(layers['WALLS']):,} wall lines, {kind}",
                ours=f"{ours:.2f} s",
                peer=f"ezdxf.readfile {peer:.2f} s",
                result=f"{ours / peer:.1f}× its time",
            )


def _refused(path: Path) -> None:
    try:
        ss.read_walls(path, units="m")
    except ss.InputError:
        return
    raise AssertionError("a drawing past the limit was read")


def _seconds(read: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    read(path)
    return time.process_time() - start
