"""A log and its breaks from a user's files."""

import reprlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from qualearn.errors import InputError, suggestion
from qualearn.files import Table, read_table
from qualearn.files.numbers import parse_minutes
from qualearn.files.text import warn

_MOST_CHOICES_SHOWN = 20


def read_log(
    path: str | Path,
    columns: Sequence[str],
    *,
    where: Mapping[str, str] | None = None,
    **reading: str | None,
) -> pd.DataFrame:
    """Some columns of a CSV or xlsx file, indexed by line, so that `fit` can name a bad row.

    Percentages become fractions, times such as 0:12:30 become minutes, and any other cell that is
    no number stays as its text. `where` keeps the rows that have these values in these columns.
    `reading` is the `encoding`, `decimal` and `sheet` of `files.read_table`.
    """
    table = read_table(path, expect=[*columns, *(where or {})], **reading)
    log = pd.DataFrame({c: _cells(table, c) for c in columns}, index=table.lines, dtype=object)
    for column, wanted in (where or {}).items():
        texts = pd.Series(table.texts(column), index=table.lines)[log.index]
        log = log[texts.str.casefold() == wanted.strip().casefold()]
        if log.empty:
            advice = suggestion(wanted, map(str, texts[texts != ""].unique()[:_MOST_CHOICES_SHOWN]))
            raise InputError(f"{table.name}: no row has {column} = {wanted!r}; {advice}")
    return log


def read_breaks(path: Path, x: str, **reading: str | None) -> list[tuple[float, float]]:
    """The position and length of each break. The position is headed `x`, or else comes first."""
    table = read_table(path, expect=[x], **reading)
    places = [place for place, header in enumerate(table.headers) if header]
    if len(places) != 2:
        raise InputError(
            f"{table.name}: has {len(places)} columns, but needs two: "
            "the units made before each break, and its length"
        )
    with suppress(InputError):  # neither column is headed x
        if table.column(x) == places[1]:
            places.reverse()
    positions, lengths = (table.quantities(place)[0] for place in places)
    pairs = []
    for row, (position, length) in enumerate(zip(positions, lengths, strict=True)):
        if isinstance(position, str) or isinstance(length, str) or position < 1 or length <= 0:
            raise InputError(
                f"{table.where(row)}: got {reprlib.repr(position)} and {reprlib.repr(length)}, "
                "but a break needs a position of at least 1 and a length above 0"
            )
        pairs.append((position, length))
    return pairs


def _cells(table: Table, column: str) -> list[float | str]:
    """A column in doubt is read with a warning: its scale does not change the rate of learning."""
    values, doubtful = table.quantities(column)
    numbers = [value for value in values if not isinstance(value, str)]
    if doubtful and max(numbers) < 0.01:  # no cell shows that the header means what it says
        text = table.texts(column)[doubtful[0]]
        warn(
            f"{table.where(doubtful[0])}: {text} was read as {text}%, as its header says; "
            "if the column holds fractions, take per cent out of the header"
        )
    return values if numbers else _in_minutes(table, table.texts(column))


def _in_minutes(table: Table, texts: list[str]) -> list[float | str]:
    times = [parse_minutes(text) for text in texts]
    if (row := next((row for row, time in enumerate(times) if time), None)) is not None:
        warn(f"{table.where(row)}: {texts[row]} was read as {times[row]:g} minutes, and so on")
    return [text if time is None else time for text, time in zip(texts, times, strict=True)]
