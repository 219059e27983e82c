"""Which assets to renew in which year, each at most once, for the most benefit within each year's budget."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from estimation.arrays import Floats, Ints, finite, positive, require
from optimization.repacking import NEVER, packing_bound, repacked, total

_SAMPLE = 1200  # assets in the linear programme that prices each year's money
_MOST_REPACKED = 200  # assets, whose choices are the closest
_NEAR_ENOUGH = 0.003
_EXACT_CHOICES = 100  # of an asset and a year
_MOST_NODES = 10_000  # a limit on time would make the plan depend on the machine


@dataclass(frozen=True)
class RenewalPlan:
    """Hold a multi-year capital renewal plan.

        benefit = the sum, over the assets renewed, of the benefit in the year of renewal

    Attributes
    ----------
    year : (assets,), int
        The year of each asset's renewal, counted from 0; or -1 if it is not renewed.
    benefit : float, in the unit of the benefits given
        The plan's total.
    bound : float, in the same unit
        An upper bound: no plan within the budgets brings more.

    References
    ----------
    Martello, S. and Toth, P. (1990). Knapsack Problems: Algorithms and Computer Implementations. Wiley.

    Examples
    --------
    >>> from optimization import optimal_renewals
    >>> plan = optimal_renewals(benefit=[[9], [7], [6]], cost=[4, 3, 3], budget=6)
    >>> print(plan.year.tolist(), f"{plan.benefit:.0f} {plan.bound:.0f}")
    [-1, 0, 0] 13 13
    """

    year: Ints
    benefit: float
    bound: float


def optimal_renewals(benefit: ArrayLike, cost: ArrayLike, budget: ArrayLike, *, quick: bool = False) -> RenewalPlan:
    """Choose which assets to renew in which year, as a generalised assignment (multi-period knapsack) problem.

    With x[i, y] equal to 1 if asset i is renewed in year y, and each asset renewed at most once, it maximises

        total = sum of benefit[i, y] * x[i, y], subject to sum over i of cost[i] * x[i, y] <= budget[y]

    A small problem is solved exactly. A large one is filled year by year at the shadow prices of its linear relaxation,
    and those prices also give the bound.

    Parameters
    ----------
    benefit : (assets, years), in any one unit
        What renewing each asset in each year brings.
    cost : (assets,), money
        The cost of each renewal.
    budget : float or (years,), money
        Each year's budget. What a year leaves is not carried over.
    quick : bool
        Whether to stop after the greedy fill, however small the problem.

    Returns
    -------
    RenewalPlan
        Each asset's year, the total benefit, and a bound on the best.

    References
    ----------
    Martello, S. and Toth, P. (1990). Knapsack Problems: Algorithms and Computer Implementations. Wiley.

    Examples
    --------
    >>> from optimization import optimal_renewals
    >>> plan = optimal_renewals(benefit=[[9, 8], [7, 3], [6, 2]], cost=[4, 3, 3], budget=[6, 4])
    >>> plan.year.tolist(), plan.benefit
    ([1, 0, 0], 21.0)
    """
    gains, price = finite("benefit", benefit), positive("cost", cost)
    require(gains.ndim == 2 and gains.shape[:1] == price.shape, "benefit needs a row of years for each cost.")
    money = positive("budget", budget, or_zero=True) * np.ones(gains.shape[1])
    gains, year = np.where(price[:, None] <= money, gains.clip(0), 0), np.full(len(price), NEVER)
    if not len(useful := np.flatnonzero(gains.any(axis=1))):
        return RenewalPlan(year, 0.0, 0.0)
    useful = useful[np.argsort(-gains[useful].max(axis=1) / price[useful], kind="stable")]
    gains, price = gains[useful], price[useful]
    worth = _prices(gains, price, money)
    bound = float(worth @ money + np.sum((gains - price[:, None] * worth).max(axis=1).clip(0)))
    best = fill_by_priority(gains / price[:, None] - _later(gains / price[:, None] - worth), gains > 0, price, money)
    if not quick and (gains.size <= _EXACT_CHOICES or total(gains, best) < (1 - _NEAR_ENOUGH) * bound):
        exact = gains.size <= _EXACT_CHOICES
        best, proven = (
            _exact(gains, price, money, best) if exact else _improved(gains, price, money, worth, best, bound)
        )
        bound = min(bound, proven)
    year[useful] = best
    return RenewalPlan(year, total(gains, best), max(bound, total(gains, best)))


def fill_by_priority(priority: Floats, allowed: np.ndarray, cost: Floats, budget: Floats) -> Ints:
    """Each year in turn takes the assets of highest priority that it can still pay for."""
    year = np.full(len(cost), NEVER)
    for now, left in enumerate(budget.tolist()):
        if not now or not np.array_equal(priority[:, now], priority[:, now - 1]):
            order = np.argsort(-priority[:, now], kind="stable")
        queue = order[((year == NEVER) & allowed[:, now])[order]]
        while len(queue := queue[cost[queue] <= left]):
            taken = np.searchsorted(np.cumsum(cost[queue]), left, "right")
            year[queue[:taken]], left, queue = now, left - cost[queue[:taken]].sum(), queue[taken:]
    return year


def _later(surplus: Floats) -> Floats:
    """For each year, the best that waiting for a later one would give."""
    ahead = np.maximum.accumulate(surplus[:, :0:-1], axis=1)[:, ::-1]
    return np.pad(ahead, ((0, 0), (0, 1))).clip(0)


def _limits(price: Floats, years: int) -> sparse.csr_array:
    """Over the choices, by asset and then year: each year's spending, and then each asset's count."""
    spent, once = sparse.kron(price[None], sparse.eye(years)), sparse.kron(sparse.eye(len(price)), np.ones((1, years)))
    return sparse.csr_array(sparse.vstack([spent, once]))


def _prices(gains: Floats, price: Floats, money: Floats) -> Floats:
    """What one more unit of money would bring in each year. Of many assets, a sample stands for the rest."""
    spent, unit = np.cumsum(price), money.max()
    count = np.searchsorted(spent, 3 * money.sum()) + 1 if len(price) > _SAMPLE else len(price)
    rows, weight = np.arange(min(count, len(price))), np.ones(min(count, len(price)))
    if len(rows) > _SAMPLE:
        step = spent[rows[-1]] / _SAMPLE
        rows, times = np.unique(np.searchsorted(spent, step * np.arange(0.5, _SAMPLE)), return_counts=True)
        weight = times * step / price[rows]
    value, years = gains[rows] * weight[:, None], len(money)
    limits, most = _limits(price[rows] * weight / unit, years), np.append(money / unit, np.ones(len(rows)))
    found = optimize.linprog(-value.ravel() / value.max(), limits, most, method="highs-ipm")
    return (-found.ineqlin.marginals[:years] * value.max() / unit).clip(0) if found.success else np.zeros(years)


def _exact(gains: Floats, price: Floats, money: Floats, year: Ints) -> tuple[Ints, float]:
    years, value, unit = len(money), gains.ravel(), money.max()
    found = optimize.milp(
        -value / value.max(),
        constraints=optimize.LinearConstraint(
            _limits(price / unit, years), ub=np.append(money / unit, np.ones(len(price)))
        ),
        integrality=1,
        bounds=optimize.Bounds(0, value > 0),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 0},
    )
    if found.x is None:
        return year, np.inf
    best, (chosen, when) = np.full(len(price), NEVER), np.nonzero(found.x.reshape(-1, years) > 0.5)
    best[chosen] = when
    affordable = np.all(np.bincount(when, price[chosen], years) <= money * (1 + 1e-12))
    return best if affordable and total(gains, best) > total(gains, year) else year, -found.mip_dual_bound * value.max()


def _improved(
    gains: Floats, price: Floats, money: Floats, worth: Floats, year: Ints, bound: float
) -> tuple[Ints, float]:
    """Search again among the assets whose choice is closest. With them all, that also gives a bound."""
    surplus = np.sort(np.pad(gains - price[:, None] * worth, ((0, 0), (0, 1))), axis=1)
    core = np.argsort((surplus[:, -1] - surplus[:, -2]) / np.sqrt(price), kind="stable")[:_MOST_REPACKED]
    best = year.copy()
    best[core] = NEVER
    left = money - np.bincount(best[best != NEVER], price[best != NEVER], len(money))
    enough = (1 - _NEAR_ENOUGH) * bound - total(gains, best)
    best[core] = repacked(gains[core], price[core], left, worth, year[core], enough)
    return best, packing_bound(gains, price, money, worth, total(gains, best)) if len(core) == len(price) else np.inf
