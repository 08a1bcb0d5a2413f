"""Prediction intervals that keep 90% coverage when the noise changes, from two quantiles."""

import numpy as np
import oco

random = np.random.default_rng(0)
rounds = 6000
noise = np.repeat([1.0, 4.0, 0.5], rounds // 3)
errors = random.normal(0, noise)  # Each outcome less your model's forecast of it.
constant = np.ones((rounds, 1))

with oco.local() as client:
    ends = []
    for quantile in (0.05, 0.95):
        # A constant step never stops adapting, so the coverage holds whatever the errors do.
        learner = client.create(
            f"quantile-{quantile}", "unconstrained", dimension=1, algorithm={"ogd": {"step": 0.2}}
        )
        # Each prediction is made before its round's error is seen.
        ends.append(learner.reveal(oco.losses.pinball(constant, errors, quantile)).predictions)

lower, upper = ends
covered = (lower <= errors) & (errors <= upper)
for level in (1.0, 4.0, 0.5):
    part = noise == level
    width = (upper - lower)[part].mean()
    print(f"noise {level}: coverage {covered[part].mean():.3f}, mean width {width:.1f}")
