"""Mirror solutions: second positions that fit a target's ranges, which the CRLB cannot see.

Anchors in one plane are as far from a target as from its image in that plane. For each target,
the image in the best-fitting plane of the anchors heard is moved to where it fits their true
ranges best. It is a rival if its misfit, Σ ε·(d′ − d)², is small and it stays clear of the target.
"""

from dataclasses import replace

import numpy as np

from sensorsel.model.objective import WORST_TRACE
from sensorsel.model.radio.noise import kind_of
from sensorsel.model.radio.rows import radio_information
from sensorsel.selection.site import Site

# At this misfit, a least-squares fix prefers the mirror about once in 15 times.
_MISFIT = 9.0
_CLEAR = 3.0  # In units of the target's error.
_STEPS = 6
_TARGETS_CHECKED = 2000


def rivals_among(
    site: Site, chosen: np.ndarray, targets: np.ndarray
) -> tuple[list[tuple[np.ndarray, np.ndarray]], int]:
    """Look for mirror solutions at a sample of the targets, with the `chosen` anchors.

    Returns the pairs of a target and its mirror position, and how many targets were checked.
    `chosen` is one set, (M,), or a set for each target, (G, M).
    """
    checked = np.random.default_rng(0).permutation(len(targets))[:_TARGETS_CHECKED]
    each = np.broadcast_to(chosen, (len(targets), chosen.shape[-1]))[checked]
    sets, set_of = np.unique(each, axis=0, return_inverse=True)
    pairs = []
    for number, indices in enumerate(sets):
        places = targets[checked[set_of.ravel() == number]]
        pairs += [(places[g], at) for g, at in mirror_solutions(site, indices, places).items()]
    return pairs, len(checked)


def mirror_solutions(site: Site, chosen: np.ndarray, targets: np.ndarray) -> dict[int, np.ndarray]:
    """The mirror position of each target that has one with these anchors, by the target's index."""
    if not site.takes_only_ranges:
        return {}
    bounds = site._replace(objective=WORST_TRACE).bounds(chosen, targets)
    located = np.flatnonzero(np.isfinite(bounds))
    if not len(located):
        return {}
    anchors, points = site.sensors[chosen], targets[located]
    independent = replace(site.noise.of_sensors(chosen), rho=0)
    rows = radio_information(anchors, points, independent, site.walls).rows
    weights = np.linalg.norm(rows[..., :3], axis=2)  # √ε
    free = 2 if site.fix == "2d" else 3
    ranges = np.linalg.norm(points[:, None] - anchors, axis=2)

    def misfit(images: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The images' weighted range residuals, (G, M), and their slopes, (G, M, free)."""
        offsets = images[:, None] - anchors
        distances = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9)
        both = np.dstack([distances - ranges[..., None], offsets[..., :free] / distances])
        if kind_of(site.noise).has_clock:  # The clock takes up what they have in common.
            both -= _mean(both, weights**2)[:, None]
        both *= weights[..., None]
        return both[..., 0], both[..., 1:]

    images = _reflected(points, anchors, weights**2, free)
    for _ in range(_STEPS):
        residuals, slopes = misfit(images)
        moved = images.copy()
        moved[:, :free] -= np.einsum("gim,gm->gi", np.linalg.pinv(slopes), residuals)
        better = (misfit(moved)[0] ** 2).sum(axis=1) < (residuals**2).sum(axis=1)
        images[better] = moved[better]
    apart = np.linalg.norm((images - points)[:, : 3 if site.fix == "3d" else 2], axis=1)
    fits = (misfit(images)[0] ** 2).sum(axis=1) < _MISFIT
    rival = fits & (apart > _CLEAR * np.sqrt(bounds[located]))
    return dict(zip(located[rival].tolist(), images[rival], strict=True))


def _mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean over the anchors of `values` (G, M, n), for each target."""
    return (values * weights[..., None]).sum(axis=1) / weights.sum(axis=1, keepdims=True)


def _reflected(
    points: np.ndarray, anchors: np.ndarray, weights: np.ndarray, free: int
) -> np.ndarray:
    """Each point reflected in the plane that best fits the anchors, under that point's weights.

    Only the first `free` coordinates change. With two, the plane is a vertical one.
    """
    centres = _mean(anchors[None, :, :free], weights)
    spread = anchors[:, :free] - centres[:, None]
    normals = np.linalg.eigh(np.einsum("gm,gmi,gmj->gij", weights, spread, spread))[1][..., 0]
    images = points.copy()
    depths = ((points[:, :free] - centres) * normals).sum(axis=1, keepdims=True)
    images[:, :free] -= 2 * depths * normals
    return images
