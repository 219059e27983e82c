"""The renewal-reward terms that price a policy."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Values

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
# Gauss-Legendre on [0, 1] after the substitution x = u^3, which smooths the power of t with which hazards start.
NODES = ((_NODES + 1) / 2) ** 3
WEIGHTS = 1.5 * _WEIGHTS * ((_NODES + 1) / 2) ** 2


@dataclass(frozen=True)
class Cycle:
    """Expected planned renewals, failures and time from one renewal to the next, each discounted to its start."""

    planned: Floats
    failures: Floats
    length: Floats

    def cost_rate(self, preventive_cost: Values, failure_cost: Values) -> Floats:
        """The long-run cost per unit time; with discounting, the level payment of equal present value."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return (preventive_cost * self.planned + failure_cost * self.failures) / self.length


@dataclass(frozen=True)
class AgePolicy:
    """Hold an age-based renewal policy, priced by the renewal-reward theorem.

        cost_rate = expected cost of a cycle / expected length of a cycle

    Attributes
    ----------
    interval : array, in the life's unit of age
        The age at which to renew. It is inf where running to failure is cheapest.
    cost_rate : array, money per unit of age
        The long-run cost; with discounting, the level payment of equal present value. Both arrays have the shape to
        which the parameters and the costs broadcast.

    References
    ----------
    Barlow, R. E. and Proschan, F. (1965). Mathematical Theory of Reliability. Wiley.

    Examples
    --------
    >>> from estimation import Weibull
    >>> from optimization import optimal_age
    >>> policy = optimal_age(Weibull(2.5, 1000.0), preventive_cost=100, failure_cost=[80, 500])
    >>> policy.interval.round().tolist()
    [inf, 493.0]
    """

    interval: Floats
    cost_rate: Floats
