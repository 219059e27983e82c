"""Better a renewal plan of too many choices to solve exactly, and bound it, by packing one year at a time.

With a few assets to a year, HiGHS takes ten times as long over its first 20 nodes, and seldom finds a better plan.
"""

import numpy as np

from estimation.arrays import Floats, Ints

NEVER = -1
_CELLS = 2520  # into which a year's money is cut; it has every factor up to ten, so that round prices fill a year
_ROUNDS, _BOUND_ROUNDS = 500, 40  # a limit on time would make the plan depend on the machine
_SPARE = 30  # assets that are considered for a year, beyond those that would fill it
_SLIP = 0.001  # of the benefit: a plan that is so much worse is at first as good to go on from


def total(gains: Floats, year: Ints) -> float:
    return float(gains[year != NEVER, year[year != NEVER]].sum())


def repacked(gains: Floats, price: Floats, money: Floats, worth: Floats, year: Ints, enough: float) -> Ints:
    """Again and again, empty a few years and fill them afresh. `worth` is that of each year's money."""
    rng, best, years = np.random.default_rng(0), year, len(money)
    for turn in range(_ROUNDS):
        if total(gains, best) >= enough:
            break
        count = min(years, int(rng.integers(2, 5))) if turn else years
        emptied, noise = np.sort(rng.choice(years, count, replace=False)), rng.uniform(0, 0.08) * bool(turn)
        tried, values = np.where(np.isin(year, emptied), NEVER, year), worth * rng.lognormal(0, noise, years)
        for number, now in enumerate(emptied):
            later = emptied[number + 1 :]
            waiting = (gains[:, later] - price[:, None] * values[later]).max(axis=1, initial=0)
            value = (gains[:, now] - waiting) * (tried == NEVER) * rng.lognormal(0, noise / 2, len(price))
            order = np.argsort(-value / price, kind="stable")
            order = order[: np.cumsum(price[order]).searchsorted(money[now]) + _SPARE]
            tried[order[_packed(value[order], np.ceil(_in_cells(price[order], money[now]) - 1e-10))]] = now
        if total(gains, tried) >= total(gains, year) * (1 - _SLIP * (1 - turn / _ROUNDS)):
            year = tried
        best = year if total(gains, year) > total(gains, best) else best
    return best


def packing_bound(gains: Floats, price: Floats, money: Floats, worth: Floats, reached: float) -> float:
    """Each year packs alone, and pays a toll for each asset. Any tolls give a bound; these steps look for a low one."""
    toll, least = (gains - price[:, None] * worth).max(axis=1).clip(0), np.inf
    for turn in range(_BOUND_ROUNDS):
        bound, times = toll.sum(), np.zeros(len(price))
        for now, budget in enumerate(money):
            value = gains[:, now] - toll
            taken = _packed(value, np.floor(_in_cells(price, budget)))
            bound, times[taken] = bound + value[taken].sum(), times[taken] + 1
        least, excess = min(least, float(bound)), np.where(toll > 0, times - 1, np.maximum(times - 1, 0))
        if not excess.any():
            break
        toll = (toll + 0.97**turn * (least - reached) * excess / (excess @ excess)).clip(0)
    return least


def _in_cells(price: Floats, budget: float) -> Floats:
    return np.minimum(price / budget, 2) * _CELLS if budget > 0 else np.full(len(price), 2.0 * _CELLS)


def _packed(value: Floats, cells: Floats) -> Ints:
    """The knapsack, by dynamic programming."""
    items = np.flatnonzero((value > 0) & (cells <= _CELLS))
    sizes, best = cells[items].astype(int).tolist(), np.zeros(_CELLS + 1)
    taken = np.zeros((len(items), _CELLS + 1), bool)
    for row, (gain, size) in enumerate(zip(value[items].tolist(), sizes, strict=True)):
        with_it = best[: _CELLS + 1 - size] + gain
        np.greater(with_it, best[size:], out=taken[row, size:])
        np.maximum(best[size:], with_it, out=best[size:])
    left, chosen = _CELLS, []
    for row in reversed(range(len(items))):
        if taken[row, left]:
            chosen.append(row)
            left -= sizes[row]
    return items[chosen]
