"""With no costs to price by: how dear a failure must be for planned work to pay."""

import numpy as np

from ...audit.costs import Costs
from ...fitting.model import Model
from ...phrases import rounded
from .. import yearly
from ..offer import NEAR
from ..renewals import Renewals

_RATIOS = np.unique(rounded(np.geomspace(0.01, 100, 300), 2))


def break_even_ratio(model: Model, costs: Costs) -> float:
    """The least cost of a failure, in planned renewals, for the shortest-lived positions; NaN if it is over 100.

    A repaired asset that wears out is always worth overhauling in the end, so for it that must be within the ages seen.
    """
    fitted, renewals = model.fitted, Renewals(model, costs)
    if fitted is None or not fitted.wears_out:
        return np.nan
    life = fitted.life_at(int(np.argmin(np.broadcast_to(fitted.life_at().age_at(1.0), costs.daily_use.shape))))
    best = renewals.optimum(life, 1.0, _RATIOS)
    if model.history.repaired:
        pays = best.interval <= yearly.FAR_BEYOND * model.history.oldest
    else:
        pays = best.cost_rate * (1 + NEAR) < renewals.cycle(life, np.inf).cost_rate(1.0, _RATIOS)
    return float(_RATIOS[pays.argmax()]) if pays.any() else np.nan
