"""A lower bound on the cost of any set that brings one region's targets to a CRLB of T.

The search is best first, so wherever it stops, the least bound among its leaves holds.
"""

import math
from typing import NamedTuple

import numpy as np

from sensorsel.algorithms.exact.regions.simplex import (
    MOST_CUTS,
    Program,
    clear,
    impose,
    least_cost,
    new_program,
    optimise,
)
from sensorsel.algorithms.exact.regions.tangents import separate, write_cut
from sensorsel.algorithms.kernels.rules import copy, gather
from sensorsel.algorithms.kernels.simd import LANES
from sensorsel.algorithms.kernels.stop_check import expired, stopped
from sensorsel.algorithms.rules import FREE, IN, OUT
from sensorsel.compiling.decorators import entry, inlined, kernel
from sensorsel.model.unknowns import StaticDims

_HANDED_ON = 40  # tangents from a node to its children
_ROUNDS, _CUTS_IN_ROUND = 3, 6
# A cut is added if cut·x is below _BROKEN. Above _WELL_MET, the node stops checking that target.
_BROKEN, _WELL_MET = 0.98, 1.15
_WHOLE = 1e-6  # An x this near to 0 or 1 counts as whole.


class Region(NamedTuple):
    """Some neighbouring targets of a floor, with the sensors that they hear."""

    sensors: np.ndarray  # those that its targets hear
    rows: np.ndarray  # (its targets, n, k), with zeros up to an n that fills whole registers
    state: np.ndarray  # (n,)
    tangents: np.ndarray  # the root's tight cuts from the last call, ended by a target of −1


class Leaves(NamedTuple):
    """The leaves of a region's tree: each one's bound, sensors' states, fractional set and cuts."""

    bounds: np.ndarray
    states: np.ndarray
    x: np.ndarray
    tangents: np.ndarray


class Workspace(NamedTuple):
    """Scratch arrays for bounding one node of a region's tree."""

    program: Program
    imposed: np.ndarray  # the tangent of each of the program's cuts
    found: np.ndarray  # a tangent for each target
    covered: np.ndarray  # cut·x for each of those tangents
    chosen: np.ndarray
    used: np.ndarray


def new_region(rows: np.ndarray, state: np.ndarray) -> Region:
    """A region with these targets' rows, restricted to the usable sensors that they hear."""
    sensors = np.flatnonzero(rows.any(axis=(0, 2)) & (state != OUT))
    padding = (0, LANES - len(sensors) % LANES)
    padded = np.ascontiguousarray(np.pad(rows[:, sensors], [(0, 0), padding, (0, 0)]))
    tangents = np.full((_HANDED_ON, 1 + rows.shape[2] ** 2), -1.0)
    return Region(sensors, padded, np.pad(state[sensors], padding, constant_values=OUT), tangents)


def leaves_of(
    region: Region,
    prices: np.ndarray,
    T: float,
    most: int,
    stop_check: np.ndarray,
    dims: StaticDims,
) -> tuple[np.ndarray, np.ndarray]:
    """Bound the cost of bringing a region to a CRLB of T, by a tree of up to `most` leaves.

    Returns each leaf's lower bound and fractional set x.
    """
    n, heard = len(region.state), len(region.sensors)
    tangents = np.empty((most, *region.tangents.shape))
    leaves = Leaves(np.zeros(most), np.empty((most, n), np.int64), np.zeros((most, n)), tangents)
    leaves.states[0], tangents[0] = region.state, region.tangents
    count = _grow(region, np.pad(prices, (0, n - heard)), T, leaves, stop_check, dims)
    in_part = np.clip(np.nan_to_num(leaves.x[:count, :heard]), 0, 1)
    return leaves.bounds[:count], np.where(leaves.states[:count, :heard] == IN, 1.0, in_part)


@entry
def _grow(
    region: Region,
    prices: np.ndarray,
    T: float,
    leaves: Leaves,
    stop_check: np.ndarray,
    dims: StaticDims,
) -> int:
    """Split the leaf of least bound until `leaves` is full or none can be. Returns their count."""
    bounds, states, x, tangents = leaves
    G, n, width = len(region.rows), len(prices), tangents.shape[2]
    imposed, found = np.zeros((MOST_CUTS, width)), np.zeros((G, width))
    chosen, used = np.zeros(n, np.int64), np.zeros(n, np.int64)
    space = Workspace(new_program(n), imposed, found, np.zeros(G), chosen, used)
    _bound(region.rows, prices, T, leaves, np.int64(0), space, stop_check, dims)  # type: ignore[arg-type]
    copy(tangents[0].reshape(-1), region.tangents.reshape(-1))
    for count in range(1, len(bounds)):
        lowest = _lowest(bounds[:count])
        m = _to_branch_on(prices, x[lowest])
        if m < 0 or bounds[lowest] == math.inf or stopped(stop_check):
            return count
        copy(states[lowest], states[count])
        copy(tangents[lowest].reshape(-1), tangents[count].reshape(-1))
        bounds[count], states[count, m], states[lowest, m] = bounds[lowest], IN, OUT
        for leaf in (lowest, count):
            _bound(region.rows, prices, T, leaves, leaf, space, stop_check, dims)
    return len(bounds)


@inlined
def _lowest(values: np.ndarray) -> int:
    """The index of the least value, ignoring NaN."""
    place, least = 0, math.inf
    for i in range(len(values)):
        if values[i] < least:
            place, least = i, values[i]
    return place


@inlined
def _to_branch_on(prices: np.ndarray, x: np.ndarray) -> int:
    """The sensor to branch on, with a high price and a fractional x; or −1 if every x is whole."""
    best, most = -1, 0.0
    for m in range(len(x)):
        score = prices[m] ** 2 * x[m] * (1 - x[m])
        if score > most and _WHOLE < x[m] < 1 - _WHOLE:
            best, most = m, score
    return best


@kernel
def _bound(
    rows: np.ndarray,
    prices: np.ndarray,
    T: float,
    leaves: Leaves,
    leaf: int,
    space: Workspace,
    stop_check: np.ndarray,
    dims: StaticDims,
) -> None:
    """Raise a leaf's bound with its parent's cuts, and then with rounds of cuts that x violates."""
    program, kept = space.program, leaves.tangents[leaf]
    state, x = leaves.states[leaf], leaves.x[leaf]
    chosen = space.chosen[: gather(state, IN, space.chosen)]
    clear(program, prices)
    waiting = work = 0
    while waiting < len(kept) and kept[waiting, 0] >= 0:
        copy(kept[waiting], space.imposed[waiting])
        waiting += 1
    for g in range(len(rows)):
        space.covered[g] = 0.0
    for turn in range(_ROUNDS + 1):
        for i in range(program.size[0], program.size[0] + waiting):
            size = program.size[0]
            total = write_cut(rows, space.imposed[i], state, chosen, T, program.cuts[size], dims)
            if total < 1:  # Not even all the free sensors would do.
                leaves.bounds[leaf] = math.inf
                return
            if total >= 1:
                copy(space.imposed[i], space.imposed[size])
                impose(program)
        pivots = optimise(program, x)
        work += len(x) * (4 * waiting + pivots * (12 + program.size[0]) // 8)
        if turn == _ROUNDS:
            break
        waiting = _list_broken(rows, T, state, chosen, x, space, dims)
        work += 20 * len(rows) * rows.shape[2]
        if not waiting:
            break
    cost = least_cost(program, prices)
    for m in chosen:
        cost += prices[m]
    if cost > leaves.bounds[leaf]:
        leaves.bounds[leaf] = cost
    _keep_tight(space, kept)
    expired(stop_check, work, math.nan, math.nan)


@inlined
def _list_broken(
    rows: np.ndarray,
    T: float,
    state: np.ndarray,
    chosen: np.ndarray,
    x: np.ndarray,
    space: Workspace,
    dims: StaticDims,
) -> int:
    """Append the most violated tangents to `space.imposed`, and return their count."""
    program, imposed, found, covered, _, used = space
    count = 0
    for m in range(len(x)):
        used[count] = m
        count += state[m] == FREE and x[m] > _WHOLE
    for g in range(len(rows)):
        if covered[g] < _WELL_MET:
            found[g, 0] = g
            covered[g] = separate(rows[g], chosen, used[:count], x, T, found[g], dims)
    room = min(_CUTS_IN_ROUND, MOST_CUTS - program.size[0])
    for listed in range(room):
        g = _lowest(covered)
        if not covered[g] < _BROKEN:
            return listed
        covered[g] = _BROKEN
        copy(found[g], imposed[program.size[0] + listed])
    return room


@inlined
def _keep_tight(space: Workspace, kept: np.ndarray) -> None:
    """Copy to `kept` the tangents whose cuts are tight, for the leaf's children."""
    count, n = 0, len(space.used)
    for variable in space.program.nonbasic:
        if variable >= n and count < len(kept):
            copy(space.imposed[variable - n], kept[count])
            count += 1
    if count < len(kept):
        kept[count, 0] = -1
