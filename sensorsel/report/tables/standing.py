"""Where a user's own algorithm stands: against whom it wins and loses, and how surely."""

from collections import defaultdict

import pandas as pd
import xarray as xr

from sensorsel.report import style
from sensorsel.report.tables.cell_arrays import CellArrays
from sensorsel.report.tables.compare import against
from sensorsel.report.tables.drift import Drift
from sensorsel.report.tables.findings import best_known
from sensorsel.report.tables.intervals import FEW_SEEDS
from sensorsel.report.tables.pareto import axes_of

MOST_ALGORITHMS = 3
_MOST_PLACES = 2
_METHOD = (
    " A win or a loss is paired by layout and holds with 95% confidence, for runtimes beyond the "
    "machine's drift."
)


def leading(table: pd.DataFrame) -> list[str]:
    """The contenders that have run: a user's own first, then by places on a front and accuracy."""
    rows = style.named(table[table[["seeds", "failed", "timed_out", "infinite"]].any(axis=1)])
    merits = rows.groupby("contender", sort=False).agg(
        {"own": "any", "on_front": "sum", "excess": "mean"}
    )
    merits.loc[merits.index.map(style.family) == style.BASELINE, "on_front"] = -1
    return list(merits.sort_values(list(merits), ascending=[False, False, True]).index)


def featured(table: pd.DataFrame) -> list[str]:
    """The leading variant of each own algorithm, or without any, the leading contender."""
    names, own = leading(table), set(style.named(table[table["own"]])["contender"])
    variants = {style.family(name): name for name in reversed(names) if name in own}
    return [name for name in names if name in variants.values()][:MOST_ALGORITHMS] or names[:1]


def head_to_head(cube: xr.Dataset, table: pd.DataFrame, firsts: list[str]) -> pd.DataFrame:
    """The rows of `compare` for each of `firsts`, as `first`, and every other, as `second`."""
    arrays = CellArrays(cube)
    names = list(arrays.contenders["contender"])
    if not firsts or len(names) == 1:
        return pd.DataFrame(columns=[*axes_of(table), "first", "second"])
    drift, everyone = Drift(arrays), set(range(len(names)))
    return pd.concat(
        [against(arrays, drift, k, sorted(everyone - {k})) for k in map(names.index, firsts)],
        ignore_index=True,
    )


def standing(table: pd.DataFrame, duels: pd.DataFrame) -> list[str]:
    """A few sentences on each own algorithm. `duels` is `head_to_head` of the `featured`."""
    axes, sentences, method = axes_of(table), [], _METHOD
    for name in featured(table):
        rows = duels[duels["first"] == name]
        # Beating the baseline in accuracy, or losing to it in time, says nothing.
        if (serious := rows["second"].map(style.family) != style.BASELINE).any():
            rows = rows[serious]
        own = style.named(table[table["own"]]).query("contender == @name")
        if own.empty or rows.empty:
            continue
        sentences.append(_place(name, own, axes))
        if not rows["seeds"].any():
            continue
        enough = rows["seeds"] >= FEW_SEEDS
        # The ratio leaves infinite results out, so the count of layouts must not contradict it.
        better = enough & (rows["crlb_ratio_high"] < 1) & (rows["wins"] > rows["losses"])
        worse = enough & (rows["crlb_ratio_low"] > 1) & (rows["wins"] < rows["losses"])
        equal = (rows["seeds"] > 0) & (rows["ties"] == rows["seeds"])
        faster, slower = rows["runtime_ratio_high"] < 1, rows["runtime_ratio_low"] > 1
        wins = _clauses(rows, axes, {"more accurate than": better, "faster than": faster})
        losses = _clauses(rows, axes, {"less accurate than": worse, "slower than": slower})
        sentences += [
            f"Where it wins: {wins}." if wins else "It has no sure win, in accuracy or in time.",
            f"Where it loses: {losses}." if losses else "It has no sure loss.",
            _sureness(rows, better | worse | equal, faster | slower) + method,
        ]
        method = ""
    return sentences


def _place(name: str, own: pd.DataFrame, axes: list[str]) -> str:
    opening = f"Your algorithm {name}"
    unanswered = own[["failed", "timed_out", "infinite"]].to_numpy().sum()
    if not own["seeds"].any():
        return f"{opening} gave no finite result in {style.count(unanswered, 'cell')}."
    place = "is never on the Pareto front" if len(own) > 1 else "is not on the Pareto front"
    if own["on_front"].any():
        place = f"is on the Pareto front {_where(own, own['on_front'], axes)}".rstrip()
    if unsettled := (~own["settled"]).sum():
        where = f" in {style.count(unsettled, 'setting')}" if len(own) > 1 else ""
        place += f", which another run could change{where}"
    sentence = f"{opening} {place}."
    if own["excess"].notna().any():
        least = best_known(own.dropna(subset="excess"))
        span = " to ".join(dict.fromkeys(map(style.percent, own["excess"].agg(["min", "max"]))))
        relation = f"is {span} above" if own["excess"].max() else "equals"
        sentence += f" Its mean CRLB {relation} the {least}."
    if unanswered:
        sentence += f" It gave no finite result in {style.count(unanswered, 'cell')}."
    return sentence


def _clauses(rows: pd.DataFrame, axes: list[str], relations: dict[str, pd.Series]) -> str:
    clauses = []
    for relation, holds in relations.items():
        rivals = defaultdict(list)
        shares = holds.groupby(rows["second"], sort=False).mean()
        for rival in shares[shares > 0].sort_values(ascending=False, kind="stable").index:
            met = rows["second"] == rival
            rivals[_where(rows[met], holds[met], axes)].append(rival)
        places = [f"{style.listed(names, 5)} {where}".rstrip() for where, names in rivals.items()]
        if rest := sum(map(len, list(rivals.values())[_MOST_PLACES:])):
            places[_MOST_PLACES:] = [f"{style.count(rest, 'other')} in some settings"]
        if places:
            clauses.append(f"{relation} {', than '.join(places)}")
    return "; ".join(clauses)


def _where(rows: pd.DataFrame, holds: pd.Series, axes: list[str]) -> str:
    """The settings in which something holds, by their labels if one axis tells them apart."""
    if holds.all():
        return "in every setting" if len(rows) > 1 else ""
    for axis in axes:
        values = rows[axis][holds].unique()
        if len(values) <= 4 and (rows[axis].isin(values) == holds).all():
            return f"at {axis} = {' or '.join(style.label(axis, value) for value in values)}"
    if holds.sum() == 1:
        varying = [axis for axis in axes if rows[axis].nunique() > 1]
        return f"at ({style.setting(rows[holds][varying].to_dict('records')[0])})"
    return f"in {holds.sum():,} of {len(rows):,} settings"


def _sureness(rows: pd.DataFrame, on_accuracy: pd.Series, on_time: pd.Series) -> str:
    sentence = (
        f"Of {style.count(len(rows), 'comparison')}, "
        f"{(~on_accuracy).sum():,} in accuracy and {(~on_time).sum():,} in time stay open."
    )
    if rows["seeds"].max() < FEW_SEEDS:
        sentence += f" It takes {FEW_SEEDS} seeds to decide on accuracy."
    return sentence
