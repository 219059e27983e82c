"""First passage of the standard gamma process, whose shape at time u is u and whose rate is 1."""

from typing import NamedTuple

import numpy as np
from scipy import special

from estimation.arrays import Floats, Values

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class Passage(NamedTuple):
    time: Floats
    wear: Floats  # its integral over that time


def time_and_wear(distance: Values, limit: Values = np.inf) -> Passage:
    """The means up to when the wear passes `distance`, or the time reaches `limit`."""
    distance = np.maximum(distance, 0)
    # Before `start` the wear is surely still below the distance, and after `end` surely beyond it.
    margin = 5.5 * np.sqrt(distance)
    tail = 8 / (1 + np.maximum(-np.log(distance + 1e-300), 0) / 2)
    start = np.minimum(np.maximum(distance - margin, 0), limit)
    end = np.minimum(distance + margin + tail, limit)
    times = start[..., None] + (end - start)[..., None] * (_NODES + 1) / 2
    below, worn = below_and_wear(times, np.asarray(distance)[..., None])
    half = (end - start) / 2
    return Passage(start + half * (below @ _WEIGHTS), start**2 / 2 + half * (worn @ _WEIGHTS))


class Survivors(NamedTuple):
    probability: Floats
    wear: Floats


def below_and_wear(time: Floats, distance: Floats) -> Survivors:
    """The chance of being below `distance` at `time`, and the mean of the wear then, counting it as 0 if it is not."""
    time = np.maximum(time, 1e-300)
    below = special.gammainc(time, distance)
    step = np.exp(special.xlogy(time, distance) - distance - special.gammaln(time + 1))
    return Survivors(below, time * np.maximum(below - step, 0))


def overshoot(distance: Floats, margin: Values) -> Floats:
    """The chance that the jump which first passes `distance` goes on beyond it by more than `margin`.

    It is the mean time spent at each level short of `distance`, times the rate E1 of jumps long enough from there.
    """
    short = np.minimum(distance, 30)[..., None] * (1 - np.cos(np.linspace(0, np.pi, 49))) / 2
    levels = np.append(0, np.geomspace(1e-9, 12, 120))
    left = distance[..., None] - short
    time = left + np.interp(left, levels, time_and_wear(levels).time - levels)  # it tends to left + 1/2
    jump = np.asarray(margin)[..., None] + short + 1e-300
    integral = jump * special.exp1(jump) - np.exp(-jump)
    chance = np.sum(-np.diff(time) * np.diff(integral) / np.maximum(np.diff(short), 1e-300), axis=-1)
    return np.clip(chance, 0, 1)
