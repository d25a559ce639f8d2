"""Two invented sites, with CRLBs and optima that were worked out apart from the package."""

import json
from pathlib import Path

import numpy as np

import sensorsel as ss

FOLDER = Path(__file__).with_name("sites")
REFERENCE = json.loads((FOLDER / "reference.json").read_text())
OFFICE_NOISE = ss.Noise(
    measurements="toa", sigma_toa=0.1, wall_sigma=0.25, max_walls=2, max_range=25
)


def table(name):
    return np.loadtxt(FOLDER / f"{name}.csv", delimiter=",", skiprows=1)
