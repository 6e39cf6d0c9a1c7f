"""The `qualearn` command. Each command imports what it needs only when it runs."""

import sys

import typer

from qualearn.cli import cases, compendium, fit
from qualearn.errors import InputError

app = typer.Typer(
    help="Learning curves and quality: rebuild five sources, or run their models on your own case.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(compendium.commands)
app.add_typer(cases.commands)
app.add_typer(fit.commands)


def main() -> None:
    """Exit with 0 when done, 1 when a reproduction failed or drifted, 2 on bad input."""
    try:
        app(prog_name="qualearn")
    except InputError as error:
        print(f"qualearn: {error}", file=sys.stderr)
        sys.exit(2)
