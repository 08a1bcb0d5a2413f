"""Portfolios from files of prices, as data vendors write them."""

import math

import pytest

from tests.replay.helpers import oco, refusal, replay, save

EQUAL_WEIGHTS = ["--algorithm", "hedge", "--step", "1e-12"]


def wealth(path, *options):
    report = replay(path, "--loss", "log-wealth", "--prices", *options)
    return math.exp(-report["regret"]["cumulative_loss"])


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("Date", ["01/18/2024", "01/17/2024", "01/16/2024", "01/15/2024"]),
        ("Date", ["01/04/2024", "01/03/2024", "01/02/2024", "01/01/2024"]),
        ("Datum", ["02.02.2024", "01.02.2024", "31.01.2024", "30.01.2024"]),
        ("when", ['"Feb 2, 2024"', '"Feb 1, 2024"', '"Jan 31, 2024"', '"Jan 30, 2024"']),
        ("Date", ["20240118", "20240117", "20240116", "20240115"]),
        ("timestamp", ["1705536000", "1705449600", "1705363200", "1705276800"]),
        ("Year", ["2024", "2023", "2022", "2021"]),
        ("Time", ["1:00 PM", "12:00 PM", "11:00 AM", "10:00 AM"]),
    ],
)
def test_newest_first_is_refused_and_reversed_on_request(tmp_path, name, times):
    rows = [
        f"{time},{price},100\n" for time, price in zip(times, [160, 140, 120, 100], strict=True)
    ]
    path = save(tmp_path, f"{name},A,B\n" + "".join(rows))
    message = refusal(path, "--prices")
    assert "newest first" in message and "--reverse" in message and "line 3" in message
    forward = (1 + 120 / 100) * (1 + 140 / 120) * (1 + 160 / 140) / 8
    assert wealth(path, "--reverse", *EQUAL_WEIGHTS) == pytest.approx(forward)
    assert wealth(path, "--as-is", *EQUAL_WEIGHTS) < 1
    assert wealth(save(tmp_path, f"{name},A,B\n" + "".join(rows[::-1]))) > 1


def test_falling_dates_under_an_unknown_name_are_no_asset(tmp_path):
    rows = "".join(f"{20240131 - day},{100 + day},100\n" for day in range(12))
    assert "newest first" in refusal(save(tmp_path, "d,A,B\n" + rows), "--prices")


def test_an_asset_is_held_through_a_gap_in_its_prices(tmp_path):
    path = save(tmp_path, "date,A,B\n1,100,100\n2,100,\n3,100,10\n")
    assert wealth(path) == pytest.approx(0.55)
    assert "unchanged until the next quote: 1." in oco("replay", path, "--prices").stderr


def test_a_price_of_zero_loses_that_holding_once(tmp_path):
    rows = "date,A,B\n1,100,100\n2,100,0\n"
    assert wealth(save(tmp_path, rows)) == pytest.approx(0.5)
    assert wealth(save(tmp_path, rows + "3,110,0\n")) == pytest.approx(0.55)


@pytest.mark.parametrize(
    "text",
    [
        "Price,Close,Close,Volume,Volume\nTicker,AAA,BBB,AAA,BBB\nDate,,,,\n"
        "2024-01-02,10,20,1000,500\n2024-01-03,11,19,3000,400\n",
        "Ticker,OPEN,OPEN,OPEN,LOW,LOW,LOW\nPrice,Open,Close,Volume,Open,Close,Volume\nDate,,,,,,\n"
        "2024-01-02,9,10,1000,9,20,500\n2024-01-03,30,11,3000,30,19,400\n",
        "Date,A.High,A.Close,A.Adjusted,B.Adjusted,B.Volume\n"
        "2024-01-02,50,40,10,20,5\n2024-01-03,25,22,11,19,9\n",
    ],
)
def test_only_closing_prices_are_bought(tmp_path, text):
    assert wealth(save(tmp_path, text)) == pytest.approx((11 / 10 + 19 / 20) / 2)


def test_tickers_that_read_like_quote_fields_are_assets(tmp_path):
    assert wealth(save(tmp_path, "LOW,OPEN\n10,20\n11,19\n")) == pytest.approx(1.025)


def test_fees_are_charged_on_what_is_traded(tmp_path):
    # After (1, 2) the holdings are (1/3, 2/3), so restoring halves trades 1/3 of the wealth.
    options = [
        save(tmp_path, "cash,stock\n100,100\n100,200\n100,100\n"),
        "--prices",
        *EQUAL_WEIGHTS,
    ]
    portfolio = replay(*options, "--fee", 0.03)["regret"]["portfolio"]
    assert portfolio["turnover"] == pytest.approx(1 / 3)
    assert math.exp(portfolio["log_wealth"]) == pytest.approx(1.125 * 0.99)
    shown = " ".join(oco("replay", *options, "--fee", 0.03).stdout.split())
    for line in ["wealth 1.11375", "before fees 1.125", "equal weights 1.11375", "buy and hold 1 "]:
        assert line in shown
    assert "only with --loss log-wealth" in refusal(options[0], "--loss", "linear", "--fee", 0.01)
