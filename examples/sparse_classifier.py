"""Logistic regression on a million features, where a round costs only its nonzeros."""

import numpy as np
import oco
from scipy import sparse

random = np.random.default_rng(0)
documents, length, vocabulary = 50_000, 20, 2**20
words = random.zipf(1.3, (documents, length)) % vocabulary
counts = sparse.coo_array(
    (np.ones(words.size), (np.repeat(np.arange(documents), length), words.ravel())),
    shape=(documents, vocabulary),
).tocsr()
scores = counts @ random.normal(size=vocabulary)
labels = scores > np.median(scores)

with oco.local() as client:
    learner = client.create("topic", "unconstrained", dimension=vocabulary)
    learner.reveal(oco.losses.logistic(counts[:45_000], labels[:45_000]), omit_weights=True)
    guesses = learner.predict(counts[45_000:]) > 0
    print(f"held-out accuracy {np.mean(guesses == labels[45_000:]):.3f}")
    print(f"weights in use {np.count_nonzero(learner.weights())}")
