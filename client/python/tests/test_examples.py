"""The examples and the manual's snippets run as written, and show what they claim."""

import ast
import re
import subprocess
import sys

import numpy as np
import pytest

from tests.support.servers import ROOT

pytestmark = pytest.mark.usefixtures("local_program")


def run(script, folder, *arguments):
    command = [sys.executable, "-W", "error", script, *arguments]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def example(name, *arguments):
    return run(f"examples/{name}.py", ROOT, *arguments)


def figures(label, output):
    return [float(figure) for figure in re.findall(rf"{label} ([\d.]+)", output)]


def test_the_day_ahead_blend_nears_the_best_expert():
    output = example("day_ahead")
    # The experts' variances are 1, 4 and 25, and equal weights would give 3.3.
    assert figures("error", output)[0] < 1.3
    assert "48 forecasts have no outcome yet" in output


@pytest.mark.parametrize("unit", ["1", "1000", "0.001"])
def test_the_intervals_cover_nine_in_ten_at_every_noise_level_in_any_unit(unit):
    assert figures("coverage", example("intervals", unit)) == pytest.approx([0.9] * 3, abs=0.03)


def test_the_sparse_classifier_is_far_above_chance():
    assert figures("accuracy", example("sparse_classifier"))[0] > 0.8


def test_the_minimiser_finds_the_known_answer_and_stops():
    output = example("minimize")
    answer = ast.literal_eval(re.search(r"\[.*\]", output)[0])
    assert answer == pytest.approx([np.log(0.5), np.log(2), 1], abs=2e-3)
    assert figures("after", output)[0] < 1000


@pytest.mark.parametrize(
    ("page", "shown"),
    [("python.md", ["below the mean's", "rounds     500\n"]), ("estimators.md", ["Accuracy: "])],
)
def test_the_manuals_snippets_run_in_order(tmp_path, monkeypatch, page, shown):
    monkeypatch.setenv("MPLBACKEND", "agg")
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    (tmp_path / "manual.py").write_text("\n".join(snippets))
    output = run("manual.py", tmp_path)
    assert all(text in output for text in shown), output
