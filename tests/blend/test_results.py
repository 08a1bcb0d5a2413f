"""What `oco blend` prints and draws."""

import re

import numpy as np
import pytest

from tests.blend.helpers import score


def test_the_verdict_comes_first_and_agrees_with_the_output(oco):
    text = oco("blend demand.csv --output out.csv")
    pairs = [
        (a, b)
        for a, b in zip(oco.read("demand.csv"), oco.read("out.csv"), strict=True)
        if a["target"]
    ]
    models = ["seasonal", "weather", "planner"]
    errors = np.array(
        [
            [float(v) - float(a["target"]) for v in (b["blend"], *map(a.get, models))]
            for a, b in pairs
        ]
    )
    blend, *losses = (errors**2).mean(axis=0)
    mean = (errors[:, 1:].mean(axis=1) ** 2).mean()
    assert text.splitlines()[0] == (
        f"The blend's squared loss is {100 - 100 * blend / mean:.1f}% below the plain mean's, "
        f"and {100 - 100 * blend / min(losses):.1f}% below that of the best model, "
        f"{models[np.argmin(losses)]}."
    )
    for line in ("1 day ", "2 days ", "Old Town ", "regret ", "forecasts  720 new"):
        assert f"\n{line}" in text
    assert score(oco.json("blend demand.csv"), "blend", "rmse") == pytest.approx(blend**0.5)


def test_a_blend_that_loses_says_so(oco):
    text = oco(f"blend {oco.write('time,y,a,b / 1,10,9,15')}")
    assert "the same as the plain mean's, and 300.0% above that of the best model, a" in text
    text = oco(f"blend {oco.write('time,y,a,b / 1,10,14,10')}")
    assert "above that of the best model, b" in text


def test_a_huge_gain_has_no_exponent(oco):
    text = oco(f"blend {oco.write('time,y,a,b / 1,10,10.01,16')}")
    assert "and more than 10,000 times that of the best model, a." in text
    assert re.search(r"^a .* <-999999 ", text, re.MULTILINE)
    assert "e+" not in text


def test_an_imported_forecaster_is_not_described_as_a_learner(oco):
    oco("blend demand.csv --id demand --data-dir state")
    oco("export demand demand.oco --data-dir state")
    assert oco("import twin demand.oco --data-dir state") == "imported  twin\n"


def test_many_series_are_abridged(oco):
    lines = [f"s{i},{time},10,9,{12 + i}" for i in range(50) for time in range(5)]
    text = oco(f"blend {oco.write(' / '.join(['series,time,y,a,b', *lines]))}")
    assert "of 50 series" in text
    assert "(40 more)" in text


@pytest.mark.parametrize(
    ("options", "more"), [("", []), ("--quantiles 0.05,0.5,0.95", ["Calibration"])]
)
def test_the_page_has_its_pictures_with_dates(oco, options, more):
    page = oco(f"blend demand.csv {options} --report -")
    assert re.findall("<h3>(.*?)</h3>", page) == [
        *(f"Forecast and outcome: {shop}" for shop in ("Harbour", "Old Town", "Station")),
        "Weights",
        "The blend&#39;s gain over each model",
        *more,
    ]
    assert page.count(">May 2025</text>") == 5
    assert ('<g class="band"' in page) == bool(options)
    assert not re.search(r"\b(nan|inf)\b", page)


@pytest.mark.parametrize(
    ("times", "tick"),
    [
        (["2024-01-01 05:00", "2024-01-01 17:00"], "1 Jan 12:00"),
        (["2024-01-01"], "1 Jan"),
        (["1961Q1", "1984Q4"], "1970"),
        (["1700000000", "1700000010"], "1700000004"),
        (["5000000000", "5000000010"], "5000000004"),
    ],
)
def test_the_axis_suits_the_times(oco, times, tick):
    name = oco.write(" / ".join(["time,y,a,b", *(f"{time},1,2,3" for time in times)]))
    assert f">{tick}" in oco(f"blend {name} --report -")


def test_names_stay_text(oco):
    name = oco.write('series,time,y,<b>,"q""\\" / <script>\x1b,1,1,1,2 / b,1,1,1,2 / b,2,1,1,2')
    page = oco(f"blend {name} --report -")
    assert "<script>" not in page
    assert "<b>" not in page
    assert "&lt;script&gt;" in page
    assert "\x1b" not in oco(f"blend {name}")
    result = oco.json(f"blend {name}")
    assert [row["model"] for row in result["weights"]] == ["<b>", 'q"\\']
    assert result["series_scores"][0]["series"] == "<script>\x1b"
