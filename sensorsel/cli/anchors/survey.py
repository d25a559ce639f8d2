"""`sensorsel select --survey`: choose by replay, and print the measured error beside the bound."""

import math
from typing import Any, NamedTuple

import numpy as np

from sensorsel.algorithms.runtime.allowed_sets import Unmeetable
from sensorsel.algorithms.runtime.results import Selection
from sensorsel.cli.anchors.output import print_json, set_summary, tell
from sensorsel.cli.anchors.progress import status_line
from sensorsel.cli.anchors.select_answer import SelectRequest, sizes_of
from sensorsel.errors import InputError
from sensorsel.files.positions import Positions
from sensorsel.files.surveys import Survey, read_survey
from sensorsel.model.radio.noise import Noise, kind_of
from sensorsel.report.floorplan.text import metres
from sensorsel.selection.advice import Advice
from sensorsel.selection.site import Site
from sensorsel.selection.surveys.calibration import LEAST_READINGS, Calibration
from sensorsel.selection.surveys.choice import (
    LEAST_PLACES,
    SurveyChoice,
    select_by_replay,
    targets_on,
)
from sensorsel.selection.surveys.replay import Replay, replay

_FIGURES = ("rmse", "predicted", "median", "p95", "coverage")


class MeasuredSet(NamedTuple):
    """One row of the printed table: a set's label, its anchors and its replayed errors."""

    label: str
    indices: np.ndarray
    measured: Replay


def read_walk(path: str, units: str | None, window: float | None) -> Survey:
    survey = read_survey(path, units=units, window=window or 0.0)
    count = np.isfinite(survey.readings).sum()
    tell(f"{path}: {count:,} readings of {survey.kind} at {len(survey):,} instants")
    return survey


def walked(survey: Survey, anchors: Positions) -> Positions:
    """A sample of the survey's positions to use as targets, with none on top of an anchor."""
    return Positions(targets_on(survey.positions, anchors.xyz))


def answer(
    request: SelectRequest, survey: Survey, *, remove_bias: bool, json: bool
) -> tuple[SelectRequest, Advice]:
    """Choose anchors by replaying the survey, and print the result as text or JSON.

    Returns the request with the calibrated noise, and the advice, from which files are written.
    """
    site, anchors = request.site, request.anchors
    if site.noise not in (Noise(), Noise(measurements="tdoa")):
        tell("warning: the survey gives the noise, so --noise can only say measurements=tdoa.")
    engine: dict[str, Any] = {
        "fix": site.fix,
        "remove_bias": remove_bias,
        "tdoa": kind_of(site.noise).has_clock,
    }
    choices = _choose(request, survey, engine)
    pick = choices[-1]
    site = site._replace(noise=pick.noise)
    rows = [
        MeasuredSet(f"chosen {len(each.indices)}", each.indices, each.measured) for each in choices
    ]
    rivals = [MeasuredSet("bound's best", pick.start, pick.start_measured)]
    if request.judged:
        unseen, judged = survey.of_instants(pick.held_out), np.array(request.judged)
        measured = replay(anchors, unseen, judged, calibration=pick.calibration, **engine)
        rivals.append(MeasuredSet("judged", judged, measured))
    curve = {len(each.indices): _selection(each, site, request.targets.xyz) for each in choices}
    notes = _notes(pick, site, remove_bias)
    advice = Advice(curve, request.targets.xyz, None, False, None, notes, _warnings(pick, anchors))
    if json:
        print_json(_as_json(anchors, pick, rows, rivals, advice) | engine)
    else:
        chosen = ", ".join(anchors.ids[m] for m in pick.indices)
        print(f"Chosen {len(pick.indices)} of {len(anchors)}: {chosen}", *notes, sep="\n")
        _print_rows(anchors, rows + (rivals[1:] if pick.by_bound else rivals))
        _print_offsets(anchors, pick.calibration)
    return request._replace(site=site), advice


def _choose(request: SelectRequest, survey: Survey, engine: dict[str, Any]) -> list[SurveyChoice]:
    """Choose a set by replay for each size asked, skipping sizes that the constraints forbid."""
    choices: list[SurveyChoice] = []
    sizes = sizes_of(request, fewest=request.site.needed + 1)
    if 0 < len(request.judged) <= request.site.needed:
        raise InputError(f"--judge: a position needs {request.site.needed + 1} anchors.")
    with status_line() as show:
        for M in sizes:

            def progress(tried: int, M: int = M) -> None:
                show(f"M = {M}: {tried:,} sets replayed (Ctrl-C keeps the best so far)")

            settings = {**engine, **request.settings, "constraints": request.site.constraints}
            settings.update(targets=request.targets, progress=progress)
            try:
                choices.append(select_by_replay(request.anchors, survey, M, **settings))
            except Unmeetable:
                if sizes[-1] == M and not choices:
                    raise
                tell(f"warning: the constraints cannot be met with M = {M}.")
            if choices and choices[-1].stopped == "interrupt":
                break
    return choices


def _selection(choice: SurveyChoice, site: Site, targets: np.ndarray) -> Selection:
    """A choice by replay as a `Selection`, with its worst CRLB at the targets and no proof."""
    worst = float(site.bounds(choice.indices, targets).max())
    return Selection(choice.indices, worst, math.nan, False, math.nan, choice.stopped, None, {})


def _notes(pick: SurveyChoice, site: Site, remove_bias: bool) -> tuple[str, ...]:
    measured, kind = pick.measured, "" if site.fix == "3d" else "horizontal "
    ended = {None: "", "time_limit": " before the time limit", "interrupt": " before Ctrl-C"}
    low, high = map(metres, measured.rmse_interval)
    figure = (
        f"{metres(measured.rmse)} RMS, against a calibrated bound of {metres(measured.predicted)}"
    )
    interval = f" Over the whole site, expect {low} to {high} (95% interval)."
    method = "calibrated bound's best" if pick.by_bound else f"best of {pick.tried:,} replayed"
    unseen = np.unique(np.asarray(measured.places)).size
    return (
        f"Measured {kind}error: {figure}.{interval}"
        if measured.coverage
        else f"Measured {kind}error: none, as there was no fix.",
        f"That is at {unseen:,} of the survey's {pick.places:,} places, which the choice did not "
        f"see. The set is the {method}{ended[pick.stopped]}, by the readings at the others.",
        "The bias is taken as removed: your positioning engine must subtract each anchor's offset."
        if remove_bias
        else "The bias is left in. If your engine subtracts the offsets, give --remove-bias.",
    )


def _warnings(pick: SurveyChoice, anchors: Positions) -> tuple[str, ...]:
    warnings, chosen, start = [], pick.measured, pick.start_measured
    if pick.by_bound:
        warnings.append(
            f"{pick.places} places are too few to choose by replay, so the calibrated bound chose. "
            f"Survey at least {LEAST_PLACES}: more readings at the same places do not help."
        )
    if start.rmse < chosen.rmse:
        caveat = "Trust neither set over the other without more places."
        if start.coverage < chosen.coverage:
            caveat = "But it gave fewer fixes, and the choice counts a lost fix as an error."
        ids = ",".join(anchors.ids[m] for m in pick.start)
        warnings.append(
            f"the bound's best set, {ids}, did better at the places held out: "
            f"{metres(start.rmse)} RMS against {metres(chosen.rmse)}. {caveat}"
        )
    if chosen.coverage < 0.95:
        warnings.append(
            f"too few of the chosen anchors were heard at {1 - chosen.coverage:.0%} of the "
            "instants, which the measured error leaves out. More anchors would cover more."
        )
    return tuple(warnings)


def _print_rows(anchors: Positions, rows: list[MeasuredSet]) -> None:
    print(f"\n{'':<12}{'RMS':>10}{'bound':>10}{'median':>10}{'95%':>10}{'located':>9}  anchors")
    for label, indices, measured in rows:
        errors = (metres(getattr(measured, key)) for key in _FIGURES[:-1])
        cells = "".join(f"{each if measured.coverage else '-':>10}" for each in errors)
        ids = ", ".join(anchors.ids[m] for m in indices)
        print(f"{label:<12}{cells}{measured.coverage:>9.0%}  {ids}")


def _print_offsets(anchors: Positions, fit: Calibration) -> None:
    print()
    if fit.pathloss is not None:
        print(f"RSSI = {fit.power:.2f} dBm - {10 * fit.pathloss:.2f} log10(metres) + offset")
    width = max(len("anchor"), *map(len, anchors.ids))
    print(f"{'anchor':<{width}}{f'offset [{fit.unit}]':>13}{f'sigma [{fit.unit}]':>12}  readings")
    for m in np.flatnonzero(fit.count):
        fitted = f"{fit.bias[m]:>+13.3f}{fit.sigma[m]:>12.3f}"
        fitted = fitted if fit.count[m] >= LEAST_READINGS else f"{'-':>13}{'-':>12}"
        print(f"{anchors.ids[m]:<{width}}{fitted}{fit.count[m]:>10,}")


def _as_json(
    anchors: Positions,
    pick: SurveyChoice,
    rows: list[MeasuredSet],
    rivals: list[MeasuredSet],
    advice: Advice,
) -> dict[str, Any]:

    def described(row: MeasuredSet) -> dict[str, Any]:
        measured = {key: getattr(row.measured, key) for key in (*_FIGURES, "rmse_interval")}
        return set_summary(anchors, row.indices) | {"measured": measured}

    return {
        **described(rows[-1]),
        **dict(zip(("start", "judged"), map(described, rivals), strict=False)),
        "crlb": advice.pick.crlb,
        "error": math.sqrt(advice.pick.crlb),
        "optimal": False,
        "stopped": pick.stopped,
        "tried": pick.tried,
        "places": pick.places,
        "by_bound": pick.by_bound,
        "held_out": pick.held_out.sum(),
        "curve": list(map(described, rows)),
        "calibration": {
            "ids": anchors.ids,
            "unit": pick.calibration.unit,
            **vars(pick.calibration),
        },
        "notes": advice.notes,
        "warnings": advice.warnings,
    }
