"""Hindcasts of wear: from part of each past path, how long until the wear that it was last seen with?

That wear, and not the failure level, is the target. Every path then counts, and not only those fast enough to finish.
"""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.wear.fit import WearFit, increments
from estimation.wear.process import GammaProcess, stays_below
from estimation.wear.remaining import WearStates, wear_states

ENOUGH_PATHS = 5
_MOST_PATHS = 30
_SHORTEST_PATH = 0.3  # this and the next two are shares of the wear that has been seen
_CUTS = np.array([0.1, 0.4, 0.7])
_LEAST_AHEAD = 0.2
_UNSEEN_SD = 0.7  # of the log of the time left, were none of the way seen: a third as long is then in range


@dataclass(frozen=True, kw_only=True)
class PastPaths:
    """Readings in order, path by path."""

    # By reading.
    age: Floats
    worn: Floats  # the share of the way to failure
    level: Floats  # rising with wear, and divided by the relative rate
    relative_rate: Floats
    # By path.
    first: Ints  # its first reading
    last: Ints
    failed: Bools
    end: Floats  # the age at which it failed, or else was last read

    @property
    def target(self) -> Floats:
        """How worn each path was at its end."""
        return np.where(self.failed, 1, self.worn[self.last])

    @property
    def reach(self) -> float:
        """The share of the way to failure that several paths have gone."""
        furthest = np.sort(self.target)[-ENOUGH_PATHS:]
        return float(np.clip(furthest[0], 0, 1))

    @property
    def model_uncertainty(self) -> float:
        """The standard deviation that the unseen part of the way adds to the log of the time left."""
        return _UNSEEN_SD * (1 - self.reach) ** 1.5


@dataclass(frozen=True, kw_only=True)
class Origins:
    """The readings from which forecasts are made."""

    path: Ints
    reading: Ints


def forecast_origins(paths: PastPaths) -> Origins:
    """An early, a middle and a late reading of each of a sample of the paths, where enough wear lies ahead of it."""
    target = paths.target
    reach = paths.reach
    usable = np.flatnonzero((target > _SHORTEST_PATH * reach) & (paths.last > paths.first))
    found = []
    for path in usable[:: len(usable) // _MOST_PATHS + 1]:
        before_the_end = np.arange(paths.first[path], paths.last[path] + paths.failed[path])
        for share in _CUTS * reach:
            passed = before_the_end[paths.worn[before_the_end] >= share]
            if len(passed) and target[path] - paths.worn[passed[0]] > _LEAST_AHEAD * reach:
                found.append((path, passed[0]))
    distinct = np.unique(np.array(found, dtype=int).reshape(-1, 2), axis=0)
    return Origins(path=distinct[:, 0], reading=distinct[:, 1])


def states_at(fit: WearFit, paths: PastPaths, origins: Origins, distance: float) -> WearStates:
    """The posterior at each origin, from its path's readings up to there, with the path's target as failure.

    `distance` is the wear from new to failure.
    """
    # Each origin is a unit of its own, with a copy of those readings.
    size = len(origins.reading)
    counts = origins.reading - paths.first[origins.path] + 1
    copy = np.repeat(np.arange(size), counts)
    rows = np.repeat(origins.reading - np.cumsum(counts) + 1, counts) + np.arange(counts.sum())
    data = increments(copy, copy, paths.age[rows], paths.level[rows])

    is_increment = (np.diff(copy) == 0) & (np.diff(paths.age[rows]) > 0)
    own_increments = np.bincount(copy[1:], is_increment, size).astype(int)
    has_any = own_increments > 0
    unit = np.where(has_any, np.cumsum(has_any) - 1, -1)
    last_increment = np.where(has_any, np.cumsum(own_increments) - 1, -1)

    share_to_go = paths.target[origins.path] - paths.worn[origins.reading]
    to_go = share_to_go * distance / paths.relative_rate[origins.reading]
    states = wear_states(fit, data, unit, last_increment, paths.age[origins.reading], to_go)
    target_noise = fit.process.noise * ~paths.failed[origins.path]  # unless it failed, the target is a reading too
    return replace(states, error=np.hypot(states.error, target_noise))


def failure_chance(process: GammaProcess, *, start: Floats, stop: Floats, room: Floats, other_rate: float) -> Floats:
    """The chance of failing between the ages `start` and `stop`, for parts that have `room` left to wear.

    That is by first passage of the gamma process, or by a competing cause with the constant rate `other_rate`.
    """
    shape = process.shape(stop) - process.shape(start) + 1e-9
    survives_wear = stays_below(shape, room, *process.rate_prior)
    return 1 - survives_wear * np.exp(-other_rate * (stop - start))


def log_score_gain(failed: Bools, chance: Floats, baseline_chance: Floats) -> float:
    """The Bernoulli log-likelihood ratio of two forecasts of which parts `failed`. Neither may be surer than 99.9%."""
    return float(_log_score(failed, chance) - _log_score(failed, baseline_chance))


def _log_score(failed: Bools, chance: Floats) -> float:
    chance = np.clip(chance, 1e-3, 1 - 1e-3)
    return np.log(np.where(failed, chance, 1 - chance)).sum()
