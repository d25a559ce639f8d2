"""Verdicts in words on how one contender compares with each of the others."""

import numpy as np
import pandas as pd
from scipy.special import bdtr

from sensorsel.report import style
from sensorsel.report.tables.intervals import SURE_SEEDS

METHOD = (
    "A record counts the layouts won and lost in CRLB. It is sure if a sign test gives it 95% "
    f"confidence, which takes at least {SURE_SEEDS}–0. Faster and slower hold beyond the machine's "
    "drift."
)
# Each verdict, and the words that lead a list of the contenders that it holds for.
_ACCURACY = {
    "more accurate": "More accurate than",
    "ahead, not surely": "Ahead, but not surely, of",
    "equal": "The same CRLB as",
    "level": "Level with",
    "behind, not surely": "Behind, but not surely, against",
    "less accurate": "Less accurate than",
    "not compared": "No layout finished together with",
}
_SPEED = {
    "faster": "Faster than",
    "no sure order": "No sure order in time with",
    "slower": "Slower than",
}


def with_verdicts(duels: pd.DataFrame) -> pd.DataFrame:
    """A table from `compare` with the columns `accuracy` and `speed`: verdicts on the first.

    A layout that a contender did not finish counts against its own win, and not for the other's.
    """
    wins, losses, unmet = duels["wins"], duels["losses"], duels["seeds"] == 0
    accuracy = {
        "not compared": unmet,
        "more accurate": _is_sure(wins, losses + duels["only_second"]) & ~(duels["ratio"] > 1),
        "less accurate": _is_sure(losses, wins + duels["only_first"]) & ~(duels["ratio"] < 1),
        "ahead, not surely": wins > losses,
        "behind, not surely": wins < losses,
        "equal": wins == 0,
    }
    speed = {
        "not compared": unmet,
        "faster": (duels["runtime_ratio_high"] < 1) & (duels["only_second"] == 0),
        "slower": (duels["runtime_ratio_low"] > 1) & (duels["only_first"] == 0),
    }
    return duels.assign(
        accuracy=_first_of(accuracy, "level"), speed=_first_of(speed, "no sure order")
    )


def _is_sure(wins: pd.Series, losses: pd.Series) -> np.ndarray:
    """Whether wins exceed losses at 95% by the two-sided sign test, which holds for any tails."""
    return np.asarray(bdtr(losses.to_numpy(), (wins + losses).to_numpy(), 0.5) <= 0.025)


def _first_of(conditions: dict[str, pd.Series], otherwise: str) -> np.ndarray:
    """For each row, the name of the first condition that holds, or else `otherwise`."""
    position = np.select(list(conditions.values()), list(range(len(conditions))), -1)
    return np.array([*conditions, otherwise], object)[position]


def standing(duels: pd.DataFrame, names: dict[str, str]) -> list[str]:
    """Sentences on how one contender compares with the others in one setting.

    There is one for each verdict in `duels`, such as "Faster than ico and sdr."
    """
    lines = []
    for column, leads in (("accuracy", _ACCURACY), ("speed", _SPEED)):
        for verdict, lead in leads.items():
            others = [
                names[row["second"]] + (_record(row) if column == "accuracy" else "")
                for row in duels[duels[column] == verdict].to_dict("records")
            ]
            if others:
                lines.append(f"{lead} {style.listed(others, most=len(others))}.")
    return lines


def _record(row: dict) -> str:
    """A duel's wins and losses as text, such as " (6–0)", or "" if there are none."""
    return f" ({row['wins']}–{row['losses']})" if row["wins"] or row["losses"] else ""
