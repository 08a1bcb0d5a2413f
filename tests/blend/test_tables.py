"""Tables as people have them. With no outcome yet, the blend is the plain mean."""

import numpy as np
import pytest

from tests.blend.helpers import score


def test_each_series_moves_towards_its_own_best_model(oco):
    days = [f"2024-01-0{day}" for day in (1, 2, 3)]
    north = " / ".join(f"n,{day},100,100,110" for day in days)
    south = " / ".join(f"s,{day},10,12,10" for day in days)
    blends = oco.blends(f"unique_id,ds,y,A,B / {north} / {south}")
    alone = oco.blends(f"unique_id,ds,y,A,B / {south}")
    assert (blends[0], blends[3], alone[0]) == (105, 11, 11)
    assert blends[2] < 105
    assert 9.5 < blends[5] < 11
    assert 9.5 < alone[2] < 11


def test_overlapping_windows_do_not_leak(oco):
    blends = oco.blends(
        "ds,cutoff,y,A,B / 2024-01-02,2024-01-01,10,10,14 / 2024-01-03,2024-01-01,10,10,14"
        " / 2024-01-03,2024-01-02,10,10,14"
    )
    assert blends[:2] == [12, 12]
    assert blends[2] < 12


def test_models_may_be_rows(oco):
    table = (
        "model,target_end_date,horizon,predicted,observed"
        " / A,2024-01-06,1,98,100 / B,2024-01-06,1,104,100"
    )
    assert oco.blends(table) == [101]
    assert 'Left out 1 column: "horizon"' in oco("blend table.csv")


def test_tomorrow_gets_a_forecast(oco):
    rows = oco.rows(oco.write("date,actual,ets,arima / 2024-01-01,10,9,12 / 2024-01-02,,13,15"))
    assert list(rows[1]) == ["series", "issued", "time", "target", "blend"]
    assert (rows[1]["time"], rows[1]["target"]) == ("2024-01-02", "")
    assert 12 < float(rows[1]["blend"]) < 15
    assert "issued once the one before is known" in oco("blend table.csv")


def test_every_target_may_be_empty(oco):
    assert oco.blends("date,actual,a,b / 2024-01-01,,9,12 / 2024-01-02,,13,15") == [10.5, 14]
    assert oco("blend table.csv").startswith("No forecast has an outcome yet")


def test_quantiles_do_not_cross(oco):
    lines = [f"{time},15,A,9,11 / {time},15,B,19,21" for time in (1, 2, 3)]
    rows = oco.rows(oco.write(" / ".join(["time,target,model,q0.4,q0.6", *lines])))
    assert [rows[0]["q0.4"], rows[0]["q0.6"]] == ["14", "16"]
    assert all(float(row["q0.4"]) <= float(row["q0.6"]) for row in rows)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_intervals_cover_in_any_unit(oco, unit):
    noise = np.random.default_rng(0).normal(size=1000)
    lines = [f"{t},{20 + np.sin(t) + unit * e},{20 + np.sin(t)}" for t, e in enumerate(noise)]
    rows = oco.rows(f"{oco.write(' / '.join(['time,y,a', *lines]))} --quantiles 0.05,0.95")
    inside = [float(r["q0.05"]) <= float(r["target"]) <= float(r["q0.95"]) for r in rows]
    assert np.mean(inside) == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("loss", ["squared", "percentage"])
def test_zero_demand_is_left_out_of_percentages_and_counted(oco, loss):
    name = oco.write("time,y,a,b / 1,10,9,12 / 2,0,1,2 / 3,20,26,20")
    result = oco.json(f"blend {name} --loss {loss}")
    assert score(result, "a", "mape") == pytest.approx((10 + 30) / 2)
    assert score(result, "a", "zero_targets") == 1
    assert "leaves out 1 row whose outcome is 0" in oco(f"blend {name} --loss {loss}")


def test_real_names_come_back_as_written(oco):
    names = ["Zone Nord", "München", "BZN|DE-LU", "7", "007", "1.10", "Total", "NA", "a  b", "-1"]
    lines = [f"{name},18.01.2024,1,1,2" for name in names]
    rows = oco.rows(oco.write(" / ".join(["series,time,y,a,b", *lines])))
    assert [(row["series"], row["time"]) for row in rows] == [(n, "18.01.2024") for n in names]


def test_a_spreadsheet_never_evaluates_the_output(oco):
    name = oco.write('series,time,y,=a,b / =1+1,1,1,1,2 / "x,""y""",1,1,1,2')
    rows = oco.rows(f"{name} --weights-output weights.csv")
    assert [row["series"] for row in rows] == ["'=1+1", 'x,"y"']
    assert {row["model"] for row in oco.read("weights.csv")} == {"'=a", "b"}


def test_a_hub_has_its_outcomes_in_another_file(oco):
    lines = [
        f"{team},2024-01-06,flu,1,06,2024-01-13,quantile,{level},{value + shift}"
        for team, shift in (("A", 0), ("B", 4))
        for level, value in ((0.25, 8), (0.75, 12))
    ]
    header = "model_id,reference_date,target,horizon,location,target_end_date,output_type,"
    lines += ["A,2024-01-06,change,1,06,2024-01-13,pmf,large_increase,0.1"]
    name = oco.write(" / ".join([header + "output_type_id,value", *lines]))
    truth = oco.write("date,location,value / 2024-01-13,06,11", "truth.csv")
    (row,) = oco.rows(f"{name} --outcomes {truth}")
    assert list(row.values()) == ["06/flu", "2024-01-06", "2024-01-13", "11", "10", "14"]


def test_a_day_ahead_blend_does_not_see_its_own_day(oco):
    lines = [f"2024-01-0{day} {hour:02}:00,10,10,14" for day in (1, 2) for hour in range(24)]
    blends = oco.blends(" / ".join(["time,y,a,b", *lines]), "--day-ahead")
    assert blends[:24] == [12] * 24
    assert max(blends[24:]) < 12


def test_keys_that_nearly_match_get_a_note(oco):
    table = oco.write("store,date,a / North,2024-01-01,9 / north,2024-01-01,8")
    outcomes = oco.write("store,date,y / North,2024-01-01 12:00,9", "outcomes.csv")
    done = oco.shell(f"oco blend {table} --outcomes {outcomes}")
    assert "No outcome has the series and time" in done.stdout + done.stderr
    assert '"North" and "north" differ only in case' in done.stdout + done.stderr
