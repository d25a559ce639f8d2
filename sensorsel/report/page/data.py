"""The Pareto table packed for the page's script: single-precision columns, compressed."""

import base64
import gzip
from typing import Any

import numpy as np
import pandas as pd

from sensorsel.report import style
from sensorsel.report.tables.cell_arrays import SETTING
from sensorsel.report.tables.pareto import LEFT_OUT

_FIGURES = [
    *(name + end for name in ("crlb", "runtime", "gap") for end in ("", "_low", "_high")),
    *LEFT_OUT,
    "seeds",
    "on_front",
    "shared_seeds",
    "shared_crlb",
    "shared_runtime",
    "timed_out_crlb",
    "mse",
    "zero_penalty_rate",
]


def pack(table: pd.DataFrame) -> dict[str, Any]:
    """Columns of labels are stored as positions in `labels`, which keeps them exact."""
    table = style.named(table)
    columns = {name: table[name].to_numpy() for name in _FIGURES}
    labels = {}
    for name in (*SETTING, "contender", "solver"):
        columns[name], unique = pd.factorize(table[name], sort=name != "contender")
        labels[name] = unique.tolist()
    numbers = np.array(list(columns.values()), dtype="<f4")
    return {
        "columns": list(columns),
        "labels": labels,
        "contenders": _looks(table),
        "left_out": list(LEFT_OUT.items()),
        "numbers": base64.b64encode(gzip.compress(numbers.tobytes(), 6, mtime=0)).decode(),
    }


def _looks(table: pd.DataFrame) -> list[dict[str, Any]]:
    contenders = table.drop_duplicates("contender")
    positions = contenders.groupby("algorithm").cumcount()
    return [
        {
            "algorithm": algorithm,
            "kappa": None if np.isnan(kappa) else kappa,
            "colour": style.look(algorithm)[0],
            "marker": style.look(algorithm)[1],
            "dash": style.dash(position),
        }
        for algorithm, kappa, position in zip(
            contenders["algorithm"], contenders["kappa"], positions, strict=True
        )
    ]
