"""One index of health from many measures, learned from lives that ended in failure."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats, Ints, NotIdentifiable

FEWEST_LIVES = 10
_FEWEST_READINGS = 4  # of a life, to show its shape
_WARNING = 0.25  # of a life: the index is taught to grow e-fold in so long
_FALSE_ALARM = 0.01  # the chance that any of a set of useless measures is taken
_RIDGE = 1e-3
_EARLY = 0.03  # the weight of a reading far from failure, beside one at it: the limit is set near the end


@dataclass(frozen=True)
class Tracks:
    """Readings in order of `life` and `age`. Each life was watched until `stop`, and `failed` then or went on."""

    life: Ints
    age: Floats
    values: Floats
    stop: Floats
    failed: Bools

    def of(self, lives: Bools) -> "Tracks":
        """The same lives, with only the readings of these."""
        rows = np.flatnonzero(lives[self.life])
        return Tracks(self.life[rows], self.age[rows], self.values[rows], self.stop, self.failed)

    def by_life(self, values: Floats | Bools | None = None) -> Floats:
        return np.bincount(self.life, values, len(self.stop)).astype(float)

    @property
    def finished(self) -> Bools:
        """The lives that failed and were read often enough, and late enough, to show the way there."""
        late = self.by_life(self.age > 0.6 * self.stop[self.life]) > 0
        return self.failed & late & (self.by_life() >= _FEWEST_READINGS)


@dataclass(frozen=True)
class HealthIndex:
    """The sum of weight * (reading - new) over `columns`: about 0 when new, and 1 at failure.

    A reading beyond `low` or `high` counts as if it were there.
    """

    columns: Ints
    weights: Floats
    new: Floats
    low: Floats
    high: Floats

    def of(self, values: Floats) -> Floats:
        """The index for each row of readings. A reading that is missing counts as the others suggest."""
        change = np.clip(values[:, self.columns], self.low, self.high) - self.new
        influence = np.abs(self.weights) * (self.high - self.low)
        share_read = np.isfinite(change) @ influence / influence.sum()
        return np.nan_to_num(change) @ self.weights / np.maximum(share_read, 0.2)


def learn_index(tracks: Tracks) -> HealthIndex:
    """Regress nearness to failure on the measures that move with it within a life."""
    finished = tracks.finished
    tracks = tracks.of(finished)
    lives = int(finished.sum())
    if lives < FEWEST_LIVES:
        raise NotIdentifiable(
            f"{lives} lives were read on their way to failure, and {FEWEST_LIVES} are needed. Supply more."
        )
    remaining = tracks.stop[tracks.life] - tracks.age
    nearness = np.exp(-remaining / (_WARNING * np.median(tracks.stop[finished])))

    # Winsorise the measures that are mostly read, and fill their gaps with the median.
    columns = np.flatnonzero(np.isfinite(tracks.values).mean(axis=0) > 0.5)
    low, median, high = np.nanquantile(tracks.values[:, columns], [0.02, 0.5, 0.98], axis=0).reshape(3, -1)
    low, high = low - (high - low), high + (high - low)
    values = np.clip(tracks.values[:, columns], low, high)
    values = np.where(np.isnan(values), median, values)

    # A t-test over the lives of each measure's covariance with nearness, with Bonferroni's correction.
    life_mean = tracks.by_life(nearness) / np.maximum(tracks.by_life(), 1)
    within_life = nearness - life_mean[tracks.life]
    by_measure = [tracks.by_life(within_life * measure)[finished] for measure in (values - median).T]
    covariances = np.array(by_measure).reshape(-1, lives)
    critical_t = -special.stdtrit(lives - 1, _FALSE_ALARM / 2 / max(len(columns), 1))
    threshold = critical_t * covariances.std(axis=1, ddof=1) + 1e-9 * (high - low)
    kept = np.abs(covariances.mean(axis=1)) * np.sqrt(lives) > threshold
    if not kept.any():
        raise NotIdentifiable("no measure moves one way as failure nears. Supply others.")

    # Weighted ridge regression.
    values = values[:, kept]
    sd = values.std(axis=0)
    row_weight = (_EARLY + nearness) / np.sum(_EARLY + nearness)
    standardised = (values - row_weight @ values) / sd
    gram = row_weight * standardised.T @ standardised + _RIDGE * np.eye(len(sd))
    weights = np.linalg.solve(gram, row_weight * nearness @ standardised) / sd

    # Scale it to run from 0 when new to 1 at failure.
    centred = nearness - nearness.mean()
    rise = centred @ values / np.sum(centred**2)
    when_new = values.mean(axis=0) - rise * nearness.mean()
    return HealthIndex(columns[kept], weights / (rise @ weights), when_new, low[kept], high[kept])
