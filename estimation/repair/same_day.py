"""Failures that are dated only to the day, and so may share one."""

import numpy as np

from estimation.arrays import Floats


def share_of_real_repeats(failure_days: Floats, days_watched: Floats, repeats: int) -> float:
    """The share of the `repeats`, which are failure orders beyond a day's first, that a Poisson process explains.

    The arrays have each unit's days with any failure, and its days in all. If a share p of its days have a failure,
    its daily rate is -log(1 - p), and it expects that less p repeats a day. All count unless there are clearly more.
    """
    watched = np.maximum(days_watched, 1)
    chance = np.minimum(failure_days / (watched + 1), 0.95)
    expected = np.sum(watched * (-np.log1p(-chance) - chance))
    if repeats <= 1.5 * expected + 3 * np.sqrt(expected):
        return 1.0
    return expected / repeats
