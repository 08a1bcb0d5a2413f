"""A learner in a notebook: its report as HTML, and its plots."""

from xml.etree import ElementTree

import numpy as np
import oco
import pytest
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = [pytest.mark.usefixtures("drawing"), pytest.mark.filterwarnings("error")]

NAMES = ["<script>alert(1)</script>", r"$\nonsense{$", "_hidden"]


@pytest.fixture
def learner(client):
    learner = client.create("m", "simplex", names=NAMES, algorithm={"hedge": {"step": 1}})
    for _ in range(5):
        learner.reveal(oco.losses.linear([0, 1, 2]))
    return learner


def test_a_report_in_a_notebook_keeps_names_as_text(learner):
    page = ElementTree.fromstring(learner.regret()._repr_html_())
    rows = [[cell.text for cell in row] for row in page.iter("tr")]
    assert rows[0] == ["rounds", "5"]
    assert [(row[0], row[3]) for row in rows[-3:]] == list(
        zip(NAMES, ["0", "5", "10"], strict=True)
    )
    assert not list(page.iter("script"))


def test_the_plot_of_weights_follows_hedge_and_shows_every_name(learner):
    figure = learner.plot("weights")
    figure.canvas.draw()  # Text that is read as mathematics fails here.
    (ax,) = figure.axes
    assert len(ax.get_legend().get_texts()) == 3
    rounds, weights = ax.lines[0].get_data()
    assert rounds[-1] == 5
    assert_allclose(weights, 1 / (1 + np.exp(-rounds) + np.exp(-2 * rounds)))


def test_the_reports_bars_are_the_regrets_and_the_best_decision(learner):
    report = learner.regret()
    best, experts = report.plot().axes
    assert_allclose([bar.get_width() for bar in best.patches], [1, 0, 0], atol=1e-6)
    regrets = report.regret.cumulative_loss - np.array([0, 5, 10])
    assert_allclose([bar.get_width() for bar in experts.patches], regrets)


@pytest.mark.parametrize("dimension", [1, 30, 2000])
@pytest.mark.parametrize("rounds", [0, 1, 50])
def test_any_learner_can_be_drawn(client, dimension, rounds):
    learner = client.create("m", "unconstrained", dimension=dimension)
    played = learner.reveal(oco.losses.absolute(np.ones((rounds, dimension)), np.ones(rounds)))
    figure = learner.plot()
    assert len(figure.axes) == (2 if dimension > 1024 else 3)
    if rounds:
        assert_allclose(figure.axes[0].lines[1].get_ydata()[-1], played.costs.mean())
    figure.canvas.draw()
    learner.regret(max_iterations=5).plot().canvas.draw()


def test_a_plot_goes_on_the_callers_axes_and_a_wrong_name_lists_the_right_ones(learner):
    from matplotlib import pyplot

    figure, ax = pyplot.subplots()
    assert learner.plot("loss", ax=ax) is figure
    assert_array_equal(ax.lines[0].get_xdata(), [1, 2, 3, 4, 5])
    for call in (lambda: learner.plot("typo"), lambda: learner.plot(ax=ax)):
        with pytest.raises(oco.InvalidArgument, match="loss, regret, weights"):
            call()
