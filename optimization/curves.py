"""Age replacement for lives that are rows of a table. A row that stands for many is priced at their mean cost rate."""

import numpy as np

from estimation.arrays import Floats, Values
from estimation.averaging.curves import Curves, CycleTable, Table
from optimization.cycles import AgePolicy, Cycle


def _cycles(table: Table, discount_rate: float) -> CycleTable:
    """For replacement at each of the table's ages. The last stands for running to failure."""
    if discount_rate not in table.cache:
        if table.members is None:
            table.cache[discount_rate] = _own_cycles(table, discount_rate)
        else:
            table.cache[discount_rate] = _mean_cycles(_cycles(table.members, discount_rate), len(table.hazards))
    return table.cache[discount_rate]


def _own_cycles(table: Table, discount_rate: float) -> CycleTable:
    survival = np.exp(-table.hazards.astype(float) - discount_rate * table.ages)  # discounted
    length = table.integral(survival)
    failures = np.maximum(1 - survival - discount_rate * length, 0)
    repairs: Values = 0.0
    if table.repairs is not None:
        previous = np.concatenate([survival[:, :1], survival[:, :-1]], axis=1)
        repairs = np.cumsum((survival + previous) / 2 * np.diff(table.repairs, prepend=0), axis=1)
    survival[:, -1] = 0  # no part is replaced at the last age
    return CycleTable(survival + table.caught * failures, (1 - table.caught) * failures + repairs, length)


def _mean_cycles(members: CycleTable, rows: int) -> CycleTable:
    """For each block of members, a cycle whose rates of renewal and of failure are the means of theirs."""

    def mean_rate(counts: Values) -> Floats:
        return (counts / members.length).reshape(rows, -1, members.length.shape[1]).mean(axis=1)

    length = 1 / mean_rate(1)
    return CycleTable(mean_rate(members.planned) * length, mean_rate(members.failures) * length, length)


def curves_cycle(life: Curves, interval: Values, discount_rate: float = 0.0) -> Cycle:
    """A life with a scale other than 1 is discounted as if it had none."""
    cycles = _cycles(life.table, discount_rate)
    read = life.table.reader(life.shape, np.asarray(interval) / life.scale)
    length = np.minimum(read(cycles.length) * life.scale, interval)
    return Cycle(read(cycles.planned), read(cycles.failures), length)


def best_curves_age(life: Curves, preventive: Floats, failure: Floats, discount_rate: float = 0.0) -> AgePolicy:
    """The cheapest of the table's ages, refined by a parabola. It finds the best of several dips."""
    table = life.table
    row = np.asarray(life.shape).astype(int)
    cycles = _cycles(table, discount_rate)
    length = cycles.length[row]
    rates = cycles.planned[row] / length * preventive[..., None]
    rates += cycles.failures[row] / length * failure[..., None]

    best = rates.argmin(axis=-1).clip(1, len(table.ages) - 2)
    neighbours = np.take_along_axis(rates, best[..., None] + np.arange(-1, 2), -1)
    before, least, after = np.moveaxis(neighbours, -1, 0)
    fall, bend = before - after, 2 * (before + after - 2 * least)
    to_vertex = fall / np.maximum(bend, np.abs(fall) + 1e-300)  # within one step
    age = np.exp(np.interp(best + to_vertex, np.arange(len(table.ages)), table.log_ages))

    run_to_failure = rates[..., -1]
    pays = least < run_to_failure * (1 - 1e-4)
    return AgePolicy(np.where(pays, age * life.scale, np.inf), np.where(pays, least, run_to_failure) / life.scale)
