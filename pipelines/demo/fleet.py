"""Simulate a fleet's records, and write them as exports. The demo, the tests and the benchmarks all use this."""

import csv
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from estimation.life.distributions import Life

from ..site.tables import TABLES


@dataclass
class Fleet:
    """Records that run for `days` up to `end`. Times are in days from the start of the records."""

    rng: np.random.Generator
    end: date
    days: int
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: {name: [] for name in TABLES})

    @property
    def start(self) -> date:
        return self.end - timedelta(self.days)

    def date(self, time: float) -> date:
        return self.start + timedelta(round(time))

    def asset(self, asset_id: str, asset_class: str, installed: float | None = 0, **columns: Any) -> str:
        day = None if installed is None else self.date(installed)
        self.tables["assets"].append({"asset_id": asset_id, "asset_class": asset_class, "installed": day, **columns})
        return asset_id

    def order(self, asset_id: str, component: str, time: float, work_type: str, **columns: Any) -> None:
        orders = self.tables["work_orders"]
        row = {"work_order_id": f"WO{len(orders) + 1:06}", "asset_id": asset_id, "component": component}
        orders.append(row | {"date": self.date(time), "work_type": work_type, **columns})

    def reading(self, asset_id: str, component: str, time: float, measure: str, value: float) -> None:
        row = {"asset_id": asset_id, "component": component, "date": self.date(time), "measure": measure}
        self.tables["readings"].append(row | {"value": value})

    def meter(self, asset_id: str, daily_use: float, installed: float = 0, unit: str = "hours") -> None:
        for time in np.arange(self.days, max(installed, 0) - 1, -30):
            row = {"asset_id": asset_id, "date": self.date(time), "value": round((time - installed) * daily_use)}
            self.tables["meters"].append(row | {"unit": unit})

    def renewals(
        self,
        asset_id: str,
        component: str,
        life: Life,
        installed: float = 0,
        interval: float = np.inf,
        daily_use: float = 1,
        last_before_records: bool = True,
    ) -> None:
        """A part that is renewed at failure, or by plan at `interval`. Of earlier orders, at most the last is kept."""
        time, before = installed, None
        while True:
            age = float(life.age_at(self.rng.exponential()))
            time += min(age, interval) / daily_use
            work_type = "failure" if age < interval else "replacement"
            if time > self.days:
                break
            if time < 0:
                before = time, work_type
            else:
                self.order(asset_id, component, time, work_type)
        if before and last_before_records:
            self.order(asset_id, component, min(before[0], -1), before[1])

    def repairs(
        self,
        asset_id: str,
        component: str,
        life: Life,
        installed: float = 0,
        factor: float = 1,
        planned: tuple[str, float, float] = ("", np.inf, 1),
    ) -> None:
        """An asset whose age each repair multiplies by `factor`.

        `planned` is a work type, its interval and its factor.
        """
        time, age, (work_type, interval, planned_factor) = installed, 0.0, planned
        due = installed + interval
        while True:
            wait = float(life.age_at(life.cumulative_hazard(age) + self.rng.exponential())) - age
            failed, step = time + wait < due, min(wait, due - time)
            time, age = time + step, (age + step) * (factor if failed else planned_factor)
            due += 0 if failed else interval * self.rng.uniform(0.6, 1.4)
            if time > self.days:
                return
            if time >= 0:
                self.order(asset_id, component, time, "failure" if failed else work_type)

    def write(self, site: Path, settings: str) -> None:
        (site / "inbox").mkdir(parents=True, exist_ok=True)
        (site / "wearplan.toml").write_text(settings.replace("RECORDS_FROM", str(self.start)), "utf-8")
        for name, rows in self.tables.items():
            if rows:
                with (site / "inbox" / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                    writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
                    writer.writeheader()
                    writer.writerows(rows)
