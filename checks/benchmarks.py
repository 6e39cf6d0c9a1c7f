"""Speed as ratios, each measured side by side in one run. Name groups to run only those."""

import ast
import logging
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import nbformat
import numpy as np
import papermill

import qualearn
from qualearn import models
from qualearn.compendium import paths
from qualearn.models import induced_learning, training_allocation
from qualearn.sources.lolli2019.local_solver import random_problem, slsqp
from qualearn.sources.serel2003.dynamic_programme import dynamic_programme

QUALEARN = str(Path(sys.executable).with_name("qualearn"))


class Ratio(NamedTuple):
    """Two measurements, and the bounds on the first divided by the second."""

    what: str
    first: float
    second: float
    at_least: float = 0
    under: float = np.inf
    unit: str = "s"

    @property
    def holds(self) -> bool:
        return self.at_least <= self.first / self.second < self.under

    def __str__(self) -> str:
        target = f"at least {self.at_least:,g}" if self.at_least else f"under {self.under:g}"
        ratio = self.first / self.second
        return (
            f"| {self.what} | {self.first:.3g} / {self.second:.3g} {self.unit} "
            f"| {ratio:,.{0 if ratio > 100 else 2}f} | {target} | {'yes' if self.holds else 'NO'} |"
        )


def seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    """The median wall time, after one call to warm up if there are several."""
    times = []
    for _ in range(repeats + (repeats > 1)):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times[-repeats:])


def command(*words: Any) -> Callable[[], Any]:
    return partial(subprocess.run, words, check=True, capture_output=True, text=True)


def training_sweep() -> Iterator[Ratio]:
    """Lolli's nine factors at four levels each."""
    rates = "defect_rate supplier_learning_exponent supplier_training_effect"
    rates += " inspector_learning_exponent inspector_training_effect"
    costs = "supplier_training_cost inspector_training_cost downstream_failure_cost"
    levels = dict.fromkeys(rates.split(), np.linspace(0.1, 0.9, 4))
    levels |= dict.fromkeys(costs.split(), np.linspace(1, 20, 4))
    levels["screening_cost"] = np.linspace(1, 10, 4)
    case = qualearn.example("training-allocation")
    axes = {f"suppliers.0.{key}": values for key, values in levels.items()}
    ours = seconds(partial(qualearn.sweep, "training-allocation", case, axes)) / 4**9

    generator, problems = np.random.default_rng(0), []
    for _ in range(512):
        pair = case["suppliers"][0] | {k: float(generator.choice(v)) for k, v in levels.items()}
        inputs = training_allocation.Inputs.parse(case | {"suppliers": [pair]})
        problems.append((inputs.pairs(), inputs.limits()))
    loop = seconds(lambda: [slsqp(*problem) for problem in problems], 3) / len(problems)
    yield Ratio("SLSQP / sweep of 262,144 scenarios, per scenario", loop, ours, at_least=500)


def _to_gap(suppliers: int, seed: int) -> Callable[[], None]:
    case = random_problem(suppliers, seed) | {"optimality_gap": 1e-4}

    def solve() -> None:
        assert qualearn.solve("training-allocation", case).gap <= 1e-4

    return solve


def many_suppliers() -> Iterator[Ratio]:
    """Medians over three random problems of each size."""
    small = [training_allocation.Inputs.parse(random_problem(100, seed)) for seed in range(3)]
    local = median(seconds(partial(slsqp, s.pairs(), s.limits()), 1) for s in small)
    thousand, ten_thousand = (
        median(seconds(_to_gap(count, seed), 3) for seed in range(3)) for count in (1000, 10_000)
    )
    yield Ratio("SLSQP on 100 suppliers / 1,000 to a gap of 1e-4", local, thousand, at_least=10)
    yield Ratio("`training-allocation`, 10,000 / 1,000 suppliers", ten_thousand, thousand, under=30)
    script = (
        "import resource; from checks.benchmarks import _to_gap; _to_gap(10_000, 0)();"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    peak = int(command(sys.executable, "-c", script)().stdout)
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    yield Ratio("Peak memory with 10,000 suppliers / 1 GB", gigabytes, 1, under=1, unit="GB")


def investments() -> Iterator[Ratio]:
    """Eight characteristics, every pair of them coupled, and ten investments."""
    uniform = np.random.default_rng(0).uniform
    ranges = dict(
        loss_coefficient=(1, 3),
        initial_variance=(1, 4),
        decay_rate=(0.01, 0.09),
        induced_leap=(1, 5),
    )
    case = {
        "horizon": 30,
        "investments": 10,
        "characteristics": [{k: uniform(*r) for k, r in ranges.items()} for _ in range(8)],
        "interactions": [
            {"pair": list(pair), "loss_coefficient": uniform(0, 1), "correlation": uniform(0, 0.5)}
            for pair in combinations(range(8), 2)
        ],
    }
    solve, found = partial(qualearn.solve, "induced-learning", case), []
    theirs = seconds(lambda: found.append(dynamic_programme(induced_learning.Inputs(**case))), 1)
    assert np.isclose(found[0].savings, solve().savings)
    yield Ratio("Dynamic programme / `induced-learning`", theirs, seconds(solve, 21), at_least=1000)


def multipliers() -> Iterator[Ratio]:
    """The thesis's vendor, with suppliers from the ranges of our chapter 5 experiments."""

    def problem(count: int) -> Callable[[], Any]:
        uniform = np.random.default_rng(0).uniform
        ranges = dict(
            setup_cost=(200, 800),
            holding_cost=(0.25, 1.5),
            vendor_holding_cost=(1, 3),
            parts_per_product=(1, 10),
            defect_rate=(0, 0.1),
        )
        suppliers = [{k: uniform(*r) for k, r in ranges.items()} for _ in range(count)]
        changes = {"suppliers": suppliers, "formulation": "corrected"}
        return partial(
            qualearn.solve, "supplier-vendor", qualearn.example("supplier-vendor") | changes
        )

    many, few = seconds(problem(1000)), seconds(problem(100))
    yield Ratio("`supplier-vendor`, 1,000 / 100 suppliers", many, few, under=20)


def lot_size_sweep() -> Iterator[Ratio]:
    """A thousand demands by a thousand defect rates, against lot size and profit in bare NumPy."""
    axes = {"demand": np.linspace(1e4, 9e4, 1000), "defect_rate": np.linspace(0, 0.2, 1000)}
    demand, g = (grid.ravel() for grid in np.meshgrid(*axes.values(), indexing="ij"))
    case = qualearn.example("imperfect-eoq")

    def bare() -> tuple[np.ndarray, np.ndarray]:
        bought = demand / (1 - g)
        ordering = case["order_cost"] * bought
        holding = case["holding_cost"] * ((1 - g) / 2 + g * bought / case["screening_rate"])
        revenue = case["selling_price"] * (1 - g) + case["salvage_price"] * g
        margin = bought * (revenue - case["unit_cost"] - case["screening_cost"])
        return np.sqrt(ordering / holding), margin - 2 * np.sqrt(ordering * holding)

    sweep = partial(qualearn.sweep, "imperfect-eoq", case, axes)
    assert np.allclose(sweep()[["lot_size", "annual_profit"]].T, bare())
    what = "Sweep of `imperfect-eoq`, a million points / bare NumPy"
    yield Ratio(what, seconds(sweep, 9), seconds(bare, 9), under=10)


def reproduction() -> Iterator[Ratio]:
    """Every notebook, against each one's import statements alone, one notebook a core."""

    def imports_only(name: str) -> None:
        notebook = nbformat.read(paths.NOTEBOOKS / f"{name}.ipynb", as_version=4)
        cells = (ast.parse(cell.source) for cell in notebook.cells if cell.cell_type == "code")
        imports = [
            s for cell in cells for s in cell.body if isinstance(s, ast.Import | ast.ImportFrom)
        ]
        notebook.cells = [nbformat.v4.new_code_cell("\n".join(map(ast.unparse, imports)))]
        quiet = ["--IPKernelApp.log_level=CRITICAL"]
        papermill.execute_notebook(notebook, None, progress_bar=False, extra_arguments=quiet)

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with ThreadPoolExecutor(os.cpu_count()) as pool, TemporaryDirectory() as out:
        floor = seconds(lambda: list(pool.map(imports_only, paths.notebook_names())), 1)
        whole = seconds(command(QUALEARN, "reproduce", "--out", out), 1)
    yield Ratio("`qualearn reproduce` / imports alone", whole, floor, under=3)


def start_up() -> Iterator[Ratio]:
    """`qualearn solve` on each example, each next to its own measurement of the floor."""
    floor, ratios = command(sys.executable, "-c", "import scipy.optimize, pydantic"), []
    with TemporaryDirectory() as folder:
        for model in models.QUESTIONS:
            case = Path(folder, "case.toml")
            case.write_text(command(QUALEARN, "example", model)().stdout, encoding="utf-8")
            solve = command(QUALEARN, "solve", model, case)
            turns = [(seconds(solve, 1), seconds(floor, 1)) for _ in range(7)]
            what = f"Slowest `qualearn solve` (`{model}`) / importing SciPy and pydantic"
            ratios.append(Ratio(what, *np.median(turns, axis=0), under=1.5))
    yield max(ratios, key=lambda ratio: ratio.first / ratio.second)


GROUPS = [
    training_sweep,
    many_suppliers,
    investments,
    multipliers,
    lot_size_sweep,
    reproduction,
    start_up,
]


def main(names: list[str]) -> int:
    """Print the table of docs/performance.md; return 1 if a target is missed."""
    if unknown := set(names) - {group.__name__ for group in GROUPS}:
        sys.exit(f"unknown group {unknown.pop()}; choose from {[g.__name__ for g in GROUPS]}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print("| Ratio | Measured | Value | Target | Holds |\n|---|--:|--:|---|---|")
    missed = False
    for group in GROUPS:
        if not names or group.__name__ in names:
            for ratio in group():
                print(ratio, flush=True)
                missed |= not ratio.holds
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
