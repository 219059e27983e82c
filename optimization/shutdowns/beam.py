"""Build plans forward, one component's choice at a time, on the true objective and limit."""

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from optimization.shutdowns.problem import Aim
from optimization.shutdowns.values import AgeGrid, prices


def beam_search(
    grid: AgeGrid,
    aim: Aim,
    shutdowns: Bools,
    multipliers: Floats,
    width: int,
    best: float = np.inf,
    about: tuple[float, float] | None = None,
) -> tuple[Ints | None, bool]:
    """The best plan found that works only at `shutdowns`, and whether no partial plan was dropped for lack of room.

    Partial plans are ranked by a Lagrangian estimate, made `about` a usual lost and stopped time. Without that the
    estimate is a true bound (on a `floor` grid), partial plans that cannot beat `best` go, and a whole search is exact.
    """
    system, length = grid.system, grid.system.period_length
    weights = aim.weights(multipliers)
    # The last column has the limited quantity alone, to see which partial plans can still keep within it.
    weights = np.column_stack([weights, np.eye(2)[int(not aim.least_cost)]])
    per_failure, per_action, _, per_period = prices(system, weights, *(about or (0.0, 0.0)))
    longest = system.actions[1].max(axis=1).sum()
    if about is None and longest > 0:  # the chord lies below the logarithm
        per_action += system.actions[1].T[..., None] * weights[0] * (np.log1p(longest / length) / longest - 1 / length)
    tables = list(grid.values(per_failure, per_action, np.tile(shutdowns[:, None], len(weights.T))))[::-1]
    allowance = aim.allowance(multipliers)

    def to_go(period: int, age: Floats, component: Ints | int) -> Floats:
        state, share = grid.locate(age, component)
        return tables[period][state] * (1 - share[..., None]) + tables[period][state + 1] * share[..., None]

    rates = np.column_stack([system.of("failure_duration"), system.of("failure_cost")])
    ages, spent, whole = system.of("age")[None], np.zeros((1, 2)), True
    steps = []
    for period in range(system.periods):
        lost, cost = (system.failures(ages) @ rates).T
        ages, spent = ages + length, spent + np.column_stack([system.failure_loss(lost), cost])
        if not shutdowns[period]:
            continue
        estimate = spent @ weights + to_go(period, ages, np.arange(ages.shape[1])).sum(axis=1)
        estimate += per_period * (system.periods - period - 1)
        if about is not None:
            estimate += prices(system, weights, *about)[2] * shutdowns[period:].sum()
        chosen, rows = np.zeros(ages.shape, dtype=np.int8), np.arange(len(ages))
        for component in np.flatnonzero(system.offered[:, 1:].any(axis=1)).tolist():
            options, age = np.flatnonzero(system.offered[component]), ages[rows, component]
            left = age[:, None] * system.actions[2, component, options]
            after = to_go(period + 1, left + length, component) + per_action[options, component]
            after += system.failures(left, component)[..., None] * per_failure[component]
            trial = ((estimate - to_go(period, age, component))[:, None] + after).reshape(-1, len(weights.T))
            score = (trial[:, :-1] - allowance).max(axis=1)
            if about is None:
                kept = np.flatnonzero((score <= best * (1 + 1e-9)) & (trial[:, -1] <= aim.limit * (1 + 1e-9)))
            else:
                score += 10 * np.maximum(trial[:, -1] / aim.limit - 1, 0)
                kept = np.arange(len(score))
            if len(kept) > width:
                if about is None:
                    return None, False
                kept, whole = kept[np.argpartition(score[kept], width)[:width]], False
            parent, option = np.divmod(kept, len(options))
            estimate, rows, chosen = trial[kept], rows[parent], chosen[parent]
            chosen[:, component] = options[option]
        cost, duration, factor = (table[np.arange(ages.shape[1]), chosen] for table in system.actions)
        work = np.log1p(duration.sum(axis=1) / length), cost.sum(axis=1) + system.shutdown_cost * chosen.any(axis=1)
        ages, spent = ages[rows] * factor, spent[rows] + np.column_stack(work)
        steps.append((period, rows, chosen))
    if not len(spent):
        return None, whole
    aimed, limited = spent[:, ::-1].T if aim.least_cost else spent.T
    row, plan = (
        np.lexsort((limited, aimed, np.maximum(limited - aim.limit, 0)))[0],
        np.zeros((ages.shape[1], system.periods), int),
    )
    for period, rows, chosen in reversed(steps):
        plan[:, period], row = chosen[row], rows[row]
    return plan, whole
