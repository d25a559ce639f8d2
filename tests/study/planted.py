"""Cubes with the study's axes, whose truth is planted."""

import numpy as np
import xarray as xr

from benchmarks.cubes import random_cube
from sensorsel.report.style import family
from sensorsel.study.experiments import EXPERIMENTS
from sensorsel.study.judge import judge
from sensorsel.sweep.definition.sweep import load_sweep

BY_NAME = {each.name[6:]: each for each in EXPERIMENTS}


def planted(name, seeds=6, noise=1e-3, **variables):
    """Each variable is a function of the cube, giving a value for each label or family.

    Layouts differ in scale, as real ones do. The cube counts as carefully timed.
    """
    sweep = load_sweep(BY_NAME[name].name)
    cube = random_cube(sweep.definition, **sweep.axes | {"seed": range(seeds)})
    scale = (1 + noise * np.sin(cube.runtime * 1e6)) * (1 + noise * cube.seed)
    for variable, values in variables.items():
        given = values(cube)
        cube[variable] = scale * sum(
            (cube.algorithm == label) * given.get(label, given.get(family(label), 1))
            for label in sweep.axes["algorithm"]
        )
    cube["rounds"], cube["optimal"] = xr.full_like(cube.status, 5), xr.ones_like(cube.status)
    return BY_NAME[name], cube


def verdicts(*results):
    return judge(results).groupby("claim")["verdict"].first().to_dict()


def timed_verdicts(*results):
    """The verdicts on the first form alone: the defaults, by CPU time."""
    return judge(results).groupby("claim")["form_verdict"].first().to_dict()
