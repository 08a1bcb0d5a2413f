"""Tables that are not one series of forecasts are not misread in silence."""

import pytest

from tests.replay.helpers import HEDGE, mean_loss, oco, refusal, replay, rounds_of, save

DAYS = ["2024-01-01", "2024-01-02", "2024-01-03"]
NORTH = [f"n,{day},100,100,110\n" for day in DAYS]
SOUTH = [f"s,{day},10,12,10\n" for day in DAYS]
SERIES = "unique_id,ds,y,A,B\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SERIES + "".join(NORTH + SOUTH), "several series"),
        (SERIES + "".join(n + s for n, s in zip(NORTH, SOUTH, strict=True)), "several series"),
        ("store,date,y,A\n1,1,5,5\n2,1,7,7\n1,2,5,5\n2,2,7,7\n", "several series"),
        (
            "ds,cutoff,y,A,B\n01-02,01-01,10,10,14\n01-03,01-01,10,10,14\n01-03,01-02,10,10,14\n",
            "windows overlap",
        ),
        (
            "time,issued,y,A\n2024-01-03,2024-01-01,10,9\n2024-01-04,2024-01-02,10,9\n",
            "windows overlap",
        ),
        (
            "model,target_end_date,horizon,predicted,observed\n"
            "A,2024-01-06,1,98,100\nB,2024-01-06,1,104,100\n",
            "models are in rows",
        ),
        ("date,actual,ets,arima\n2024-01-01,10,9,12\n2024-01-02,,13,15\n", "target is missing"),
    ],
)
def test_a_table_for_blend_is_refused_with_its_cause(tmp_path, text, cause):
    message = refusal(save(tmp_path, text))
    assert cause in message and "`oco blend`" in message


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (SERIES.replace("unique_id", "shop") + "".join(NORTH + SOUTH), [], "several series"),
        (
            SERIES + "".join(n + s for n, s in zip(NORTH, SOUTH, strict=True)),
            ["--block", 2],
            "several series",
        ),
        ("date,y,A\n2024-01-01,5,5\n2024-01-01,7,7\n", [], "times repeat"),
        ("date,y,A\n2024-01-01,5,5\n2024-01-02,,7\n", ["--skip-incomplete"], "no target"),
    ],
)
def test_weaker_signs_give_a_warning(tmp_path, text, options, cause):
    said = oco("replay", save(tmp_path, text), *options).stderr
    assert cause in said and "`oco blend`" in said


@pytest.mark.parametrize(
    "text",
    [
        SERIES + "".join(NORTH),
        "date,hour,dayname,y,A\n2024-01-01,22,Mo,5,5\n2024-01-01,23,Mo,6,6\n2024-01-02,0,Tu,7,7\n",
        "hour,y,A\n22,5,5\n23,6,6\n0,7,7\n1,7,7\n",
        "year,month,y,A\n2023,11,5,5\n2023,12,6,6\n2024,1,7,7\n",
        "date,y,A\n01/12/2023,5,5\n01/01/2024,6,6\n01/02/2024,7,7\n",
        "date,y,A\n2024-10-27T02:30+02:00,5,5\n2024-10-27T02:00+01:00,6,6\n",
        "ds,cutoff,y,A\n2024-01-02,2024-01-01,5,5\n2024-01-03,2024-01-02,6,6\n",
    ],
)
def test_one_series_in_order_draws_no_warning(tmp_path, text):
    assert "Warning" not in oco("replay", save(tmp_path, text)).stderr


@pytest.mark.parametrize("name", ["weight", "horizon", "cutoff", "weekday", "ets-lo-80"])
def test_a_column_that_is_no_forecast_is_no_expert(tmp_path, name):
    path = save(tmp_path, f"y,{name},a,b\n10,1,9,12\n11,2,10,13\n")
    assert float(rounds_of(path)[0]["prediction"]) == pytest.approx(10.5)
    assert len(replay(path, "--columns", f"{name},a,b")["experts"]) == 3


def test_a_column_nowhere_near_the_target_draws_a_warning(tmp_path):
    path = save(tmp_path, "y,rain,a,b\n10,1,9,12\n11,2,10,13\n")
    assert "perhaps no forecast: rain." in oco("replay", path).stderr


def test_biased_forecasts_are_still_blended(tmp_path):
    rows = "".join(f"{t % 7},{t % 7 + 50},{t % 7 - 40}\n" for t in range(40))
    said = oco("replay", save(tmp_path, "y,a,b\n" + rows)).stderr
    assert "Domain: simplex" in said and "Warning" not in said


def test_an_option_names_the_row_weights(tmp_path):
    path = save(tmp_path, "y,w,a\n10,1,9\n11,3,13\n")
    report = replay(path, "--weights", "w")
    assert report["regret"]["cumulative_loss"] == pytest.approx(1 * 1 + 3 * 4)
    assert report["scores"]["learner"]["mae"] == pytest.approx((1 * 1 + 3 * 2) / 4)
    assert "line 2" in refusal(save(tmp_path, "y,w,a\n10,-1,9\n"), "--weights", "w")


def test_zero_demand_is_left_out_of_percentage_error_and_counted(tmp_path):
    arguments = [save(tmp_path, "y,a\n10,11\n0,5\n20,14\n"), "--loss", "percentage"]
    assert mean_loss(replay(*arguments)) == pytest.approx((0.1 + 0.3) / 2)
    assert "no percentage error: 1." in oco("replay", *arguments).stderr


def test_zero_demand_does_not_shift_the_blocks(tmp_path):
    path = save(tmp_path, "y,a,b\n10,10,20\n0,10,20\n10,10,20\n10,10,20\n")
    arguments = [path, "--loss", "percentage", "--block", 2, *HEDGE]
    first, second, third, fourth = (float(row["prediction"]) for row in rounds_of(*arguments))
    assert first == second == 15 > third == fourth
    assert replay(*arguments)["scores"]["rows"] == 3
