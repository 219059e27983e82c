"""What a cohort's records support: its life, how sure that is, and whether it wears out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats
from estimation.condition.hazards import HazardsFit
from estimation.life.distributions import Life
from estimation.life.doubt import LATTICE
from estimation.life.fits import LifeFit, log_interval
from estimation.life.lives import Lives
from pipelines.analysis.ages import Ages

_ALIKE = 1e9  # the shape of a gamma multiplier that does not vary


class Estimate(NamedTuple):
    """A row of models.csv, with its 90% interval."""

    model: str
    parameter: str
    estimate: float
    low: float = np.nan
    high: float = np.nan


def shape_and_scale(model: str, fit: LifeFit | HazardsFit) -> Iterator[Estimate]:
    yield Estimate(model, "shape", fit.shape, *log_interval(fit.shape, fit.shape_se))
    yield Estimate(model, "scale", fit.scale, *log_interval(fit.scale, fit.scale_se))


def apparent_shape(life: Life) -> float:
    """The shape of the Weibull through an early and a late point of any life."""
    return float(np.log(20) / np.log(life.age_at(1.0) / life.age_at(0.05)))


@dataclass(frozen=True)
class Fitted:
    """A life that is good enough to act on."""

    model: str
    life: Life
    draws: Life  # equally plausible alternatives to it
    wears_out: bool
    undecided: bool  # no wear-out was shown, but the records could not have shown it
    strong: bool
    shape: float  # the Weibull shape, which is what engineers quote whichever family fits best
    basis: str = ""  # where a shape that is not simply the cohort's own came from
    stretch: Floats | None = None  # how much longer than `life` each position in service lives

    def life_at(self, rows: Any = slice(None)) -> Life:
        """The lives of those positions."""
        return self.life if self.stretch is None else self.life.stretched(self.stretch[rows])

    def draws_at(self, rows: Any) -> Life:
        """Their equally plausible lives, as (draws, positions)."""
        return self.draws.column().stretched(1.0 if self.stretch is None else self.stretch[rows])


@dataclass(frozen=True)
class Process:
    """How each position fails from here on: from `age`, by `life` stretched, at a gamma multiple of its hazard.

    A failure, a planned renewal and a service each multiply the age by their factor.
    """

    life: Life
    draws: Life
    stretch: Floats
    age: Floats
    rate_shape: Floats
    rate_rate: Floats
    repair: float
    planned: float = 0.0
    service: float = 1.0
    service_rate: float = 0.0

    @classmethod
    def of(cls, life: Life, draws: Life, stretch: Floats | None, age: Floats, repaired: bool) -> "Process":
        alike = np.full(len(age), _ALIKE)
        return cls(life, draws, np.ones(len(age)) if stretch is None else stretch, age, alike, alike, float(repaired))

    @property
    def spread(self) -> bool:
        return bool(np.any(self.rate_shape < _ALIKE / 10))

    def failure_probability(self, horizon: Floats) -> Floats:
        life = self.life.stretched(self.stretch)
        rise = life.cumulative_hazard(self.age + horizon) - life.cumulative_hazard(self.age)
        return -np.expm1(-self.rate_shape * np.log1p(rise / self.rate_rate))


@dataclass(frozen=True)
class Belief:
    repaired: bool
    ages: Ages
    repaired_ages: Ages  # the same, unless a failure renews the part
    offset: Floats  # each spell's log hazard from covariates
    lives: Lives
    planned: Lives  # the same lives, with planned renewal as the event
    failures: int
    rate: float  # failures per unit of age, over all the time watched
    oldest: float
    age: Floats  # of each position in service; a lower bound where not age_known
    age_known: Bools
    fitted: Fitted | None
    process: Process | None  # there is one if there has been a failure, however little else is known
    estimates: tuple[Estimate, ...]
    caveats: tuple[str, ...]  # each makes the evidence weak
    poor_fit: bool

    @property
    def evidence(self) -> str:
        if self.fitted is None:
            return "none"
        return "strong" if self.fitted.strong and not self.caveats and not self.poor_fit else "weak"

    def refitted(self, fitted: Fitted) -> "Belief":
        process = Process.of(fitted.life, fitted.draws, fitted.stretch, self.age, self.repaired)
        return replace(self, fitted=fitted, process=process, poor_fit=False)

    def rebased(self, model: str, life: Life, worth: float, strong: bool, stretch: Floats | None = None) -> Fitted:
        """The life that a richer model implies, so that simple strategies are priced on that model too.

        It is as uncertain as a Weibull fitted to `worth` failures. It may wear out unless plain lives show that it does
        not, which they cannot where parts are taken out on condition.
        """
        shape = apparent_shape(life)
        noise = special.ndtri(LATTICE) / np.sqrt(worth)
        draws = replace(life, shape=life.shape * np.exp(0.8 * noise[0]), scale=life.scale * np.exp(noise[1] / shape))
        plain = self.fitted
        wears_out = shape > 1 and (
            plain is None or plain.wears_out or plain.undecided or bool(self.planned.event.any())
        )
        return Fitted(model, life, draws, wears_out, False, strong, shape, "", stretch)
