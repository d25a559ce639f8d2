"""A user's function that does no work, so that a sweep of it measures the harness."""

import sensorsel as ss


def first(problem: ss.Problem, skip: int = 0) -> range:
    return range(skip, skip + problem.M)
