"""`oco blend --id`, and the other commands on a forecaster."""

import pytest

from tests.blend.helpers import EXAMPLE, Blender

HEADER, *LINES = EXAMPLE.read_text().splitlines()
JOB = "--id demand --data-dir state"


def as_of(day):
    """The example as it stood on a day."""
    rows = [line.split(",") for line in LINES]
    lines = [[*r[:3], r[3] * (r[2] <= day), *r[4:]] for r in rows if r[1] <= day]
    return " / ".join([HEADER, *map(",".join, lines)])


def forecasts(rows):
    return {(r["series"], r["issued"], r["time"]): list(r.values())[4:] for r in rows}


@pytest.mark.parametrize("options", ["", "--quantiles 0.1,0.9"])
def test_a_growing_file_gives_the_backtests_digits(oco, options):
    daily = forecasts(oco.rows(f"{oco.write(as_of('2025-03-01'))} {JOB} {options}"))
    for day in ("2025-04-10", "2025-04-11", "2025-04-11", "2025-06-28"):
        daily |= forecasts(oco.rows(f"{oco.write(as_of(day))} {JOB}"))
    assert daily == forecasts(oco.rows(f"demand.csv {options}"))


def test_a_second_run_changes_nothing(oco):
    first = oco.json(f"blend demand.csv {JOB}")
    again = oco.json(f"blend demand.csv {JOB}")
    assert again["scores"] == first["scores"]
    counts = [again["summary"][f"{kind}_forecasts"] for kind in ("new", "open", "settled")]
    assert counts == ["0", "9", "711"]


def test_outcomes_may_come_alone(oco):
    oco(f"blend {oco.write('time,a,b / 1,9,13')} {JOB} --outcomes {oco.write('time,y', 'y.csv')}")
    result = oco.json(f"blend --outcomes {oco.write('time,y / 1,10')} {JOB}")
    assert result["scores"][0]["mae"] == 1


def test_the_loss_belongs_to_the_forecaster(oco):
    oco(f"blend demand.csv {JOB} --loss absolute")
    assert oco(f"blend demand.csv {JOB}").startswith("The blend's absolute loss")
    done = oco.shell(f"oco blend demand.csv {JOB} --loss squared")
    assert done.returncode != 0
    assert "loss" in done.stderr


def test_an_output_that_cannot_be_written_leaves_no_forecaster(tmp_path, server):
    oco = Blender(tmp_path, server.address)
    assert oco.shell("oco blend demand.csv --id demand --output nowhere/out.csv").returncode != 0
    oco("blend demand.csv")
    assert oco.json("list")["learners"] == []


def test_a_forecaster_is_listed_shown_drawn_and_deleted(tmp_path, server):
    oco = Blender(tmp_path, server.address)
    oco("blend demand.csv --id demand --weights-output weights.csv")
    assert oco("list").splitlines()[1].split() == ["demand", "-", "-", "forecaster", "711", "-"]
    assert oco("show demand").startswith("The blend's squared loss is")
    shown = oco.json("show demand --series 'Old Town'")["weights"]
    written = [row for row in oco.read("weights.csv") if row["series"] == "Old Town"]
    assert [row["weight"] for row in shown] == [float(row["weight"]) for row in written]
    assert shown != oco.json("show demand")["weights"]
    assert "Old Town" in oco("show demand --series 'Old Town'")
    assert "Nowhere" in oco.fails("show demand --series Nowhere", 2)
    assert "<h3>Weights</h3>" in oco("report demand --output -")
    oco("delete demand")
    oco.fails("show demand", 3)
