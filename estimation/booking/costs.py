"""Which of the costs on a set of like orders can be believed."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats

_FEWEST = 4  # costs, to tell that one is odd
_LEAST_RATIO = 15.0  # to the usual cost, however alike the others are
_SPREADS = 4.0  # robust standard deviations of the log cost; where jobs differ widely, only a wilder one is odd
_TOKEN_RATIO = 50.0


@dataclass(frozen=True, kw_only=True)
class OddCosts:
    tokens: Bools  # far too small: something had to be typed
    slips: Bools  # far too large: the decimal point was missed

    @property
    def either(self) -> Bools:
        return self.tokens | self.slips


def odd_costs(cost: Floats, of_a_renewal: float = 0.0) -> OddCosts:
    """A cost that is not above zero was never booked, and is neither.

    One that is near that `of_a_renewal` is no slip, however many minor jobs are booked beside it.
    """
    is_booked = cost > 0
    tokens, slips = np.zeros((2, len(cost)), dtype=bool)
    if not is_booked.any():
        return OddCosts(tokens=tokens, slips=slips)
    booked = cost[is_booked]
    tokens = is_booked & (cost <= 1) & (cost < np.quantile(booked, 0.9) / _TOKEN_RATIO)
    logs = np.log(cost[is_booked & ~tokens])
    if len(logs) >= _FEWEST:
        middle = np.median(logs)
        # Minor jobs make the lower half as wide as they like, so each side has its own spread.
        above, below = logs[logs >= middle] - middle, middle - logs[logs <= middle]
        highest, lowest = (max(np.log(_LEAST_RATIO), _SPREADS * 1.48 * np.median(each)) for each in (above, below))
        slips = cost > max(np.exp(middle + highest), _LEAST_RATIO * of_a_renewal)
        tokens |= is_booked & (cost < np.exp(middle - max(lowest, np.log(2 * _TOKEN_RATIO))))
    return OddCosts(tokens=tokens, slips=slips)
