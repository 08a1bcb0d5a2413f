"""Frames reach a forecaster whole, and its results come back under the caller's keys."""

from datetime import date, timedelta, timezone
from xml.etree import ElementTree

import narwhals as nw
import numpy as np
import oco
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("error")

DAYS = pd.date_range("2024-03-01", periods=40)
SERIES = ["München", "<b>$x_{$</b>"]


def make_table():
    """Model a is close for the first series and b for the second. The last day has no outcome."""
    random = np.random.default_rng(0)
    table = pd.DataFrame({"unique_id": np.repeat(SERIES, 40), "ds": np.tile(DAYS, 2)})
    table["y"] = 100 + random.normal(0, 10, 80)
    table["a"] = table.y + random.normal(0, np.repeat([1, 9], 40))
    table["b"] = table.y + random.normal(0, np.repeat([9, 1], 40))
    table.loc[table.ds == DAYS[-1], "y"] = np.nan
    table.loc[5, "b"] = np.nan
    return table.sample(frac=1, random_state=0)


TABLE = make_table()
POLARS = pl.from_pandas(TABLE)
FORMS = {
    "pandas": TABLE,
    "an index": TABLE.set_index(["unique_id", "ds"]),
    "an index with no names": TABLE.set_index(["unique_id", "ds"]).rename_axis([None, None]),
    "half an index": TABLE.set_index("ds"),
    "an index that repeats a column": TABLE.set_index("ds", drop=False),
    "categories": TABLE.astype({"unique_id": "category", "ds": "category"}),
    "objects": TABLE.assign(ds=TABLE.ds.dt.date).astype(object),
    "periods": TABLE.assign(ds=TABLE.ds.dt.to_period("D")),
    "text": TABLE.assign(ds=TABLE.ds.dt.strftime("%d %b %Y")),
    "a zone": TABLE.assign(ds=TABLE.ds.dt.tz_localize("Europe/Berlin")),
    "nullable": TABLE.convert_dtypes(),
    "pandas on arrow": TABLE.convert_dtypes(dtype_backend="pyarrow"),
    "polars": POLARS,
    "polars' dates and categories": POLARS.cast({"ds": pl.Date, "unique_id": pl.Categorical}),
    "polars' zone": POLARS.with_columns(pl.col("ds").dt.replace_time_zone("Asia/Kolkata")),
    "pyarrow": POLARS.to_arrow(),
    "pyarrow's dates and dictionaries": POLARS.cast(
        {"ds": pl.Date, "unique_id": pl.Categorical}
    ).to_arrow(),
}


@pytest.fixture
def blended(client):
    return client.blend(TABLE)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_blend_in_its_own_kind_with_its_own_keys(client, blended, form):
    frame = FORMS[form]
    result = client.blend(frame)
    for table in (result.forecasts, result.scores, result.series_scores, result.history):
        assert type(table) is type(frame)
    given, got = nw.from_native(frame), nw.from_native(result.forecasts)
    keys = [name for name in given.columns if name in ("unique_id", "ds")]
    assert got.columns == [*keys, "target", "blend"]
    for key in keys:
        assert got[key].dtype == given[key].dtype and got[key].to_list() == given[key].to_list()
    if isinstance(frame, pd.DataFrame):
        assert result.forecasts.index.equals(frame.index)
    assert_array_equal(got["blend"].to_numpy(), blended.forecasts["blend"])
    assert_array_equal(got["target"].is_null().to_numpy(), TABLE.y.isna())


def test_the_scores_are_those_of_the_forecasts(blended):
    errors = {"blend": blended.forecasts["blend"] - TABLE.y, "b": TABLE.b - TABLE.y}
    scores = blended.scores.set_index("forecast")
    by_series = blended.series_scores.set_index(["series", "forecast"])
    for name, error in errors.items():
        assert scores.loc[name, "rows"] == error.count()
        assert scores.loc[name, "mae"] == pytest.approx(error.abs().mean())
        part = error[TABLE.unique_id == SERIES[0]]
        assert by_series.loc[(SERIES[0], name), "mae"] == pytest.approx(part.abs().mean())
    assert f"{scores.loc['mean', 'gain']:.1f}% below the mean's" in str(blended)


def test_the_regret_holds_that_against_the_best_mix_by_least_squares(client):
    table = TABLE.dropna()
    result = client.blend(table)
    share = ((table.y - table.b) @ (table.a - table.b)) / ((table.a - table.b) ** 2).sum()
    best = share * table.a + (1 - share) * table.b
    regret = ((result.forecasts["blend"] - table.y) ** 2 - (best - table.y) ** 2).sum()
    assert (result.regret.lower, result.regret.upper) == pytest.approx((regret, regret), rel=1e-3)
    assert result.regret.weights == pytest.approx({"a": share, "b": 1 - share}, abs=1e-3)


def test_each_series_has_weights_of_its_own(blended):
    assert blended.weights(SERIES[0])["a"] > 0.7 and blended.weights(SERIES[1])["b"] > 0.7
    assert sum(blended.weights().values()) == pytest.approx(1)
    with pytest.raises(oco.InvalidArgument, match="München"):
        blended.weights("typo")


@pytest.mark.parametrize(
    "keys", [(7, 8), (2**53, 2**53 + 1), (0.5, 1.5), (date(2024, 1, 1), date(2024, 1, 2))]
)
def test_a_series_is_found_by_its_own_key(client, blended, keys):
    table = TABLE.assign(unique_id=TABLE.unique_id.map(dict(zip(SERIES, keys, strict=True))))
    assert client.blend(table).weights(keys[1]) == pytest.approx(
        blended.weights(SERIES[1]), abs=0.05
    )
    both = client.blend(table.assign(zone="a/b"), series=["zone", "unique_id"])
    assert both.weights(("a/b", keys[0]))["a"] > 0.7


def test_a_table_in_many_pieces_gives_the_same_bits(client, blended, monkeypatch):
    monkeypatch.setattr("oco._forecasting.columns._CELLS_PER_PIECE", 35)
    assert client.blend(TABLE).forecasts.equals(blended.forecasts)


def test_models_in_rows_with_outcomes_apart_give_a_row_for_each_key(client, blended):
    long = TABLE.melt(["unique_id", "ds"], ["a", "b"], "model")
    result = client.blend(long, pl.from_pandas(TABLE[["unique_id", "ds", "y"]]))
    assert result.forecasts.reset_index(drop=True).equals(blended.forecasts.reset_index(drop=True))


def test_a_daily_job_on_a_growing_frame_gives_the_backtest(client, blended):
    expected = blended.forecasts["blend"]
    for day in DAYS[::3]:
        today = TABLE[TABLE.ds <= day]
        result = client.forecaster("job").update(today.assign(y=today.y.mask(today.ds == day)))
        got = result.forecasts["blend"]
        assert set(today.index[today.ds == day]) <= set(got.index)
        assert_array_equal(got, expected[got.index])
    job = client.forecaster("job")
    assert job.update(TABLE).summary.new_forecasts == 0
    assert job.weights(SERIES[0]) == blended.weights(SERIES[0])
    assert job.report().scores.equals(blended.scores)


def test_outcomes_may_come_alone_and_later(client):
    job = client.forecaster("job", loss="absolute")
    first = job.update(POLARS.filter(pl.col("ds") == DAYS[0]).drop("y"))
    assert "no scores" in str(first)
    later = job.update(
        outcomes=POLARS.filter(pl.col("ds") == DAYS[0]).select("unique_id", "ds", "y")
    )
    assert (later.summary.new_outcomes, len(later.forecasts)) == (2, 0)
    assert later.spec["loss"] == "absolute"


def test_a_forecaster_is_listed_copied_and_deleted_apart_from_learners(client, tmp_path):
    job = client.forecaster("job")
    job.update(TABLE)
    client.create("m", "simplex", dimension=2)
    job.export(tmp_path / "file")
    assert client.import_forecaster("copy", tmp_path / "file").weights() == job.weights()
    with pytest.raises(oco.InvalidArgument, match="import_forecaster"):
        client.import_learner("wrong", tmp_path / "file")
    with pytest.raises(oco.FailedPrecondition, match="forecaster"):
        client.learner("job")
    with pytest.raises(oco.Error):
        client.forecaster("m").delete()
    job.delete()
    assert (client.forecasters(), [i.learner_id for i in client.learners()]) == (["copy"], ["m"])


def test_a_local_day_of_23_hours_is_issued_at_once(client):
    hours = pd.date_range("2024-03-30", "2024-04-01 23:00", freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"y": 10.0, "a": 10.0, "b": 14.0}, hours)
    result = client.blend(frame, day_ahead=True, convex=True)
    by_day = result.forecasts["blend"].groupby(hours.date)
    assert list(by_day.size()) == [24, 23, 24]
    assert by_day.nunique().iloc[0] == 1 and by_day.first().iloc[0] == 12
    assert str(result.history["issued"].dt.tz) == "Europe/Berlin"


def test_a_fixed_offset_may_have_a_name(client):
    zone = timezone(timedelta(hours=2), "Mill")
    hours = pd.date_range("2024-03-01", periods=3, freq="h", tz=zone)
    result = client.blend(pd.DataFrame({"time": hours, "y": 10.0, "a": 9.0}), lead="1h")
    assert result.history["issued"].iloc[0].utcoffset() == timedelta(hours=2)


def test_a_length_of_time_may_be_a_timedelta(client, blended):
    leads = ("3d", timedelta(3), pd.Timedelta(hours=72), np.timedelta64(3, "D"))
    first, *others = (client.blend(TABLE, lead=lead).forecasts for lead in leads)
    assert all(first.equals(other) for other in others) and not first.equals(blended.forecasts)


@pytest.mark.parametrize(("unit", "text"), [("M", "1mo"), ("Y", "12mo")])
def test_numpys_months_and_years_are_the_calendars(client, unit, text):
    lead = client.blend(TABLE, lead=np.timedelta64(1, unit)).spec["lead"]
    assert lead == client.blend(TABLE, lead=text).spec["lead"]


def test_a_missing_forecaster_is_not_sought_among_the_learners_alone(client):
    with pytest.raises(oco.NotFound, match=r"client\.forecasters"):
        client.forecaster("typo").report()


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        ("file.csv", {}, "read_csv"),
        (TABLE, {"qantiles": [0.5]}, "Choose from: .*quantiles"),
        (TABLE, {"loss": "l2"}, "Choose from: squared, absolute, percentage, huber"),
        (TABLE, {"time": "when"}, "when"),
        (TABLE.assign(ds=TABLE.ds.mask(TABLE.ds == DAYS[3])), {}, "row"),
        (pd.concat([TABLE, TABLE[:1].assign(y=0)]), {}, "row"),
        (TABLE.assign(a=np.inf), {}, "row"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(client, frame, options, message):
    with pytest.raises(oco.InvalidArgument, match=message):
        client.forecaster("job", **options).update(frame)
    assert client.forecasters() == []


@pytest.mark.usefixtures("local_program")
def test_a_backtest_needs_no_server_and_takes_a_lazy_frame(blended):
    assert_array_equal(oco.blend(POLARS.lazy()).forecasts["blend"], blended.forecasts["blend"])


def test_a_notebook_shows_the_scores_with_names_as_text(client):
    page = ElementTree.fromstring(
        client.blend(TABLE.rename(columns={"a": SERIES[1]}))._repr_html_()
    )
    names = [row[0].text for row in page.iter("tr")]
    assert {"blend", "mean", SERIES[1]} <= set(names) and not list(page.iter("b"))


@pytest.mark.usefixtures("drawing")
def test_the_plots_have_dates_and_show_the_results_own_numbers(client):
    result = client.blend(TABLE, quantiles=[0.05, 0.5, 0.95])
    figure = result.plot(series=SERIES[1], last=30)
    figure.canvas.draw()
    forecast, weights, gain, calibration = figure.axes
    rows = result.forecasts[TABLE.unique_id == SERIES[1]].sort_values("ds")[-30:]
    assert_array_equal(forecast.lines[0].get_xdata(), rows.ds)
    assert_array_equal(forecast.lines[0].get_ydata(), rows["q0.5"])
    assert_array_equal(forecast.lines[1].get_ydata(), rows.target)
    band = forecast.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (rows["q0.05"].min(), rows["q0.95"].max())
    history = result.history[result.history.model == "a"]
    for ax, column in ((weights, "weight"), (gain, "cumulative_gain")):
        assert_array_equal(ax.lines[0].get_xdata(), history.issued)
        assert_array_equal(ax.lines[0].get_ydata(), history[column])
    known = result.forecasts.dropna()
    observed = [(known.target <= known[level]).mean() for level in ("q0.05", "q0.5", "q0.95")]
    assert_allclose(calibration.lines[1].get_ydata(), observed)


@pytest.mark.usefixtures("drawing")
def test_many_quantiles_with_a_gap_in_time_are_scored_and_drawn(client):
    levels = np.arange(1, 10) / 10
    rows = [
        {"time": time, "model": model, "quantile": level, "value": shift + level, "y": 1.0}
        for time in (1, 2, 3, 50, 51)
        for model, shift in (("a", 0), ("b", 1))
        for level in levels
    ]
    result = client.blend(pl.DataFrame(rows))
    assert "pinball loss" in str(result)
    assert set(result.scores["zero_targets"]) == {0} and result.scores["rmse"].is_null().all()
    (ax,) = result.plot("forecast").axes
    assert [len(band.get_paths()) for band in ax.collections] == [2, 2, 2]


@pytest.mark.usefixtures("drawing")
@pytest.mark.parametrize(
    "frame",
    [
        TABLE[TABLE.ds == DAYS[-1]],
        pa.table({"time": [1, 2], "y": [1, 2], "a": [1, 3]}),
        pl.DataFrame({"y": [1, 2], "a": [1, 3], "b": [2, 2]}),
    ],
)
def test_a_short_table_can_be_shown_and_drawn(client, frame):
    result = client.blend(frame, quantiles=[0.1, 0.9])
    assert len(result.forecasts) == 2 and "<p>" in result._repr_html_()
    result.plot().canvas.draw()


@pytest.mark.usefixtures("local_program")
@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_key_that_is_called_target_comes_back(frame):
    table = {"target": ["cases", "deaths"], "time": [1, 1], "observed": [150, 3], "a": [140, 4]}
    result = nw.from_native(oco.blend(frame(table)).forecasts)
    assert result["target"].to_list() == ["cases", "deaths"]
    assert result["target_value"].to_list() == [150, 3]
