"""A run of several notebooks into an output folder, and its check against the expected state.

OUT/notebooks/   executed notebooks
OUT/figures/     exhibits and ledger.csv, laid out as the committed figures/
OUT/records/     what each notebook produced, and from which parameters and commit
OUT/failed/      notebooks that stopped, with their tracebacks
OUT/run.json     written last: a folder without it holds an interrupted run
"""

import os
import platform
import shutil
import subprocess
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qualearn.compendium import drift, ledger, parameters, paths
from qualearn.errors import InputError, suggestion
from qualearn.sources import all_sources

_PACKAGES = (
    "qualearn numpy scipy pandas sympy matplotlib scikit-learn statsmodels SALib pydantic papermill"
)


@dataclass
class Run:
    """What a run produced, and what is wrong with it."""

    records: dict[str, dict[str, Any]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    drifts: list[str] = field(default_factory=list)
    bad_input: bool = False

    @property
    def entries(self) -> list[ledger.Entry]:
        """The ledger rows of the notebooks that finished."""
        return entries_of(self.records.values())


def entries_of(records: Iterable[Mapping[str, Any]]) -> list[ledger.Entry]:
    """The ledger rows in notebooks' records."""
    return [ledger.Entry(*row) for record in records for row in record["entries"]]


def read_records(out: Path) -> dict[str, dict[str, Any]]:
    """The record of each notebook whose results are in `out`."""
    files = (out / "records" / f"{name}.json" for name in paths.notebook_names())
    return {file.stem: paths.read_json(file) for file in files if file.exists()}


def select(targets: Sequence[str]) -> list[str]:
    """The notebooks that source ids and notebook names stand for; all if there are none."""
    names = paths.notebook_names()
    groups = {name: [name] for name in names}
    groups |= {source: [name for name in names if source in name] for source in all_sources()}
    chosen: list[str] = []
    for target in targets:
        key = Path(target).name.removesuffix(".ipynb")
        if key not in groups:
            raise InputError(f"unknown source or notebook {target!r}; {suggestion(key, groups)}")
        chosen += groups[key]
    return sorted(set(chosen)) if targets else names


def plan(names: Sequence[str], overrides: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each notebook's share of the overrides, typed. One that none of them takes is refused."""
    defaults = {name: parameters.declared(name) for name in names}
    known = {key: value for declared in defaults.values() for key, value in declared.items()}
    for key in overrides:
        if key == parameters.OUTPUT_DIR:
            raise InputError(f"{key}: choose the output folder with --out")
        if key not in known:
            raise parameters.unknown(key, known)
    return {
        name: {
            k: parameters.convert(k, v, declared[k]) for k, v in overrides.items() if k in declared
        }
        for name, declared in defaults.items()
    }


def reproduce(
    work: Mapping[str, Mapping[str, Any]],
    out: Path,
    *,
    jobs: int | None = None,
    advance: Callable[[int], None] = lambda notebooks: None,
) -> Run:
    """Run the notebooks of a `plan` into `out` and compare them with the committed results.

    Results of other notebooks that are already in `out` stay, and stay in its ledger.
    """
    out = out.resolve()
    if out == paths.ROOT or any(out.is_relative_to(p) for p in (paths.EXPECTED, paths.NOTEBOOKS)):
        raise InputError(f"--out {out}: the committed results are there; choose another folder")
    try:
        out.mkdir(parents=True, exist_ok=True)
        _clear(out, work)
    except OSError as error:
        raise InputError(f"--out {out}: cannot write there ({error.strerror})") from None
    run = _execute(work, out, jobs, advance)

    for name, record in run.records.items():
        if not record["overridden"]:
            run.drifts += drift.of_notebook(record, out / "figures")
        elif edited := [key for key in record["overridden"] if key not in work[name]]:
            run.drifts.append(f"{name}: {', '.join(edited)} differs from the committed parameters")
    for source in all_sources().values():
        records = [run.records.get(name) for name in select([source.id])]
        if records and all(record and not record["overridden"] for record in records):
            run.drifts += drift.left_out(source, [record for record in records if record])
    run.drifts = list(dict.fromkeys(run.drifts))

    if not run.failures:
        ledger.write(out / "figures" / "ledger.csv", entries_of(read_records(out).values()))
    _write_summary(run, out)
    return run


def refresh(
    names: Sequence[str],
    out: Path,
    *,
    jobs: int | None = None,
    advance: Callable[[int], None] = lambda notebooks: None,
) -> Run:
    """Make the notebooks' present results the expected ones: rewrite them and `figures/`."""
    if not paths.IS_CHECKOUT:
        raise InputError("refresh rewrites committed files, so it needs a checkout")
    before = {}
    for name in names:  # the parameters cell becomes the paper's case
        path = paths.expected_record(name)
        before[name] = paths.read_json(path) if path.exists() else {"items": [], "files": []}
        paths.write_json(path, before[name] | {"parameters": parameters.declared(name)})
    run = reproduce({name: {} for name in names}, out, jobs=jobs, advance=advance)

    for name, record in run.records.items():
        for file in before[name]["files"]:
            (paths.EXPECTED / file).unlink(missing_ok=True)
        for file in record["files"]:
            (paths.EXPECTED / file).parent.mkdir(exist_ok=True)
            shutil.copyfile(out / "figures" / file, paths.EXPECTED / file)
        shutil.copyfile(out / "notebooks" / f"{name}.ipynb", paths.NOTEBOOKS / f"{name}.ipynb")
        kept = {key: record[key] for key in ("parameters", "items", "files")}
        paths.write_json(paths.expected_record(name), kept)
    committed = paths.EXPECTED / "ledger.csv"
    ledger.write(committed, ledger.read(committed) + run.entries)
    run.drifts = []
    _write_summary(run, out)
    return run


def _write_summary(run: Run, out: Path) -> None:
    versions = {package: metadata.version(package) for package in _PACKAGES.split()}
    summary = {"python": platform.python_version(), "packages": versions}
    paths.write_json(out / "run.json", summary | {"problems": run.failures + run.drifts})


def _clear(out: Path, names: Iterable[str]) -> None:
    """Remove what vouches for a whole run, then the earlier results of these notebooks."""
    for file in ("run.json", "figures/ledger.csv", "site/index.html"):
        (out / file).unlink(missing_ok=True)
    for name in names:
        record = out / "records" / f"{name}.json"
        files = paths.read_json(record)["files"] if record.exists() else []
        notebooks = [out / folder / f"{name}.ipynb" for folder in ("notebooks", "failed")]
        for path in (record, *notebooks, *(out / "figures" / file for file in files)):
            path.unlink(missing_ok=True)


def _execute(
    work: Mapping[str, Mapping[str, Any]],
    out: Path,
    jobs: int | None,
    advance: Callable[[int], None],
) -> Run:
    from qualearn.compendium.execution import Execution, NotebookError

    run, commit = Run(), _commit()
    # Threads suffice: the work happens in the kernels' processes.
    pool = ThreadPoolExecutor(jobs or os.cpu_count())
    with TemporaryDirectory(prefix=".running-", dir=out, ignore_cleanup_errors=True) as staging:
        executions = [Execution(name, work[name], Path(staging, name)) for name in work]
        try:
            futures = {pool.submit(execution.run): execution for execution in executions}
            for future in as_completed(futures):
                execution = futures[future]
                try:
                    record = future.result() | {"commit": commit}
                except NotebookError as error:
                    run.failures.append(str(error))
                    run.bad_input |= error.bad_input and bool(execution.overrides)
                    if execution.notebook.exists():
                        _move(execution.notebook, out / "failed" / execution.notebook.name)
                else:
                    for file in record["files"]:
                        _move(execution.folder / "figures" / file, out / "figures" / file)
                    _move(execution.notebook, out / "notebooks" / execution.notebook.name)
                    paths.write_json(out / "records" / f"{execution.name}.json", record)
                    run.records[execution.name] = record
                advance(1)
        finally:  # after an interruption, leave no kernel running
            pool.shutdown(wait=False, cancel_futures=True)
            for execution in executions:
                execution.stop()
            pool.shutdown()
    run.records = dict(sorted(run.records.items()))
    return run


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _commit() -> str:
    """The checkout's commit, marked if files differ from it; "" outside a git checkout."""
    if not (paths.ROOT / ".git").exists() or not shutil.which("git"):
        return ""
    command = ["git", "describe", "--always", "--abbrev=12", "--dirty= with local changes"]
    return subprocess.run(command, cwd=paths.ROOT, capture_output=True, text=True).stdout.strip()
