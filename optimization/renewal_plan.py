"""Which assets to renew in which year, each at most once, for the most benefit within each year's budget."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from estimation.arrays import Floats, Ints, filled_to, finite, positive, require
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
    gains = finite("benefit", benefit)
    price = positive("cost", cost)
    require(gains.ndim == 2 and gains.shape[:1] == price.shape, "benefit needs a row of years for each cost.")
    money = filled_to(gains.shape[1:], "budget", positive("budget", budget, or_zero=True))
    year = np.full(len(price), NEVER)

    # Keep the assets that some year could pay for and would gain by, with the best for its money first.
    gains = np.where(price[:, None] <= money, gains.clip(0), 0)
    useful = np.flatnonzero(gains.any(axis=1))
    if not len(useful):
        return RenewalPlan(year, 0.0, 0.0)
    useful = useful[np.argsort(-gains[useful].max(axis=1) / price[useful], kind="stable")]
    gains, price = gains[useful], price[useful]

    shadow_prices = _shadow_prices(gains, price, money)
    surplus = (gains - price[:, None] * shadow_prices).max(axis=1).clip(0)
    bound = float(shadow_prices @ money + np.sum(surplus))
    benefit_ratio = gains / price[:, None]
    priority = benefit_ratio - _later(benefit_ratio - shadow_prices)
    best = fill_by_priority(priority, gains > 0, price, money)

    proven = np.inf
    if not quick and gains.size <= _EXACT_CHOICES:
        best, proven = _exact(gains, price, money, best)
    elif not quick and total(gains, best) < (1 - _NEAR_ENOUGH) * bound:
        best, proven = _improved(gains, price, money, shadow_prices, best, bound)
    year[useful] = best
    achieved = total(gains, best)
    return RenewalPlan(year, achieved, max(min(bound, proven), achieved))


def fill_by_priority(priority: Floats, allowed: np.ndarray, cost: Floats, budget: Floats) -> Ints:
    """Each year in turn takes the assets of highest priority that it can still pay for."""
    year = np.full(len(cost), NEVER)
    for now, left in enumerate(budget.tolist()):
        if now == 0 or not np.array_equal(priority[:, now], priority[:, now - 1]):
            order = np.argsort(-priority[:, now], kind="stable")
        waiting = (year == NEVER) & allowed[:, now]
        queue = order[waiting[order]]
        queue = queue[cost[queue] <= left]
        while len(queue):
            taken = np.searchsorted(np.cumsum(cost[queue]), left, "right")
            year[queue[:taken]] = now
            left -= cost[queue[:taken]].sum()
            queue = queue[taken:]
            queue = queue[cost[queue] <= left]
    return year


def _later(surplus: Floats) -> Floats:
    """For each year, the best that waiting for a later one would give."""
    ahead = np.maximum.accumulate(surplus[:, :0:-1], axis=1)[:, ::-1]
    return np.pad(ahead, ((0, 0), (0, 1))).clip(0)


def _limits(price: Floats, years: int) -> sparse.csr_array:
    """Over the choices, by asset and then year: each year's spending, and then each asset's count."""
    spent = sparse.kron(price[None], sparse.eye(years))
    once = sparse.kron(sparse.eye(len(price)), np.ones((1, years)))
    return sparse.csr_array(sparse.vstack([spent, once]))


def _shadow_prices(gains: Floats, price: Floats, money: Floats) -> Floats:
    """What one more unit of money would bring in each year. Of many assets, a sample stands for the rest."""
    rows = np.arange(len(price))
    running_cost = np.cumsum(price)
    if len(rows) > _SAMPLE:  # assets beyond three times the whole budget cannot set a price
        rows = rows[: np.searchsorted(running_cost, 3 * money.sum()) + 1]
    weight = np.ones(len(rows))
    if len(rows) > _SAMPLE:  # a systematic sample, in proportion to cost
        step = running_cost[rows[-1]] / _SAMPLE
        rows, times = np.unique(np.searchsorted(running_cost, step * np.arange(0.5, _SAMPLE)), return_counts=True)
        weight = times * step / price[rows]

    years = len(money)
    unit = money.max()
    value = gains[rows] * weight[:, None]
    limits = _limits(price[rows] * weight / unit, years)
    most = np.append(money / unit, np.ones(len(rows)))
    found = optimize.linprog(-value.ravel() / value.max(), limits, most, method="highs-ipm")
    if not found.success:
        return np.zeros(years)
    return (-found.ineqlin.marginals[:years] * value.max() / unit).clip(0)


class _Solution(NamedTuple):
    year: Ints
    bound: float  # inf if none was proved


def _exact(gains: Floats, price: Floats, money: Floats, year: Ints) -> _Solution:
    """By an integer programme. The plan `year` stands unless that gives a better one."""
    years = len(money)
    unit = money.max()
    value = gains.ravel()
    most = np.append(money / unit, np.ones(len(price)))
    found = optimize.milp(
        -value / value.max(),
        constraints=optimize.LinearConstraint(_limits(price / unit, years), ub=most),
        integrality=1,
        bounds=optimize.Bounds(0, value > 0),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 0},
    )
    if found.x is None:
        return _Solution(year, np.inf)
    chosen, when = np.nonzero(found.x.reshape(-1, years) > 0.5)
    solved = np.full(len(price), NEVER)
    solved[chosen] = when
    affordable = np.all(np.bincount(when, price[chosen], years) <= money * (1 + 1e-12))
    is_better = affordable and total(gains, solved) > total(gains, year)
    return _Solution(solved if is_better else year, -found.mip_dual_bound * value.max())


def _improved(
    gains: Floats, price: Floats, money: Floats, shadow_prices: Floats, year: Ints, bound: float
) -> _Solution:
    """Search again among the assets whose choice is closest. With them all, that also gives a bound."""
    surplus = np.sort(np.pad(gains - price[:, None] * shadow_prices, ((0, 0), (0, 1))), axis=1)
    core = np.argsort((surplus[:, -1] - surplus[:, -2]) / np.sqrt(price), kind="stable")[:_MOST_REPACKED]
    best = year.copy()
    best[core] = NEVER
    left = money - np.bincount(best[best != NEVER], price[best != NEVER], len(money))
    enough = (1 - _NEAR_ENOUGH) * bound - total(gains, best)
    best[core] = repacked(gains[core], price[core], left, shadow_prices, year[core], enough)
    if len(core) < len(price):
        return _Solution(best, np.inf)
    return _Solution(best, packing_bound(gains, price, money, shadow_prices, total(gains, best)))
