"""A log and its breaks from a user's files."""

import reprlib
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from qualearn.errors import InputError, suggestion
from qualearn.files import Table, read_table

_MOST_CHOICES_SHOWN = 20


def read_log(
    path: str | Path,
    columns: Sequence[str],
    *,
    where: Mapping[str, str] | None = None,
    **reading: str | None,
) -> pd.DataFrame:
    """Some columns of a CSV or xlsx file, indexed by line, so that `fit` can name a bad row.

    A cell that is no number stays as its text. `where` keeps the rows that have these values in
    these columns. `reading` is the `encoding`, `decimal` and `sheet` of `files.read_table`.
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
    if table.headers[places[1]].casefold() == x.casefold():
        places.reverse()
    positions, lengths = (_cells(table, place) for place in places)
    pairs = []
    for row, (position, length) in enumerate(zip(positions, lengths, strict=True)):
        if isinstance(position, str) or isinstance(length, str) or position < 1 or length <= 0:
            raise InputError(
                f"{table.where(row)}: got {reprlib.repr(position)} and {reprlib.repr(length)}, "
                "but a break needs a position of at least 1 and a length above 0"
            )
        pairs.append((position, length))
    return pairs


def _cells(table: Table, column: str | int) -> list[float | str]:
    pairs = zip(table.numbers(column), table.texts(column), strict=True)
    return [text if number is None else number for number, text in pairs]
