"""A daily job that blends three load forecasts for tomorrow, as the outcomes come in."""

import numpy as np
import oco
import pandas as pd

random = np.random.default_rng(0)
hours = pd.date_range("2024-01-01", periods=120 * 24, freq="h")
load = 50 + 10 * np.sin(np.arange(len(hours)) * np.pi / 12)
table = pd.DataFrame(
    {
        "target": load,
        "weather": load + random.normal(0, 1, len(hours)),
        "calendar": load + random.normal(0, 2, len(hours)),
        "naive": load + random.normal(3, 4, len(hours)),
    },
    index=hours,
)
table.loc["2024-02-10":"2024-02-14", "weather"] = np.nan  # This model has an outage.
day = pd.Timedelta(days=1)

with oco.local() as client:  # A real job would keep its state with oco.local("folder").
    for tomorrow in hours[::24]:
        # The last few days as they stand today: there is no outcome yet for today or tomorrow.
        recent = table[(hours >= tomorrow - 3 * day) & (hours < tomorrow + day)].copy()
        recent.loc[recent.index >= tomorrow - day, "target"] = np.nan
        # Rows that the forecaster has had before change nothing, so a job may overlap or rerun.
        result = client.forecaster("load", day_ahead=True, lag="1d").update(recent)

print(result.forecasts.tail(3))
print(f"{result.forecasts['target'].isna().sum()} forecasts have no outcome yet")
print(f"blend: mean squared error {result.scores.set_index('forecast').loc['blend', 'loss']:.2f}")
print(result)
