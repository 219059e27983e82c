"""Lives as weights on a set of ages, so that a likelihood is failed . log h(ages) - watched . H(ages)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Floats, Ints, NotIdentifiable
from estimation.life import fits
from estimation.life.lives import Lives

_NODES = 64  # about 5% apart, which moves a fitted scale by under 0.2%


@dataclass(frozen=True)
class Counts:
    """`ages` are in units of `pivot`, a typical age at failure."""

    lives: Lives
    pivot: float
    ages: Floats
    failed: Floats
    watched: Floats
    places: Ints  # for each row's stop and start, the ages on either side of it
    shares: Floats  # and the weight that it puts on each

    @classmethod
    def of(cls, lives: Lives, exact: bool = False) -> "Counts":
        """On every distinct age, or else on a grid, which costs the same for any number of lives."""
        failures = lives.stop[lives.event]
        if not len(failures):
            raise NotIdentifiable(fits.NO_FAILURES)
        if not lives.exposure.sum() > 0:
            raise NotIdentifiable(fits.NO_EXPOSURE)
        ages = np.unique(np.concatenate([[0], lives.start, lives.stop]))
        if not exact and len(ages) > _NODES:
            bend = ages[-1] / 30  # even steps below this age, and even ratios above it
            ages = np.append(0, np.geomspace(0.999 * failures.min() + bend, ages[-1] + bend, _NODES) - bend)
        ends = np.stack([lives.stop, lives.start])
        below = (np.searchsorted(ages, ends) - 1).clip(0, len(ages) - 2)
        onward = (ends - ages[below]) / np.diff(ages)[below]
        places = np.concatenate([below, below + 1])
        shares = np.concatenate([1 - onward, onward]) * lives.weight * np.array([[1], [-1], [1], [-1]])
        logs = np.log(np.maximum(ages, 1e-300))
        at = np.interp(np.log(failures), logs[1:], np.arange(1, len(ages)))
        left, weight = np.minimum(at.astype(int), len(ages) - 2), lives.weight[lives.event]
        failed = np.bincount(
            np.append(left, left + 1), np.append(left + 1 - at, at - left) * np.tile(weight, 2), len(ages)
        )
        order = failures.argsort()
        below_each = weight[order].cumsum()
        pivot = float(failures[order[(below_each / below_each[-1]).searchsorted(0.7)]])
        watched = np.bincount(places.ravel(), shares.ravel(), len(ages))
        return cls(lives, pivot, ages[1:] / pivot, failed[1:].astype(float), watched[1:].astype(float), places, shares)

    @cached_property
    def failures(self) -> float:
        return float(self.failed.sum())

    def by(self, label: Ints, labels: int) -> tuple[Floats, Floats]:
        """Each label's failures, and its row of `watched`."""
        size = len(self.ages) + 1
        watched = np.bincount((label * size + self.places).ravel(), self.shares.ravel(), labels * size)
        failures = np.bincount(label, self.lives.weight * self.lives.event, labels)
        return failures.astype(float), watched.reshape(labels, size)[:, 1:].astype(float)
