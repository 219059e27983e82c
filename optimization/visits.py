"""Cycles for the jobs on one asset, chosen so that they share visits where that pays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Ints, positive, require

_MOST_ROUNDS = 13  # lengths of round among which every set is tried


@dataclass(frozen=True)
class SharedVisits:
    """`choice` is each job's column, and `rounds` the interval of the visits that it joins."""

    choice: Ints
    rounds: Floats
    cost_rate: float  # the visits included


def optimal_visits(interval: ArrayLike, cost_rate: ArrayLike, visit_cost: float, *, slack: float = 0) -> SharedVisits:
    """Job j may be done every `interval[j, k]`, at `cost_rate[j, k]`, or inf where it may not.

    The asset is visited in rounds, each of which costs `visit_cost` every time. A job joins a round if its interval is
    a whole number of them, to within the share `slack`. It is exact for up to 13 different intervals that could pay.
    """
    rates, price = np.asarray(cost_rate, dtype=float), float(positive("visit_cost", visit_cost, or_zero=True))
    require(rates.ndim == 2 and rates.size > 0, "cost_rate needs a row of intervals for each job.")
    require(np.isfinite(rates).any(axis=1), "A job has no interval with a finite cost_rate.")
    every, jobs = positive("interval", interval) * np.ones(rates.shape), np.arange(len(rates))
    rates = np.where(np.isfinite(rates), rates, np.inf)
    alone = rates + price / every
    own = every[jobs, alone.argmin(axis=1)]
    excess = rates - rates.min(axis=1, keepdims=True)
    useful = excess + price / every <= alone.min(axis=1).sum() - rates.min(axis=1).sum()
    ranked = every[useful][np.argsort((alone - alone.min(axis=1, keepdims=True))[useful], kind="stable")]
    lengths = np.array(list(dict.fromkeys([*np.sort(own), *ranked])))
    times = every / lengths[:, None, None]
    joining = np.where(np.abs(times - np.round(times)) <= (slack + 1e-9) * np.round(times), rates, np.inf)
    best = joining.min(axis=2)  # [round, job]
    sets, visits = np.full((1, len(rates)), np.inf), np.zeros(1)
    for length, row in zip(lengths[:_MOST_ROUNDS], best, strict=False):  # each doubles the sets so far
        sets, visits = np.vstack([sets, np.minimum(sets, row)]), np.append(visits, visits + price / length)
    totals = sets.sum(axis=1) + visits
    kept = np.flatnonzero(int(totals.argmin()) >> np.arange(min(len(lengths), _MOST_ROUNDS)) & 1)
    if np.isinf(totals.min()):  # more jobs than that, with nothing in common
        kept = np.arange(len(set(own)))
    joined = kept[best[kept].argmin(axis=0)]
    total = best[joined, jobs].sum() + np.sum(price / lengths[np.unique(joined)])
    return SharedVisits(joining[joined, jobs].argmin(axis=1), lengths[joined], float(total))
