"""Name the columns of a table with no header: from the option `columns`, or by a safe guess."""

from collections.abc import Sequence

import numpy as np

from sensorsel.errors import InputError
from sensorsel.files.points.names import AXES, names_coordinates
from sensorsel.files.request import ROWS, Request
from sensorsel.files.tables.dialect import count_numbers
from sensorsel.files.tables.numbers import is_number

Column = Sequence[str]


def given_names(count: int, request: Request, *, by_rows: bool = False) -> list[str] | None:
    """The names that the option `columns` gives, or None unless there are `count` of them."""
    request.takes.add("columns")
    if request.columns is None:
        return None
    if request.by_rows and not by_rows:
        request.unused.setdefault("columns", "it does not have one axis to a row")
        return None
    if len(request.columns) != count:
        what = "rows" if by_rows else "columns"
        request.unused["columns"] = f"it has {count} {what}, not {len(request.columns)}"
        return None
    request.used.add("columns")
    return ["" if name == "_" else name for name in request.columns]


def guess_names(
    columns: Sequence[Column], place: str, request: Request
) -> tuple[list[str], list[int]]:
    """Guess the axes of a table with no header. Returns each column's name, and the id columns.

    Three columns of numbers are x, y, z. An id may stand first, or anywhere if it is text.
    """
    numeric, text = _numeric_and_text(columns)
    if tuple(cell.lower() for cell in columns[0]) == AXES:
        raise ask_for_names(columns, f"{place}: the rows are named x, y and z", request)
    timed = len(numeric) == 8 and _rises(_values(columns[numeric[0]]))
    if (timed or len(numeric) == 7) and _are_quaternions([columns[i] for i in numeric[-4:]]):
        request.notes.append(
            f"{place}: the last four numbers were taken as a quaternion, and the three before "
            "them as x, y and z."
        )
        return axis_names(len(columns), numeric[-7:-4]), text
    if len(numeric) == 3:
        first = columns[numeric[0]]
        flat = _offer(request, len(columns), numeric[1:], numeric[0])
        flat += f" and {request.spell('height', 1.2)}"
        if (not text and _counts_up(first)) or _values(first).min() > 1e9:
            raise InputError(
                f"{place}: the columns may be x, y, z, or else id, x, y with the height missing. "
                f"Say which: {_offer(request, len(columns), numeric)}, or {flat}."
            )
        if _rises_evenly(_values(first)) and len(set(columns[numeric[2]])) > 1:
            request.notes.append(
                f"{place}: column {numeric[0] + 1} was read as x, but it rises in equal steps, as "
                f"a time does. If the columns are time, x and y, give {flat}."
            )
    if len(numeric) in (2, 3):
        return axis_names(len(columns), numeric), text
    if len(numeric) == 4:
        first, last = columns[numeric[0]], columns[numeric[3]]
        whole = all(cell.isalnum() or not is_number(cell) for cell in first)
        leads = not text or numeric[0] < text[0]
        if whole and leads and (_counts_up(first) or not _counts_up(last)):
            if not _counts_up(first) and all(map(str.isdecimal, last)):
                other = _offer(request, len(columns), numeric[:3])
                request.notes.append(
                    f"{place}: column {numeric[0] + 1} was taken as the ids. If it is x, "
                    f"give {other}."
                )
            return axis_names(len(columns), numeric[1:]), [numeric[0], *text]
    cause = f"{len(numeric)} columns hold numbers, and nothing says which are x, y and z"
    raise ask_for_names(columns, f"{place}: {cause}", request)


def ask_for_names(
    columns: Sequence[Column], cause: str, request: Request, *, headed: bool = False
) -> InputError:
    """The error that asks the user to name the columns, with likely values of `columns`.

    It offers each run of three numeric columns, those that look most like lengths first.
    """
    numeric, text = _numeric_and_text(columns)
    label = next((i for i in text if len(set(columns[i])) == len(columns[i])), None)

    def unlike_lengths(run: list[int]) -> int:
        values = [_values(columns[i]) for i in run]
        return sum(
            2 * (v.min() > 1e8) + _rises_evenly(v) + bool((v % 1 == 0).all()) for v in values
        )

    runs = [numeric[i : i + 3] for i in range(max(len(numeric) - 2, 1))] if numeric[1:] else []
    likeliest = sorted(runs, key=unlike_lengths)[:6]
    offers = " or ".join(_offer(request, len(columns), run, label) for run in likeliest)
    offers = offers or request.spell("columns", "id,x,y,z")
    misfit = request.unused.get("columns")
    if columns and len(numeric) > 2 and (len(columns[0]) < 4 or names_coordinates(columns[0])):
        axes = AXES[: max(len(columns[0]), 2)]
        rows = ("id", *axes) if headed or len(columns[0]) > 3 else axes
        by_rows = request.spell("columns", ROWS + ",".join(rows))
        offers += f". If each row is one axis, give {by_rows}"
    return InputError(
        f"{cause}. Name the columns, with _ for any to skip{f' ({misfit})' if misfit else ''}: "
        f"{offers}."
    )


def axis_names(
    width: int, axes: Sequence[int], ids: int | None = None, *, other: str = ""
) -> list[str]:
    """A name for each of `width` columns: x, y and z at `axes`, id at `ids`, and else `other`."""
    names = dict([(ids, "id"), *zip(axes, AXES, strict=False)])
    return [names.get(column, other) for column in range(width)]


def _offer(request: Request, width: int, axes: Sequence[int], ids: int | None = None) -> str:
    """The option `columns` that reads these axes and ids, as the user would type it."""
    return request.spell("columns", ",".join(axis_names(width, axes, ids, other="_")))


def _numeric_and_text(columns: Sequence[Column]) -> tuple[list[int], list[int]]:
    numeric = [i for i, cells in enumerate(columns) if 2 * count_numbers(cells) > len(cells)]
    return numeric, [i for i, cells in enumerate(columns) if i not in numeric and any(cells)]


def _values(cells: Column) -> np.ndarray:
    """The cells as numbers, parsed loosely, with nan for the rest. For guessing only."""

    def value(cell: str) -> float:
        try:
            return float(np.clip(float(cell.replace(",", ".")), -1e99, 1e99))
        except ValueError:
            return np.nan

    return np.array(list(map(value, cells)))


def _rises(values: np.ndarray) -> bool:
    return bool((np.diff(values) > 0).all())


def _rises_evenly(values: np.ndarray) -> bool:
    """Whether the values rise in equal steps, give or take a clock's jitter."""
    steps = np.diff(values)
    return len(steps) > 2 and _rises(values) and bool(np.ptp(steps) < 0.25 * steps.mean())


def _are_quaternions(columns: Sequence[Column]) -> bool:
    return bool(np.allclose(np.linalg.norm(list(map(_values, columns)), axis=0), 1, atol=0.01))


def _counts_up(cells: Column) -> bool:
    """Whether the cells are four or more consecutive whole numbers, in any order."""
    if len(cells) < 4 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    values = sorted(map(int, cells))
    return values == list(range(values[0], values[0] + len(values)))
