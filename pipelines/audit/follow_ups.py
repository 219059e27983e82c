"""Find failure orders that only follow up the failure before them."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from scipy import special

from estimation.arrays import Bools
from estimation.life import weibull
from estimation.life.distributions import Weibull
from estimation.life.lives import Lives

from .cohort import Cohort, Spells

DAYS = 3


def follow_ups(cohorts: Sequence[Cohort], lives: Sequence[tuple[Lives, Bools]]) -> list[Bools]:
    """For each cohort, the spells that end in a failure within DAYS of the last, if there are far too many to be real.

    `lives` has each cohort's spells as rows on the renewed clock, and which of them are of known age. What is too many
    comes from a Weibull fitted to the ages beyond DAYS, so true early failures are left alone.
    """
    suspects, later, days = [], [], []
    for cohort, (rows, known) in zip(cohorts, lives, strict=True):
        spells = cohort.spells
        after_failure = np.append(False, spells.failed[:-1] & (np.diff(spells.position_id) == 0))[: len(spells)]
        span = spells.stop_day - spells.start_day
        suspects.append(
            after_failure
            & spells.failed
            & (span <= DAYS)
            & np.roll(spells.renews, 1)
            & (cohort.beliefs.after_failure != "repaired")
        )
        days.append(DAYS * np.sum(rows.stop - rows.start) / max(span.sum(), 1))
        beyond = known & (rows.stop > days[-1]) & ~suspects[-1] & (suspects[-1].sum() >= 2)
        later.append(dataclasses.replace(rows, start=np.maximum(rows.start, days[-1])).take(beyond))
    fits = weibull.fit_groups(Lives.stack(later))
    cautious = np.nan_to_num(np.minimum(fits.shape - fits.shape_se, 2), nan=0).clip(0)
    found = []
    for cohort, suspect, day, shape, scale in zip(cohorts, suspects, days, cautious, fits.scale, strict=True):
        expected = (
            cohort.spells.failed.sum() * Weibull(shape, scale).cumulative_hazard(day * 7 / 6) if shape else np.inf
        )
        too_many = suspect.sum() > 3 * expected and special.pdtrc(suspect.sum() - 1, expected) < 1e-3
        found.append(suspect & bool(too_many and not _as_after_planned_work(cohort.spells)))
    return found


def _as_after_planned_work(spells: Spells) -> bool:
    """Whether parts that were fitted by plan fail at once about as often. Then these are early failures too."""
    quick = spells.failed & (spells.stop_day - spells.start_day <= DAYS)
    after_failure, after_plan = (
        np.roll(end, 1) & ~spells.first for end in (spells.failed, spells.made_new & ~spells.failed)
    )
    return bool(quick[after_plan].sum() >= 2 and quick[after_plan].mean() > quick[after_failure].mean() / 3)
