"""Plans for 0.3 m on whole floors, beside an earlier version: python -m benchmarks.plans CHECKOUT

Both versions get the same walls, candidates and floor, as the earlier one reads them, and each
keeps its default time limit. Each runs in a process of its own, after small questions that
compile its kernels. Times start with reading the drawing. Each plan is then tried at random
places, of which those that no set can serve are left out.

The earlier version can take many minutes. With --saved, its plans are kept in a file.
"""

import argparse
import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

import sensorsel as ss
from benchmarks.checkouts import OFFICE, ROOT, Call, model, plan, read, running
from benchmarks.table import markdown

ACCURACY, PLACES = 0.3, 200_000
NOISE = {"sigma_toa": 0.1, "wall_sigma": 0.25, "max_walls": 2}
HEADS = "Floor", "Version", "First valid plan", "Ends", "Anchors", "At least", "Places over by 2%"


def places_over(floor: dict[str, Any], noise: dict[str, Any], indices: list[int]) -> str:
    """At how many random places a plan misses the accuracy by over 2%, as "3 of 1,000"."""
    zone, settings = ss.Zone(*floor["zone"]), model(floor["walls"], noise)
    places = np.random.default_rng(1).uniform(zone.low, zone.high, (PLACES, 3))
    places = places[zone.contains(places)]
    errors = np.sqrt(ss.crlb(floor["anchors"][indices], places, **settings))
    over = places[errors > 1.02 * ACCURACY]
    if len(over):
        over = over[ss.crlb(floor["anchors"], over, **settings) <= ACCURACY**2]
    return f"{len(over):,} of {len(places):,}"


def key_of(floor: dict[str, Any], measurements: str) -> str:
    """The key of a floor's plan in the file of saved plans."""
    parts = *floor["walls"], floor["anchors"], *floor["zone"][:2]
    data = b"".join(each.tobytes() for each in parts) + floor["zone"][2].wkb
    return f"{measurements}-{hashlib.sha256(data).hexdigest()[:16]}"


def print_plans(
    ours: Call,
    theirs: Call,
    source: tuple[str, str | None],
    measurements: str = "toa",
    saved_in: Path | None = None,
    **asked: Any,
) -> None:
    """Print a table of both versions' plans for `source`, which is a drawing and its units."""
    floor, noise = theirs(read, *source), {**NOISE, "measurements": measurements}
    task = floor, noise, source, {"accuracy": ACCURACY, **asked}
    saved = json.loads(saved_in.read_text()) if saved_in and saved_in.exists() else {}
    if (key := key_of(floor, measurements)) not in saved:
        saved[key] = theirs(plan, *task)
        if saved_in:
            saved_in.write_text(json.dumps(saved))
    name = f"{floor['zone'][2].area:,.0f} m², {len(floor['anchors'])} candidates, {measurements}"
    print("", markdown(HEADS), markdown(["---"] * len(HEADS)), sep="\n")
    for version, found in {"earlier": saved[key], "this": ours(plan, *task)}.items():
        times = f"{found['first']:.1f} s", f"{found['end']:.1f} s"
        counts = str(len(found["indices"])), str(found["least"])
        over = places_over(floor, noise, found["indices"])
        print(markdown([name, version, *times, *counts, over]), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.plans", description=__doc__)
    parser.add_argument("checkout", type=Path, help="the folder of the earlier version")
    parser.add_argument("--drawing", default=OFFICE)
    parser.add_argument("--units", help="of the drawing: a name, or the metres in one unit")
    parser.add_argument("--measurements", default="toa", choices=["toa", "tdoa"])
    parser.add_argument("--saved", type=Path, help="a JSON file of the earlier version's plans")
    given = parser.parse_args()
    with running(ROOT) as ours, running(given.checkout) as theirs:
        print_plans(ours, theirs, (given.drawing, given.units), given.measurements, given.saved)


if __name__ == "__main__":
    main()
