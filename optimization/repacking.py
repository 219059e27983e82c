"""Better a renewal plan of too many choices to solve exactly, and bound it, by packing one year at a time.

With a few assets to a year, HiGHS takes ten times as long over its first 20 nodes, and seldom finds a better plan.
"""

import numpy as np

from estimation.arrays import Floats, Ints

NEVER = -1
_CELLS = 2520  # into which a year's money is cut; it has every factor up to ten, so that round prices fill a year
_ROUNDS = 500  # a limit on time would make the plan depend on the machine
_BOUND_ROUNDS = 40
_SPARE = 30  # assets that are considered for a year, beyond those that would fill it
_THRESHOLD = 0.001  # of the benefit: a plan that is so much worse is at first as good to go on from


def total(gains: Floats, year: Ints) -> float:
    return float(gains[year != NEVER, year[year != NEVER]].sum())


def repacked(gains: Floats, price: Floats, money: Floats, shadow_prices: Floats, year: Ints, enough: float) -> Ints:
    """Large neighbourhood search: again and again, empty a few years and fill them afresh at perturbed prices."""
    rng = np.random.default_rng(0)
    years = len(money)
    best = year
    for turn in range(_ROUNDS):
        if total(gains, best) >= enough:
            break
        # The first turn refills every year, with no noise.
        count = min(years, int(rng.integers(2, 5))) if turn else years
        emptied = np.sort(rng.choice(years, count, replace=False))
        noise = rng.uniform(0, 0.08) * bool(turn)
        noisy_prices = shadow_prices * rng.lognormal(0, noise, years)

        tried = np.where(np.isin(year, emptied), NEVER, year)
        for number, now in enumerate(emptied):
            later = emptied[number + 1 :]
            by_waiting = (gains[:, later] - price[:, None] * noisy_prices[later]).max(axis=1, initial=0)
            value = (gains[:, now] - by_waiting) * (tried == NEVER) * rng.lognormal(0, noise / 2, len(price))
            order = np.argsort(-value / price, kind="stable")
            shortlist = order[: np.cumsum(price[order]).searchsorted(money[now]) + _SPARE]
            cells = np.ceil(_in_cells(price[shortlist], money[now]) - 1e-10)
            tried[shortlist[_knapsack(value[shortlist], cells)]] = now

        threshold = _THRESHOLD * (1 - turn / _ROUNDS)
        if total(gains, tried) >= total(gains, year) * (1 - threshold):
            year = tried
        if total(gains, year) > total(gains, best):
            best = year
    return best


def packing_bound(gains: Floats, price: Floats, money: Floats, shadow_prices: Floats, reached: float) -> float:
    """A Lagrangian bound, by subgradient steps. Each year packs alone, and pays a multiplier for each asset."""
    multiplier = (gains - price[:, None] * shadow_prices).max(axis=1).clip(0)
    least = np.inf
    for turn in range(_BOUND_ROUNDS):
        bound = multiplier.sum()
        times_taken = np.zeros(len(price))
        for now, budget in enumerate(money):
            value = gains[:, now] - multiplier
            taken = _knapsack(value, np.floor(_in_cells(price, budget)))
            bound += value[taken].sum()
            times_taken[taken] += 1
        least = min(least, float(bound))
        subgradient = np.where(multiplier > 0, times_taken - 1, np.maximum(times_taken - 1, 0))
        if not subgradient.any():
            break
        step = 0.97**turn * (least - reached) * subgradient / (subgradient @ subgradient)
        multiplier = (multiplier + step).clip(0)
    return least


def _in_cells(price: Floats, budget: float) -> Floats:
    return np.minimum(price / budget, 2) * _CELLS if budget > 0 else np.full(len(price), 2.0 * _CELLS)


def _knapsack(value: Floats, cells: Floats) -> Ints:
    """The knapsack, by dynamic programming."""
    items = np.flatnonzero((value > 0) & (cells <= _CELLS))
    sizes = cells[items].astype(int).tolist()
    best = np.zeros(_CELLS + 1)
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
