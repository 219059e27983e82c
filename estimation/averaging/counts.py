"""Lives as weights on a set of ages, so that a likelihood is failed . log h(ages) - watched . H(ages)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints, NotIdentifiable
from estimation.life import fits
from estimation.life.lives import Lives

_NODES = 64  # about 5% apart, which moves a fitted scale by under 0.2%


class GroupCounts(NamedTuple):
    failures: Floats  # (groups,)
    watched: Floats  # (groups, ages), as in Counts


@dataclass(frozen=True)
class Counts:
    """`ages` are in units of `pivot`, a typical age at failure.

    `failed` is the weight of failures at each age. `watched` is the weight of exits less that of entries.
    """

    lives: Lives
    pivot: float
    ages: Floats
    failed: Floats
    watched: Floats
    places: Ints  # for each row's stop and start, the ages on either side of it
    shares: Floats  # and the weight that it puts on each

    @classmethod
    def of(cls, lives: Lives, exact: bool = False) -> "Counts":
        """Count on every distinct age, or else on a grid, which costs the same for any number of lives."""
        failure_ages = lives.stop[lives.event]
        failure_weights = lives.weight[lives.event]
        if not len(failure_ages):
            raise NotIdentifiable(fits.NO_FAILURES)
        if not lives.exposure.sum() > 0:
            raise NotIdentifiable(fits.NO_EXPOSURE)

        ages = np.unique(np.concatenate([[0], lives.start, lives.stop]))
        if not exact and len(ages) > _NODES:
            ages = _grid(failure_ages.min(), ages[-1])

        # Each stop and each start is shared between the two ages around it. A start counts against.
        ends = np.stack([lives.stop, lives.start])
        below = (np.searchsorted(ages, ends) - 1).clip(0, len(ages) - 2)
        upper_share = (ends - ages[below]) / np.diff(ages)[below]
        places = np.concatenate([below, below + 1])
        signs = np.array([[1], [-1], [1], [-1]])
        shares = np.concatenate([1 - upper_share, upper_share]) * lives.weight * signs
        watched = np.bincount(places.ravel(), shares.ravel(), len(ages))

        failed = _failures_on(ages, failure_ages, failure_weights)
        pivot = _weighted_quantile(failure_ages, failure_weights, 0.7)
        return cls(lives, pivot, ages[1:] / pivot, failed[1:].astype(float), watched[1:].astype(float), places, shares)

    @cached_property
    def failures(self) -> float:
        return float(self.failed.sum())

    @property
    def at_risk(self) -> Floats:
        """The weight of the lives that are at risk just before each age."""
        return np.cumsum(self.watched[::-1])[::-1]

    def by(self, label: Ints, labels: int) -> GroupCounts:
        """Split the counts by a label for each life, which runs from 0 to `labels` - 1."""
        size = len(self.ages) + 1
        cells = label * size + self.places
        watched = np.bincount(cells.ravel(), self.shares.ravel(), labels * size).reshape(labels, size)
        failures = np.bincount(label, self.lives.weight * self.lives.event, labels)
        return GroupCounts(failures.astype(float), watched[:, 1:].astype(float))


def _grid(first_failure: float, oldest: float) -> Floats:
    """Zero, and then ages at even steps below a knee and at even ratios above it."""
    knee = oldest / 30
    shifted = np.geomspace(0.999 * first_failure + knee, oldest + knee, _NODES)
    return np.append(0, shifted - knee)


def _failures_on(ages: Floats, failure_ages: Floats, weights: Floats) -> Floats:
    """Share each failure between the two ages around it, in proportion to log age."""
    log_ages = np.log(np.maximum(ages, 1e-300))
    place = np.interp(np.log(failure_ages), log_ages[1:], np.arange(1, len(ages)))
    below = np.minimum(place.astype(int), len(ages) - 2)
    shares = np.append(below + 1 - place, place - below)
    return np.bincount(np.append(below, below + 1), shares * np.tile(weights, 2), len(ages)).astype(float)


def _weighted_quantile(values: Floats, weights: Floats, probability: float) -> float:
    order = values.argsort()
    cumulative = weights[order].cumsum()
    place = (cumulative / cumulative[-1]).searchsorted(probability)
    return float(values[order[place]])
