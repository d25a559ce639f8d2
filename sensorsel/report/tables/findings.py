"""What a Pareto table says, in sentences, for the top of the report and the end of a run."""

from collections.abc import Mapping
from math import inf
from typing import Any

import pandas as pd

from sensorsel.report import style
from sensorsel.report.tables.cell_arrays import EQUAL
from sensorsel.report.tables.intervals import FEW_SEEDS
from sensorsel.report.tables.pareto import LEFT_OUT, axes_of

NEAR = 0.05  # A CRLB this far above the best is 2.5% more error in metres.
SKEWED = 1.5  # A mean this many times the median is mostly a few bad layouts.


def leading_setting(table: pd.DataFrame) -> dict[str, Any]:
    """The setting to show first: the most contenders with results, then the most to choose from."""
    axes = axes_of(table)
    entered = (table["seeds"] > 0).groupby([table[name] for name in axes], sort=False).sum()
    ranked = entered.rename("entered").reset_index()
    ranked = ranked.sort_values(
        ["entered", "M_max", "G", "d_max", "M"], ascending=[False, False, False, False, True]
    )
    return dict(ranked[axes].head(1).to_dict("records")[0])


def rows_of(table: pd.DataFrame, labels: Mapping[Any, Any]) -> pd.DataFrame:
    for axis, label in labels.items():
        table = table[table[axis] == label]
    return table


def findings(table: pd.DataFrame) -> list[str]:
    """The answer in the leading setting, then how far it carries to the others."""
    if not table["seeds"].any():
        if table["infinite"].any():
            return ["Every finished cell has an infinite CRLB: no chosen set locates every target."]
        return ["No cell has finished, so there is nothing to compare."]
    table = style.named(table)
    labels = leading_setting(table)
    return _in_setting(rows_of(table, labels), style.setting(labels)) + _overall(table)


def cautions(table: pd.DataFrame, cpus: list[str]) -> list[str]:
    """What a reader must know before trusting the figures."""
    notes = []
    if left := left_out(table):
        notes.append(f"Cells in no average: {left}, beside {table['seeds'].sum():,} finished.")
    if table["timed_out"].any():
        notes.append("Leaving out time-outs flatters a runtime. Raise time_limit to finish them.")
    unshared = table["shared_seeds"] < table["seeds"] + table["infinite"] * (
        table["shared_crlb"] == inf
    )
    if uneven := len(table[unshared].groupby(axes_of(table))):
        notes.append(
            f"In {style.count(uneven, 'setting')} the contenders have finished different seeds. "
            "The front there is judged on the seeds that they share."
        )
    notes += _skew(table)
    if unsettled := len(table[~table["settled"]].groupby(axes_of(table))):
        curable = len(table[table["careful_settles"]].groupby(axes_of(table)))
        notes.append(
            f"In {style.count(unsettled, 'setting')}, some runtimes are too close to order, so "
            "another run may give another front."
            + f" `timing: careful` in the sweep file would help in {curable:,} of them."
            * (curable > 0)
        )
    if uncounted := int(table["uncounted"].sum()):
        names = style.listed(table[table["uncounted"] > 0]["algorithm"].unique())
        notes.append(
            f"In {style.count(uncounted, 'cell')} of {names}, the CPU time of threads or "
            "processes could not all be counted. The true runtime may be longer."
        )
    if len(cpus) > 1:
        notes.append(f"Runtimes come from different CPUs, so may not compare: {'; '.join(cpus)}.")
    if fallen := list(table[table["solver"].str.contains("fallback")]["algorithm"].unique()):
        notes.append(f"Some cells of {style.listed(fallen)} fell back on cvxpy, which is slower.")
    if diverged := int(table["diverged"].sum()):
        notes.append(f"{style.count(diverged, 'estimator trial')} diverged; the MSE omits them.")
    if table["seeds"].between(2, FEW_SEEDS - 1).any():
        notes.append(f"Intervals over fewer than {FEW_SEEDS} seeds are too narrow.")
    return notes


def solvers(table: pd.DataFrame) -> list[str]:
    """Each algorithm's convex solver, as runtimes depend on it. `cautions` has fallbacks."""
    rows = table[table["solver"] != ""]
    asked = rows["solver"].str.replace(r"(native\+)?fallback", "native", regex=True)
    return [
        f"Convex solver of {style.listed(users.unique())}: {solver}."
        for solver, users in rows.groupby(asked)["algorithm"]
    ]


def best_known(rows: pd.DataFrame) -> str:
    """What the excess of these rows is measured from."""
    return "proven optimum" if len(rows) and rows["best_proven"].all() else "best known value"


def left_out(rows: pd.DataFrame) -> str:
    """The counts of cells that are in no average, such as "2 failed, 1 infinite"."""
    totals = rows[list(LEFT_OUT)].sum()
    return ", ".join(f"{totals[name]:,} {word}" for name, word in LEFT_OUT.items() if totals[name])


def _skew(table: pd.DataFrame) -> list[str]:
    skewed = (table["crlb"] / table["crlb_median"])[
        table["algorithm"].map(style.family) != style.BASELINE
    ]
    if not skewed.max() > SKEWED:
        return []
    row = style.named(table.loc[[skewed.idxmax()]]).iloc[0]
    return [
        f"A few bad layouts can carry a mean: at {style.setting(row[axes_of(table)])}, "
        f"{row['contender']} has a mean CRLB of {style.number(row['crlb'])} m² and a median of "
        f"{style.number(row['crlb_median'])} m²."
    ]


def _in_setting(rows: pd.DataFrame, where: str) -> list[str]:
    front = rows[rows["on_front"]].sort_values("shared_runtime")
    if front.empty:
        return [f"At {where}, no front can be drawn: no seed has a finite result from all."]
    best, fastest = front.iloc[-1], front.iloc[0]
    unsettled = rows[~rows["settled"]]
    equals = unsettled[unsettled["shared_crlb"] * (1 - EQUAL) <= best["shared_crlb"]]
    rivals = equals.drop(best.name, errors="ignore")
    if (rows["shared_seeds"] > 0).sum() == 1:
        role = "is the only contender with a result"
    elif len(equals):
        role = "has the best accuracy"
    elif len(front) == 1 and unsettled.empty:
        role = "is the best choice, as nothing is faster or more accurate"
    else:
        role = "is the quickest way to the best accuracy"
    proof = ", the proven optimum," if best["excess"] == 0 and best["best_proven"] else ""
    sentences = [
        f"At {where}, {best['contender']} {role}: a CRLB of {style.number(best['shared_crlb'])} m²"
        f"{proof} in {style.seconds(best['shared_runtime'])}, "
        f"over {style.count(best['shared_seeds'], 'layout')}."
    ]
    if len(rivals):
        cure = " With timing: careful, a run would settle it." * bool(
            rivals["careful_settles"].all()
        )
        sentences.append(
            f"The same accuracy comes from {style.listed(rivals['contender'])}, in a time too "
            f"close to call.{cure}"
        )
    near = front[front["shared_crlb"] <= (1 + NEAR) * best["shared_crlb"]].iloc[0]
    if near.name not in (best.name, fastest.name):
        sentences.append(f"{near['contender']} comes close: {_trade(near, best)}.")
    if fastest.name != best.name:
        contested = (unsettled["shared_crlb"] >= fastest["shared_crlb"] * (1 - EQUAL)).any()
        rank = "among the fastest" if contested else "the fastest"
        sentences.append(f"{fastest['contender']} is {rank}: {_trade(fastest, best)}.")
    return sentences


def _trade(row: pd.Series, best: pd.Series) -> str:
    ratio = row["shared_crlb"] / best["shared_crlb"]
    loss = f"a CRLB {style.percent(ratio - 1)} higher"
    if ratio >= 2:
        loss = f"{style.number(ratio)} times the CRLB"
    return f"{style.seconds(row['shared_runtime'])}, for {loss}"


def _overall(table: pd.DataFrame) -> list[str]:
    axes, front = axes_of(table), table[table["on_front"]]
    judged = len(front.groupby(axes))
    sentences = []
    if judged > 1 and table["contender"].nunique() > 1:
        lowest = front.groupby(axes)["shared_crlb"].transform("min")
        best = front[(front["shared_crlb"] * (1 - EQUAL) <= lowest) & front["settled"]]
        wins = best["contender"].value_counts()
        shares = style.listed((f"{name} in {times:,}" for name, times in wins.items()), most=4)
        if wins.tolist() == [judged]:
            shares = f"{wins.index[0]} in every one"
        elif len(best) < judged:
            shares += f"{', and ' if shares else ''}too close to call in {judged - len(best):,}"
        sentences.append(f"Of {judged:,} settings, the quickest to the best accuracy is {shares}.")
    compared = table[table["shared_seeds"] > 0]["contender"].unique()
    hopeful = set(table[table["on_front"] | ~table["settled"]]["contender"].unique())
    if never := [name for name in compared if name not in hopeful]:
        sentences.append(f"Never on the Pareto front: {style.listed(never, most=12)}.")
    return sentences
