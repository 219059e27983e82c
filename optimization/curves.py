"""Age replacement for lives that are rows of a table. A row that stands for many is priced at their mean cost rate."""

import numpy as np

from estimation.arrays import Floats, Values
from estimation.averaging.curves import Curves, Table
from optimization.cycles import AgePolicy, Cycle


def _cycles(table: Table, discount_rate: float) -> Cycle:
    """For replacement at each of the table's ages. The last stands for running to failure."""
    if discount_rate in table.cache:
        return table.cache[discount_rate]
    if table.members is not None:
        each, shape = _cycles(table.members, discount_rate), (len(table.hazards), -1, len(table.ages))
        length = 1 / (1 / each.length).reshape(shape).mean(axis=1)
        planned, failures = (
            (part / each.length).reshape(shape).mean(axis=1) * length for part in (each.planned, each.failures)
        )
    else:
        planned = np.exp(-table.hazards.astype(float) - discount_rate * table.ages)
        length = table.integral(planned)
        failures = np.maximum(1 - planned - discount_rate * length, 0)
        repairs: Values = 0.0
        if table.repairs is not None:
            working = (planned + np.concatenate([planned[:, :1], planned[:, :-1]], axis=1)) / 2
            repairs = np.cumsum(working * np.diff(table.repairs, prepend=0), axis=1)
        planned[:, -1] = 0
        planned, failures = planned + table.caught * failures, (1 - table.caught) * failures + repairs
    return table.cache.setdefault(discount_rate, Cycle(planned, failures, length))


def curves_cycle(life: Curves, interval: Values, discount_rate: float = 0.0) -> Cycle:
    """A life that is stretched is discounted as if it were not."""
    table, age = life.table, np.asarray(interval) / life.scale
    planned, failures, length = map(table.reader(life.shape, age), vars(_cycles(table, discount_rate)).values())
    return Cycle(planned, failures, np.minimum(length * life.scale, interval))


def best_curves_age(life: Curves, preventive: Floats, failure: Floats, discount_rate: float = 0.0) -> AgePolicy:
    """The cheapest of the table's ages, refined by a parabola. It finds the best of several dips."""
    table, row = life.table, np.asarray(life.shape).astype(int)
    cycles = _cycles(table, discount_rate)
    length = cycles.length[row]
    rates = cycles.planned[row] / length * preventive[..., None]
    rates += cycles.failures[row] / length * failure[..., None]
    best = rates.argmin(axis=-1).clip(1, len(table.ages) - 2)
    before, least, after = np.moveaxis(np.take_along_axis(rates, best[..., None] + np.arange(-1, 2), -1), -1, 0)
    shift = ((before - after) / np.maximum(2 * (before + after - 2 * least), 1e-300)).clip(-1, 1)
    age = np.exp(np.interp(best + shift, np.arange(len(table.ages)), table.log_ages))
    pays = least < rates[..., -1] * (1 - 1e-4)
    return AgePolicy(np.where(pays, age * life.scale, np.inf), np.where(pays, least, rates[..., -1]) / life.scale)
