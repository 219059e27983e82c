"""What a strategy is given beside the records and the model, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Values

from ..audit.cohort import Cohort
from ..audit.costs import Costs
from ..fitting.model import Model, Note
from ..site.rows import Rows
from .caps import Caps
from .recommendation import Recommendation

NEAR = 0.02  # costs this close are a tie, and the intervals this close to the best are its window


def same_interval(one: Values, other: Values) -> Bools:
    """Whether they differ by no more than timekeeping does."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.abs(np.divide(one, other) - 1) < NEAR


@dataclass(frozen=True)
class Pricing:
    """How an offer's `cycle` may be rounded. `at` gives the score and the yearly cost of [choice, position] intervals.

    With no `at`, the job's own cost is taken to balance what it prevents. A `firm` interval is the site's own.
    """

    longest: Values | None = None
    at: Callable[[Floats], tuple[Floats, Floats]] | None = None
    firm: bool = False


@dataclass(frozen=True)
class Details:
    """What is worked out only for an offer that wins."""

    rows: Recommendation
    notes: Sequence[Note] = ()
    tables: Sequence[Rows] = ()


@dataclass(frozen=True)
class Offer:
    """One strategy's terms for each position in service.

    `score` is what the objective counts per unit of age, and is NaN where the strategy cannot be used.
    """

    score: Floats
    rows: Recommendation
    details: Callable[[], Details] | None = None
    variant: str = ""  # tells apart offers that go by one name
    pricing: Pricing = Pricing()


@dataclass(frozen=True, kw_only=True)
class Strategy:
    name: str  # in recommendations.csv, unless an offer's rows give another
    offers: Callable[[Cohort, Model, Costs, Caps], list[Offer]]
    needs: str = ""  # tells `explain` when it applies
    hidden: bool = False  # it is for failures that stay hidden, and no other strategy is
    unpriced: Callable[[Cohort, Model, Costs], Recommendation] | None = None  # what it shows where no offer wins
