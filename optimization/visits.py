"""Cycles for the jobs on one asset, chosen so that they share visits where that pays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Ints, filled_to, positive, require

_MOST_ROUNDS = 13  # lengths of round among which every set is tried


@dataclass(frozen=True)
class SharedVisits:
    """Hold a grouping of one asset's periodic jobs into rounds that share a set-up cost.

        cost_rate = the sum of the jobs' cost rates + the sum over distinct rounds of visit_cost / round

    Attributes
    ----------
    choice : (jobs,), int
        The column of the interval that each job gets.
    rounds : (jobs,), in the unit of the intervals
        The time between the visits that each job joins.
    cost_rate : float, money per unit of time
        The total, with the visits.

    References
    ----------
    Dekker, R., Wildeman, R. E. and van der Duyn Schouten, F. A. (1997). A review of multi-component maintenance models
    with economic dependence. Mathematical Methods of Operations Research 45.

    Examples
    --------
    >>> from optimization import optimal_visits
    >>> visits = optimal_visits([30, 45, 90], [[1.0, 2.0, 5.0], [2.0, 1.0, 1.2]], visit_cost=60)
    >>> visits.rounds.tolist(), round(visits.cost_rate, 1)
    ([30.0, 30.0], 4.2)
    """

    choice: Ints
    rounds: Floats
    cost_rate: float  # the visits included


def optimal_visits(interval: ArrayLike, cost_rate: ArrayLike, visit_cost: float, *, slack: float = 0) -> SharedVisits:
    """Group the periodic jobs on one asset so that they share a set-up cost (indirect grouping).

    The asset is visited in rounds. A job joins a round if its interval is a whole number of them. It minimises

        total = sum over jobs j of cost_rate[j, choice[j]] + sum over rounds of visit_cost / the round's interval

    It is exact for up to 13 different intervals that could pay.

    Parameters
    ----------
    interval : (options,) or (jobs, options), in any one unit of time
        The intervals at which each job may be done.
    cost_rate : (jobs, options), money per unit of time
        Each job's cost at each of them, without visits; inf where that interval is not allowed.
    visit_cost : float, money
        The set-up cost of one visit.
    slack : float, no unit
        The share by which an interval may miss a whole number of rounds.

    Returns
    -------
    SharedVisits
        Each job's interval and round, and the total.

    References
    ----------
    Dekker, R., Wildeman, R. E. and van der Duyn Schouten, F. A. (1997). A review of multi-component maintenance models
    with economic dependence. Mathematical Methods of Operations Research 45.

    Examples
    --------
    >>> from optimization import optimal_visits
    >>> cost_rate = [[1.0, 2.0, 5.0], [2.0, 1.0, 1.2]]  # alone, the second job is best every 45 days
    >>> optimal_visits([30, 45, 90], cost_rate, visit_cost=60).choice.tolist()
    [0, 2]
    """
    rates = np.asarray(cost_rate, dtype=float)
    price = float(positive("visit_cost", visit_cost, or_zero=True))
    require(rates.ndim == 2 and rates.size > 0, "cost_rate needs a row of intervals for each job.")
    require(np.isfinite(rates).any(axis=1), "A job has no interval with a finite cost_rate.")
    every = filled_to(rates.shape, "interval", positive("interval", interval))
    positive("slack", slack, or_zero=True)
    rates = np.where(np.isfinite(rates), rates, np.inf)
    jobs = np.arange(len(rates))

    # Candidate rounds: each job's best interval on its own, and then the others that could pay, best first.
    alone = rates + price / every
    own = every[jobs, alone.argmin(axis=1)]
    most_saving = alone.min(axis=1).sum() - rates.min(axis=1).sum()
    could_pay = rates - rates.min(axis=1, keepdims=True) + price / every <= most_saving
    regret = alone - alone.min(axis=1, keepdims=True)
    ranked = every[could_pay][np.argsort(regret[could_pay], kind="stable")]
    rounds = np.array(list(dict.fromkeys([*np.sort(own), *ranked])))

    multiple = every / rounds[:, None, None]
    fits = np.abs(multiple - np.round(multiple)) <= (slack + 1e-9) * np.round(multiple)
    on_joining = np.where(fits, rates, np.inf)  # [round, job, option]
    best = on_joining.min(axis=2)
    kept = _best_rounds(best[:_MOST_ROUNDS], price / rounds[:_MOST_ROUNDS])
    if kept is None:  # more jobs than rounds tried, with nothing in common
        kept = np.arange(len(set(own)))

    joined = kept[best[kept].argmin(axis=0)]
    total = best[joined, jobs].sum() + np.sum(price / rounds[np.unique(joined)])
    return SharedVisits(on_joining[joined, jobs].argmin(axis=1), rounds[joined], float(total))


def _best_rounds(job_rates: Floats, visit_rates: Floats) -> Ints | None:
    """Try every set of rounds. `job_rates` is [round, job]. None if no set serves every job."""
    # Each round doubles the sets so far, so the bits of a set's number are its rounds.
    best_by_set = np.full((1, job_rates.shape[1]), np.inf)
    visits_by_set = np.zeros(1)
    for row, visit_rate in zip(job_rates, visit_rates, strict=True):
        best_by_set = np.vstack([best_by_set, np.minimum(best_by_set, row)])
        visits_by_set = np.append(visits_by_set, visits_by_set + visit_rate)
    totals = best_by_set.sum(axis=1) + visits_by_set
    if np.isinf(totals.min()):
        return None
    return np.flatnonzero((int(totals.argmin()) >> np.arange(len(job_rates))) & 1)
