"""Prediction intervals around one model, which keep 90% coverage when its noise changes.

They need no tuning: give a number as the argument, and every value is multiplied by it.
"""

import sys

import numpy as np
import oco
import pandas as pd

unit = float(sys.argv[1]) if len(sys.argv) > 1 else 1.0
random = np.random.default_rng(0)
noise = np.repeat([1.0, 4.0, 0.5], 2000) * unit
hours = pd.date_range("2024-01-01", periods=len(noise), freq="h")
model = (50 + 10 * np.sin(np.arange(len(hours)) * np.pi / 12)) * unit
table = pd.DataFrame({"target": model + random.normal(0, noise), "my_model": model}, hours)

# Each interval is made from earlier outcomes alone.
bands = oco.blend(table, quantiles=[0.05, 0.95]).forecasts
covered = bands["target"].between(bands["q0.05"], bands["q0.95"])
width = bands["q0.95"] - bands["q0.05"]
for level in pd.unique(noise):
    part = noise == level
    print(f"noise {level:g}: coverage {covered[part].mean():.3f}, width {width[part].mean():.3g}")
