"""Let the components of a large system settle on shared shutdowns by annealed best responses.

Each round, some components re-plan at the true extra price of their work given everyone else's, plus noise that dies
away. The price of a shutdown starts shared out gently, so that one can fade or grow. Several chains run side by side.
"""

import numpy as np

from estimation.arrays import Floats, Ints
from optimization.shutdowns.problem import SeriesSystem
from optimization.shutdowns.search import Search
from optimization.shutdowns.values import BARRED, AgeGrid, prices


def anneal(search: Search, chains: int, rounds: int) -> None:
    """Show `search` every plan met on the way, while each chain's multiplier steers it towards the limit."""
    system, objective = search.system, search.objective
    grid = AgeGrid(system, 40)
    rng = np.random.default_rng(0)
    count = len(system.components)
    plans = np.zeros((system.periods, count, chains), dtype=int)
    multipliers = np.full(chains, 1.0 if np.isfinite(objective.limit) else 0.0)
    barred = np.where(system.offered.T & system.open[:, None, None], 0, BARRED)[:, 1:, :, None]

    for progress in np.linspace(0, 1, rounds):
        if progress and search.out_of_time:
            break
        weights = objective.weights(multipliers)
        price = _marginal_prices(system, plans, weights, progress)
        temperature = 0.05 * max(1 - progress / 0.9, 0) * price.mean(axis=(0, 1), keepdims=True)
        price = price + barred + temperature * rng.standard_normal((system.periods, 1, count, chains))
        price = np.pad(price, ((0, 0), (1, 0), (0, 0), (0, 0)))  # doing nothing is free

        part, chain = np.nonzero(rng.random((count, chains)) < (0.4 if progress else 1))
        per_failure = prices(system, weights, search.usual_downtime()).per_failure
        plans = plans.copy()  # `search` may keep the last
        plans[:, part, chain] = _best_responses(grid, part, per_failure[part, chain], price[..., part, chain])
        outcomes = [search.consider(plan) for plan in plans.T]

        if np.isfinite(objective.limit):
            limited = np.array([outcome.loss if objective.least_cost else outcome.cost for outcome in outcomes])
            excess = limited / objective.limit - 1
            multipliers = np.clip(multipliers * np.exp(np.clip(8 * excess + 0.002, -0.2, 0.2)), 1e-4, 1e3)
    search.multiplier = float(np.median(multipliers))


def _marginal_prices(system: SeriesSystem, plans: Ints, weights: Floats, progress: float) -> Floats:
    """What each kind of work adds, given the other components' plans, as [period, action, component, chain]."""
    _, count, chains = plans.shape
    own_time = system.durations[np.arange(count)[:, None], plans]
    others_time = (own_time.sum(axis=1, keepdims=True) - own_time)[:, None]
    others = (np.count_nonzero(plans, axis=1, keepdims=True) - (plans > 0))[:, None]

    # A shutdown's cost is at first smoothed, as n / (n + softness) for n components at work in it.
    softness = max(0.7 * count * (1 - progress / 0.8) ** 2 * (progress < 0.8), 1e-9)
    share = (others + 1) / (others + 1 + softness) - others / (others + softness)
    share *= 1 + np.linspace(0, 0.7, chains) * (progress < 0.85)  # some chains are pushed harder towards few shutdowns

    loss = np.log1p(system.durations.T[1:, :, None] / (system.period_length + others_time))
    cost = system.costs.T[1:, :, None] + system.shutdown_cost * share
    return weights[0] * loss + weights[1] * cost


def _best_responses(grid: AgeGrid, parts: Ints, per_failure: Floats, price: Floats) -> Ints:
    """The cheapest plan of each of those components at `price[period, action, part]`, as [period, part]."""
    system = grid.system
    length = system.period_length
    moves = grid.moves_of(parts)
    stage = grid.failures[..., 0].take(parts, 1) * per_failure[:, None]

    # Backward induction on the grid.
    values = np.zeros(moves.shape[1])
    tables = []
    for period in range(system.periods - 2, -1, -1):
        tables.append(values)
        options = (moves @ values).reshape(stage.shape)
        options += stage
        options += price[period, :, :, None]
        values = options.min(axis=0).ravel()

    # Then forward, from the true ages.
    each = np.arange(len(parts))
    renumber = (each - parts) * grid.points
    age = system.of("age")[parts]
    factors = system.age_factors[parts].T
    plans = np.zeros((system.periods, len(parts)), int)
    for period, values in enumerate(reversed(tables)):
        age_after = (age + length) * factors  # [action, part]
        state, share = grid.locate(age_after + length, parts)
        to_go = values[state + renumber] * (1 - share) + values[state + renumber + 1] * share
        plans[period] = (to_go + system.failures(age_after, parts) * per_failure + price[period]).argmin(axis=0)
        age = age_after[plans[period], each]
    return plans
