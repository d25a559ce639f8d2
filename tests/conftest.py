from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.registry import ALGORITHMS
from sensorsel.algorithms.runtime import runner


def pytest_sessionstart(session):
    """Fill the cache of kernels once, before parallel workers would each compile them."""
    if getattr(session.config.option, "numprocesses", None):
        for name in ALGORITHMS:
            runner.warm_up(contender_of(name))
