"""Restate weights, a dead sensor and a prior as rows alone, which the vector kernels can take.

    a weight w          the target's rows, over √w
    any sensor dead     one target for each sensor that it hears, with that sensor's row zero
    a prior             further sensors that give its rows, and are always chosen

Each restatement gives every set the same value as before.
"""

import numpy as np

from sensorsel.algorithms.rules import IN, OUT, Rules
from sensorsel.algorithms.runtime.question import Question
from sensorsel.model.objective import weights_of


def as_rows(question: Question) -> Question:
    """The plain question in which every set has the same value as in this one.

    The sensors that stand for a prior are numbered from M_max up.
    """
    rows, rules, objective = question.rows, question.rules, question.objective
    M_max = rows.shape[1]
    if question.prior_rows is not None:
        rows = np.concatenate([rows, question.prior_rows], axis=1)
        rules = _with_forced_sensors(rules, question.prior_rows.shape[1])
    if objective.weights is not None and objective.over == "worst":
        weights = weights_of(objective, len(rows))
        rows = rows[weights > 0] / np.sqrt(weights[weights > 0])[:, None, None]
    if objective.outages:
        in_play = question.rules.state != OUT
        in_play[question.rules.start] = True  # A piece of a split search starts outside its box.
        can_die = rows[:, :M_max].any(axis=2) & in_play
        can_die[~can_die.any(axis=1), 0] = True  # A target that hears none must stay.
        targets, dead = np.nonzero(can_die)
        rows = rows[targets]
        rows[np.arange(len(rows)), dead] = 0
    return Question(np.ascontiguousarray(rows), question.unknowns, len(rules.start), rules)


def _with_forced_sensors(rules: Rules, count: int) -> Rules:
    """The rules with `count` further sensors, which every set has and which cost nothing."""
    M_max = len(rules.state)
    more = Rules(
        state=np.append(rules.state, [IN] * count),
        start=np.append(rules.start, range(M_max, M_max + count)),
        clash=np.pad(rules.clash, (0, count)) if len(rules.clash) else rules.clash,
        group=np.append(rules.group, [-1] * count),
        quota=rules.quota,
        cost=rules.cost,
        allowance=rules.allowance,
    )
    if len(rules.cost):
        allowance = np.pad(rules.allowance, (count, 0), mode="edge")
        more = more._replace(cost=np.pad(rules.cost, (0, count)), allowance=allowance)
    return more
