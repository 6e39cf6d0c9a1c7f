"""`qualearn fit` on small simulated files."""

import json
import sys

import pytest

from qualearn import fit
from qualearn.cli import main

ROWS = [(1, 10.2), (2, 7.9), (3, 7.1), (4, 6.3), (6, 5.7), (8, 5.1), (12, 4.4), (16, 4.15)]
LINES = [f"{x},{y}" for x, y in ROWS]
CLEAN = "\n".join(["unit,minutes", *LINES])
EXPECTED = fit(*zip(*ROWS, strict=True)).estimates["learning_exponent"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command on a log; give its exit status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(text, *options, encoding="utf-8", y="minutes"):
        (tmp_path / "log.csv").write_text(text, encoding=encoding)
        command = ["qualearn", "fit", "log.csv", "--x", "unit", "--y", y, *options]
        monkeypatch.setattr(sys, "argv", command)
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_report_gives_estimates_and_model_keys(run):
    status, out, err = run(CLEAN)
    assert (status, err) == (0, "")
    assert f"{EXPECTED:.4g}" in out and "production_rate = " in out


def test_a_spreadsheet_export_gives_the_clean_result(run):
    lines = [line.replace(",", ";").replace(".", ",") for line in LINES[::-1]]
    text = "\r\n".join(["Line 4", "", " Unit ;MINUTES", *lines, ";"])
    status, out, _ = run(text, "--json", encoding="utf-16")
    assert (status, json.loads(out)["learning_exponent"]) == (0, pytest.approx(EXPECTED))


def test_a_bad_row_is_named_by_its_line(run):
    status, out, err = run(f"{CLEAN}\n\n20,broken", "--json")
    reason = "minutes is 'broken', not a number"
    assert json.loads(out)["skipped_rows"] == [{"row": "11", "reason": reason}]
    assert status == 0 and f"row 11: {reason}" in err


def test_where_chooses_one_series(run):
    both = [f"North,{line}" for line in LINES] + [f"South,{x},5" for x, _ in ROWS]
    text = "\n".join(["yard,unit,minutes", *both])
    assert "--where" in run(text)[2]
    result = json.loads(run(text, "--where", "yard=north", "--json")[1])
    assert result["learning_exponent"] == pytest.approx(EXPECTED)
    status, _, err = run(text, "--where", "yard=Nort")
    assert status == 2 and "did you mean North?" in err


def test_all_compares_the_curves_with_hours_and_scaled_breaks(run, tmp_path):
    (tmp_path / "breaks.csv").write_text("days,unit\n2,4\n")
    hours = [0, 2, 0, 0, 4, 0, 1, 0]
    text = "\n".join(["unit,minutes,coaching", *map("{},{}".format, LINES, hours)])
    options = "--curve", "all", "--hours", "coaching", "--breaks", "breaks.csv"
    curves = json.loads(run(text, *options, "--break-scale", "480", "--json")[1])["curves"]
    by_name = {curve["curve"]: curve for curve in curves}
    assert len(by_name) == 7
    x, y = zip(*ROWS, strict=True)
    for name, extras in {
        "training": {"hours": hours},
        "learn-forget": {"breaks": {4: 960}},
    }.items():
        assert fit(x, y, name, **extras).to_dict().items() <= by_name[name].items()
    assert "AICc above best" in run(text, *options)[1]


def test_the_plot_keeps_a_header_as_text(run, tmp_path):
    header = r"$\frac$ <b>"
    assert run(CLEAN.replace("minutes", header), "--plot", "fit.svg", y=header)[0] == 0
    picture = (tmp_path / "fit.svg").read_text()
    assert r"$\frac$ &lt;b&gt;" in picture and "Residuals" in picture


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--y", "minuts"], "did you mean minutes?"),
        (["--y", "unit"], "another column"),
        (["--curve", "plato"], "did you mean plateau?"),
        (["--curve", "learn-forget"], "log.csv: the learn-forget curve needs the breaks"),
        (["--curve", "learn-forget", "--breaks", "bad.csv"], "bad.csv, line 2"),
        (["--break-scale", "0"], "above 0"),
        (["--where", "yard"], "COLUMN=VALUE"),
        (["--plot", "fit.doc"], ".png"),
        (["--plot", "missing/fit.png"], "cannot write"),
    ],
)
def test_bad_input_exits_2(run, tmp_path, options, words):
    (tmp_path / "bad.csv").write_text("unit,days\n4,long\n")
    status, out, err = run(CLEAN, *options)
    assert (status, out) == (2, "") and words in err
