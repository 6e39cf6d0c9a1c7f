"""The ledger file: one row for each printed result."""

import csv
import io
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from qualearn.compendium import paths
from qualearn.sources import all_sources

VERDICTS = ("match", "explained", "inconsistent", "unexplained", "undetermined")


class Entry(NamedTuple):
    """One printed result beside its recomputation. Every field is text, as in the file."""

    source: str
    item: str
    row: str
    column: str
    printed: str
    computed: str
    replayed: str
    verdict: str
    finding: str

    @property
    def key(self) -> tuple[str, str, str, str]:
        """What identifies the result."""
        return self.source, self.item, self.row, self.column


def cell_name(key: tuple[str, ...]) -> str:
    """A result's key as messages name it."""
    source, item, row, column = key
    return f"{source}, {item}, row {row!r}, column {column!r}"


def read(path: Path) -> list[Entry]:
    """The entries of a ledger file; none if it does not exist."""
    if not path.exists():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        return [Entry(**row) for row in csv.DictReader(file)]


def write(path: Path, entries: Iterable[Entry]) -> None:
    """Write a ledger file in the order of the sources' printed results."""
    by_key = {entry.key: entry for entry in entries}
    order = [(source.id, *key) for source in all_sources().values() for key in source.printed]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([Entry._fields, *(by_key[key] for key in order if key in by_key)])
    paths.write_text(path, text.getvalue())


def tally(entries: Iterable[Entry]) -> dict[str, int]:
    """How many entries have each verdict."""
    counts = Counter(entry.verdict for entry in entries)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def summary(entries: Iterable[Entry]) -> str:
    """The counts by verdict in words, such as "11 match, 1 explained"."""
    return ", ".join(f"{count} {verdict}" for verdict, count in tally(entries).items() if count)
