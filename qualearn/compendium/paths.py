"""Where the notebooks and expected results are, and what a run's files are called."""

import json
import os
import re
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parent.parent
IS_CHECKOUT = not (_PACKAGE / "_bundled").is_dir()
ROOT = _PACKAGE.parent if IS_CHECKOUT else _PACKAGE / "_bundled"
NOTEBOOKS = ROOT / "notebooks"
EXPECTED = ROOT / "figures"


def notebook_names() -> list[str]:
    """The names of all notebooks, without their extension."""
    return sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb"))


def slug(item: str) -> str:
    """The file name and link anchor of an exhibit.

    >>> slug("Table 6.1a")
    'table_6_1a'
    """
    return re.sub(r"[^a-z0-9]+", "_", item.lower()).strip("_")


def expected_record(notebook: str) -> Path:
    """The committed list of a notebook's parameters, items and files."""
    return EXPECTED / "records" / f"{notebook}.json"


def read_json(path: Path) -> Any:
    """The content of a JSON file."""
    return json.loads(path.read_text(encoding="utf-8"))


def write_json(path: Path, content: Any) -> None:
    """Write a JSON file, whole or not at all."""
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def write_text(path: Path, text: str) -> None:
    """Write a text file, whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_text(text, encoding="utf-8", newline="\n")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
