"""A log of observations, checked and sorted. A row that cannot be used is named."""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isfinite, isnan, nan
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from qualearn.errors import InputError, refusal
from qualearn.files.rows import MAX_ROWS

MAX_BREAKS = 200
_LARGEST = 1e100  # so that powers and squares stay finite


class SkippedRow(NamedTuple):
    """A row left out of a fit, and why."""

    row: str
    reason: str

    def __str__(self) -> str:
        return f"row {self.row}: {self.reason}"


@dataclass(frozen=True)
class Observations:
    """The usable rows in order of x, and the breaks as rows of (position, length)."""

    x: np.ndarray
    y: np.ndarray
    hours: np.ndarray | None
    breaks: np.ndarray | None
    x_name: str
    y_name: str
    skipped: list[SkippedRow]
    zeros: int  # how many of the skipped rows have y = 0


def observe(x: Any, y: Any, hours: Any, breaks: Any, *, least_x: float | None) -> Observations:
    """Keep the rows that a curve can use. It needs x >= `least_x`, or x > 0 if that is None.

    A pandas Series gives its name to the column and its index to the rows.
    """
    given = {"x": x, "y": y} | ({} if hours is None else {"hours": hours})
    columns = {key: _column(key, values) for key, values in given.items()}
    names = {key: str(getattr(values, "name", None) or key) for key, values in given.items()}
    count = len(columns["x"])
    for key, column in columns.items():
        if len(column) != count:
            raise InputError(f"{key} has {len(column):,} values, but x has {count:,}")
    labels = x.index if isinstance(x, pd.Series) else range(1, count + 1)
    least = {"x": least_x, "y": None, "hours": 0}

    kept, skipped, zeros = [], [], 0
    for label, *cells in zip(labels, *columns.values(), strict=True):
        faults = [
            f"{names[key]} {fault}"
            for key, cell in zip(columns, cells, strict=True)
            if (fault := _fault(cell, least[key]))
        ]
        if faults:
            skipped.append(SkippedRow(str(label), ", and ".join(faults)))
            zeros += _number(cells[1]) == 0
        else:
            kept.append(cells)
    if len(skipped) > len(kept):
        headline = f"only {len(kept):,} of {count:,} rows can be used"
        raise InputError(headline, *map(str, skipped))

    table = np.array(kept, dtype=float).reshape(-1, len(columns))
    table = table[np.lexsort(table.T[::-1])]
    return Observations(
        x=table[:, 0],
        y=table[:, 1],
        hours=None if hours is None else _hours(table[:, 0], table[:, 2], names),
        breaks=None if breaks is None else _breaks(breaks),
        x_name=names["x"],
        y_name=names["y"],
        skipped=skipped,
        zeros=zeros,
    )


def _column(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | bytes | Mapping | pd.DataFrame) or not np.iterable(values):
        raise refusal(key, values, "must be a sequence of numbers")
    column = list(values)
    if len(column) > MAX_ROWS:
        raise InputError(f"{key} has {len(column):,} rows, but the limit is {MAX_ROWS:,}")
    return column


def _number(cell: Any) -> float:
    return float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else nan


def _fault(cell: Any, least: float | None) -> str:
    """Why a cell cannot be used, or nothing. `least` is None where it must be positive."""
    if isnan(value := _number(cell)):
        is_empty = np.isscalar(cell) and (pd.isna(cell) or cell == "")
        if is_empty or cell is None or cell is pd.NA:
            return "is empty"
        return f"is {reprlib.repr(cell)}, not a number"
    if least is None and value <= 0:
        return f"is {value:.10g}, but must be above 0"
    if least is not None and value < least:
        return f"is {value:.10g}, but must be at least {least:g}"
    if value and not 1 / _LARGEST <= value <= _LARGEST:
        return f"is {value:.10g}, but must be between {1 / _LARGEST:g} and {_LARGEST:g}"
    return ""


def _hours(x: np.ndarray, hours: np.ndarray, names: Mapping[str, str]) -> np.ndarray:
    clashes = np.flatnonzero((np.diff(x) == 0) & (np.diff(hours) != 0))
    if clashes.size:
        i = clashes[0]
        raise InputError(
            f"{names['hours']} is both {hours[i]:g} and {hours[i + 1]:g} where {names['x']} is "
            f"{x[i]:.10g}, but rows of one cycle must have the same hours"
        )
    return hours


def _breaks(breaks: Iterable[Any] | Mapping[float, float]) -> np.ndarray:
    """Breaks in order of position. Those at one position are one longer break."""
    if isinstance(breaks, pd.DataFrame):
        breaks = breaks.to_numpy()
    pairs = _column("breaks", breaks.items() if isinstance(breaks, Mapping) else breaks)
    if not 1 <= len(pairs) <= MAX_BREAKS:
        raise InputError(f"there are {len(pairs):,} breaks, but there must be 1 to {MAX_BREAKS}")
    lengths: dict[float, float] = {}
    for i, pair in enumerate(pairs):
        numbers = [_number(cell) for cell in pair] if np.iterable(pair) else []
        if len(numbers) != 2 or not all(map(isfinite, numbers)):
            raise refusal(f"breaks.{i}", pair, "must be two numbers: units made so far, and length")
        if fault := _fault(numbers[0], 1):
            raise InputError(f"the position of break {i + 1} {fault}")
        if fault := _fault(numbers[1], None):
            raise InputError(f"the length of break {i + 1} {fault}")
        lengths[numbers[0]] = lengths.get(numbers[0], 0) + numbers[1]
    return np.array(sorted(lengths.items()))
