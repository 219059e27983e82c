"""A lifetime distribution that is good enough to act on, with its uncertainty and what it rests on."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.booking.accounts import Defect
from estimation.life.distributions import Life

from ..facts import Fact

Positions = Bools | Ints | slice | int  # some of those in service
ALL = slice(None)


class Family(StrEnum):
    """The candidate models that are averaged, by their names in models.csv."""

    WEIBULL = "weibull"
    EXPONENTIAL = "exponential"
    LOGNORMAL = "lognormal"
    RANDOM_MODE = "random-mode"
    EARLY_FAILURES = "early-failures"
    SMOOTH = "smooth"
    FAILURE_FREE = "failure-free"
    STEP_CHANGE = "step-change"
    BAD_BATCH = "bad-batch"
    LATENT_CLASSES = "two-kinds"
    FRAILTY = "spread"
    FAILURE_MODES = "failure-modes"


@dataclass(frozen=True, kw_only=True)
class Lifetime:
    name: str  # in the column `model`. It is only shown, and nothing is decided by it
    life: Life
    draws: Life  # from its posterior
    wears_out: bool
    shape: float  # the Weibull shape, which is what engineers quote whichever family fits best
    undecided: bool = False  # no wear-out was shown, but the records could not have shown it
    flat: bool = False  # the hazard is shown not to rise over the ages seen
    strong: bool = False
    barely: bool = False  # if it is strong, an order or two could change that
    family: Family | None = None  # where models were averaged, the one with most weight
    basis: Fact | None = None  # what it rests on, beside the cohort's own lives
    acceleration_factor: Floats | None = None  # how many times as long as `life` each position in service lives
    latent_class: Ints | None = None  # where the lives are rows of a table and assets differ: each position's row

    def life_at(self, positions: Positions = ALL) -> Life:
        life = self.life
        if self.latent_class is not None:
            life = replace(life, shape=self.latent_class[positions])
        if self.acceleration_factor is not None:
            life = life.rescaled(self.acceleration_factor[positions])
        return life

    def draws_at(self, positions: Positions) -> Life:
        """As (draws, positions)."""
        draws = self.draws.column()
        if self.latent_class is not None:
            first_row = self.latent_class[positions] * np.size(draws.shape)
            draws = replace(draws, shape=draws.shape + first_row)
        return draws.rescaled(1.0 if self.acceleration_factor is None else self.acceleration_factor[positions])


@dataclass(frozen=True)
class FailureMode:
    name: str
    number: int
    wears_out: bool


@dataclass(frozen=True, kw_only=True)
class WeightedModel:
    """One of the candidate models that were averaged."""

    family: Family
    weight: float
    life: Life  # at its most probable parameters
    parameters: dict[str, float]
    acceleration_factor: Floats | None = None  # of each spell; only for a model with enough weight to be checked
    long_lived: Floats | None = None  # of latent classes: each position's chance of being in the better
    modes: tuple[FailureMode, ...] = ()


# What a lifetime may rest on.


@dataclass(frozen=True)
class StatedShape(Fact):
    only_as_wear: bool = False  # someone has said that the part wears out, and the records say how steeply


@dataclass(frozen=True, kw_only=True)
class StatedLife(StatedShape):
    key: str
    life: float
    unit: str
    has_shape: bool  # or else failures are taken to come at a constant rate
    ratio: float  # of the life that is used, which the records have moved, to the stated one


@dataclass(frozen=True)
class UsualShape(Fact):
    """That of parts which are replaced by age, for want of failures."""


@dataclass(frozen=True)
class PooledShape(Fact):
    related_cohorts: int


@dataclass(frozen=True)
class WithCovariates(Fact):
    names: tuple[str, ...]


@dataclass(frozen=True)
class OwnRates(Fact):
    """Each asset has a frailty. With `constant`, its rate does not depend on its age."""

    constant: bool


@dataclass(frozen=True)
class AgeFactors(Fact):
    taken_off: tuple[tuple[str, float], ...]  # each kind of work, and the share of the age that it takes off


@dataclass(frozen=True)
class CaughtParts(Fact):
    """Planned renewals that keep to no interval count as failures."""


@dataclass(frozen=True)
class AllowingForDefects(Fact):
    defects: tuple[Defect, ...]

    @classmethod
    def of(cls, defects: tuple[Defect, ...]) -> "AllowingForDefects | None":
        of_lives = tuple(defect for defect in defects if defect != Defect.ODD_COSTS)
        return cls(of_lives) if of_lives else None


@dataclass(frozen=True)
class MeasuredWear(Fact):
    readings: int
    measure: str


@dataclass(frozen=True)
class RateRegression(Fact):
    covariates: tuple[str, ...]
