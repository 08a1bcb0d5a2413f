"""Blends three load forecasts a day ahead, when each day's outcomes arrive two days late."""

import numpy as np
import oco
import pandas as pd

random = np.random.default_rng(0)
hours = pd.date_range("2024-01-01", periods=120 * 24, freq="h")
load = pd.Series(50 + 10 * np.sin(np.arange(len(hours)) * np.pi / 12), hours)
forecasts = pd.DataFrame(
    {
        "weather": load + random.normal(0, 1, len(hours)),
        "calendar": load + random.normal(0, 2, len(hours)),
        "naive": load + random.normal(3, 4, len(hours)),
    }
)
forecasts.loc["2024-02-10":"2024-02-14", "weather"] = np.nan  # An outage: this expert sleeps.
days = list(hours[::24].strftime("%Y-%m-%d"))

with oco.local() as client:
    learner = client.create("load", "simplex", names=forecasts.columns)
    for index, day in enumerate(days):
        # The server keeps the decision and the forecasts under a ticket named after the day.
        blend = learner.decide(forecasts.loc[day], hold=day).predictions
        if index >= 2:
            known = days[index - 2]
            learner.reveal(oco.losses.squared(None, load[known]), ticket=known)

    info = learner.info()
    print(f"last blend starts: {blend[:3].round(1)}")
    print(f"open tickets: {[ticket.name for ticket in learner.tickets()]}")
    print(f"blend: mean squared error {info.regret.cumulative_loss / info.regret.rounds:.2f}")
    for expert in info.experts:
        print(f"{expert.name}: weight {expert.weight:.2f}, awake for {expert.rounds:.0f} hours")
