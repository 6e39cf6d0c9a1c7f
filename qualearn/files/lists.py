"""A user's table as one of a model's lists: a row for each entry, a column for each key."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from math import isclose
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from qualearn import keys
from qualearn.errors import InputError, Problem
from qualearn.files.cases import parse_value, warn_if_learning_rate
from qualearn.files.numbers import parse_number
from qualearn.files.tables import Table, read_table
from qualearn.files.text import fold, warn, without_unit
from qualearn.keys import Form

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SUMMARIES = ("total", "totals", "grandtotal", "subtotal", "sum", "average", "mean")
_MISSPELT = 0.75  # the similarity from which a header is taken for a misspelt key


@dataclass(frozen=True)
class ListFile:
    """The entries read from a table, not yet validated."""

    table: Table
    entries: list[Any]
    given: set[str]
    """The keys of an entry that have a column."""

    def locate(self, path: str, reason: str) -> Problem:
        """Restate a fault at `path`, such as `3.defect_rate`, with its place in the file."""
        row, _, key = path.partition(".")
        if not row.isdigit() or int(row) >= len(self.entries):
            return Problem(self.table.name, reason)
        if reason == "is required" and not any(
            f"{own}.".startswith(f"{key}.") for own in self.given
        ):
            return Problem(self.table.name, f"has no column {key}, which is required")
        return Problem(self.table.where(int(row)), str(Problem(key, reason)))


def read_list(inputs: type[BaseModel], key: str, path: str | Path, **options: Any) -> ListFile:
    """Read the list at `key` of a model's `Inputs`. The options are those of `read_table`."""
    lists = [form for form in keys.forms_at(inputs, key) if form.get("type") == "array"]
    if not lists:
        raise InputError(Problem(key, "is not a list, so a table cannot fill it"))
    entry, title = keys.entry_forms(lists), key.rpartition(".")[2]
    expect = list(_headers(entry))
    table = _without_total(read_table(path, expect=expect or [title], **options))
    if len(table.rows) > (most := lists[0].get("maxItems", len(table.rows))):
        raise InputError(f"{table.name}: has {len(table.rows):,} rows, but {key} takes {most:,}")
    if not expect:  # plain values, such as a forgetting rate for each cycle
        column = table.column(title) if len(table.headers) > 1 else 0
        values = _values(table, column, entry)
        return ListFile(table, ["" if value is None else value for value in values], set())

    columns = _match_columns(table, entry, title, expect)
    entries: list[Any] = [{} for _ in table.rows]
    for own, column in columns.items():
        parts, texts = own.split("."), table.texts(column)
        values = _values(table, column, keys.forms_at(inputs, f"{key}.0.{own}"))
        percentages = [row for row, text in enumerate(texts) if "%" in text and values[row] != text]
        if percentages:  # one warning for a column is enough
            row = percentages[0]
            warn_if_learning_rate(table.where(row), own, texts[row], values[row])
        for row, value in enumerate(values):
            if value is not None and not _insert(entries[row], parts, value):
                reason = f"{own} clashes with another column; leave one of them blank"
                raise InputError(Problem(table.where(row), reason))
    for own in columns.keys() & set(entry[0].get("required", [])):
        if "array" in keys.types(keys.key_forms(entry)[own]):
            entries = [{own: []} | one for one in entries]  # blank means an empty list
    return ListFile(table, [_with_lists(one) for one in entries], set(columns))


def _without_total(table: Table) -> Table:
    """A sheet's closing row of totals is no entry."""
    last = len(table.rows) - 1
    title = next(str(cell) for cell in table.rows[last].cells if cell != "")
    if not last or fold(title) not in _SUMMARIES:
        return table
    for column in range(len(table.headers)):
        with suppress(InputError):  # an ambiguous column is reported if it is used
            *numbers, total = (number or 0 for number in table.numbers(column))
            if total and any(isclose(total * n, sum(numbers), rel_tol=1e-4) for n in (1, last)):
                warn(f"{table.where(last)}: left out {title!r}, which sums up the rows above")
                return replace(table, rows=table.rows[:last])
    warn(f"{table.where(last)}: {title!r} was read as an entry; delete the row if it is none")
    return table


def _headers(forms: list[Form], prefix: str = "") -> Iterator[str]:
    """Every path inside an entry, with 0 for a position."""
    for name, below in (keys.key_forms(forms) | {"0": keys.entry_forms(forms)}).items():
        if below:
            yield prefix + name
            yield from _headers(below, f"{prefix}{name}.")


def _resolve(forms: list[Form], folded: str) -> list[str] | None:
    """The parts of the path that a folded header spells."""
    if not folded:
        return []
    steps = [(name, fold(name), below) for name, below in keys.key_forms(forms).items()]
    if position := re.match(r"([0-9]{1,4})(?![0-9])\.?", folded):
        steps.append((str(int(position[1])), position[0], keys.entry_forms(forms)))
    for part, spelt, below in steps:
        if below and folded.startswith(spelt):
            rest = _resolve(below, folded.removeprefix(spelt))
            if rest is not None:
                return [part, *rest]
    return None


def _match_columns(
    table: Table, entry: list[Form], title: str, expect: list[str]
) -> dict[str, int]:
    """The column of each key. A misspelt header is refused; an unrelated one is left out."""
    columns: dict[str, int] = {}
    strangers = []
    for column, header in enumerate(table.headers):
        parts = _resolve(entry, fold(header)) or _resolve(entry, without_unit(header))
        if header.startswith("#") or not (header or any(table.texts(column))):
            continue
        if not parts:
            strangers.append(column)
        elif columns.setdefault(own := ".".join(parts), column) != column:
            places = f"{columns[own] + 1} and {column + 1}"
            raise InputError(f"{table.name}: columns {places} are both {own}; rename one")

    singular = fold(title).removesuffix("s")
    absent = {fold(name): name for name in expect if name not in columns}
    ignored = []
    for column in strangers:
        header = table.headers[column]
        if without_unit(header) in (singular, f"{singular}name") and "name" in absent:
            columns[absent.pop("name")] = column
        elif near := get_close_matches(without_unit(header), absent, 1, _MISSPELT):
            raise InputError(
                f"{table.name}: unknown column {header!r}; did you mean {absent[near[0]]}? "
                "(To leave a column out, start its header with #.)"
            )
        else:
            ignored.append(repr(header) if header else f"number {column + 1}")
    if ignored:
        warn(f"{table.name}: left out columns that are no key of {title}: {', '.join(ignored)}")
    return columns


def _values(table: Table, column: int, forms: list[Form]) -> list[Any]:
    """A column in the types that its key takes. What does not fit stays text, to be refused."""
    types, texts = keys.types(forms), table.texts(column)
    if "string" in types:
        return [text or None for text in texts]
    if "boolean" in types:
        return [_TRUTHS.get(text.casefold(), text or None) for text in texts]
    if "array" in types:
        whole = "integer" in keys.types(keys.entry_forms(forms))
        return [_list_in_cell(text, whole, table.decimal) if text else None for text in texts]

    values, doubtful = table.quantities(column)
    if doubtful:
        text = texts[doubtful[0]]
        reason = (
            f"{text} under {table.headers[column]!r} may be {text}% or a fraction; "
            "put % in the cells, or write fractions under a header without it"
        )
        raise InputError(Problem(table.where(doubtful[0]), reason))
    return [
        None if value == "" else parse_value(text) if text.startswith("{") else value
        for value, text in zip(values, texts, strict=True)
    ]


def _list_in_cell(text: str, whole: bool, decimal: str | None) -> Any:
    if text.startswith("["):
        return parse_value(text)
    words = re.split(r"[\s;,]+" if whole else r",?[\s;]+", text.strip("()"))
    numbers = [parse_number(word, decimal or ".") for word in words]
    return [word if n is None else n for word, n in zip(words, numbers, strict=True)]


def _insert(entry: dict[Any, Any], parts: list[str], value: Any) -> bool:
    """Put a value into nested dicts, in which whole numbers are keys for now."""
    *parents, last = (int(part) if part.isdigit() else part for part in parts)
    for part in parents:
        if not isinstance(entry := entry.setdefault(part, {}), dict):
            return False
    return entry.setdefault(last, value) is value


def _with_lists(node: Any) -> Any:
    """Dicts keyed by position become lists; a gap becomes blank text, to be refused."""
    if not isinstance(node, dict):
        return node
    if node and all(isinstance(key, int) for key in node):
        return [_with_lists(node.get(position, "")) for position in range(max(node) + 1)]
    return {key: _with_lists(value) for key, value in node.items()}
