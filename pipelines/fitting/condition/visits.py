"""Place a cohort's readings within its lives."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints

from ...audit.ages import Ages
from ...audit.cohort import Cohort, Outline, Readings
from ...audit.columns import Columns
from ...audit.placing import place


@dataclass(frozen=True)
class WholeLives(Columns):
    """One row per life, watched from age `start` to age `stop`."""

    position_id: Ints
    start: Floats
    stop: Floats
    failed: Bools
    known: Bools


@dataclass(frozen=True)
class Visits(Columns):
    """One row per life and day with a reading, in order.

    `values` has a column for each of the cohort's common measures, NaN where it was not read.
    """

    life: Ints
    age: Floats
    day: Floats
    values: Floats

    @property
    def follows(self) -> Bools:
        """Whether the row before is of the same life."""
        return np.diff(self.life, prepend=-1) == 0

    def of(self, measures: list[int]) -> "Visits":
        """The visits at which any of these measures was read, with the others carried forward within the life."""
        values = self.values[:, measures]
        read = np.isfinite(values)
        rows = np.arange(len(self))[:, None]
        source = np.maximum.accumulate(np.where(read | ~self.follows[:, None], rows, 0), axis=0)
        return Visits(self.life, self.age, self.day, np.take_along_axis(values, source, 0))[read.sum(axis=1) > 0]

    def rate(self, lives: WholeLives) -> float:
        """Visits per unit of age, in the lives that had any."""
        return float(len(self) / np.sum((lives.stop - lives.start)[np.unique(self.life)]))

    def usual_gap(self) -> float:
        gaps = np.diff(self.age)[self.follows[1:]]
        gaps = gaps[gaps > 0] if np.any(gaps > 0) else self.age[self.age > 0]
        return float(np.median(gaps)) if len(gaps) else np.nan


def visits_of(cohort: Cohort, ages: Ages) -> tuple[WholeLives, Visits]:
    """A reading on the day of a failure or renewal could belong to either part, so it belongs to neither.

    To let its value decide would make it seem to predict what it only saw.
    """
    spells = cohort.spells
    readings = cohort.common_readings
    opens = spells.first
    opens[1:] |= ages.renewed[:-1]
    first = np.flatnonzero(opens)
    last = np.append(first[1:], len(spells)) - 1 if len(first) else first
    lives = WholeLives(
        position_id=spells.position_id[first],
        start=ages.start[first],
        stop=ages.stop[last],
        failed=ages.failed[last],
        known=ages.known[first],
    )

    some, visit = by_day(readings)
    at = readings[some]
    if not len(spells):
        return lives, Visits(some[:0], at.day[:0], at.day[:0], np.zeros((0, cohort.common_measures)))
    placed = place(spells, at.position_id, at.day)
    spell = placed.spell
    life = np.cumsum(opens)[spell] - 1
    inside = placed.watched & ~(placed.at_end & ages.renewed[spell])
    age = np.maximum(at.clock - spells.stop_clock[spell] + ages.stop[spell], 0)
    return lives, Visits(life, age, at.day, table_of(cohort, visit, age))[inside]


def by_day(readings: Readings) -> tuple[Ints, Ints]:
    """A reading from each position and day, in order; and to which of those each reading belongs."""
    moments, visit = np.unique(readings.position_id * 1e6 + readings.day, return_inverse=True)
    some = np.zeros(len(moments), dtype=int)
    some[visit] = np.arange(len(readings))
    return some, visit


def table_of(cohort: Cohort, visit: Ints, age: Floats) -> Floats:
    """A row a visit and a column a common measure. Of several points, the furthest in the way that it goes with age."""
    readings = cohort.common_readings
    values = np.full((len(age), cohort.common_measures), np.nan)
    if len(cohort.points) == 1 and not readings.several.any():
        values[visit, readings.measure] = readings.value
        return values
    usual = np.bincount(readings.measure, readings.value) / np.maximum(np.bincount(readings.measure), 1)
    away = readings.value - usual[readings.measure]
    sign = np.where(np.bincount(readings.measure, away * age[visit]) < 0, -1, 1)[readings.measure]
    worst = np.where(sign > 0, readings.value + readings.above, readings.value - readings.below)
    order = np.argsort(sign * worst, kind="stable")
    values[visit[order], readings.measure[order]] = worst[order]
    return values


def current_visit(cohort: Outline, lives: WholeLives, visits: Visits) -> Ints:
    """For each position in service, the last visit of its present life, or -1."""
    life = cohort.at_positions(lives.position_id, np.arange(len(lives)), -1)
    if not len(visits):
        return np.full(len(life), -1)
    last = np.searchsorted(visits.life, life, "right") - 1
    return np.where(visits.life[last] == life, last, -1)
