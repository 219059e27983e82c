"""A policy's saving under each posterior draw of the lifetime."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats, Ints
from estimation.life.distributions import Life
from estimation.life.uncertainty import LATTICE

from ..fitting.lifetime import ALL, Positions
from .case import Case
from .costs import Prices
from .limits import Limits
from .renewals import Renewals
from .rows import AdviceRows
from .yearly import Rates

ENDS = (0.05, 0.95)
RateUnder = Callable[
    [Life, Positions], Floats
]  # a policy's cost per unit of age, were those positions to have that life
_CLASSES_APART = 1000.0  # far more than any log of a cost ratio
_MOST_ANCHORS, _MOST_IN_A_CLASS = 5, 3


@dataclass(frozen=True)
class Anchors:
    """A few positions that span the cost ratios of each latent class. Costly work is done for these only.

    With no more ratios than anchors, every result is exact. Positions under other limits have other plans, and so
    have anchors of their own.
    """

    positions: Ints
    keys: Floats  # of all the positions

    @classmethod
    def of(cls, prices: Prices, latent_class: Ints | None, limits: Limits) -> "Anchors":
        ratio = np.log(prices.failure / prices.preventive)
        is_known = np.isfinite(ratio)
        ratio = np.where(is_known, ratio, np.nanmax(ratio) + 1 if is_known.any() else 0)
        keys = ratio if latent_class is None else ratio + _CLASSES_APART * latent_class
        if (kinds := limits.kinds) is not None:
            keys = keys + _CLASSES_APART * kinds * (1 if latent_class is None else latent_class.max() + 1)
        levels, first_at_level = np.unique(keys, return_index=True)

        most = _MOST_ANCHORS if latent_class is None else _MOST_IN_A_CLASS
        class_starts = np.flatnonzero(np.diff(levels) > _CLASSES_APART / 2) + 1
        chosen: list[int] = []
        for own in np.split(np.arange(len(levels)), class_starts):
            if len(own) > most:
                evenly = np.linspace(levels[own[0]], levels[own[-1]], most)
                own = np.unique(np.searchsorted(levels, evenly).clip(max=own[-1]))
            chosen.extend(own)
        return cls(first_at_level[chosen], keys)

    def to_all(self, values: Floats) -> Floats:
        return np.interp(self.keys, self.keys[self.positions], values)


def saving_range(renewals: Renewals, cost_rate: RateUnder) -> AdviceRows:
    """The 90% range of the yearly saving."""
    lifetime, costs = renewals.case.fit.lifetime, renewals.case.costs
    assert lifetime is not None
    current = renewals.current_rate(lifetime.life_at(), costs.money)
    saving = current - cost_rate(lifetime.life_at(), ALL)

    anchors = Anchors.of(costs.money, lifetime.latent_class, renewals.case.limits)
    some = anchors.positions
    draws = lifetime.draws_at(some)
    with np.errstate(all="ignore"):
        drawn_saving = renewals.current_rate(draws, costs.money, some) - cost_rate(draws, some)
        low_shift, high_shift = np.quantile((drawn_saving - saving[some]) / current[some], ENDS, axis=0)
        low = saving + current * anchors.to_all(low_shift)
        high = saving + current * anchors.to_all(high_shift)
    return AdviceRows(
        saving_low=np.minimum(low, saving) * costs.yearly_use,
        saving_high=np.maximum(high, saving) * costs.yearly_use,
    )


def rough_saving_range(case: Case, rates: Rates) -> AdviceRows:
    """The same for a plan that is too costly to price under every draw.

    Its rates scale with the life. The failures that slip through it are as uncertain as a Poisson count of as many of
    the recorded failures as would have slipped through.
    """
    lifetime, money = case.fit.lifetime, case.costs.money
    assert lifetime is not None
    slipped = np.maximum(case.history.failures * rates.failures / (rates.planned + rates.failures), 2)
    factor = money.usual_factor if rates.failure_factor is None else rates.failure_factor
    of_failures = money.failure * factor * rates.failures
    of_the_rest = money.preventive * rates.planned + money.inspection * rates.inspections + money.wear * rates.wear
    noise = special.ndtri(np.roll(LATTICE[1], 89))[:, None]  # rolled, so that it does not follow the drawn scales

    def cost_rate(life: Life, positions: Positions) -> Floats:
        is_drawn = np.ndim(life.scale) == 2
        luck = np.exp(noise / np.sqrt(slipped[positions])) if is_drawn else 1.0
        return (of_the_rest[positions] + of_failures[positions] * luck) * lifetime.life_at(positions).scale / life.scale

    return saving_range(Renewals(case), cost_rate)
