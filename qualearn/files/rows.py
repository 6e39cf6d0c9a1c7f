"""The rows of a CSV file or of a workbook's sheets, each with its line number."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from qualearn.errors import InputError

MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000
MAX_UNPACKED_BYTES = 300_000_000

DELIMITERS = (",", ";", "\t", "|", " ")

Cell = str | float  # only a workbook has cells that are numbers already

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))


class Percentage(float):
    """A fraction that its workbook shows with a per cent sign."""


class Row(NamedTuple):
    """A row that is not empty, without the empty cells at its end."""

    line: int
    cells: list[Cell]


def text_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """The rows of delimited text."""
    end = "\0"  # no text holds it; it ends up inside a cell only if a quote is never closed
    lines = io.StringIO(f"{text.translate(_INVISIBLE)}\n{end}")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterator[tuple[int, list[Cell]]]:
        line = 1
        try:
            for cells in reader:
                if cells == [end]:
                    return
                if cells and cells[-1].endswith(end):
                    raise csv.Error("a quote is never closed")
                yield line, [_unwrapped(cell.strip()) for cell in cells]
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{name}, line {line}: is not valid CSV: {error}") from None

    return _kept(numbered(), name)


def _unwrapped(cell: str) -> str:
    """Exports write ="12" to stop a spreadsheet from reformatting a cell."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _kept(rows: Iterable[tuple[int, list[Cell]]], name: str) -> Iterator[Row]:
    total = 0
    for line, cells in rows:
        total += len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        check_size(name, line, total)
        if cells:
            yield Row(line, cells)


def check_size(name: str, rows: int, cells: int) -> None:
    """Refuse a table beyond the limits."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        limits = f"{MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
        raise InputError(f"{name}: is larger than the limit of {limits}")


def is_workbook(data: bytes, name: str) -> bool:
    """Whether these bytes are an xlsx workbook. Other spreadsheet formats are refused."""
    if data.startswith(b"\xd0\xcf\x11\xe0") or b"opendocument.spreadsheet" in data[:200]:
        raise InputError(f"{name}: is xls, ods or has a password; save it as plain xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def workbook_sheets(data: bytes, name: str, only: str | None) -> dict[str, list[Row]]:
    """The rows of each visible sheet, or of the sheet called `only`."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = MAX_UNPACKED_BYTES // 10**6
                raise InputError(f"{name}: unpacks to more than the limit of {limit} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            sheets = _sheets(data, name, only, results=False)
            cells = (cell for rows in sheets.values() for row in rows for cell in row.cells)
            if any(map(_is_formula, cells)):
                _fill_results(sheets, _sheets(data, name, only, results=True))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises almost anything on a damaged file
        raise InputError(f"{name}: is not a readable xlsx workbook: {error}") from None
    return sheets


def _sheets(data: bytes, name: str, only: str | None, *, results: bool) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=results)
    if only is None:
        chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    elif not (chosen := [s for s in book.worksheets if s.title.casefold() == only.casefold()]):
        titles = ", ".join(repr(sheet.title) for sheet in book.worksheets)
        raise InputError(f"{name}: has no sheet {only!r}; its sheets are {titles}")
    sheets = {}
    for sheet in chosen:
        sheet.reset_dimensions()  # some programs record a wrong extent
        cells = ([_cell(cell) for cell in row] for row in sheet.iter_rows())
        sheets[sheet.title] = list(_kept(enumerate(cells, 1), name))
    return sheets


def _cell(cell: Any) -> Cell:
    if cell.value is None:
        return '=""' if cell.data_type == "str" else ""  # a formula whose result is empty text
    if cell.data_type == "n":
        is_percentage = re.search(r'(?<![\\"])%', cell.number_format or "")
        return Percentage(cell.value) if is_percentage else float(cell.value)
    return str(getattr(cell.value, "text", cell.value)).translate(_INVISIBLE).strip()


def _is_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and re.match(r"=.", cell) is not None


def _fill_results(sheets: dict[str, list[Row]], results: dict[str, list[Row]]) -> None:
    """A formula without a saved result stays as text, so that it is never taken for a blank."""
    for title, rows in sheets.items():
        saved = dict(results[title])
        for line, cells in rows:
            for column, result in enumerate(saved.get(line, [])):
                if result != "":
                    cells[column] = "" if result == '=""' else result
        sheets[title] = list(_kept(rows, title))
