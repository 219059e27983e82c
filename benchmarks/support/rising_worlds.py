"""Simulated parts whose failures cost more with age and state, and their best policies. It uses none of Wearplan."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

START, YEAR = pd.Timestamp("2015-01-01"), 365.25


def dated(days):
    return START + pd.to_timedelta(np.round(days), "D")


def asset_list(name, count, **columns):
    names = [f"{name}-{number}" for number in range(count)]
    return pd.DataFrame({"asset_id": names, "asset_class": name, "installed": START, **columns})


@dataclass(frozen=True)
class ByAge:
    """A Weibull life. A renewal costs 1,000, and a failure `cost` times the factor at its age."""

    shape: float
    cost: float
    factor: list
    repaired: bool = False
    scale: float = 500.0
    overhauled_every: float = 1500.0

    def cost_at(self, age):
        return self.cost * np.interp(age, *np.transpose(self.factor))

    def orders(self, rng, name, assets, days):
        rows = []
        for asset in range(assets):
            born = age = 0.0
            while born + age < days:
                age = self.scale * ((age / self.scale) ** self.shape + rng.exponential()) ** (1 / self.shape)
                is_overhaul = self.repaired and age > self.overhauled_every
                age = self.overhauled_every if is_overhaul else age
                cost = 1000 if is_overhaul else self.cost_at(age) * rng.lognormal(-0.08, 0.4)
                if born + age < days:
                    rows.append((f"{name}-{asset}", name, born + age, "overhaul" if is_overhaul else "failure", cost))
                if is_overhaul or not self.repaired:
                    born, age = born + age, 0.0
        orders = pd.DataFrame(rows, columns=["asset_id", "component", "date", "work_type", "cost"])
        return orders.assign(date=dated(orders.date))

    def cost_rates(self):
        """Every interval of whole days, and what each costs a day. The last stands for never."""
        ages = np.arange(20_001.0)
        hazard = (ages / self.scale) ** self.shape
        alive = np.ones(len(ages)) if self.repaired else np.exp(-hazard)
        failures = np.diff(hazard) if self.repaired else -np.diff(alive)
        spent = 1000 * alive[1:] + np.cumsum(failures * self.cost_at(ages[1:] - 0.5))
        return ages[1:], spent / np.cumsum((alive[1:] + alive[:-1]) / 2)

    def excess(self, interval):
        ages, rates = self.cost_rates()
        return np.interp(np.nan_to_num(interval, nan=np.inf), ages, rates) / rates.min() - 1


@dataclass(frozen=True)
class Gearbox:
    """That of data/problems/gearbox.toml, in which time counts in steps. A state is read as 1, 2 or 3."""

    inspection_cost: float
    by_state: tuple | None = None  # with these, a failure costs 30 times both factors in place of the problem's own
    by_age: tuple = ((0, 1), (10, 2))

    STEP = 30  # days
    SHAPE, SCALE, RENEWAL = 2.323, 21.457, 10.0
    RATIOS = np.exp([0, 0.827, 1.654])
    MOVES = np.array([[0.749, 0.251, 0], [0, 0.811, 0.189], [0, 0, 1]])

    def failure_cost(self, age, state):
        if self.by_state is None:
            return 60 - 20 * np.exp(-(state + 1) * age)
        return 30 * np.interp(age, *np.transpose(self.by_age)) * np.take(self.by_state, state)

    def settings(self):
        """As near as one factor for age and one for the band can say it."""
        stated = {
            "preventive_cost": self.RENEWAL,
            "inspection_cost": self.inspection_cost,
            "bands": {"grade": [1.5, 2.5]},
        }
        if self.by_state is None:
            pairs = [[age * self.STEP, self.failure_cost(age, 0) / 60] for age in (0, 0.5, 1, 2, 4)]
            return stated | {"failure_cost": 60, "failure_cost_factor_by_age": pairs}
        pairs = [[age * self.STEP, factor] for age, factor in self.by_age]
        by_band = {"grade": list(self.by_state)}
        return stated | {
            "failure_cost": 30,
            "failure_cost_factor_by_age": pairs,
            "failure_cost_factor_by_band": by_band,
        }

    def lives(self, rng, count):
        """Each one's age at failure, and its ages on entering the second and the third state."""
        entries = np.cumsum(rng.geometric(1 - np.diag(self.MOVES)[:2], (count, 2)), axis=1).astype(float)
        starts = np.column_stack([np.zeros(count), entries])
        hazard = (starts / self.SCALE) ** self.SHAPE + rng.exponential(size=starts.shape) / self.RATIOS
        ends = self.SCALE * hazard ** (1 / self.SHAPE)
        in_time = ends < np.column_stack([entries, np.full(count, np.inf)])
        return np.where(in_time, ends, np.inf).min(axis=1), entries

    def records(self, rng, name, assets, days):
        """Run to failure, and read at every step."""
        orders, readings = [], []
        for asset in (f"{name}-{number}" for number in range(assets)):
            born = 0
            while born < days:
                (life,), (entries,) = self.lives(rng, 1)
                end = born + max(round(life * self.STEP), 1)
                for day in range(born + self.STEP, min(end, days), self.STEP):
                    readings.append((asset, name, day, "grade", 1 + np.sum(entries <= (day - born) / self.STEP)))
                if end < days:
                    orders.append((asset, name, end, "failure", self.failure_cost(life, np.sum(entries <= life))))
                born = end
        orders = pd.DataFrame(orders, columns=["asset_id", "component", "date", "work_type", "cost"])
        readings = pd.DataFrame(readings, columns=["asset_id", "component", "date", "measure", "value"])
        return orders.assign(date=dated(orders.date)), readings.assign(date=dated(readings.date))

    def cost_of(self, next_job, cycles=400_000):
        """A step's, by simulation. `next_job` gives, for ages and states, whether to inspect and at what age to act."""
        life, entries = self.lives(np.random.default_rng(0), cycles)
        age, spent, running = np.zeros(cycles), 0.0, np.arange(cycles)
        while len(running):
            inspects, at = next_job(age[running], np.sum(entries[running] <= age[running, None] + 1e-6, axis=1))
            at = np.maximum(at, age[running] + 0.01 * inspects)
            fails, ends = life[running] <= at, life[running]
            state = np.sum(entries[running] <= ends[:, None], axis=1)
            spent += np.where(
                fails, self.failure_cost(ends, state), np.where(inspects, self.inspection_cost, self.RENEWAL)
            ).sum()
            age[running] = np.minimum(ends, at)
            running = running[inspects & ~fails]
        return spent / age.sum()

    def least_cost(self, steps=40, parts=8):
        """Over every choice, at each step and state, of the next inspection and of the age to replace at."""
        low, high = 0.1, 30.0
        for _ in range(20):
            rate = (low + high) / 2
            low, high = (rate, high) if self._value_of_new(rate, steps, parts) > 0 else (low, rate)
        return rate

    def _value_of_new(self, rate, steps, parts):
        value = np.zeros((steps + 1, 3))
        for start in range(steps - 1, -1, -1):
            alive, so_far, best = np.eye(3), np.zeros(3), np.full(3, 0.0 if start else np.inf)
            for step in range(start, steps):
                for age in step + np.arange(parts) / parts:
                    hazard = self.RATIOS * np.diff((np.array([age, age + 1 / parts]) / self.SCALE) ** self.SHAPE)
                    excess = self.failure_cost(age + 0.5 / parts, np.arange(3)) - self.RENEWAL
                    so_far = so_far + alive @ (-np.expm1(-hazard) * (excess - rate / parts / hazard))
                    alive, best = alive * np.exp(-hazard), np.minimum(best, so_far)
                alive = alive @ self.MOVES
                best = np.minimum(best, so_far + alive @ (self.inspection_cost + value[step + 1]))
            value[start] = best
        return self.RENEWAL + value[0, 0]
