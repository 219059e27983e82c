"""How much wear imperfect maintenance leaves behind."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats


class BetaParameters(NamedTuple):
    a: Floats
    b: Floats


@dataclass(frozen=True)
class Restoration:
    """Describe imperfect maintenance, which leaves more wear behind each time that it is done.

    The i-th maintenance leaves a beta-distributed share of the level at which it is done, with

        mean share = 1 - exp(-i * decay)

    Parameters
    ----------
    decay : float, no unit
        How quickly maintenance loses its effect. At 0 it is always perfect.
    sd : float, no unit
        The standard deviation of the share.

    References
    ----------
    Liao, H., Elsayed, E. A. and Chan, L.-Y. (2006). Maintenance of continuously monitored degrading systems. European
    Journal of Operational Research 175.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import Restoration
    >>> a, b = Restoration(decay=0.3, sd=0.02).beta(np.array([1, 2, 3]))
    >>> (a / (a + b)).round(2).tolist()
    [0.26, 0.45, 0.59]
    """

    decay: float
    sd: float

    def beta(self, number: Floats) -> BetaParameters:
        """The Beta's two parameters. Its variance is capped at half of what a Beta of that mean could have."""
        mean = np.clip(-np.expm1(-self.decay * number), 1e-9, 1 - 1e-9)
        size = np.clip(mean * (1 - mean) / max(self.sd**2, 1e-30) - 1, 1, 1e7)
        return BetaParameters(mean * size, (1 - mean) * size)


class RestorationFit(NamedTuple):
    restoration: Restoration
    decay_se: float


def fit_restoration(number: Floats, share: Floats, error: Floats | float = 0.0) -> RestorationFit:
    """Least squares on the `share` of the level that each maintenance left, by its `number` since new.

    A gauge can put a share outside 0 to 1, where a Beta likelihood would fail. Its `error` comes off the variance.
    """
    decays = np.geomspace(1e-3, 10, 2000)
    numbers, index, counts = np.unique(number, return_inverse=True, return_counts=True)
    means = np.bincount(index, share) / counts
    squares = (means + np.expm1(-decays[:, None] * numbers)) ** 2 @ counts
    decay = decays[squares.argmin()]

    residual_variance = np.sum((share + np.expm1(-decay * number)) ** 2) / max(len(share) - 1, 1)
    own_variance = max(residual_variance - float(np.mean(np.square(error))), 0)
    gradient = number * np.exp(-decay * number)
    decay_se = float(np.sqrt(residual_variance / (gradient @ gradient)))
    return RestorationFit(Restoration(float(decay), float(np.sqrt(own_variance))), decay_se)
