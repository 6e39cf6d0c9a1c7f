"""A user's table: finding its header row, and reading its columns."""

import re
import reprlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path

from qualearn.errors import InputError, refusal, suggestion
from qualearn.files.numbers import MARKS, parse_number, readings
from qualearn.files.rows import (
    DELIMITERS,
    Cell,
    Percentage,
    Row,
    check_size,
    is_workbook,
    text_rows,
    workbook_sheets,
)
from qualearn.files.text import decode, fold, read_bytes, without_unit

MAX_COLUMNS = 2_000

_HEADER_WITHIN_ROWS = 50
_PER_CENT = re.compile(r"%|per ?cent(age)?(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """The rows under a header. Headers are matched without regard to case, spaces or a unit."""

    name: str
    """The file, and the sheet of a workbook."""
    headers: list[str]
    rows: list[Row]
    delimiter: str | None
    """None for a workbook."""
    decimal: str | None
    """The decimal mark, if the user gave it."""

    @property
    def lines(self) -> list[int]:
        """The line of the file, or row of the sheet, on which each row stands."""
        return [row.line for row in self.rows]

    def where(self, row: int) -> str:
        """A row's place for a message, such as "log.csv, line 7"."""
        return f"{self.name}, {'line' if self.delimiter else 'row'} {self.rows[row].line}"

    def column(self, header: str) -> int:
        """The position of the one column with this header."""
        for spelling in (str.strip, fold, without_unit):
            wanted = header.strip() if spelling is str.strip else fold(header)
            found = [i for i, own in enumerate(self.headers) if wanted and spelling(own) == wanted]
            if len(found) > 1:
                places = " and ".join(str(i + 1) for i in found)
                raise InputError(f"{self.name}: columns {places} are both {header!r}; rename one")
            if found:
                return found[0]
        advice = suggestion(header, (own for own in self.headers if own))
        raise InputError(f"{self.name}: has no column {header!r}; {advice}")

    def texts(self, column: str | int) -> list[str]:
        """A column's cells as text, "" where blank."""
        return [_text(cell) for cell in self._cells(column)]

    def numbers(self, column: str | int) -> list[float | None]:
        """A column's cells as finite numbers, None where a cell is blank or is no number.

        A cell such as 1,234 follows the decimal mark of its column, or else of the file.
        If nothing settles the mark, `InputError` says so.
        """
        cells = self._cells(column)
        if self.decimal:
            return [parse_number(c, self.decimal) if isinstance(c, str) else c for c in cells]
        pairs = [readings(c) if isinstance(c, str) else (c, c) for c in cells]
        marks = _marks_shown(pairs)
        numbers = []
        for row, (point, comma) in enumerate(pairs):
            if point is None or comma is None or point == comma:
                numbers.append(comma if point is None else point)
                continue
            marks = marks or self._marks_of_file
            plain_csv = self.delimiter == "," and "," not in str(cells[row])
            if len(marks) != 1 and not (plain_csv and not marks):
                raise InputError(
                    f"{self.where(row)}: {cells[row]!r} may mean {point:.12g} or {comma:.12g}; "
                    "give the decimal mark with --decimal . or --decimal ,"
                )
            numbers.append(comma if marks == {","} else point)
        return numbers

    def quantities(self, column: str | int) -> tuple[list[float | str], list[int]]:
        """A column's numbers, or a cell's text where it is none, and the rows in doubt.

        A bare number under a header with % becomes a fraction. If it is below 1 it may have been
        a fraction already, and its row is in doubt.
        """
        place = self.column(column) if isinstance(column, str) else column
        in_per_cent = _PER_CENT.search(self.headers[place])
        values: list[float | str] = []
        doubtful = []
        for row, (text, number) in enumerate(
            zip(self.texts(place), self.numbers(place), strict=True)
        ):
            if number is not None and in_per_cent and "%" not in text:
                if 0 < number < 1:
                    doubtful.append(row)
                number = float(Decimal(repr(number)) / 100)  # 0.07, not 0.07000000000000001
            values.append(text if number is None else number)
        return values, doubtful

    def _cells(self, column: str | int) -> list[Cell]:
        place = self.column(column) if isinstance(column, str) else column
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]

    @cached_property
    def _marks_of_file(self) -> set[str]:
        cells = (cell for row in self.rows for cell in row.cells if isinstance(cell, str))
        return _marks_shown(map(readings, cells))


def _text(cell: Cell) -> str:
    if isinstance(cell, Percentage):
        return f"{100 * cell:.15g}%"
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _marks_shown(pairs: Iterable[tuple[float | None, float | None]]) -> set[str]:
    """The decimal marks of the cells that can be read in only one way."""
    return {"," if a is None else "." for a, b in pairs if (a is None) != (b is None)}


def read_table(
    path: str | Path,
    *,
    expect: Sequence[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a CSV, TSV or xlsx file, or standard input for `-`.

    `expect` lists headers that the caller will look for; they tell the header row from a title
    and the wanted sheet from the others. The other options settle what a file leaves open, and
    messages call them --encoding, --decimal and --sheet.
    """
    if decimal not in (None, *MARKS):
        raise refusal("--decimal", decimal, "must be . or ,")
    name, data, wanted = str(path), read_bytes(path), {fold(header) for header in expect}
    if is_workbook(data, name):
        title, rows = _choose_sheet(workbook_sheets(data, name, sheet), name, wanted)
        name, delimiter = f"{name}, sheet {title!r}", None
    else:
        text = decode(data, name, encoding, expect)
        delimiter = _choose_delimiter(text, wanted)
        check_size(name, text.count("\n"), text.count(delimiter))  # at once, before parsing
        rows = list(text_rows(text, delimiter, name))
    if not rows:
        raise InputError(f"{name}: is empty")

    start, matches = _find_header(rows, wanted)
    header = rows[start].cells
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{name}: is larger than the limit of {MAX_COLUMNS:,} columns")
    if not matches and not any(map(_is_word, header)):
        raise InputError(f"{name}: has no header row; name the columns above the numbers")
    body = [row for row in rows[start + 1 :] if row.cells != header and not _is_comment(row)]
    if not body:
        raise InputError(f"{name}: has no rows under its header")
    headers = [" ".join(_text(cell).split()) for cell in header]
    table = Table(name, headers, body, delimiter, decimal)
    for position, row in enumerate(body):
        if delimiter and len(row.cells) > len(header):  # its cells may have slipped sideways
            raise InputError(
                f"{table.where(position)}: has {len(row.cells)} cells, but the header has "
                f"{len(header)}; put quotes round a cell that holds {delimiter!r}: "
                f"{reprlib.repr(row.cells)}"
            )
    return table


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and cell != "" and readings(cell) == (None, None)


def _is_comment(row: Row) -> bool:
    return str(row.cells[0]).startswith("# ") and all(map(_is_word, row.cells))


def _find_header(rows: list[Row], wanted: set[str]) -> tuple[int, int]:
    """The position of the header row, and how many wanted headers it has."""

    def merit(position: int) -> tuple[int, int]:
        words = [str(cell) for cell in rows[position].cells if _is_word(cell)]
        found = {spelling(word) for word in words for spelling in (fold, without_unit)}
        return len(found & wanted), len(words)

    best = max(range(min(len(rows), _HEADER_WITHIN_ROWS)), key=merit)
    return best, merit(best)[0]


def _choose_delimiter(text: str, wanted: set[str]) -> str:
    opening = text[:200_000]

    def merit(delimiter: str) -> tuple:
        rows: list[Row] = []
        with suppress(InputError):  # the opening may end inside quotes
            rows.extend(islice(text_rows(opening, delimiter, ""), 2 * _HEADER_WITHIN_ROWS))
        if not rows:
            return ()
        start, matches = _find_header(rows, wanted)
        width, body = len(rows[start].cells), rows[start + 1 :]
        fitting = sum(len(row.cells) == width for row in body) / max(len(body), 1)
        return matches, width > 1 and delimiter != " ", fitting, width

    return max(DELIMITERS, key=merit)


def _choose_sheet(
    sheets: dict[str, list[Row]], name: str, wanted: set[str]
) -> tuple[str, list[Row]]:
    matches = {title: _find_header(rows, wanted)[1] for title, rows in sheets.items() if rows}
    if not matches:
        raise InputError(f"{name}: is empty")
    best = max(matches.values())
    likely = [title for title, count in matches.items() if 2 * count > best or not best]
    if len(likely) > 1:
        titles = ", ".join(map(repr, likely))
        raise InputError(f"{name}: has several sheets ({titles}); choose one with --sheet NAME")
    return likely[0], sheets[likely[0]]
