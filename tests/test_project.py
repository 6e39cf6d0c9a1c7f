"""The committed state is whole, and the files that describe the project agree with it."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile

import nbformat
import papermill
import pytest
import yaml
from packaging.requirements import Requirement

from qualearn.compendium import generated, ledger, parameters, paths
from qualearn.sources import all_sources

ROOT = paths.ROOT
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
SOURCES = all_sources().values()


def test_the_ledger_holds_every_printed_result():
    entries = ledger.read(paths.EXPECTED / "ledger.csv")
    printed = {(s.id, *key): text for s in SOURCES for key, text in s.printed.items()}
    assert {entry.key: entry.printed for entry in entries} == printed
    for entry in entries:
        assert entry.verdict == "match" or entry.finding in all_sources()[entry.source].findings


def test_figures_holds_every_exhibit_and_nothing_else():
    listed = {
        f
        for n in paths.notebook_names()
        for f in paths.read_json(paths.expected_record(n))["files"]
    }
    present = {f"{s.id}/{file.name}" for s in SOURCES for file in (paths.EXPECTED / s.id).iterdir()}
    assert present == listed
    assert {file for file, _ in generated.exhibit_files()} <= present


@pytest.mark.parametrize("name", paths.notebook_names())
def test_a_notebook_is_committed_executed_and_checked(name):
    notebook = nbformat.read(paths.NOTEBOOKS / f"{name}.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert parameters.declared(name) == parameters.paper_case(name)
    seen = papermill.inspect_notebook(str(paths.NOTEBOOKS / f"{name}.ipynb"))
    assert set(seen) == {*parameters.declared(name), "output_dir"}, "an = hides a line from it"
    for cell in code:
        assert "nbval" not in (cell.source + str(cell.metadata)).lower(), "no cell is exempt"
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr"
            data = output.get("data", {})
            assert "image/png" not in data or "checksum" in data["text/plain"]
            assert 'class="dataframe"' not in data.get("text/html", ""), "pandas hides rows"


@pytest.mark.parametrize("name", paths.notebook_names())
def test_a_notebook_has_sliders_and_folded_solutions(name):
    cells = nbformat.read(paths.NOTEBOOKS / f"{name}.ipynb", as_version=4).cells
    assert any("explore(" in cell.source for cell in cells if cell.cell_type == "code")
    solutions = [cell for cell in cells if "solution" in cell.metadata.get("tags", [])]
    assert len(solutions) >= 2
    assert all("hide-cell" in cell.metadata.tags for cell in solutions)


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.id)
def test_every_finding_is_shown(source):
    text = "".join(path.read_text("utf-8") for path in paths.NOTEBOOKS.glob(f"*{source.id}*.ipynb"))
    assert set(re.findall(r'id=\\"finding-([\w-]+)', text)) == set(source.findings)


def test_generated_files_are_current():
    for path, text in generated.committed_files().items():
        assert path.read_text(encoding="utf-8") == text, f"make refresh rewrites {path.name}"


def test_links_in_the_readme_and_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_conda_environment_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    nbval = [requirement for requirement in EXTRAS["test"] if requirement.startswith("nbval")]
    python = f"python{PROJECT['requires-python']}"
    assert set(conda) == {python, "pip", *PROJECT["dependencies"], *EXTRAS["lab"], *nbval}
    assert pip == {"pip": ["-e .[site]"]}


def test_the_lock_pins_every_requirement_and_names_no_host():
    text = (ROOT / "requirements.lock").read_text()
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", text, flags=re.MULTILINE))
    for requirement in map(Requirement, sum(EXTRAS.values(), PROJECT["dependencies"])):
        assert pins[requirement.name] in requirement.specifier
    assert "://" not in text


def test_the_citation_file_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]


def test_the_lecturers_script_makes_a_key_and_a_handout(tmp_path):
    (script,) = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/lecturers.md").read_text(), re.DOTALL)
    script = script.replace(". .venv/bin/activate", "set -e").replace("in 1 2 3", "in 1")
    (tmp_path / "notebooks").symlink_to(paths.NOTEBOOKS)
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    subprocess.run(["sh", "-c", script], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
    key, handout = (
        (tmp_path / f"{name}_1.ipynb").read_text("utf-8") for name in ("key", "handout")
    )
    assert '"solution"' in key and "image/png" in key
    assert '"solution"' not in handout and "image/png" not in handout
    assert "demand = 41500" in handout


def test_a_wheel_reproduces_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
        options = dict(cwd=tmp_path, env=environment, capture_output=True, text=True)
        return subprocess.run([sys.executable, *arguments], **options)

    where = run("-c", "from qualearn.compendium import paths; print(paths.NOTEBOOKS)")
    assert str(tmp_path) in where.stdout
    for command in (["reproduce", "serel2003"], ["site"]):
        result = run("-m", "qualearn", *command)
        assert result.returncode == 0, result.stderr
    assert "This report is partial" in (tmp_path / "build/site/index.html").read_text("utf-8")
