"""Seeded questions of every kind, and the objective of all their subsets in plain NumPy."""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

import sensorsel as ss
from tests.algorithms.general.exact_values import exact_criteria

KINDS = ("gaussian", "ranges", "uneven", "sparse", "twins")
LACKS = ("none", "some", "some", "at a target", "networks", "combination", "combination")
RULES = ("none", "cost", "forced", "spacing", "quota", "all")


class AnyQuestion(NamedTuple):
    sensors: np.ndarray
    information: ss.Information
    M: int
    objective: ss.Objective
    constraints: ss.Constraints
    prior_roots: np.ndarray | None = None  # (G, rank, k). If given, the oracle is exact.

    def select(self, algorithm="bnb", **options):
        targets = np.zeros((len(self.information.rows), 3))
        asked = {"objective": self.objective, "constraints": self.constraints}
        return ss.select(
            self.sensors, targets, self.M, algorithm, model=self.model, **asked, **options
        )

    def model(self, sensors, targets):
        return self.information


def any_question(seed):
    rng = np.random.default_rng(seed)
    M_max, G = int(rng.integers(11, 13)), int(rng.choice([1, 3, 9]))
    k, r = int(rng.choice([1, 2, 3, 3, 3, 4, 5, 8])), int(rng.choice([1, 1, 1, 2, 3]))
    over, criterion = rng.choice(["worst", "mean"]).item(), rng.choice(list("AADE")).item()
    if seed % 5 == 0:  # What a change of rows brings to the vector kernels.
        k, r, over, criterion = int(rng.choice([3, 3, 4])), 1, "worst", "A"
    r = max(r, 2) if k == 8 else r
    counted = int(rng.integers(2 if seed % 5 == 0 else 1, k + 1))
    rank = int(rng.choice([0, 0, 1, k]))
    roots = rng.normal(size=(*[G][: rng.integers(2)], rank, k)) * 10 ** rng.uniform(-2, 0.5)
    prior = roots.swapaxes(-1, -2) @ roots if rank else None
    weights = None
    if rng.random() < 0.5:
        weights = 10 ** rng.uniform(-1, 1, G) * (rng.random(G) < 0.8)
        weights[0] += 0.1
    outages = int(rng.random() < 0.35)
    objective = ss.Objective(over=over, criterion=criterion, weights=weights, outages=outages)
    least = 1 if rank == k else -(-(k - rank) // r) + outages
    M = max(least, int(rng.choice([1, 2, 4, 5, 5, 5, 6, 6, 6, 6])))
    sensors = rng.normal(size=(M_max, 3))
    rows = _rows(rng, rng.choice(KINDS), (G, M_max, r, k))
    information = ss.Information(rows[:, :, 0] if r == 1 else rows, prior, counted)
    return AnyQuestion(sensors, information, M, objective, _constraints(rng, M, M_max))


def awkward_question(seed):
    """A question with unknowns in odd units, or uncounted ones that some sensors lack, or both."""
    rng, case = np.random.default_rng([seed, 1]), any_question(seed)
    M_max, G = len(case.sensors), min(3, len(case.information.rows))
    k, r = int(rng.choice([2, 3, 4, 5, 6])), int(rng.choice([1, 1, 2]))
    counted, objective = int(rng.integers(1, k + 1)), case.objective
    if seed % 2:  # The sizes of the vector kernels.
        (k, counted), r = [(2, 2), (3, 2), (3, 3), (4, 2), (4, 2), (4, 3)][rng.integers(6)], 1
        objective = replace(objective, over="worst", criterion="A")
    if objective.weights is not None:
        objective = replace(objective, weights=objective.weights[:G])
    rank = int(rng.choice([0, 0, 0, 1, 2]))
    rows = _rows(rng, rng.choice(KINDS), (G, M_max, r, k))
    roots = rng.normal(size=(G, 1, rank, k)) * (rng.random(k) < 0.7)
    lack = rng.choice(LACKS) if k > counted else "none"
    if lack == "some":
        rows[..., counted:] *= rng.random((M_max, 1, k - counted)) < rng.uniform(0.2, 0.8)
    elif lack == "at a target":
        rows[0, ..., -1] = roots[0, ..., -1] = 0
    elif lack == "networks":
        network = rng.integers(k - counted + 1, size=(M_max, 1, 1))
        rows[..., counted:] = network == np.arange(k - counted)
    elif lack == "combination" and k - counted > 1:
        alike = rng.random(M_max) < 0.7
        rows[:, alike, :, -1] = -2 * rows[:, alike, :, -2]
        roots[..., -1] = -2 * roots[..., -2]
    if lack == "none" or rng.random() < 0.5:
        units = 10 ** (rng.uniform(-1, 1, k) * rng.choice([2, 5, 12]) * (rng.random(k) < 0.7))
        rows, roots = rows * units, roots * units
    roots = roots[:, 0]
    prior = roots.swapaxes(1, 2) @ roots if rank else None
    information = ss.Information(rows[:, :, 0] if r == 1 else rows, prior, counted)
    M = -(-k // r) + objective.outages + int(rng.integers(2))
    if lack == "at a target" and G == 1 and not rank:
        M = max(1, M - 1)  # Perhaps fewer rows than unknowns.
    constraints = _constraints(rng, M, M_max)
    return AnyQuestion(case.sensors, information, M, objective, constraints, roots)


def _rows(rng, kind, shape):
    G, M_max, r, k = shape
    rows = rng.normal(size=shape)
    if kind == "ranges":
        offsets = 3 * rng.normal(size=(G, 1, 1, k)) - rng.normal(size=(M_max, r, k))
        rows = offsets / np.sum(offsets**2, axis=3, keepdims=True)
    elif kind == "uneven":
        rows *= 10 ** (rng.normal(size=(G, M_max, 1, 1)) ** 3 / 2).clip(-2, 5)
    elif kind == "sparse":
        rows *= rng.random((G, M_max, r, 1)) < 0.8
    elif kind == "twins":
        rows[:, -4:] = rows[:, :4]
    return rows * 10.0 ** rng.integers(-1, 2)


def _constraints(rng, M, M_max):
    kind, asked = rng.choice([*RULES, "none"]), {}
    if kind in ("cost", "all"):
        costs = rng.integers(0, 10, M_max) / 10
        asked |= {"costs": costs, "max_cost": round(M * rng.uniform(0.3, 0.55), 1)}
    if kind in ("forced", "all"):
        asked |= {"include": [2], "exclude": [0]}
    if kind in ("spacing", "all"):
        asked |= {"min_spacing": 0.8}
    if kind in ("quota", "all"):
        asked |= {"groups": np.arange(M_max) % 3, "at_least": {2: 1}, "at_most": {1: 1}}
    return ss.Constraints(**asked)


def allowed_sets(case):
    rules, M_max = case.constraints, len(case.sensors)
    sets = np.array(list(combinations(range(M_max), case.M)))
    has = (sets[..., None] == np.arange(M_max)).any(axis=1)
    allowed = has[:, list(rules.include)].all(axis=1) & ~has[:, list(rules.exclude)].any(axis=1)
    apart = np.linalg.norm(case.sensors[:, None] - case.sensors, axis=2) + 1e9 * np.eye(M_max)
    allowed &= ~((has @ (apart < rules.min_spacing)) & has).any(axis=1)
    for label, least in rules.at_least.items():
        allowed &= has[:, np.equal(rules.groups, label)].sum(axis=1) >= least
    for label, most in rules.at_most.items():
        allowed &= has[:, np.equal(rules.groups, label)].sum(axis=1) <= most
    if rules.max_cost is not None:
        allowed &= has @ rules.costs <= rules.max_cost + 1e-6
    return sets[allowed]


def objectives(case, sets):
    """The objective of each of the sets, (n, M)."""
    objective = case.objective
    if objective.outages:
        fewer = np.stack([np.delete(sets, dead, axis=1) for dead in range(sets.shape[1])])
        flat = fewer.reshape(sets.size, sets.shape[1] - 1)
        _, first, place = np.unique((2**flat).sum(axis=1), return_index=True, return_inverse=True)
        values = _criteria(case, flat[first])[:, place.reshape(fewer.shape[:2])].max(axis=1)
    else:
        values = _criteria(case, sets)
    weights = np.array(objective.weights or [1] * len(values))
    values, weights = values[weights > 0], weights[weights > 0]
    if objective.over == "worst":
        return (weights[:, None] * values).max(axis=0)
    if objective.criterion == "D":
        return np.exp(weights @ np.log(values) / weights.sum())
    return weights @ values / weights.sum()


def _criteria(case, sets):
    """Each set's criterion at each target, (G, n), by Householder's QR, longest rows first."""
    if case.prior_roots is not None:
        return exact_criteria(case.information, case.prior_roots, case.objective.criterion, sets)
    information, c = case.information, case.information.counted
    G, k = len(information.rows), information.rows.shape[-1]
    roots = np.zeros((k, k))
    if information.prior is not None:
        lengths, axes = np.linalg.eigh(information.prior)
        lengths[lengths < 1e-14 * lengths[..., -1:]] = 0
        roots = (axes * np.sqrt(lengths)[..., None, :]).swapaxes(-1, -2)
    roots = np.broadcast_to(roots[..., None, :, :], (G, len(sets), k, k))
    rows = np.concatenate([information.rows[:, sets].reshape(G, len(sets), -1, k), roots], axis=2)
    lengths = np.linalg.norm(rows, axis=3, keepdims=True)
    directions = rows / np.where(lengths > 0, lengths, 1)
    regular = np.linalg.eigvalsh(directions.swapaxes(2, 3) @ directions)[..., 0] > 1e-12
    rows = np.take_along_axis(rows, np.argsort(-lengths, axis=2), axis=2)[regular]
    R = np.linalg.qr(rows[..., ::-1], mode="r")[:, -c:, -c:]
    values = np.full(regular.shape, np.inf)
    if case.objective.criterion == "D":
        values[regular] = np.prod(np.abs(np.einsum("nii->ni", R)) ** (-2 / c), axis=1)
    else:
        root = np.linalg.inv(R)
        C = root @ root.swapaxes(1, 2)
        is_trace = case.objective.criterion == "A"
        values[regular] = np.einsum("nii->n", C) if is_trace else np.linalg.eigvalsh(C)[:, -1]
    return values
