"""The public plots for one setting. `rows` are that setting's; `table` holds all in the menu."""

from itertools import cycle
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJSTickFormatter
from hvplot import hvPlot, hvplot_extension

from sensorsel.report import style
from sensorsel.report.tables.pareto import LEFT_OUT

hvplot_extension("bokeh", logo=False)  # Without it, a notebook shows a plot as text.

_LOG_SPAN = 8  # Values that differ by more than this factor go on a log scale.
_FRAME = {"frame_width": 560, "frame_height": 340}
_CORNERS = [
    {"text_align": side, "text_baseline": base}
    for side in ("right", "left")
    for base in ("bottom", "top")
]
_TICK = """
const size = Number(tick.toPrecision(6));
return size && (size < 1e-3 || size >= 1e6) ? size.toExponential() : size.toString();
"""
_COUNTS = ["seeds", *LEFT_OUT]


def front(rows: pd.DataFrame, table: pd.DataFrame) -> Any:
    # The intervals are over a contender's own seeds, so they fit only if all those are shared.
    ends = [name + end for name in ("runtime", "crlb") for end in ("_low", "_high")]
    rows = rows.assign(runtime=rows["shared_runtime"], crlb=rows["shared_crlb"])
    rows.loc[rows["shared_seeds"] < rows["seeds"], ends] = np.nan
    rows = rows[np.isfinite(rows["crlb"])]
    best = rows[rows["on_front"]].sort_values("runtime")
    steps = hv.Curve(best, "runtime", "crlb")
    layers = [steps.opts(interpolation="steps-post", color="#7b8694", line_dash="dashed")]
    for _, own in rows.groupby("contender", sort=False):
        filled = bool(own["on_front"].iloc[0])
        layers += [
            _bars(own, ["runtime", "crlb_low", "runtime", "crlb_high"]),
            _bars(own, ["runtime_low", "crlb", "runtime_high", "crlb"]),
            _marks(own, "runtime", "crlb", size=150 if filled else 90, fill_alpha=int(filled)),
        ]
    # Contenders of one algorithm share a look and often a place, so each gets a corner for a label.
    alike = rows[rows.duplicated("algorithm", keep=False)][["runtime", "crlb", "kappa"]]
    for (runtime, crlb, kappa), corner in zip(alike.to_numpy(), cycle(_CORNERS)):
        label = hv.Labels([(runtime, crlb, f"  κ={kappa:g}  ")], ["runtime", "crlb"], "text")
        layers.append(label.opts(text_color="black", text_font_size="8pt", **corner))
    return _framed(layers, "runtime", "crlb", logx=True, logy=_is_wide(table["crlb"]))


def trend(rows: pd.DataFrame, table: pd.DataFrame, *, axis: str, y: str) -> Any:
    ends = [name for name in (f"{y}_low", f"{y}_high") if name in rows]
    if y == "gap":
        rows = rows.assign(**{name: 100 * rows[name] for name in (y, *ends)})
    kappas = sorted(table["kappa"].dropna().unique())
    layers = []
    for name, own in rows.sort_values(axis, kind="stable").groupby("contender", sort=False):
        algorithm, kappa = own[["algorithm", "kappa"]].iloc[0]
        dash = style.dash(kappas.index(kappa) if kappa in kappas else 0)
        colour = style.look(algorithm)[0]
        if ends:
            layers.append(_bars(own, [axis, ends[0], axis, ends[1]]))
        layers += [
            hvPlot(own, **_FRAME).line(
                axis, y, label=name, color=colour, line_dash=dash, hover=False
            ),
            _marks(own, axis, y, size=50),
        ]
    plot = _framed(layers, axis, y, logx=_is_wide(table[axis]), logy=_is_wide(table[y]))
    ticks = sorted(table[axis].unique().tolist())
    return plot.opts(xticks=ticks) if len(ticks) <= 12 else plot


def _is_wide(values: pd.Series) -> bool:
    if values.name in ("gap", "zero_penalty_rate"):
        return False
    return bool(0 < _LOG_SPAN * values.min() < values.max())


def _marks(own: pd.DataFrame, x: str, y: str, **look: Any) -> Any:
    name, algorithm = own[["contender", "algorithm"]].iloc[0]
    colour, marker = style.look(algorithm)
    return hvPlot(own, **_FRAME).scatter(
        x, y, label=name, color=colour, marker=marker, line_width=1.5, hover_cols=_COUNTS, **look
    )


def _bars(own: pd.DataFrame, ends: list[str]) -> Any:
    colour = style.look(own["algorithm"].iloc[0])[0]
    # Named after the plot's own axes, so that linked plots share a range only where they should.
    names = [ends[0].removesuffix("_low"), ends[1].removesuffix("_low"), "x_end", "y_end"]
    bars = hv.Segments(own[ends].dropna().to_numpy(float), names)
    return bars.opts(color=colour, alpha=0.4, line_width=1.5)


def _framed(layers: list[Any], x: str, y: str, *, logx: bool, logy: bool) -> Any:
    axes = {"logx": logx, "logy": logy, "padding": 0.08}
    layers = [layer.opts(framewise=True, **axes) for layer in layers]
    return hv.Overlay(layers).opts(
        xlabel=style.LABELS[x],
        ylabel=style.LABELS[y],
        xformatter=CustomJSTickFormatter(code=_TICK),
        yformatter=CustomJSTickFormatter(code=_TICK),
        legend_position="right",
        show_grid=True,
        **axes,
        **_FRAME,
    )
