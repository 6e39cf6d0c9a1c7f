"""Options shared by the commands that read users' files."""

from typing import Annotated

import typer

Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of text that is not Unicode.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="A table's decimal mark, . or , if in doubt.")
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The sheet of a workbook, if several would fit.")
]
