"""Tell a unit to which the others' failures are booked from one that really fails more often."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.booking.orders import Orders
from estimation.life import weibull

_FEWEST_UNITS, _FEWEST_FAILURES = 5, 5
_LEAST_RATIO = 2.5  # of its rate to the others'
_CATCH_ALL_ODDS, _BAD_ACTOR_ODDS = 0.06, 0.12  # that a cohort has one
_NODES = special.ndtri((np.arange(41) + 0.5) / 41) * 1.1
_SHARES = special.expit(special.logit(0.22) + 0.65 * _NODES)  # of the others' failures, that a catch-all takes
_RATIOS = np.exp(np.log(3) + 0.5 * _NODES)  # of a bad actor's rate to the others'
_FAILS_AT_RANDOM = 0.1  # the chance that a bad actor does, though the others wear out


@dataclass(frozen=True, kw_only=True)
class CatchAll:
    unit: int
    chance: float
    stands_out: bool  # beyond all chance, whether it is a catch-all or a bad actor
    failures: int  # that are booked to it
    share: float  # of the others' failures


def find_catch_all(orders: Orders) -> CatchAll | None:
    """The unit that stands out most, if any does. Its count and the rhythm of its failures are both evidence."""
    failures, watched = np.bincount(orders.unit, orders.failed), np.bincount(orders.unit, orders.length)
    if np.sum(watched > 0) < _FEWEST_UNITS or not 0 < failures.max() < failures.sum():
        return None
    expected = watched * failures.sum() / watched.sum()
    unit = int(np.argmax((failures - expected) / np.sqrt(expected + 1)))
    own = failures[unit]
    others = (np.arange(len(failures)) != unit) & (watched > 0)
    theirs = failures[others].sum()
    expected = watched * theirs / watched[others].sum()
    if own < _FEWEST_FAILURES or own < _LEAST_RATIO * expected[unit]:
        return None

    excess_variance = np.sum((failures - expected)[others] ** 2 - failures[others]) / np.sum(expected[others] ** 2)
    spread = max(excess_variance, 0) + 1 / theirs
    units = others.sum() + 1
    if_catch_all = _log_mean(_log_count(own, (expected[unit] + _SHARES * theirs) / (1 - _SHARES), 0.01 + 1 / theirs))
    if_bad_actor = _log_mean(_log_count(own, expected[unit] * _RATIOS, 0.03)) + np.log(_BAD_ACTOR_ODDS / units)
    by_chance = _log_count(own, expected[[unit]], spread)[0]
    if_real = np.logaddexp(if_bad_actor, by_chance) + _log_evidence_of_wear(orders, unit)
    return CatchAll(
        unit=unit,
        chance=float(special.expit(if_catch_all + np.log(_CATCH_ALL_ODDS / units) - if_real)),
        stands_out=bool(if_bad_actor > by_chance),
        failures=int(own),
        share=float((own - expected[unit]) / (own + theirs)),
    )


def _log_count(seen: float, mean: Floats, squared_cv: float) -> Floats:
    """The negative binomial's log probability."""
    size = 1 / squared_cv
    ways = special.gammaln(seen + size) - special.gammaln(size) - special.gammaln(seen + 1)
    return ways + seen * np.log(mean / (mean + size)) - size * np.log1p(mean / size)


def _log_mean(logs: Floats) -> float:
    return float(special.logsumexp(logs) - np.log(len(logs)))


def _log_evidence_of_wear(orders: Orders, unit: int) -> float:
    """That its failures come with the others' shape, against coming at random as those of many parts together do."""
    is_own = orders.unit == unit
    lives = orders.as_lives()
    shape = np.clip(np.nan_to_num(weibull.fit_groups(lives.take(~is_own)).shape[0], nan=1), 1, 6)
    [[at_random, by_wear]] = weibull.profile(lives.take(is_own), np.array([[1, shape]]))[0]
    return float(np.logaddexp(np.log(_FAILS_AT_RANDOM), np.log(1 - _FAILS_AT_RANDOM) + by_wear - at_random))
