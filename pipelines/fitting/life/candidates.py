"""The plain models of a life, and their fits to one cohort."""

from dataclasses import dataclass
from enum import StrEnum

from estimation.arrays import Floats
from estimation.life.fits import LifeFit
from estimation.life.lives import Lives
from estimation.life.uncertainty import ShapeProfile

from ...audit.ages import Clocks
from ...audit.cohort import Cohort
from ...audit.rules import EVIDENCE
from ...site.tables import fold
from .pooling import Pool, PoolMember

_CLEARLY_WEARS = 0.999  # the chance of a shape above 1
_CLEARLY_MILD = 0.2  # the chance of a shape above the mild one
ENOUGH_ALONE = 3 * EVIDENCE.thin_failures  # failures, from which a cohort never takes a pooled shape


class PlainModel(StrEnum):
    """By their names in models.csv."""

    WEIBULL = "weibull"
    POWER_LAW = "power-law"  # the Weibull's hazard, under minimal repair
    EXPONENTIAL = "exponential"
    GAMMA = "gamma"
    LOGNORMAL = "lognormal"

    @classmethod
    def with_weibull_hazard(cls, repaired: bool) -> "PlainModel":
        return cls.POWER_LAW if repaired else cls.WEIBULL


OTHER_FAMILIES = (PlainModel.GAMMA, PlainModel.LOGNORMAL)  # they have no Weibull shape


@dataclass(frozen=True, kw_only=True)
class Candidates:
    """One cohort's share of a batch. `fits` has only the models that its records identify."""

    cohort: Cohort
    clocks: Clocks
    margins: Floats
    lives: Lives
    fits: dict[PlainModel, LifeFit]
    close: ShapeProfile  # over the shapes near its own
    wide: ShapeProfile  # over the shapes that all cohorts share

    @property
    def default(self) -> PlainModel:
        """The model that stands unless another is decisively better."""
        return PlainModel.with_weibull_hazard(self.clocks.repaired)

    @property
    def has_a_rate(self) -> bool:
        return PlainModel.EXPONENTIAL in self.fits

    @property
    def takes_pooled_shape(self) -> bool:
        """Whether its own records leave the shape so open that empirical Bayes pooling is worth having."""
        beliefs = self.cohort.beliefs
        if not self.has_a_rate or not beliefs.borrow or beliefs.life_model in OTHER_FAMILIES:
            return False
        profile = self.wide
        if profile.failures < EVIDENCE.thin_failures:
            return True
        if profile.failures >= ENOUGH_ALONE:
            return False
        clearly_wears = profile.chance_above(1) > _CLEARLY_WEARS
        clearly_mild = profile.chance_above(EVIDENCE.mild_shape) < _CLEARLY_MILD
        return not (clearly_wears or clearly_mild)

    @property
    def pool_member(self) -> PoolMember | None:
        if not self.has_a_rate or self.cohort.quantity > 1:  # the lives of like parts are only guessed
            return None
        pool = Pool(component=fold(self.cohort.component), repaired=self.clocks.repaired, unit=self.cohort.unit)
        return PoolMember(pool, self.wide)
