"""Options that `solve`, `sweep` and `fit` share."""

from typing import Annotated

import typer

from qualearn.errors import InputError, refusal

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of text that is not Unicode.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="A table's decimal mark, . or , if in doubt.")
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The sheet of a workbook, if several would fit.")
]


def assignments(
    option: str, texts: list[str] | None, example: str, *, blank: bool = False
) -> dict[str, str]:
    """The value for each key of a repeated KEY=VALUE option. `blank` allows an empty value."""
    found: dict[str, str] = {}
    for text in texts or []:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals and (value or blank)):
            raise refusal(option, text, f"must look like {example}")
        if key in found:
            raise InputError(f"{option} {key} is given twice")
        found[key] = value
    return found
