"""A Weibull life from the ages up to a replacement interval alone, with a prior on its shape.

Parts that seem to have outlived the interval may only have had a renewal with no order, and failures just after a
renewal are its own fault. Neither says how the part wears, so both are left out.
"""

import numpy as np
from scipy import special

from estimation.life.distributions import Weibull
from estimation.life.lives import Lives

_USUAL_SHAPE, _SPREAD = 2.6, 0.45  # of parts that someone thought worth replacing by age; the second is of its log
_SHAPES = np.geomspace(0.6, 8, 40)
_EARLIEST, _LATEST = 0.06, 1.1  # times the interval
_DRAWS = 64
_GOLDEN = 0.6180339887


def whole_lives(lives: Lives, interval: float) -> float:
    """How many parts were watched through the end of the interval, where wear would show."""
    start, stop = (np.clip(ages / interval, 0, 1) for ages in (lives.start, lives.stop))
    return float(lives.weight @ (stop**_USUAL_SHAPE - start**_USUAL_SHAPE))


def posterior_within(lives: Lives, interval: float) -> tuple[Weibull, Weibull]:
    """The typical life and the posterior draws. Given the shape, the hazard by `interval` is gamma, from Jeffreys."""
    start, stop = (np.clip(ages / interval, _EARLIEST, _LATEST) for ages in (lives.start, lives.stop))
    failed = lives.weight * (lives.event & (stop > _EARLIEST) & (lives.stop <= _LATEST * interval))
    count = failed.sum() + 0.5
    exposure = np.maximum((stop ** _SHAPES[:, None] - start ** _SHAPES[:, None]) @ lives.weight, 1e-9)
    log_weight = failed.sum() * np.log(_SHAPES) + (_SHAPES - 1) * (failed @ np.log(stop)) - count * np.log(exposure)
    weight = special.softmax(log_weight - (np.log(_SHAPES / _USUAL_SHAPE) / _SPREAD) ** 2 / 2)

    turns = np.arange(_DRAWS) + 0.5
    chosen = np.searchsorted(np.cumsum(weight), turns / _DRAWS).clip(max=len(_SHAPES) - 1)
    hazard = special.gammaincinv(count, turns * _GOLDEN % 1) / exposure[chosen]
    shape = float(np.exp(weight @ np.log(_SHAPES)))
    typical = Weibull(shape, interval * float(weight @ (count / exposure)) ** (-1 / shape))
    return typical, Weibull(_SHAPES[chosen], interval * hazard ** (-1 / _SHAPES[chosen]))
