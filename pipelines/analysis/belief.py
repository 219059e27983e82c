"""What a cohort's records support: its life, how sure that is, and whether it wears out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Bools, Floats
from estimation.distributions import Life
from estimation.lives import Lives


class Estimate(NamedTuple):
    """A row of models.csv, with its 90% interval."""

    model: str
    parameter: str
    estimate: float
    low: float = np.nan
    high: float = np.nan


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
    basis: str = ""  # where a shape that is not the cohort's own came from


@dataclass(frozen=True)
class Belief:
    repaired: bool
    lives: Lives
    planned: Lives  # the same lives, with planned renewal as the event
    failures: int
    rate: float  # failures per unit of age, over all the time watched
    oldest: float
    age: Floats  # of each position in service; a lower bound where not age_known
    age_known: Bools
    fitted: Fitted | None
    estimates: tuple[Estimate, ...]
    caveats: tuple[str, ...]  # each makes the evidence weak

    @property
    def evidence(self) -> str:
        return "none" if self.fitted is None else "strong" if self.fitted.strong and not self.caveats else "weak"
