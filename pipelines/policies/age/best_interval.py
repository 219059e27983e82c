"""The best interval between renewals, how far it may be missed, and how well it is known."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from optimization.search import first_past

from ...fitting.lifetime import Lifetime
from ..renewals import Renewals
from ..uncertainty import ENDS, Anchors

_NEVER = 200.0  # the log of an interval that stands for running to failure
_FURTHEST = 1e3  # times the best interval, beyond which a window has no end


@dataclass(frozen=True)
class Window:
    best: Floats  # with no limit, and no regard for the ages seen
    start: Floats  # of the intervals that cost about as little as the best that is allowed
    end: Floats


def window(renewals: Renewals, lifetime: Lifetime, longest: Floats) -> Window:
    """It is worked out once for positions that are alike."""
    case, prices = renewals.case, renewals.case.costs.objective
    ratio = np.where(prices.known, prices.failure / prices.preventive, 1.0)
    factor = np.ones(case.size) if lifetime.acceleration_factor is None else lifetime.acceleration_factor
    latent_class = np.zeros(case.size) if lifetime.latent_class is None else lifetime.latent_class
    features = np.column_stack([ratio, longest, factor, latent_class])
    _, distinct, index = np.unique(features, axis=0, return_index=True, return_inverse=True)
    life, ratio, longest = lifetime.life_at(distinct), ratio[distinct], longest[distinct]

    best = renewals.optimum(life, 1.0, ratio).interval if case.worsens_with_age else np.full(len(ratio), np.inf)
    centre = np.nan_to_num(np.minimum(best, longest), posinf=1.0)

    def cost(age: Floats) -> Floats:
        return renewals.priced_cycle(life, age, prices).cost_rate(1.0, ratio)

    ceiling = cost(centre) * (1 + case.rules.window_tolerance)
    inner = np.broadcast_to(centre, (2, len(centre)))
    outer = centre * np.array([[1 / _FURTHEST], [_FURTHEST]])
    start, end = first_past(lambda age: cost(age) > ceiling, inner, outer, 24)
    end = np.minimum(np.where(end > centre * (_FURTHEST - 1), np.inf, end), longest)
    index = index.ravel()
    return Window(best[index], start[index], end[index])


def credible_interval(renewals: Renewals, lifetime: Lifetime, best: Floats) -> tuple[Floats, Floats]:
    """The 90% range of the best interval, over the posterior draws. It ends at inf if never renewing may be best."""
    prices = renewals.case.costs.objective
    anchors = Anchors.of(prices, lifetime.latent_class, renewals.case.limits)
    some = anchors.positions
    ratio = np.nan_to_num(prices.failure / prices.preventive, nan=1)
    optima = renewals.optimum(lifetime.draws_at(some), 1.0, ratio[some]).interval
    with np.errstate(all="ignore"):
        log_ends = np.log(np.quantile(optima, ENDS, axis=0, method="nearest")).clip(max=_NEVER)
        log_best = np.log(best) if np.isfinite(best).all() else np.zeros(len(best))
        low, high = (log_best + anchors.to_all(end - log_best[some]) for end in log_ends)
    return np.where(low > _NEVER / 2, np.nan, np.exp(low)), np.where(high > _NEVER / 2, np.inf, np.exp(high))
