"""A result as a plan for people: what to do, the figures with their meaning, then the details."""

import re
import shutil
import textwrap
from collections.abc import Iterator
from typing import Any

from qualearn import models
from qualearn.cli import layout
from qualearn.cli.advice import ADVISERS

_WIDEST = 100
_MOST_ROWS = 1_000
_PUBLISHED = (
    "This plan follows the source's equations as published. "
    "For the corrected model, add --set formulation=corrected."
)


def print_plan(model: str, case: Any, result: Any) -> None:
    """Print the plan to fit the terminal."""
    width = max(min(shutil.get_terminal_size().columns, _WIDEST), 60)
    lines = textwrap.wrap(f"{model}: {models.QUESTIONS[model]}", width)
    sentences, tables = ADVISERS[model](case, result) if model in ADVISERS else ("", [])
    if sentences := f"{sentences} {caveat(result)}".strip():
        lines += ["", *textwrap.wrap(sentences, width)]
    if getattr(case, "formulation", "") == "published":
        lines += ["", *textwrap.wrap(_PUBLISHED, width)]
    lines += ["", *_figures(result, width)]
    for title, columns, repeat in tables:
        shown = {heading: values[:_MOST_ROWS] for heading, values in columns.items()}
        lines += ["", *textwrap.wrap(title, width), *layout.table(shown, width, repeat=repeat)]
        if (rows := max(map(len, columns.values()))) > _MOST_ROWS:
            lines.append(f"... and {rows - _MOST_ROWS:,} more rows; --json gives them all")
    print("\n".join(lines))


def caveat(result: Any) -> str:
    """A sentence for a plan whose search stopped at a limit, or ""."""
    if not str(status := getattr(result, "status", "")).endswith("limit"):
        return ""
    limit = status.replace("_", " ")
    sentence = (
        f"The search stopped at its {limit}, so this is the best plan found, not proven best."
    )
    if (gap := getattr(result, "gap", None)) is not None:
        sentence += f" The proven gap is {layout.number(100 * gap)}%."
    return sentence


def _figures(result: Any, width: int) -> Iterator[str]:
    """Each single value of a result, with its description beside it."""
    rows = [
        (
            layout.label(key),
            layout.cell(value),
            _meaning(type(result).model_fields[key].description),
        )
        for key, value in result
        if isinstance(value, int | float | str)
    ]
    names, values = (max((len(row[i]) for row in rows), default=0) for i in (0, 1))
    for name, value, meaning in rows:
        start = f"{name:<{names}}  {value:>{values}}  "
        first, *rest = textwrap.wrap(meaning, max(width - len(start), 20)) or [""]
        yield start + first
        yield from (" " * len(start) + line for line in rest)


def _meaning(description: str | None) -> str:
    """A field's description without the source's symbol in front."""
    text = re.sub(r"^(?![A-Za-z][a-z]{2})[^,]{1,8}, ", "", description or "")
    return text[:1].upper() + text[1:]
