"""How old a part was when its records began, judged by its health index."""

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.condition.paths import HealthPaths


def age_before_records(
    paths: HealthPaths, *, age: Floats, health: Floats, first: Ints, last: Ints, now: Floats
) -> Floats:
    """Each part's posterior mean age when watching began, under a flat prior from zero to the median life.

    `age` and `health` are by reading, and each part has the readings from `first` to `last`. `age`, and each part's age
    `now`, count from when watching began.
    """
    shifts = np.median(paths.length) * np.linspace(0, 1, 9)
    log_likelihoods = []
    for shift in shifts:
        sums = paths.sums(age + shift, health, first, last)
        log_likelihoods.append(paths.match(sums, now + shift).log_likelihood)
    weights = np.exp(log_likelihoods - np.max(log_likelihoods, axis=0))
    return shifts @ weights / weights.sum(axis=0)
