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
        answers = _best_answers(grid, prices(system, weights, *search.about())[0], price)
        plans = np.where(rng.random((count, chains)) < (0.4 if done else 1), answers, plans)
        outcomes = [search.offer(plan) for plan in plans.T]
        if np.isfinite(aim.limit):
            over = np.array([outcome.loss if aim.least_cost else outcome.cost for outcome in outcomes]) / aim.limit - 1
            multipliers = np.clip(multipliers * np.exp(np.clip(8 * over + 0.002, -0.2, 0.2)), 1e-4, 1e3)
    search.multiplier = float(np.median(multipliers))


def _best_answers(grid: AgeGrid, per_failure: Floats, price: Floats) -> Ints:
    """Each component's cheapest plan at `price[period, action, component, chain]`, as [period, component, chain]."""
    system, (periods, _, count, chains) = grid.system, price.shape
    stage, values, tables = grid.failures * per_failure[:, None], np.zeros((grid.moves.shape[1], chains)), []
    for period in range(periods - 2, -1, -1):
        options = grid.onward(values)
        options += stage
        tables.append(values)
        options += price[period, :, :, None]
        values = options.min(axis=0).reshape(-1, chains)
    plans, each, chain = np.zeros((periods, count, chains), dtype=int), np.arange(count), np.arange(chains)[:, None]
    age, factors = np.tile(system.of("age"), (chains, 1)), system.actions[2].T[:, None]
    for period, values in enumerate(reversed(tables)):
        left = (age + system.period_length) * factors  # [action, chain, component]
        state, share = grid.locate(left + system.period_length, each)
        total = values[state, chain] * (1 - share) + values[state + 1, chain] * share
        choice = (total + system.failures(left) * per_failure.T + price[period].transpose(0, 2, 1)).argmin(axis=0)
        plans[period], age = choice.T, left[choice, chain, each]
    return plans
