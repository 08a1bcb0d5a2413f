"""The HTML page, as a real browser shows it."""

import numpy as np
import pytest

from tests.replay.helpers import EXAMPLE, mean_loss, oco, replay, rounds_of, save

# Text that leaves its chart, or that runs into other text.
MISPLACED_TEXT = """
const faults = [];
for (const svg of document.querySelectorAll('svg')) {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll('text')].map(t => [t, t.getBoundingClientRect()]);
  for (const [i, [text, a]] of texts.entries()) {
    const outside = a.left < frame.left - 1 || a.right > frame.right + 1 ||
                    a.top < frame.top - 1 || a.bottom > frame.bottom + 1;
    const overlaps = texts.slice(i + 1).some(([_, b]) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom);
    if (outside || overlaps) faults.push(text.textContent);
  }
}
return faults;
"""

# The height of each stacked area, read off the chart.
WEIGHTS_AT_ROUND_200 = """
const svg = document.querySelector('svg[aria-label^=Weight]');
const tick = (axis, label) => +[...svg.querySelectorAll('.tick.' + axis)]
    .find(t => t.textContent == label).getAttribute(axis);
const [x, bottom, top] = [tick('x', '200'), tick('y', '0'), tick('y', '1')];
const heights = Array.from({length: 200}, (_, i) => bottom + (top - bottom) * i / 200);
return [...svg.querySelectorAll('.area path')].map(area =>
    heights.filter(y => area.isPointInFill(new DOMPoint(x, y))).length / 200);
"""


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
    return browser.execute_script(script, selector)


def bars(browser):
    values = map(float, texts(browser, ".bar .value"))
    return dict(zip(texts(browser, ".bar title"), values, strict=True))


@pytest.fixture
def show(browser, tmp_path):
    """Runs a command whose last option takes the page, and opens it. Every page must be sound."""

    def run(*command):
        page = tmp_path / "page.html"
        oco(*command, page)
        browser.get(page.as_uri())
        assert browser.get_log("browser") == []  # a bad path or a blocked load would be here
        assert texts(browser, "script, img, iframe, [src], a") == []
        assert browser.execute_script(MISPLACED_TEXT) == []
        assert browser.execute_script("return document.body.scrollWidth <= innerWidth")
        assert len(texts(browser, "svg .label")) >= len(texts(browser, "svg"))
        return page

    return run


def test_the_example_has_every_chart_with_labelled_axes(browser, show):
    show("replay", EXAMPLE, "--report")
    assert {"Round", "Cumulative regret", "Weight", "Mean loss per round"} <= set(
        texts(browser, "svg .label")
    )
    assert {"At least", "At most", "Guarantee", "Solved in hindsight", "weather"} <= set(
        texts(browser, ".legend li")
    )


def test_the_bars_give_the_files_own_losses(browser, show):
    show("replay", EXAMPLE, "--report")
    table = np.loadtxt(EXAMPLE, delimiter=",", skiprows=1, usecols=range(1, 6))
    errors = table[:, 1:] - table[:, :1]
    names = ["seasonal", "weather", "trend", "analyst"]
    expected = dict(zip(names, (errors**2).mean(axis=0), strict=True))
    expected["Uniform mix"] = (errors.mean(axis=1) ** 2).mean()
    expected["Learner"] = mean_loss(replay(EXAMPLE))
    best = np.linalg.solve(errors.T @ errors, np.ones(4))
    assert (best > 0).all()  # so the simplex's edges do not bind
    expected["Best fixed mix"] = ((errors @ best / best.sum()) ** 2).mean()
    assert bars(browser) == pytest.approx(expected, rel=1e-4)


def test_the_weights_are_drawn_where_the_axis_says(browser, show):
    show("replay", EXAMPLE, "--report")
    rounds = [list(row.values())[-4:] for row in rounds_of(EXAMPLE)[199:202]]
    played = np.array(rounds, float).mean(axis=0)
    assert browser.execute_script(WEIGHTS_AT_ROUND_200) == pytest.approx(played, abs=0.02)


@pytest.mark.parametrize("experts", [1, 2, 1000, 1100])
def test_it_copes_with_few_experts_and_with_many(browser, show, tmp_path, experts):
    path = tmp_path / "losses.csv"
    np.savetxt(path, np.random.default_rng(5).random((60, experts)), delimiter=",", fmt="%.4f")
    page = show("replay", path, "--loss", "linear", "--report")
    assert len(texts(browser, "details tr")) == experts + 1
    assert len(bars(browser)) == min(experts, 9) + 3
    assert page.stat().st_size < 400_000


@pytest.mark.parametrize("scale", [1e-20, 1e-3, 1e4, 1e20])
def test_labels_fit_at_any_scale(browser, show, tmp_path, scale):
    path = tmp_path / "losses.csv"
    np.savetxt(path, np.random.default_rng(6).normal(1, 3, (30, 3)) * scale, delimiter=",")
    show("replay", path, "--loss", "linear", "--report")
    assert len(texts(browser, "svg")) >= 4


def test_a_classifier_gets_lines_for_its_weights_and_no_experts(browser, show, tmp_path):
    show("replay", save(tmp_path, "1 1:1 2:2\n-1 2:1 3:1\n1 2:1\n" * 20), "--report")
    assert {"weight 0", "weight 2"} <= set(texts(browser, "g.line title"))
    assert bars(browser) == {}


def test_sleeping_experts_get_no_regret_that_is_not_proved(browser, show, tmp_path):
    show("replay", save(tmp_path, "y,a,b\n1,,4\n1,2,3\n"), "--report")
    assert "unknown" in texts(browser, "dd")
    assert set(bars(browser)) == {"a", "b", "Learner"}


def test_a_part_time_expert_is_compared_with_the_learner_on_its_own_rounds(browser, show, tmp_path):
    path = save(tmp_path, "y,easy,always\n10,12,11\n1000,,1050\n10,12,11\n1000,,950\n")
    show("replay", path, "--report")
    losses = [float(row["loss"]) for row in rounds_of(path)]
    expected = {"always": 1250.5 - np.mean(losses), "Learner": 0, "easy": 4 - np.mean(losses[::2])}
    assert bars(browser) == pytest.approx(expected, rel=1e-4)
    assert list(bars(browser)) == ["always", "Learner", "easy"]


@pytest.mark.parametrize("command", ["simulate", "replay"])
def test_weights_that_alternate_are_drawn_as_their_average(browser, show, tmp_path, command):
    path = save(tmp_path, "a,b\n0.5,0\n" + "0,1\n1,0\n" * 500)
    game = ["alternating"] if command == "simulate" else [path, "--loss", "linear"]
    show(command, *game, "--algorithm", "follow-the-leader", "--report")
    assert browser.execute_script(WEIGHTS_AT_ROUND_200) == pytest.approx([0.5, 0.5], abs=0.02)


def test_a_portfolio_is_drawn_beside_its_baselines(browser, show, tmp_path):
    path = save(tmp_path, "cash,stock\n" + "1,2\n1,0.5\n" * 10)
    show("replay", path, "--ratios", "--fee", 0.01, "--report")
    assert {"Learner", "Equal weights", "Buy and hold"} <= set(texts(browser, ".legend li"))
    assert {"Wealth", "Turnover per round"} <= set(texts(browser, "dt"))
    assert any("before fees" in text for text in texts(browser, "p"))


def test_features_by_name_are_drawn_by_name_below_the_scores(browser, show):
    show("replay", EXAMPLE.with_name("customers.csv"), "--target", "status", "--report")
    assert {"accuracy", "log loss"} <= set(texts(browser, "td"))
    assert bars(browser)["plan=pro"] > bars(browser)["plan=basic"]  # as the file was made


def test_names_stay_text(browser, show, tmp_path):
    names = ["<script>alert(1)</script>", "</title><img src=x>", "a&amp;'b", "天气" * 30]
    path = save(tmp_path, f"y,{','.join(names)}\n1,2,3,4,5\n", "<b>.csv")
    show("replay", path, "--report")
    assert texts(browser, "h1") == ["<b>.csv"]
    assert set(names) <= set(bars(browser)) & set(texts(browser, ".legend li"))


def test_learners_on_a_server_are_compared_in_one_page(browser, show, server):
    at = ["--server", server.address]
    for rule in ["hedge", "boa"]:
        replay(EXAMPLE, "--algorithm", rule, "--learner", rule, *at)
    oco("create", "unplayed", "--domain", "simplex", "--dimension", 2, *at)
    show("report", "hedge", "boa", "unplayed", *at, "--output")
    assert texts(browser, "h2") == ["hedge", "boa", "unplayed"]
    assert {"hedge", "boa"} <= set(texts(browser, "main > .figures .legend li"))
    assert "No round has been played yet." in texts(browser, "p")


def test_a_simulation_gets_a_page(browser, show):
    show("simulate", "random-signs", "--rounds", 100, "--report")
    assert "Guarantee" in texts(browser, ".legend li")
