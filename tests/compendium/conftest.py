"""A scratch checkout that the tests may damage, with a small made-up source plugged into it."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from qualearn.compendium import paths

TOY_SOURCE = {
    "source.toml": 'name = "Toy (2020)"\ncitation = "A <made-up> source."\n',
    "printed.csv": "item,row,column,printed\nTable 1,unit=2,time,8.0\nTable 1,unit=4,time,6.0\n",
    "exhibits.csv": "item,kind,subject\nTable 1,result,Unit times\nFigure 1,result,The curve\n",
    "findings/toy.toml": """[linear]
title = "The fall is taken as linear"
where = "Table 1"
impact = "conclusion"
printed = "A time of 6.0."
follows = "The curve gives {time:.1f}."
cause = "The first saving is repeated."
conclusion = "Learning slows down."
""",
}
TOY_CELLS = [
    'first = 10.0\nunits = [2, 4]\ngrid = True\npause = 0.0\noutput_dir = ""',
    """import time
import matplotlib.pyplot as plt
from qualearn.maths import curves
from qualearn.notebook import Replay, Study
study = Study("toy2020_curve", globals())
time.sleep(pause)""",
    """b = curves.learning_exponent(0.8)
curve = dict(first_unit_time=first, exponent=b)
times = {f"unit={n}": {"time": curves.unit_time(n, **curve)} for n in units}
study.compare("Table 1", times, Replay("linear", {"unit=4": {"time": first * (1 - 2 * 0.2)}}))
study.finding("linear", time=curves.unit_time(4, first_unit_time=first, exponent=b))""",
    """curve = curves.unit_time([1, 3, 9], first_unit_time=first, exponent=b)
figure, axes = plt.subplots()
axes.plot([1, 3, 9], curve)
study.figure("Figure 1", figure, {n: {"time": t} for n, t in zip([1, 3, 9], curve)})""",
    "study.finish()",
]


class Checkout:
    def __init__(self, root):
        self.root, self.out = root, root / "build"

    def start(self, module, *arguments):
        return subprocess.Popen(
            [sys.executable, "-m", module, *map(str, arguments)],
            cwd=self.root,
            env=os.environ | {"PYTHONPATH": str(self.root)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, module, *arguments):
        process = self.start(module, *arguments)
        output = process.communicate(timeout=600)
        return subprocess.CompletedProcess(process.args, process.returncode, *output)

    def qualearn(self, *arguments):
        return self.run("qualearn", *arguments)

    def edit(self, file, old, new):
        path = self.root / file
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new), encoding="utf-8")

    def add_notebook(self, name, sources):
        cells = [new_code_cell(source, id=f"cell-{i}") for i, source in enumerate(sources)]
        cells[0].metadata.tags = ["parameters"]
        kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
        notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
        nbformat.write(notebook, self.root / "notebooks" / f"{name}.ipynb")

    def committed(self):
        files = (p for folder in ("figures", "notebooks") for p in (self.root / folder).rglob("*"))
        return {path: path.read_bytes() for path in files if path.is_file()}


@pytest.fixture(scope="session")
def pristine(tmp_path_factory):
    checkout = Checkout(tmp_path_factory.mktemp("pristine"))
    for folder in ("qualearn", "notebooks", "figures", "docs"):
        shutil.copytree(paths.ROOT / folder, checkout.root / folder)
    for name, text in TOY_SOURCE.items():
        paths.write_text(checkout.root / "qualearn" / "sources" / "toy2020" / name, text)
    checkout.add_notebook("toy2020_curve", TOY_CELLS)
    result = checkout.qualearn("refresh", "toy2020")
    assert result.returncode == 0, result.stderr
    shutil.rmtree(checkout.out)
    return checkout.root


@pytest.fixture
def checkout(pristine, tmp_path):
    return Checkout(shutil.copytree(pristine, tmp_path / "checkout"))
