import subprocess
import sys

PROGRAM = """
import gc
from numba.core.dispatcher import Dispatcher
import sensorsel as ss
from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.runtime import runner
from sensorsel.algorithms.registry import ALGORITHMS
from sensorsel.algorithms.runtime.question import Form
from sensorsel.model.geometry.layouts import random_sensors, shell_targets

def loaded():
    # `isinstance` would raise on the dead weak proxies that compiling leaves behind.
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return sum(len(each.signatures) for each in kernels)

for name, algorithm in ALGORITHMS.items():
    runner.warm_up(contender_of(name))
    runner.warm_up(contender_of(name), Form(is_constrained=algorithm.constrains))
    ss.Problem.of(random_sensors(0, 5, 4), [9, 0, 0], 3)  # Rows are built before any clock starts.
    before = loaded()
    rules = ss.Constraints(min_spacing=0.5, include=[1]) if algorithm.constrains else None
    for M, M_max, G in ((3, 5, 1), (8, 24, 1), (5, 5, 3), (8, 24, 300)):
        if G == 1 or "robust" in algorithm.problems:
            task = random_sensors(0, M_max, 4), shell_targets("even", G, 4, 14, 0), M, name
            ss.select(*task, time_limit=1)
            ss.select(*task, time_limit=1, constraints=rules if M < M_max else None)
    assert loaded() == before > 0, name
"""


def test_no_kernel_is_compiled_or_loaded_after_the_warm_up():
    """It would count as runtime. A fresh process, as other tests have loaded everything."""
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
