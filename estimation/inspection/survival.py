"""The time to failure under the delay-time model, where nobody inspects."""

import numpy as np

from estimation.arrays import Floats
from estimation.life.distributions import Life

_SHARES = np.linspace(0, 1, 41) ** 2  # of the time ahead; they are closest where the delay is short


def delay_time_survival(time_to_defect: Life, delay: Life, sound_at: Floats, ahead: Floats) -> Floats:
    """The chance that each part, which had no defect at the age `sound_at`, has not failed a time `ahead` later.

    This is the convolution of the time to a defect with the delay from then to failure, by the midpoint rule.
    """
    delays = ahead[:, None] * _SHARES
    defect_by_then = time_to_defect.failure_probability(sound_at[:, None], ahead[:, None] - delays)
    defect_in_step = -np.diff(defect_by_then)
    midpoints = (delays[:, 1:] + delays[:, :-1]) / 2
    fails_in_time = 1 - delay.survival(midpoints)
    return 1 - np.sum(defect_in_step * fails_in_time, axis=1)
