"""The sentences that sum up each setting of a report.

They name the most accurate contender, the fastest one near it, and the place of the user's own.
Each sentence is a template in a column of the table, on the row of the contender that it is about.
The terminal and the page both fill it from that row, so they say what the table says.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sensorsel.algorithms.own.code import code_at
from sensorsel.report import style
from sensorsel.report.tables.cell_arrays import EQUAL, OK, SKIPPED, CellArrays
from sensorsel.report.tables.drift import Drift
from sensorsel.report.tables.pareto import Columns
from sensorsel.report.tables.regimes import WITHIN, fastest_within, lowest, name_of
from sensorsel.sweep.definition.bundled import bundled_sweeps

LINES = ("best_line", "near_line", "own_line")
NOTHING = "No cell has finished, so there is nothing to compare."
# The columns that a template may name, and how each is written. format.js has the same forms.
FIELDS: dict[str, Callable[[Any], str]] = {
    "name": str,
    "rival": str,
    "beaten_by": str,
    "missed": str,
    "error": style.number,
    "typical_excess": style.percent,
    "shared_runtime": style.seconds,
}
_FINISHERS = "Most accurate to finish every layout"
_FIGURES = "{typical_excess} above the best, in {shared_runtime}"


def answer(rows: pd.DataFrame) -> list[str]:
    """The sentences that sum up one setting, filled in from its rows of the report's table."""
    return [
        _filled(row[line], row) for line in LINES for row in rows.to_dict("records") if row[line]
    ]


def _filled(template: str, row: dict[Any, Any]) -> str:
    return re.sub(r"\{(\w+)\}", lambda field: FIELDS[field[1]](row[field[1]]), template)


def answer_columns(arrays: CellArrays, drift: Drift, columns: Columns) -> Columns:
    """The columns that hold the templates of each setting's summary, and the names in them.

    The column `featured` marks the contenders to compare with the others first.
    """
    best, _ = fastest_within(arrays, drift, columns, 0)
    near, rival = fastest_within(arrays, drift, columns, WITHIN)
    several = (columns["shared_seeds"] > 0).sum(axis=1, keepdims=True) > 1
    ratio = np.where(best, columns["ratio"], np.nan)
    outdone = lowest(columns["ratio"] * np.where(arrays.complete, 1 - 2 * EQUAL, 1))
    outdone = (outdone & ~arrays.complete).any(axis=1, keepdims=True)
    best_line = _sentences(
        best,
        _either(~several, "The only result", _either(outdone, _FINISHERS, "Most accurate")),
        ": {name}",
        _either(columns["best_proven"] & (ratio == 1), ", at the proven optimum", ""),
        ". Median error {error} m, in {shared_runtime}.",
    )
    near_line = _sentences(
        near & several,
        f"Fastest within {WITHIN:.0%} of it: {{name}}",
        _either(best, " itself.", f", {_FIGURES}."),
        _either(rival != "", " {rival} may be as fast.", ""),
    )
    own = _own_columns(arrays, columns)
    return own | {
        "best_line": best_line + _no_answer(arrays, best),
        "near_line": near_line,
        "rival": rival,
        "featured": np.where(own["featured"].any(axis=1, keepdims=True), own["featured"], best),
    }


def _either(condition: np.ndarray, yes: str | np.ndarray, no: str | np.ndarray) -> np.ndarray:
    """`np.where` for text: an array of objects, whose strings can be added."""
    return np.where(condition, np.asarray(yes, object), np.asarray(no, object))


def _sentences(where: np.ndarray, *parts: str | np.ndarray) -> np.ndarray:
    """An array of sentences: the parts joined where `where` is True, and "" elsewhere."""
    sentences = np.full(where.shape, "", object)
    for part in parts:
        sentences[where] += np.broadcast_to(np.asarray(part, object), where.shape)[where]
    return sentences


def _no_answer(arrays: CellArrays, best: np.ndarray) -> np.ndarray:
    """For each setting with no best contender, a sentence on its first row that says why."""
    first = lowest(np.where((arrays.status != SKIPPED).any(axis=2), 0, np.nan))
    finished, finite, shared = (
        np.asarray(cells.any(axis=(1, 2)))[:, None]
        for cells in (arrays.status == OK, arrays.finite, arrays.shared)
    )
    why = np.select(
        [shared, finite, finished],
        [
            "No contender answered on every layout, so there is no front.",
            "No seed has been run by every contender, so there is no front yet.",
            "Every finished cell has an infinite CRLB: no chosen set locates every target.",
        ],
        NOTHING,
    )
    return _sentences(first & ~best.any(axis=1, keepdims=True), why)


def _own_columns(arrays: CellArrays, columns: Columns) -> Columns:
    """The columns for a sentence on the most accurate variant of each user's algorithm."""
    shape = arrays.complete.shape
    lines, beaten_by = np.full(shape, "", object), np.full(shape, "", object)
    featured = np.zeros(shape, bool)
    ratio, runtime = columns["ratio"], columns["shared_runtime"]
    families = arrays.contenders["algorithm"].map(style.family).to_numpy()
    for family in dict.fromkeys(families[users_own(arrays)]):
        entered = (families == family) & arrays.started[..., 0]
        # Variants that answered on every layout come first, and the faster wins a tie.
        rank = np.where(arrays.complete, ratio, np.inf)
        least = np.where(entered, rank, np.inf).min(axis=1, keepdims=True)
        tied = entered & (rank <= least * (1 + EQUAL))
        pick = lowest(np.where(tied, np.nan_to_num(runtime, nan=np.inf), np.nan))
        its_rank = np.where(pick, rank, 0).sum(axis=1, keepdims=True)
        as_accurate = columns["on_ratio_front"] & (ratio * (1 - EQUAL) <= its_rank)
        winner = name_of(arrays, lowest(np.where(as_accurate, runtime, np.nan)))
        beaten_by, featured = np.where(pick, winner, beaten_by), featured | pick
        lines += _sentences(
            pick, "Yours: {name}", *_place_on_front(arrays, columns), _best_of_variants(entered)
        )
    return {"own_line": lines, "beaten_by": beaten_by, "featured": featured}


def _place_on_front(arrays: CellArrays, columns: Columns) -> list[np.ndarray]:
    """The parts of a sentence that says whether a contender is on the front, and why not."""
    settled = columns["ratio_settled"]
    on_it = _either(settled, "It is on the front.", "It is on the front, by too little to be sure.")
    off_it = _either(
        settled,
        "{beaten_by} is faster and no less accurate.",
        "{beaten_by} is no less accurate, and may be faster.",
    )
    unranked = _either(
        columns["missed"] != "", " is off the front: {missed}.", " has no place yet."
    )
    return [
        _either(arrays.complete, f", {_FIGURES}. ", unranked),
        _either(arrays.complete, _either(columns["on_ratio_front"], on_it, off_it), ""),
    ]


def _best_of_variants(variants: np.ndarray) -> np.ndarray:
    """For each setting with several variants, a caution that the best of them was picked."""
    words = [
        f" (Your best of {n} variants, picked on these same layouts.)" if n > 1 else ""
        for n in range(variants.shape[1] + 1)
    ]
    return np.array(words, object)[variants.sum(axis=1, keepdims=True)]


def users_own(arrays: CellArrays) -> np.ndarray:
    """Which contenders are a user's functions. The demo's example counts only once edited."""
    own = arrays.contenders["own"].to_numpy(bool)
    if not own.any():
        return own
    example = code_at("example.py", "best_draw", bundled_sweeps()["demo"].parent).digest
    sources = arrays.definition.get("sources") or {}
    return own & [sources.get(label) != example for label in arrays.contenders["algorithm"]]
