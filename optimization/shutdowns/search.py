"""Choose the periods in which to shut down. Given those, the components are nearly independent."""

import time
from collections import deque

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from optimization.shutdowns.beam import beam_search
from optimization.shutdowns.problem import Objective, Outcome, Rank, SeriesSystem
from optimization.shutdowns.values import AgeGrid, Downtime, prices


class Search:
    """Local search over sets of shutdowns by their Lagrangian value, and a beam search for a plan on the best sets."""

    def __init__(self, system: SeriesSystem, objective: Objective, deadline: float) -> None:
        self.system = system
        self.objective = objective
        self.deadline = deadline
        self.coarse = AgeGrid(system, 32)
        self.fine = AgeGrid(system, 256)
        self.plan: Ints = np.zeros((len(system.components), system.periods), dtype=int)
        self.outcome = system.evaluate(self.plan)
        self.multiplier = 0.0
        self._planned: set[bytes] = set()

    @property
    def rank(self) -> Rank:
        """Of the best plan yet."""
        return self.objective.rank(self.outcome)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline

    def consider(self, plan: Ints | None) -> Outcome:
        """Keep `plan` if it is the best yet, and give its outcome."""
        if plan is None:
            return self.outcome
        outcome = self.system.evaluate(plan)
        if self.objective.rank(outcome) < self.rank:
            self.plan, self.outcome = plan, outcome
        return outcome

    def start(self, tries: int, width: int) -> None:
        """From evenly spaced shutdowns. The first plan shows how long a shutdown is, which the prices need."""
        sets = _evenly_spaced(self.system)
        wide = np.append(0, np.geomspace(0.02, 100, 11)) if np.isfinite(self.objective.limit) else np.zeros(1)
        for _ in range(2):
            values = self._values(sets, wide)
            order = np.argsort(values.max(axis=1), kind="stable")
            self.multiplier = float(wide[values[order[0]].argmax()])
            self._make_plan(sets[order[0]], width // 4)
        self._planned.clear()
        self.improve(sets[order[:tries]], 3 * tries, width)

    def improve(self, seeds: Bools, plans: int, width: int) -> None:
        """Descend from each seed to a local minimum, and then make plans on so many of the best sets met."""
        seen: dict[bytes, float] = {}
        multipliers = self._near(np.array([0.5, 1, 2.5]))
        for current in seeds:
            while not self.out_of_time:
                around = self._neighbours(current)
                fresh = [row for row in around if row.tobytes() not in seen]
                if fresh:
                    values = self._values(np.array(fresh), multipliers).max(axis=1)
                    seen |= {row.tobytes(): value for row, value in zip(fresh, values, strict=True)}
                best = min(around, key=lambda row: seen[row.tobytes()])
                if seen[best.tobytes()] >= seen[current.tobytes()] - 1e-12:
                    break
                current = best
        for key in sorted(seen, key=seen.__getitem__)[:plans]:
            if not self.out_of_time:
                self._make_plan(np.frombuffer(key, dtype=bool), width)

    def _near(self, factors: Floats) -> Floats:
        if not np.isfinite(self.objective.limit):
            return np.zeros(1)
        return self.multiplier * factors if self.multiplier else np.append(0, 0.02 * factors[1:] ** 2)

    def usual_downtime(self) -> Downtime:
        """In the best plan yet."""
        stopped = np.take_along_axis(self.system.durations, self.plan, 1).sum(axis=0)
        if not stopped.any():
            return Downtime()
        lost = self.system.of("failure_duration") @ self.outcome.failures
        return Downtime(float(np.mean(lost)), float(stopped[stopped > 0].mean()))

    def _values(self, sets: Bools, multipliers: Floats) -> Floats:
        """[set, multiplier]"""
        system = self.system
        each = np.tile(multipliers, len(sets))
        per_failure, per_action, per_shutdown, per_period = prices(
            system, self.objective.weights(each), self.usual_downtime()
        )
        shutdowns = np.repeat(sets, len(multipliers), axis=0).T
        (values,) = deque(self.coarse.values(per_failure, per_action, shutdowns), maxlen=1)
        total = (self.coarse.first @ values).sum(axis=0) + system.failures(system.of("age")) @ per_failure
        total += per_shutdown * shutdowns.sum(axis=0) + per_period * system.periods - self.objective.allowance(each)
        return total.reshape(len(sets), -1)

    def _neighbours(self, current: Bools) -> Bools:
        """Add or drop a shutdown; move one; or move all before or after one, by a period."""
        taken = np.flatnonzero(current)
        periods = len(current)
        rows = [current, *(current ^ np.eye(periods, dtype=bool))]
        for place in range(len(taken)):
            for moved in (slice(place, place + 1), slice(place + 1), slice(place, None)):
                for step in (-1, 1):
                    shifted = taken.copy()
                    shifted[moved] += step
                    rows.append(np.bincount(shifted + 1, minlength=periods + 2)[1:-1] > 0)
        return np.unique(np.array(rows) & self.system.open, axis=0)

    def _make_plan(self, shutdowns: Bools, width: int) -> None:
        if shutdowns.tobytes() in self._planned:
            return
        self._planned.add(shutdowns.tobytes())
        multipliers = self._near(np.ones(1))[:1]
        if np.isfinite(self.objective.limit):
            tried = np.append(0, max(self.multiplier, 0.02) * np.geomspace(0.05, 20, 41))
            best = tried[self._values(shutdowns[None], tried).argmax()]
            multipliers = best * np.array([0.6, 0.9, 1, 1.1, 1.7]) if best else tried[[0, 10, 20, 30]]
        found = beam_search(self.fine, self.objective, shutdowns, multipliers, width, about=self.usual_downtime())
        self.consider(found.plan)


def _evenly_spaced(system: SeriesSystem) -> Bools:
    """Sets of shutdowns, as (sets, periods): for each of several counts, two that are half a period apart."""
    periods = system.periods
    usable = np.flatnonzero(system.open)
    counts = np.round(np.linspace(0, 1, min(periods, 16)) ** 1.5 * len(usable))
    sets = np.zeros((2 * len(counts), periods), dtype=bool)
    for row, count in enumerate(np.repeat(counts, 2)):
        if count:
            wanted = (np.arange(count) + 1) * periods / (count + 1) - 1 - row % 2 / 2
            nearest = np.abs(usable - wanted[:, None]).argmin(axis=1)
            sets[row, usable[nearest]] = True
    return np.unique(sets, axis=0)
