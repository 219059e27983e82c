"""Let the components of a large system settle on shared shutdowns by answering one another's plans.

Each round, some components re-plan at the true extra price of their work given everyone else's, plus noise that dies
away. The price of a shutdown starts shared out gently, so that one can fade or grow. Several chains run side by side.
"""

import numpy as np

from estimation.arrays import Floats, Ints
from optimization.shutdowns.search import Search
from optimization.shutdowns.values import BARRED, AgeGrid, prices


def anneal(search: Search, chains: int, rounds: int) -> None:
    """Offer `search` every plan met on the way, while each chain's multiplier steers it towards the aim's limit."""
    system, aim, grid, rng = search.system, search.aim, AgeGrid(search.system, 40), np.random.default_rng(0)
    count, length = len(system.components), system.period_length
    each, plans = np.arange(count)[:, None], np.zeros((system.periods, count, chains), dtype=int)
    multipliers = np.full(chains, 1.0 if np.isfinite(aim.limit) else 0.0)
    costs, durations = (table.T[:, :, None] for table in system.actions[:2])
    barred = np.where(system.offered.T & system.open[:, None, None], 0, BARRED)[:, 1:, :, None]
    eagerness = np.linspace(0, 0.7, chains)  # chains differ in how hard they are pushed towards few shutdowns
    for done in np.linspace(0, 1, rounds):
        if done and search.out_of_time:
            break
        weights, own = aim.weights(multipliers), system.actions[1][each, plans]
        stopped = (own.sum(axis=1, keepdims=True) - own)[:, None]
        others = (np.count_nonzero(plans, axis=1, keepdims=True) - (plans > 0))[:, None]
        crowd = max(0.7 * count * (1 - done / 0.8) ** 2 * (done < 0.8), 1e-9)
        share = (others + 1) / (others + 1 + crowd) - others / (others + crowd)
        share *= 1 + eagerness * (done < 0.85)
        price = weights[0] * np.log1p(durations[1:] / (length + stopped)) + weights[1] * (
            costs[1:] + system.shutdown_cost * share
        )
        noise = 0.05 * max(1 - done / 0.9, 0) * price.mean(axis=(0, 1), keepdims=True)
        price = np.pad(
            price + barred + noise * rng.standard_normal((system.periods, 1, count, chains)),
            ((0, 0), (1, 0), (0, 0), (0, 0)),
        )
        part, chain = np.nonzero(rng.random((count, chains)) < (0.4 if done else 1))
        per_failure, plans = prices(system, weights, *search.about())[0], plans.copy()  # `search` may keep the last
        plans[:, part, chain] = _best_answers(grid, part, per_failure[part, chain], price[..., part, chain])
        outcomes = [search.offer(plan) for plan in plans.T]
        if np.isfinite(aim.limit):
            over = np.array([outcome.loss if aim.least_cost else outcome.cost for outcome in outcomes]) / aim.limit - 1
            multipliers = np.clip(multipliers * np.exp(np.clip(8 * over + 0.002, -0.2, 0.2)), 1e-4, 1e3)
    search.multiplier = float(np.median(multipliers))


def _best_answers(grid: AgeGrid, parts: Ints, per_failure: Floats, price: Floats) -> Ints:
    """The cheapest plan of each of those components at `price[period, action, part]`, as [period, part]."""
    system, each, length = grid.system, np.arange(len(parts)), grid.system.period_length
    moves, shift = grid.moves_of(parts), (each - parts) * grid.points
    stage, values, tables = grid.failures[..., 0].take(parts, 1) * per_failure[:, None], np.zeros(moves.shape[1]), []
    for period in range(system.periods - 2, -1, -1):
        options = (moves @ values).reshape(stage.shape)
        options += stage
        tables.append(values)
        options += price[period, :, :, None]
        values = options.min(axis=0).ravel()
    plans, age, factors = np.zeros((system.periods, len(parts)), int), system.of("age")[parts], system.actions[2][parts]
    for period, values in enumerate(reversed(tables)):
        left = (age + length) * factors.T  # [action, part]
        state, share = grid.locate(left + length, parts)
        total = values[state + shift] * (1 - share) + values[state + shift + 1] * share
        plans[period] = (total + system.failures(left, parts) * per_failure + price[period]).argmin(axis=0)
        age = left[plans[period], each]
    return plans
