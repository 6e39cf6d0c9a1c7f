"""The sources. Each is a folder here, found by its `source.toml`:

source.toml       short name and citation
printed.csv       every printed result: item, row, column, printed
exhibits.csv      every table and figure: item, kind, subject
findings/*.toml   what differs from the print, and why
examples/*.toml   the source's example for each of its models
*.py              readings that replay its slips and its own solution methods
"""

import csv
import tomllib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from qualearn.errors import InputError, suggestion

_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Source:
    """One paper or thesis, and what it prints."""

    id: str
    name: str
    citation: str

    @cached_property
    def printed(self) -> dict[tuple[str, str, str], str]:
        """The printed text of each result, by (item, row, column)."""
        return {(r["item"], r["row"], r["column"]): r["printed"] for r in self._rows("printed.csv")}

    @cached_property
    def exhibits(self) -> dict[str, dict[str, str]]:
        """The kind and subject of each table and figure, by item."""
        return {row["item"]: row for row in self._rows("exhibits.csv")}

    @cached_property
    def findings(self) -> dict[str, dict[str, Any]]:
        """Each finding's text, by id, with blanks for the numbers that a notebook computes."""
        files = sorted((_FOLDER / self.id).glob("findings/*.toml"))
        return {key: text for file in files for key, text in _toml(file).items()}

    def _rows(self, name: str) -> list[dict[str, str]]:
        with (_FOLDER / self.id / name).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))


def _toml(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))


@cache
def all_sources() -> dict[str, Source]:
    """Every source, by id."""
    files = sorted(_FOLDER.glob("*/source.toml"))
    return {file.parent.name: Source(id=file.parent.name, **_toml(file)) for file in files}


def _example_file(model: str) -> Path:
    files = {file.stem: file for file in sorted(_FOLDER.glob("*/examples/*.toml"))}
    if model not in files:
        raise InputError(f"unknown model {model!r}; {suggestion(model, files)}")
    return files[model]


def example(model: str) -> dict[str, Any]:
    """The source's own example for a model, as a fresh dict that `solve` accepts."""
    return _toml(_example_file(model))


def source_of_model(model: str) -> Source:
    """The source that a model comes from."""
    return all_sources()[_example_file(model).parent.parent.name]


def source_of_notebook(notebook: str) -> Source | None:
    """The source whose id a notebook's name holds, if any."""
    return next((source for source in all_sources().values() if source.id in notebook), None)
