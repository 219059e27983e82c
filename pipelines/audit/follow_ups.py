"""Find failure orders that only follow up the failure before them."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from estimation.arrays import Bools
from estimation.life import weibull
from estimation.life.distributions import Weibull
from estimation.life.lives import Lives
from estimation.significance import poisson_upper_tail

from .ages import Ages
from .cohort import Cohort, Spells
from .orders import every_order_claims_a_renewal

DAYS = 3
_FEWEST_SUSPECTS = 2
_TOO_MANY = 3  # times the number of true early failures that is expected
_UNLIKELY = 1e-3
_GREATEST_SHAPE = 2  # a steeper curve would expect next to no early failure


def follow_ups(cohorts: Sequence[Cohort], if_renewed: Sequence[Ages]) -> list[Bools]:
    """For each cohort, the spells that end in a failure within DAYS of the last, if there are far too many to be real.

    What is too many comes from a Weibull fitted to the ages beyond DAYS, so true early failures are left alone.
    """
    suspects = [_suspects(cohort) for cohort in cohorts]
    windows = [_window(cohort.spells, ages) for cohort, ages in zip(cohorts, if_renewed, strict=True)]
    later_lives = list(map(_lives_beyond, if_renewed, windows, suspects))
    fits = weibull.fit_groups(Lives.stack(later_lives))
    low_shapes = np.minimum(fits.shape - fits.shape_se, _GREATEST_SHAPE)
    cautious_shapes = np.nan_to_num(low_shapes, nan=0).clip(0)

    found = []
    for cohort, suspect, window, shape, scale in zip(
        cohorts, suspects, windows, cautious_shapes, fits.scale, strict=True
    ):
        expected = np.inf
        if shape:
            with_half_a_day = window * 7 / 6  # dates are whole days
            expected = cohort.spells.failed.sum() * Weibull(shape, scale).cumulative_hazard(with_half_a_day)
        seen = suspect.sum()
        too_many = seen > _TOO_MANY * expected and poisson_upper_tail(seen, expected) < _UNLIKELY
        found.append(suspect & bool(too_many and not _as_after_planned_work(cohort.spells)))
    return found


def _suspects(cohort: Cohort) -> Bools:
    """The spells that end in a failure within DAYS of one that renewed the part."""
    spells = cohort.spells
    if every_order_claims_a_renewal(cohort):  # the audit has weighed call-backs against early failures
        return np.zeros(len(spells), dtype=bool)
    after_failure = np.roll(spells.failed, 1) & ~spells.first
    after_renewal = np.roll(spells.renews, 1) & (cohort.beliefs.after_failure != "repaired")
    return after_failure & after_renewal & _fails_quickly(spells)


def _fails_quickly(spells: Spells) -> Bools:
    return spells.failed & (spells.stop_day - spells.start_day <= DAYS)


def _window(spells: Spells, ages: Ages) -> float:
    """DAYS, in the cohort's unit of age."""
    days_watched = (spells.stop_day - spells.start_day).sum()
    return DAYS * np.sum(ages.stop - ages.start) / max(days_watched, 1)


def _lives_beyond(ages: Ages, window: float, suspect: Bools) -> Lives:
    """The surely dated lives, left-truncated at the window. None are needed where there are hardly any suspects."""
    is_needed = suspect.sum() >= _FEWEST_SUSPECTS
    beyond = ages.known & ~ages.assumed & (ages.stop > window) & ~suspect
    truncated = dataclasses.replace(ages.rows(), start=np.maximum(ages.start, window))
    return truncated.take(beyond & is_needed)


def _as_after_planned_work(spells: Spells) -> bool:
    """Whether parts that were fitted by plan fail at once about as often. Then these are early failures too."""
    quick = _fails_quickly(spells)
    after_failure = np.roll(spells.failed, 1) & ~spells.first
    after_plan = np.roll(spells.made_new & ~spells.failed, 1) & ~spells.first
    return bool(quick[after_plan].sum() >= 2 and quick[after_plan].mean() > quick[after_failure].mean() / 3)
