"""What a cohort's records say with no model, once it is settled what a failure does to the part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.arrays import Bools, Floats
from estimation.life.lives import Lives

from .ages import Ages, Clocks
from .cohort import Cohort
from .practice import RenewalAges, renewal_ages_of

_LATEST_PLANNED = 7
_SEEN_BY = 3  # parts that must have reached an age for it to count as seen


@dataclass(frozen=True, kw_only=True)
class History:
    repaired: bool
    ages: Ages
    clocks: Clocks  # the ages if a failure renews the part, and if it does not
    offset: Floats  # each spell's log hazard from covariates
    lives: Lives
    failures: int
    rate: float  # failures per unit of age, over all the time watched
    oldest: float
    age: Floats  # of each position in service; a lower bound where not age_known
    age_known: Bools
    part_ages: Floats | None  # (like parts, positions) where there are several; `age` is then the last and oldest
    kept_interval: float | None = None  # of the renewals by age, where the others were parts caught in time

    @classmethod
    def of(cls, cohort: Cohort, clocks: Clocks, lives: Lives) -> "History":
        ages = clocks.ages
        exposure = float(np.sum(ages.stop - ages.start))
        return cls(
            repaired=clocks.repaired,
            ages=ages,
            clocks=clocks,
            offset=np.zeros(len(ages)),
            lives=lives,
            failures=int(ages.failed.sum()),
            rate=ages.failed.sum() / exposure if exposure > 0 and ages.failed.any() else np.nan,
            oldest=float(ages.stop[ages.believed].max(initial=0)),
            age=cohort.at_positions(ages.position_id, ages.stop),
            age_known=cohort.at_positions(ages.position_id, ages.known | ~ages.believed, False),
            part_ages=_part_ages(cohort, ages),
        )

    def work_out(self) -> None:
        """What is worked out before a model is packed goes with it, and is not done again by each later stage."""
        _ = self.renewal_ages, self.reach, self.latest_planned_age

    @cached_property
    def renewal_ages(self) -> RenewalAges:
        """Today's practice, as the records show it."""
        return RenewalAges.at(self.kept_interval) if self.kept_interval else renewal_ages_of(self.ages)

    @cached_property
    def reach(self) -> float:
        """The greatest age that several parts have been seen to reach."""
        oldest = np.sort(self.ages.stop[self.ages.last & self.ages.believed])[-_SEEN_BY:]
        return float(oldest[0]) if len(oldest) else 0.0

    @cached_property
    def latest_planned_age(self) -> float:
        """The median of the last few planned renewals; NaN if there have been too few."""
        planned = self.ages[self.ages.by_plan & self.ages.known]
        latest = planned.stop[np.lexsort((planned.stop, planned.stop_day))][-_LATEST_PLANNED:]
        return float(np.median(latest)) if len(latest) >= _SEEN_BY else np.nan

    @property
    def recorded_rates(self) -> tuple[float, float]:
        """Planned renewals and failures per unit of age."""
        ages = self.ages
        exposure = np.sum(ages.stop - ages.start)
        return np.sum(ages.by_plan & (ages.stop > 0)) / exposure, ages.failed.sum() / exposure


def _part_ages(cohort: Cohort, ages: Ages) -> Floats | None:
    if cohort.quantity == 1:
        return None
    of_part = [cohort.spells.part == part for part in range(cohort.quantity)]
    return np.array([cohort.at_positions(ages.position_id[rows], ages.stop[rows]) for rows in of_part])
