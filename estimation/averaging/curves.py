"""Lives of any shape, as rows of a table of cumulative hazards."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Floats, Values, positive
from estimation.life.distributions import Life

_LEAST_LOG_HAZARD, _MOST_LOG_HAZARD = -60.0, 7.0  # logs of the cumulative hazard
_MOST_LOG_AGE = 700.0  # the log of the greatest age
_ROW_OFFSET = 100.0  # more than the span of a row, so that all rows can be searched at once


def age_grid(typical: float, oldest: float) -> Floats:
    """Steps of 4% over the ages at which a renewal might be planned, and coarse ones far beyond."""
    first = np.log(min(typical, oldest) / 25)
    last = np.log(5 * oldest)
    young = first - 0.35 * np.arange(16, 0, -1)
    middle = np.linspace(first, last, min(int((last - first) / 0.04), 150))
    old = last + 0.25 * np.arange(1, 21)
    return np.exp(np.concatenate([young, middle, old]))


class CycleTable(NamedTuple):
    """The expected terms of one renewal cycle for replacement at each of a table's ages, each as (rows, ages)."""

    planned: Floats
    failures: Floats
    length: Floats


@dataclass(frozen=True, eq=False)
class Table:
    """Cumulative hazards as (rows, ages), of the failures that renew the part.

    `repairs` are those of failures that do not. `caught` is the share of failures that are caught just in time.
    A table with `members` stands for their mean: each of its rows for as many of theirs, in order.
    """

    ages: Floats
    hazards: Floats
    repairs: Floats | None = None
    caught: float = 0.0
    members: "Table | None" = None
    cache: dict[float, CycleTable] = field(default_factory=dict)  # by discount rate, for whoever prices it

    def __getstate__(self) -> dict[str, Any]:
        """The prices of a mean are kept, since they are small and take all its members' to work out."""
        state = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return state if self.members is not None else state | {"cache": {}}

    def forget(self) -> None:
        """Drop what has been worked out from it, which is many times its own size."""
        state = self.__getstate__()
        vars(self).update(state)
        for name in vars(self).keys() - state.keys():
            del vars(self)[name]
        if self.members is not None:
            self.members.forget()

    def averaged(self, rows: int) -> "Table":
        """The life of a part whose own curve is any of the members, with equal chance."""
        members = self.hazards.astype(float).reshape(rows, -1, len(self.ages))
        # -log(mean survival), taken about the least hazard so that nothing underflows.
        least = members.min(axis=1)
        hazards = least - np.log1p(np.expm1(least[:, None] - members).mean(axis=1))
        repairs = None if self.repairs is None else self.repairs.reshape(members.shape).mean(axis=1)
        return Table(self.ages, hazards, repairs, self.caught, self)

    @cached_property
    def log_ages(self) -> Floats:
        return np.log(self.ages)

    @cached_property
    def logs(self) -> Floats:
        """Strictly rising along each row."""
        logs = np.log(np.maximum(self.hazards, 1e-30), dtype=float).clip(_LEAST_LOG_HAZARD, _MOST_LOG_HAZARD)
        if (self.hazards[:, 1:] < self.hazards[:, :-1]).any():
            logs = np.maximum.accumulate(logs, axis=1)
        return logs + 1e-9 * np.arange(len(self.ages))

    @cached_property
    def keys(self) -> Floats:
        """All rows of `logs` as one sorted array."""
        return (self.logs + _ROW_OFFSET * np.arange(len(self.logs))[:, None]).ravel()

    @cached_property
    def lengths(self) -> Floats:
        """The mean time lived up to each age."""
        return self.integral(np.exp(-self.hazards.astype(float)))

    def integral(self, values: Floats) -> Floats:
        """From age 0 to each age, by the trapezium rule."""
        steps = (values[:, 1:] + values[:, :-1]) / 2 * np.diff(self.ages)
        return np.cumsum(np.concatenate([values[:, :1] * self.ages[0], steps], axis=1), axis=1)

    def read(self, values: Floats, row: Values, age: Values, extrapolate: bool = False) -> Floats:
        """Interpolate (rows, ages) in log age; beyond the ends it stays level, unless it is to `extrapolate`."""
        return self.reader(row, age, extrapolate)(values)

    def reader(self, row: Values, age: Values, extrapolate: bool = False) -> Callable[[Floats], Floats]:
        """`read` for several tables of values at the same places."""
        with np.errstate(divide="ignore", invalid="ignore"):
            place = np.interp(np.log(age), *self._places)
        left = np.fmax(np.minimum(place, len(self.ages) - 2), 0).astype(int)
        share = place - left if extrapolate else np.minimum(np.maximum(place - left, 0), 1)
        at = np.asarray(row).astype(int) * len(self.ages) + left

        def read(values: Floats) -> Floats:
            before = values.take(at)
            return before + (values.take(at + 1) - before) * share

        return read

    @cached_property
    def _places(self) -> tuple[Floats, Floats]:
        """Log ages and their places in a row, between which places go straight. They carry on at either end."""
        logs = self.log_ages
        steps = logs[1:] - logs[:-1]
        lowest_place = (-_MOST_LOG_AGE - logs[0]) / steps[0]
        highest_place = len(logs) - 1 + (_MOST_LOG_AGE - logs[-1]) / steps[-1]
        knots = np.flatnonzero(np.abs(steps[1:] - steps[:-1]) > 1e-9) + 1  # runs of even steps need no search
        knot_logs = np.concatenate([[-_MOST_LOG_AGE], logs[knots], [_MOST_LOG_AGE]])
        return knot_logs, np.concatenate([[lowest_place], knots, [highest_place]])


@dataclass(frozen=True)
class Curves(Life):
    """`shape` is the number of a row of the table."""

    table: Table
    name = "curves"

    def validate(self, name: str = "life") -> None:
        positive(f"the row of {name}", self.shape, or_zero=True)
        positive(f"the scale of {name}", self.scale)

    def cumulative_hazard(self, age: Values) -> Floats:
        scaled = self._scaled(age)
        log_hazard = self.table.read(self.table.logs, self.shape, scaled, extrapolate=True)
        return np.exp(np.minimum(log_hazard, 690)) * (scaled > 0)

    def log_density(self, age: Values) -> Floats:
        cumulative = self.cumulative_hazard(age)
        hazard = (self.cumulative_hazard(age * 1.001) - cumulative) / (age * 1e-3)
        return np.log(hazard + 1e-300) - cumulative

    def mean_life(self, limit: Values = np.inf) -> Floats:
        return np.minimum(self.scale * self.table.read(self.table.lengths, self.shape, self._scaled(limit)), limit)

    def age_at(self, cumulative_hazard: Values) -> Floats:
        table = self.table
        size = len(table.ages)
        row = np.asarray(self.shape).astype(int)
        wanted = np.log(np.maximum(cumulative_hazard, np.exp(_LEAST_LOG_HAZARD)))
        wanted = np.minimum(wanted, _MOST_LOG_HAZARD)

        left = table.keys.searchsorted(wanted + _ROW_OFFSET * row) - 1 - row * size
        left = np.minimum(np.maximum(left, 0), size - 2)
        cell = row * size + left
        before = table.logs.take(cell)
        share = (wanted - before) / (table.logs.take(cell + 1) - before)
        share = np.minimum(np.maximum(share, -20), 20)

        steps = table.log_ages[1:] - table.log_ages[:-1]
        return self.scale * np.exp(table.log_ages.take(left) + share * steps.take(left))

    def repair_rate(self, age: Values) -> Floats:
        """The mean rate of the failures that do not renew the part, up to that age."""
        if self.table.repairs is None:
            return np.zeros(np.broadcast_shapes(np.shape(self.shape), np.shape(age)))
        return self.table.read(self.table.repairs, self.shape, self._scaled(age)) / age

    @classmethod
    def of(cls, ages: Floats, cumulative_hazard: Floats) -> "Curves":
        return cls(0.0, 1.0, Table(ages, np.atleast_2d(cumulative_hazard)))

    def rows(self, rows: Values) -> "Curves":
        return replace(self, shape=rows)
