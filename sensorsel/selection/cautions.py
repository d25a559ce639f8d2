"""What a bound does not show, in sentences."""

import math
from collections.abc import Iterator

import numpy as np

from sensorsel.selection.mirrors import mirror_solutions
from sensorsel.selection.site import Site
from sensorsel.selection.words import point

_TARGETS_CHECKED = 2000


def warnings_of(site: Site, chosen: np.ndarray, targets: np.ndarray) -> list[str]:
    """`chosen` is one set, (M,), or a set for each target, (G, M)."""
    return [*_idle_walls(site), *_mirrors(site, np.asarray(chosen), targets)]


def _idle_walls(site: Site) -> Iterator[str]:
    if site.walls and not site.noise.minds_walls:
        yield (
            "The walls do not weaken the signal in this model. "
            "Give wall_sigma or max_walls in the noise, such as wall_sigma=0.25 and max_walls=2."
        )


def _mirrors(site: Site, chosen: np.ndarray, targets: np.ndarray) -> Iterator[str]:
    checked = np.random.default_rng(0).permutation(len(targets))[:_TARGETS_CHECKED]
    each = np.broadcast_to(chosen, (len(targets), chosen.shape[-1]))[checked]
    sets, users = np.unique(each, axis=0, return_inverse=True)
    pairs = []
    for number, indices in enumerate(sets):
        places = targets[checked[users.ravel() == number]]
        pairs += [(places[g], at) for g, at in mirror_solutions(site, indices, places).items()]
    if pairs:
        target, rival = max(pairs, key=lambda pair: math.dist(*pair))
        sampled = " sampled" * (len(checked) < len(targets))
        where = f"At {len(pairs):,} of {len(checked):,}{sampled} targets, the"
        yield (
            f"{where if len(targets) > 1 else 'The'} anchors heard lie so nearly {site.flat} that "
            f"a mirror solution fits the ranges about as well: {point(target.round(1))} can be "
            f"taken for {point(rival.round(1))}. Tell the tracker which side is right, or add an "
            f"anchor off that {site.flat.split()[-1]}."
        )
