"""`crlb`: the Cramér-Rao bound on the position error of a given set of sensors."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sensorsel.compiling.cache import is_compiled
from sensorsel.errors import InputError, suggest
from sensorsel.model import checks
from sensorsel.model.crlb import target_values
from sensorsel.model.factors import counted_rows
from sensorsel.model.fisher import crlb_of_sets, crlbs_for_dims, fractional_crlb
from sensorsel.model.geometry.points import Fix, as_points
from sensorsel.model.geometry.walls import Walls
from sensorsel.model.information import prior_rows_of, unknowns_in
from sensorsel.model.objective import Objective
from sensorsel.model.radio.noise import PAPER_NOISE, Noise
from sensorsel.model.unknowns import SPACE, Unknowns
from sensorsel.selection.models import ModelLike
from sensorsel.selection.site import site_of

_FORMS = ("trace", "fractional")


def crlb(
    sensors: ArrayLike,
    targets: ArrayLike,
    noise: Noise = PAPER_NOISE,
    *,
    rho: float = 0.0,
    form: Literal["trace", "fractional"] = "trace",
    walls: Walls | ArrayLike | None = None,
    fix: Fix = "3d",
    model: ModelLike | None = None,
    objective: Objective | str | None = None,
) -> np.ndarray:
    """The bound in m² at each target, (G,), with all the sensors in use; inf where singular.

    sensors: (M, 3), in metres.
    targets: (G, 3), or (3,) for one.
    rho: the correlation between the errors of any two sensors, in [0, 1), as in `Noise`.
    form: tr F⁻¹, or the equal ratio of a sum over pairs to a sum over triples, which costs M³.
    walls: what `read_walls` returns, or (W, 4) rows of x1, y1, x2, y2. `noise` says what they do.
    fix: "3d"; "horizontal" to count only the error in x and y; or "2d" if the height is known.
    model: a function of (sensors, targets), in place of `noise`, `walls` and `fix`.
    objective: its criterion and outages apply to each target. Weights and `over` do not.
    """
    if form not in _FORMS:
        raise InputError(f"form: unknown form {form!r}. {suggest(form, _FORMS)}")
    if checks.correlation(rho, "rho") and isinstance(noise, Noise):
        if noise.rho not in (0, rho):
            raise InputError(f"rho is {rho}, but the noise has rho={noise.rho}. Give one of them.")
        noise = replace(noise, rho=rho)
    site = site_of(sensors, noise, walls, fix, model=model, objective=objective)
    information = site.information(as_points(targets, "targets"))
    rows, unknowns = information.rows, unknowns_in(information)
    prior_rows = prior_rows_of(information)
    is_trace = site.objective.criterion == "A" and not site.objective.outages
    is_plain = is_trace and unknowns == SPACE and rows.ndim == 3 and prior_rows is None
    if is_plain and is_compiled(crlbs_for_dims):
        values = crlb_of_sets(rows, np.arange(rows.shape[1])[None])
    else:
        values = target_values(rows, unknowns, prior_rows, site.objective)
    if form == "fractional":
        if unknowns.counted != 3 or noise.measurements == "tdoa" or not is_trace:
            raise InputError(
                "The fractional form needs fix='3d', no TDoA and the A criterion. Use form='trace'."
            )
        for g in np.flatnonzero(np.isfinite(values)).tolist():
            of_target = rows[g].reshape(-1, unknowns.total)
            if prior_rows is not None:
                of_target = np.vstack([of_target, prior_rows[g]])
            values[g] = fractional_crlb(
                of_target if is_plain else _for_position(of_target, unknowns)
            )
    return values


def _for_position(rows: np.ndarray, unknowns: Unknowns) -> np.ndarray:
    """Three rows with the same information on the position, once other unknowns are estimated."""
    if not unknowns.is_balanced:
        return counted_rows(rows[None], 3)[0][0].copy()
    return np.linalg.qr(rows[:, ::-1]).R[-3:, -3:].copy()
