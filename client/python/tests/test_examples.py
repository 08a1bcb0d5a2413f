"""The examples and the manual's snippets run as written, and show what they claim."""

import ast
import re
import subprocess
import sys

import numpy as np
import pytest

from tests.support.servers import ROOT

pytestmark = pytest.mark.usefixtures("local_program")


def run(script, folder):
    command = [sys.executable, "-W", "error", script]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def example(name):
    return run(f"examples/{name}.py", ROOT)


def figures(label, output):
    return [float(figure) for figure in re.findall(rf"{label} ([\d.]+)", output)]


def test_the_day_ahead_blend_nears_the_best_expert():
    output = example("day_ahead")
    # The experts' variances are 1, 4 and 25, and equal weights would give 3.3.
    assert figures("error", output)[0] < 1.3
    assert "['2024-04-28', '2024-04-29']" in output


def test_the_intervals_cover_nine_in_ten_at_every_noise_level():
    assert figures("coverage", example("intervals")) == pytest.approx([0.9] * 3, abs=0.03)


def test_the_sparse_classifier_is_far_above_chance():
    assert figures("accuracy", example("sparse_classifier"))[0] > 0.8


def test_the_minimiser_finds_the_known_answer_and_stops():
    output = example("minimize")
    answer = ast.literal_eval(re.search(r"\[.*\]", output)[0])
    assert answer == pytest.approx([np.log(0.5), np.log(2), 1], abs=2e-3)
    assert figures("after", output)[0] < 1000


def test_the_manuals_snippets_run_in_order(tmp_path):
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    (tmp_path / "manual.py").write_text("\n".join(snippets))
    output = run("manual.py", tmp_path)
    assert output.startswith("rounds     500\n")
    assert "Accuracy: " in output
