"""A case file, and single values in the same notation."""

import json
import re
import reprlib
import tomllib
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from qualearn.errors import InputError
from qualearn.files.text import decode, read_bytes, warn
from qualearn.schema import learning_rate_hint

_HINTS = {
    r"[=:]\s*-?\d[\d.]*,\d": "write numbers with a decimal point and no commas",
    r"\d\s*%": "write a percentage as a fraction, 0.02 for 2%",
    r"[“”‘’]": "use straight quotes",
    r"[=:]\s*-?\.\d": "write a zero before the decimal point",
    r"=\s*(?!true|false)[^\W\d][\w ]*$": "put text in quotes",
    r"\xa0": "the line holds a no-break space",
}


def read_case(path: str | Path, *, encoding: str | None = None) -> dict[str, Any]:
    """The inputs in a TOML or JSON file, which `qualearn.solve` then validates."""
    if Path(path).suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(
            f"{path}: a case is TOML or JSON (see `qualearn example MODEL`); "
            "a table of suppliers or the like goes in --table KEY=FILE"
        )
    text = decode(read_bytes(path), str(path), encoding)
    is_json = text.lstrip().startswith("{") or Path(path).suffix.lower() == ".json"
    try:
        case = json.loads(text, object_pairs_hook=_once_each) if is_json else tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    except ValueError as error:
        form = "JSON" if is_json else "TOML"
        raise InputError(f"{path}: is not valid {form}: {error}{_culprit(text, error)}") from None
    if not isinstance(case, dict):
        raise InputError(f"{path}: holds {reprlib.repr(case)}, but must hold keys and values")
    return case


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(table := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {reprlib.repr(key)} is given twice")
    return table


def _culprit(text: str, error: ValueError) -> str:
    """The line that a parser's message names, and a likely cure."""
    if not (place := re.search(r"line (\d+),? column (\d+)", str(error))):
        return ""
    lines, column = text.split("\n"), int(place[2])
    line = lines[min(int(place[1]), len(lines)) - 1][max(column - 60, 0) : column + 20].strip(" ")
    hint = next((f"; {hint}" for sign, hint in _HINTS.items() if re.search(sign, line)), "")
    return f": {line!r}{hint}"


def parse_value(text: str) -> Any:
    """A value typed on the command line or in a cell: JSON, TOML, a percentage, or else text.

    >>> [parse_value(t) for t in ("1e3", "2%", "published", "{uniform = [0, 0.04]}", "null")]
    [1000.0, 0.02, 'published', {'uniform': [0, 0.04]}, None]
    """
    text = text.strip()
    with suppress(ValueError, RecursionError):
        return json.loads(text, object_pairs_hook=_once_each)
    with suppress(ValueError, RecursionError):
        return tomllib.loads(f"value = {text}")["value"]
    with suppress(ValueError):
        return float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    return text


def toml_value(value: Any, number_format: str = "") -> str:
    """A value as a case file or the command line takes it.

    >>> toml_value({"uniform": [0, 1 / 3]}, ".2g")
    '{uniform = [0, 0.33]}'
    """
    if isinstance(value, Mapping):
        pairs = (f"{key} = {toml_value(item, number_format)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(toml_value(item, number_format) for item in value) + "]"
    if isinstance(value, float):
        return format(value, number_format)
    return json.dumps(value, ensure_ascii=False)


def warn_if_learning_rate(place: str, path: str, text: str, value: Any) -> None:
    """80% is a valid exponent, but more likely a learning rate typed in its place."""
    suspect = path.endswith("learning_exponent") and "%" in text and isinstance(value, float)
    if suspect and (hint := learning_rate_hint(100 * value)):
        warn(f"{place}: {path} of {text} was read as {value:g}{hint}")
