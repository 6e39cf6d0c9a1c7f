"""The commands that run the notebooks: reproduce, refresh and site."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from qualearn.cli.progress import progress
from qualearn.errors import InputError

if TYPE_CHECKING:
    from qualearn.compendium.runs import Run

commands = typer.Typer()

Targets = Annotated[
    list[str] | None,
    typer.Argument(metavar="[SOURCE or NOTEBOOK]...", help="All notebooks if none is named."),
]
Out = Annotated[Path, typer.Option(help="The folder for the results.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Notebooks at a time; default: one a core.")]

_MOST_DRIFTS_SHOWN = 40


# Typer has no repeatable option with two values, so -p NAME VALUE arrives among the arguments.
@commands.command(context_settings={"ignore_unknown_options": True})
def reproduce(targets: Targets = None, out: Out = Path("build"), jobs: Jobs = None) -> None:
    """Run the notebooks and judge every printed result.

    -p NAME VALUE overrides a parameter in each chosen notebook that has it, and may be repeated.
    Such a notebook gives no verdicts.
    """
    from qualearn.compendium import runs

    names, overrides = _split_overrides(targets or [])
    work = runs.plan(runs.select(names), overrides)
    with progress("Notebooks", len(work)) as advance:
        run = runs.reproduce(work, out, jobs=jobs, advance=advance)
    _report(run, out)


@commands.command()
def refresh(targets: Targets = None, out: Out = Path("build"), jobs: Jobs = None) -> None:
    """Rewrite the committed notebooks and figures/ from a new run (in a checkout)."""
    from qualearn.compendium import generated, paths, runs

    names = runs.select(targets or [])
    with progress("Notebooks", len(names)) as advance:
        run = runs.refresh(names, out, jobs=jobs, advance=advance)
    if not targets:
        for path, text in generated.committed_files().items():
            paths.write_text(path, text)
    _report(run, out)


@commands.command()
def site(out: Out = Path("build")) -> None:
    """Build the report and the course as a static site, from the run in the output folder."""
    from qualearn.site import SiteError, build

    try:
        print(build(out))
    except SiteError as error:
        print(f"The site did not build:\n{error}", file=sys.stderr)
        raise typer.Exit(1) from None


def _split_overrides(words: list[str]) -> tuple[list[str], dict[str, str]]:
    names, overrides, rest = [], {}, iter(words)
    for word in rest:
        if word in ("-p", "--parameter"):
            name, value = next(rest, None), next(rest, None)
            if name is None or value is None:
                raise InputError("-p needs a name and a value, as in: -p cycles 20")
            overrides[name] = value
        elif word.startswith("-"):
            raise InputError(f"unknown option {word}; choose from --out, --jobs, -p")
        else:
            names.append(word)
    return names, overrides


def _report(run: "Run", out: Path) -> None:
    from qualearn.compendium import ledger

    entries = run.entries
    groups = {s: [e for e in entries if e.source == s] for s in sorted({e.source for e in entries})}
    if len(groups) > 1:
        groups["all"] = entries
    if groups:
        print(f"{'source':<14}" + "".join(f" {v}" for v in (*ledger.VERDICTS, "total")))
    for source, group in groups.items():
        counts = ledger.tally(group) | {"total": len(group)}
        print(f"{source:<14}" + "".join(f" {n:>{len(v)}}" for v, n in counts.items()))
    for name, record in run.records.items():
        if record["overridden"]:
            print(f"{name}: not the paper's case ({', '.join(record['overridden'])}), no verdicts")
    print(f"Results of {len(run.records)} notebook{'s' * (len(run.records) != 1)} are in {out}")

    problems = [f"FAILED {failure}" for failure in run.failures]
    problems += [f"DRIFT {drift}" for drift in run.drifts[:_MOST_DRIFTS_SHOWN]]
    if len(run.drifts) > _MOST_DRIFTS_SHOWN:
        problems.append(f"All {len(run.drifts)} differences are listed in {out / 'run.json'}")
    if run.failures:
        problems.append(f"Notebooks that stopped are in {out / 'failed'}")
    if run.drifts:
        problems.append("If the change is meant, `make refresh` makes it the expected state.")
    if problems:
        print("\n".join(problems), file=sys.stderr)
        raise typer.Exit(2 if run.bad_input else 1)
