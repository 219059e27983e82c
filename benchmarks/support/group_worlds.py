"""Simulated groups of units that stand in for one another. It uses none of Wearplan."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.support.rising_worlds import YEAR, asset_list, dated

RENEWAL, REPAIR, TEST = 1000.0, 3000.0, 150.0
PLANNED_DAYS, FAILED_DAYS = 1.0, 6.0
PRICE, PLANNED_PRICE = 3000.0, 1000.0  # of an hour


@dataclass(frozen=True)
class Stops:
    """Of one unit: when each began and ended, when it was booked, and whether it was a failure."""

    start: np.ndarray
    end: np.ndarray
    booked: np.ndarray
    failed: np.ndarray
    cost: float


def running(rng, interval, days):
    """A part's life begins once the unit is up again. Its interval counts from the last order."""
    rows, booked, up = [], 0.0, 0.0
    while True:
        fails_at = up + 400 * rng.weibull(2.5)
        failed = fails_at < booked + interval
        booked = min(fails_at, booked + interval)
        if booked >= days:
            start, end, failed = np.array(rows).T
            return Stops(start, end, start, failed > 0, np.where(failed, REPAIR, RENEWAL).sum())
        up = booked + (FAILED_DAYS if failed else PLANNED_DAYS)
        rows.append((booked, up, failed))


def standing_by(rng, interval, days):
    """It fails unseen, is found at the next test, and is then repaired."""
    rows, up = [], 0.0
    while True:
        fails_at = up + rng.exponential(1200)
        found = np.ceil(fails_at / interval) * interval
        if found >= days:
            start, end, booked = np.array(rows).reshape(-1, 3).T
            return Stops(start, end, booked, np.ones(len(start), bool), REPAIR * len(start) + TEST * days / interval)
        up = found + FAILED_DAYS
        rows.append((fails_at, up, found))


@dataclass(frozen=True)
class Group:
    classes: tuple  # of its units: "pump" runs, and "standby" waits
    needed: int

    def stops(self, rng, intervals, days):
        units = {"pump": running, "standby": standing_by}
        return [units[name](rng, intervals[name], days) for name in self.classes]

    def tables(self, rng, today, groups, days):
        assets, orders = [], []
        for name in dict.fromkeys(self.classes):
            count = self.classes.count(name)
            assets.append(asset_list(name, groups * count, redundancy_group=np.repeat(np.arange(groups), count)))
            for asset in assets[-1].asset_id:
                stops = (running if name == "pump" else standing_by)(rng, today[name], days)
                kind = np.where(stops.failed, "failure" if name == "pump" else "hidden_failure", "replacement")
                rows = {"asset_id": asset, "date": stops.booked, "work_type": kind}
                rows |= {"cost": np.where(stops.failed, REPAIR, RENEWAL)}
                orders.append(
                    pd.DataFrame(rows | {"downtime_hours": 24 * np.where(stops.failed, FAILED_DAYS, PLANNED_DAYS)})
                )
                if name == "standby":
                    tests = np.arange(today[name], days, today[name])
                    tests = tests[~np.isin(tests, stops.booked)]
                    orders.append(
                        pd.DataFrame({"asset_id": asset, "date": tests, "work_type": "inspection", "cost": TEST})
                    )
        orders = pd.concat([each for each in orders if len(each)])
        return {"assets": pd.concat(assets), "work_orders": orders.assign(date=dated(orders.date))}

    def settings(self):
        stated = {"downtime_cost_per_hour": PRICE, "planned_downtime_cost_per_hour": PLANNED_PRICE}
        return {"defaults": stated | {"units_needed": self.needed}}

    def yearly_cost(self, intervals, years=60_000):
        """Of one group."""
        stops = self.stops(np.random.default_rng(0), intervals, years * YEAR)
        moments = np.concatenate([each for unit in stops for each in (unit.start, unit.end)])
        change = np.concatenate([np.full(len(unit.start), sign) for unit in stops for sign in (1, -1)])
        failed = np.concatenate([unit.failed for unit in stops for _ in range(2)])
        order = np.argsort(moments, kind="stable")
        down, of_those_failed = np.cumsum(change[order])[:-1], np.cumsum((change * failed)[order])[:-1]
        hours_lost = 24 * np.diff(moments[order]) * (len(stops) - down < self.needed)
        lost = hours_lost @ np.where(of_those_failed > 0, PRICE, PLANNED_PRICE)
        return (lost + sum(unit.cost for unit in stops)) / years
