"""Minimises a function that only this program knows, and stops at a proved gap."""

import numpy as np
import oco

with oco.local() as client:
    learner = client.create(
        "search",
        {"box": {"lower": -1, "upper": 1}},
        dimension=3,
        algorithm="line_search",
        minimizer={"gap_tolerance": 1e-6},
    )
    slopes = np.array([0.5, 2.0, 5.0])
    w = learner.weights()
    for _ in range(1000):
        # f(w) = sum(exp(w) - slopes * w) is least at ln(slopes), cut to the box.
        value, gradient = np.sum(np.exp(w) - slopes * w), np.exp(w) - slopes
        played = learner.reveal(oco.losses.oracle(value, gradient))
        w = played.next.weights
        if played.progress and played.progress.converged:
            break

    answer = learner.solution()
    print(f"minimiser {answer.weights.round(3).tolist()} after {played.regret.rounds} rounds")
    print(f"value {answer.progress.best_value:.6f}, at most {answer.progress.gap:.1e} too high")
