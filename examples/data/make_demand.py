"""Writes demand.csv: made-up daily demand in three shops, and three models' forecasts of it."""

import csv
from datetime import date, timedelta
from pathlib import Path

import numpy as np

DAYS = 120
# Each shop's usual demand, and how strongly it follows the weather.
SHOPS = {"Harbour": (420, 0.12), "Old Town": (180, 0.02), "Station": (950, 0.05)}


def main() -> None:
    random = np.random.default_rng(0)
    days = np.arange(DAYS + 2)
    week = 1 + 0.12 * np.sin(2 * np.pi * days / 7)
    warmth = np.convolve(random.normal(size=len(days) + 4), np.ones(5) / 5**0.5, "valid")
    rows = []
    for shop, (size, sensitivity) in SHOPS.items():
        level = size * (1 + 0.001 * days + np.cumsum(random.normal(0, 0.004, len(days))))
        expected = level * week * (1 + sensitivity * warmth)
        demand = expected + random.normal(0, 0.025 * size, len(days))
        for day in range(DAYS):
            for ahead in (1, 2):
                time = day + ahead
                noise = random.normal(0, size * np.array([0.01, 0.03, 0.05]) * ahead**0.5)
                # One model ignores the weather, one the growth, and the planner is hopeful.
                models = np.array([level * week, expected * size / level, expected * 1.05])
                target = f"{demand[time]:.0f}" if time < DAYS else ""
                dates = [date(2025, 3, 1) + timedelta(n) for n in (day, time)]
                rows.append([shop, *dates, target, *(f"{f:.0f}" for f in models[:, time] + noise)])
    with Path(__file__).with_name("demand.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["series", "issued", "time", "target", "seasonal", "weather", "planner"])
        writer.writerows(sorted(rows, key=lambda row: str(row[1])))


if __name__ == "__main__":
    main()
