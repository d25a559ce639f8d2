"""Parse the flags of `select` and `track`: ranges, ids, noise, groups and algorithms."""

import csv
import math
import re
from dataclasses import fields
from typing import Any

from sensorsel.algorithms.contenders import contender_of
from sensorsel.algorithms.labels import label_of
from sensorsel.errors import InputError, prefixed, suggest
from sensorsel.files.columns import numeric_column, text_column
from sensorsel.files.points.names import unit_in
from sensorsel.files.positions import Positions
from sensorsel.files.units import METRES
from sensorsel.model.objective import Objective
from sensorsel.model.radio.measurements import SIGMAS
from sensorsel.model.radio.noise import Noise
from sensorsel.selection.constraints import Constraints

_RANGE = re.compile(r"\s*(\d{0,9})\s*(\.\.|-|:)?\s*(\d{0,9})\s*", re.ASCII)


def count_range(text: str, flag: str) -> tuple[int | None, int | None]:
    """Parse `6`, `4..8`, `..8` or `4..` as its least and greatest count, with None if open."""
    match = _RANGE.fullmatch(text)
    if not match or not (match[1] or match[3]) or (match[3] and not match[1] and match[2] != ".."):
        raise InputError(f"{flag}: '{text}' is not a count or a range. Write it like 6 or 4..8.")
    low, high = (int(part) if part else None for part in (match[1], match[3]))
    if low is not None and high is not None and low > high:
        raise InputError(f"{flag}: {text} runs backwards. Write {high}..{low}.")
    return (low, high) if match[2] else (low, low)


def indices_of(texts: list[str] | None, anchors: Positions, flag: str) -> list[int]:
    """The sorted indices of the anchors whose ids are listed in `texts`, separated by commas.

    An id that holds a comma is given by itself, or in quotes.
    """
    ids = []
    for text in texts or []:
        line = text.replace("\n", ",").replace("\r", "")
        ids += [text] if text in anchors.ids else next(csv.reader([line], skipinitialspace=True))
    with prefixed(flag):
        return sorted(set(anchors.indices(each.strip() for each in ids if each.strip())))


def algorithm_of(text: str) -> str:
    """Check the text of `--algorithm`, and return it as a call, such as `dcp(kappa=0.2)`.

    The text may be such a call, `mine.py:name(power=2)`, or the short form `dcp,kappa=0.2`.
    """
    name, comma, rest = text.strip().partition(",")
    if comma and not (rest.endswith(")") or "(" in name):
        pairs = _pairs(rest, "--algorithm", "dcp,kappa=0.2")
        text = label_of(name.strip(), {key: _typed(value) for key, value in pairs.items()})
    return contender_of(text).entry


def noise_of(texts: list[str] | None, anchors: Positions) -> Noise:
    """The `Noise` that `--noise` describes. A sigma may name a column of the anchors' file."""
    text = ",".join(texts or [])
    settings: dict[str, Any] = {}
    if not isinstance(_typed(text.partition(",")[0]), str):
        text, settings = f"sigma_toa={text}", {"measurements": "toa"}
    for key, value in _settings(text, "--noise", "0.1 or bandwidth=500e6", Noise).items():
        settings[key] = _typed(value)
        if key in SIGMAS and isinstance(settings[key], str):
            scale = METRES[unit_in(value) or "m"]
            if SIGMAS[key].unit == "rad":
                scale = math.pi / 180 if re.search("deg|°", value.lower()) else 1
            column = numeric_column(anchors, value, flag="--noise")
            settings[key] = [scale * each for each in column]
    with prefixed("--noise"):
        return Noise(**settings)


def objective_of(text: str | None, outages: int | None, targets: Positions) -> Objective:
    """The `Objective` that `--objective` and `--outages` describe: `mean,criterion=D`, say.

    `weights` names a column of the targets' file.
    """
    text = text or ""
    if text.strip() and "=" not in text.partition(",")[0]:
        text = f"over={text}"
    settings: dict[str, Any] = {}
    for key, value in _settings(text, "--objective", "mean,criterion=D", Objective).items():
        if key == "weights":
            settings[key] = numeric_column(targets, value, noun="target", flag="--objective")
        else:
            settings[key] = _typed(value.upper() if key == "criterion" else value.lower())
    if outages is not None and settings.setdefault("outages", outages) != outages:
        raise InputError("--outages and --objective give different outages. Keep one.")
    try:
        return Objective(**settings)
    except InputError as error:
        raise InputError(f"--objective: {error}" if text else f"--{error}") from None


def constraints_of(
    anchors: Positions,
    include: list[str] | None,
    exclude: list[str] | None,
    min_spacing: float,
    groups: list[str] | None,
    cost: str | None,
    max_cost: float | None,
) -> Constraints:
    """The `Constraints` that the flags describe, with the anchors' ids for use in messages."""
    if max_cost is not None and cost is None:
        raise InputError("--max-cost needs prices. Give --cost COLUMN, or one price for all.")
    return Constraints(
        costs=None if cost is None else _prices(cost, anchors),
        max_cost=max_cost,
        include=indices_of(include, anchors, "--include"),
        exclude=indices_of(exclude, anchors, "--exclude"),
        min_spacing=min_spacing,
        names=anchors.ids,
        **(_group_limits(groups, anchors) if groups else {}),
    )


def _settings(text: str, flag: str, example: str, of: type) -> dict[str, str]:
    """Split `key=value,...` into a dict, and check that each key is a field of the class `of`."""
    pairs, names = _pairs(text, flag, example), [field.name for field in fields(of)]
    for key in pairs:
        if key not in names:
            raise InputError(f"{flag}: unknown setting '{key}'. {suggest(key, names)}")
    return pairs


def _pairs(text: str, flag: str, example: str) -> dict[str, str]:
    """Split `key=value,...` into a dict of texts. An error shows `example` as the right form."""
    pairs = {}
    for piece in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in piece.partition("="))
        if not equals:
            raise InputError(f"{flag}: cannot read '{text}'. Write it like {example}.")
        if key in pairs:
            raise InputError(f"{flag}: {key} is given twice. Keep one.")
        pairs[key] = value
    return pairs


def _typed(text: str) -> int | float | str:
    """The text as an int or a float if it reads as one, and otherwise as it is."""
    if re.fullmatch(r"-?[0-9]{1,18}", text):
        return int(text)
    try:
        return float(text)
    except ValueError:
        return text


def _prices(text: str, anchors: Positions) -> list[float]:
    """The price of each anchor, from the column that `--cost` names or its one number for all."""
    price = _typed(text)
    if isinstance(price, str) or text in anchors.columns:
        return numeric_column(anchors, text, flag="--cost")
    return [price] * len(anchors)


def _group_limits(rules: list[str], anchors: Positions) -> dict[str, Any]:
    """The keywords of `Constraints` that the `--group` rules give: groups, at_least, at_most.

    A rule that names one group overrides a rule for every group.
    """
    labels: tuple[str, ...] = ()
    limits: dict[str, dict[str, int]] = {"at_least": {}, "at_most": {}}
    for rule in sorted(rules, key=lambda rule: "=" in rule):
        subject, colon, counts = rule.rpartition(":")
        if not colon:
            raise InputError(f"--group: '{rule}' has no count. Write it like {rule}:..2.")
        name, equals, label = (part.strip() for part in subject.partition("="))
        column = text_column(anchors, name, flag="--group")
        if labels and column != labels:
            raise InputError("--group: the rules name two columns. Use one column for all.")
        labels, known = column, [each for each in dict.fromkeys(column) if each]
        if equals and label not in known:
            raise InputError(f"--group: no anchor has {name} '{label}'. {suggest(label, known)}")
        for limit, count in zip(limits.values(), count_range(counts, "--group"), strict=True):
            if count is not None:
                limit.update(dict.fromkeys([label] if equals else known, count))
    return {"groups": labels, **limits}
