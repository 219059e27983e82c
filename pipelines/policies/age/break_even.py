"""With no costs to price by: how dear a failure must be for planned work to pay."""

import numpy as np

from ...rounding import rounded
from ..case import Case
from ..renewals import Renewals

_RATIOS = np.unique(rounded(np.geomspace(0.01, 100, 300), 2))


def break_even_ratio(case: Case) -> float:
    """The least cost of a failure, in planned renewals, for the shortest-lived positions; NaN if it is over 100.

    A repaired asset that wears out is always worth overhauling in the end, so for it that must be within the ages seen.
    """
    lifetime, renewals = case.fit.lifetime, Renewals(case)
    if lifetime is None or not case.worsens_with_age:
        return np.nan
    scales = np.broadcast_to(lifetime.life_at().age_at(1.0), case.size)
    life = lifetime.life_at(int(scales.argmin()))
    best = renewals.optimum(life, 1.0, _RATIOS)
    if case.history.repaired:
        pays = best.interval <= case.rules.extrapolation * case.history.oldest
    else:
        run_to_failure = renewals.priced_cycle(life, np.inf, case.costs.objective).cost_rate(1.0, _RATIOS)
        pays = best.cost_rate * (1 + case.rules.tie_tolerance) < run_to_failure
    return float(_RATIOS[pays.argmax()]) if pays.any() else np.nan
