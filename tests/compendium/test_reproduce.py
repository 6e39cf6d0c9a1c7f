"""`qualearn reproduce` as a reviewer runs it: what passes, what fails, what it leaves."""

import signal
import time

import pytest

from qualearn.compendium import ledger

NOTEBOOK = "notebooks/toy2020_curve.ipynb"
PRINTED = "qualearn/sources/toy2020/printed.csv"


def test_a_new_source_plugs_in_and_gives_the_same_bytes_again(checkout):
    before = checkout.committed()
    result = checkout.qualearn("reproduce", "toy2020")
    assert result.returncode == 0, result.stderr
    assert result.stdout.splitlines()[1].split() == ["toy2020", "1", "1", "0", "0", "0", "2"]
    assert [entry[4:] for entry in ledger.read(checkout.out / "figures" / "ledger.csv")] == [
        ("8.0", "8", "", "match", ""),
        ("6.0", "6.4", "6", "explained", "linear"),
    ]
    for file in (NOTEBOOK, "figures/toy2020/figure_1.svg", "figures/toy2020/table_1.tex"):
        assert (checkout.out / file).read_bytes() == before[checkout.root / file]
    assert checkout.committed() == before


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (PRINTED, "8.0", "8.2", "row 'unit=2', column 'time': printed 8.2, computed 8"),
        (PRINTED, "6.0", "6.4", "verdict was explained, is now match"),
        (PRINTED, "Table 1,unit=2,time,8.0\n", "", "row 'unit=2', column 'time': left out"),
        (PRINTED, "6.0\n", "6.0\nSection 2,a,b,1\n", "Section 2, row 'a', column 'b': left out"),
        (
            "qualearn/maths/curves.py",
            "-np.log2(",
            "-1.0001 * np.log2(",
            "computed was 8, is now 7.9",
        ),
        (NOTEBOOK, "for n in units", "for n in units[1:]", "row 'unit=2', column 'time': left out"),
        (NOTEBOOK, "zip([1, 3, 9], curve)", "zip([1, 3, 9], curve + 0.01)", "figure_1.csv, line 2"),
        (NOTEBOOK, "study.figure(", "print(", "toy2020, Figure 1: left out"),
        (NOTEBOOK, "study.finding(", "(lambda *a, **k: 0)(", "finding linear is never shown"),
        (NOTEBOOK, "first = 10.0", "first = 11.0", "first differs from the committed parameters"),
    ],
    ids=[
        "printed value changed",
        "verdict changed",
        "printed value removed",
        "item never compared",
        "model perturbed within the print's precision",
        "cell left out",
        "figure's data changed",
        "exhibit left out",
        "finding left out",
        "default changed",
    ],
)
def test_damage_fails_the_run_and_is_named(checkout, file, old, new, message):
    checkout.edit(file, old, new)
    result = checkout.qualearn("reproduce", "toy2020")
    assert result.returncode == 1
    assert message in result.stderr


def test_a_failure_names_notebook_and_cell_and_the_others_finish(checkout):
    checkout.add_notebook("broken", ['output_dir = ""', "x = 1", "y = x / 0"])
    result = checkout.qualearn("reproduce", "broken", "toy2020", "--jobs", "1")
    assert result.returncode == 1
    assert "broken, code cell 3 (y = x / 0): ZeroDivisionError" in result.stderr
    assert "Traceback" not in result.stderr
    assert (checkout.out / NOTEBOOK).exists()
    assert not (checkout.out / "notebooks" / "broken.ipynb").exists()
    assert not (checkout.out / "figures" / "ledger.csv").exists()


def test_overrides_run_to_the_end_without_verdicts(checkout):
    before = checkout.committed()
    overrides = ["-p", "units", "[3, 5, 7]", "-p", "first", "1e-3", "-p", "grid", "false"]
    result = checkout.qualearn("reproduce", "toy2020_curve", *overrides)
    assert result.returncode == 0, result.stderr
    assert "not the paper's case" in result.stdout
    assert "not the paper's case" in (checkout.out / NOTEBOOK).read_text()
    assert "unit=7" in (checkout.out / "figures/toy2020/table_1.csv").read_text()
    assert ledger.read(checkout.out / "figures" / "ledger.csv") == []
    assert checkout.committed() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["toy2020", "-p", "frist", "3"], "frist: unknown parameter; did you mean first?"),
        (["toy2020", "-p", "first", "ten"], "got 'ten', but it must be a finite number"),
        (["toy2020", "-p", "first", "NaN"], "must be a finite number"),
        (["toy2020", "-p", "units", "[1.5]"], "units.0: got 1.5, but it must be a whole number"),
        (["toy2020", "-p", "grid", "1"], "must be true or false"),
        (["toy2020", "-p", "first"], "-p needs a name and a value"),
        (["toy2021"], "did you mean toy2020?"),
        (["toy2020", "--out", "."], "the committed results are there"),
        (["toy2020", "--out", PRINTED], "cannot write there"),
    ],
)
def test_bad_arguments_are_refused_before_anything_runs(checkout, arguments, message):
    result = checkout.qualearn("reproduce", *arguments)
    assert result.returncode == 2
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert not checkout.out.exists()


@pytest.mark.parametrize("interruption", [signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_does_not_pass_for_a_whole_one(checkout, interruption):
    assert checkout.qualearn("reproduce", "toy2020").returncode == 0
    checkout.edit(NOTEBOOK, "time.sleep(pause)", "open('started', 'w'); time.sleep(pause)")
    process = checkout.start("qualearn", "reproduce", "toy2020", "-p", "pause", "500")
    while not (checkout.root / "started").exists():
        assert process.poll() is None
        time.sleep(0.1)
    process.send_signal(interruption)
    _, errors = process.communicate(timeout=120)
    assert process.returncode != 0
    assert "Traceback" not in errors
    for file in ("run.json", "figures/ledger.csv", "figures/toy2020/table_1.csv", NOTEBOOK):
        assert not (checkout.out / file).exists()
    assert "holds no finished run" in checkout.qualearn("site").stderr


def test_plain_papermill_converts_parameters_and_refuses_a_misspelt_one(checkout):
    good = ["-p", "units", "[8]", "-p", "output_dir", "mine"]
    assert checkout.run("papermill", NOTEBOOK, "mine.ipynb", *good).returncode == 0
    assert "unit=8,5.12" in (checkout.root / "mine/figures/toy2020/table_1.csv").read_text()
    misspelt = checkout.run("papermill", NOTEBOOK, "mine.ipynb", "-p", "unit", "8")
    assert misspelt.returncode != 0
    assert "did you mean units?" in misspelt.stderr


def test_nbval_sees_a_changed_picture(checkout):
    nbval = ["pytest", "--nbval", "--nbval-current-env", NOTEBOOK]
    assert checkout.run(*nbval).returncode == 0
    checkout.edit(NOTEBOOK, "axes.plot([1, 3, 9], curve)", "axes.plot([1, 3, 9], curve * 1.001)")
    result = checkout.run(*nbval)
    assert result.returncode == 1
    assert "Cell 3: Cell outputs differ" in result.stdout
