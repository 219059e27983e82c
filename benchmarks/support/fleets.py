"""Large simulated fleets, and a timed night on one.

A cohort has 100 positions, and is a renamed copy of one of three simulations of its kind.
"""

import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from benchmarks.support.releases import Tree
from benchmarks.support.timing import measured
from estimation import GammaProcess, Weibull
from optimization import Hidden, Revealed
from wearplan.demo.condition import Gearbox
from wearplan.demo.fleet import Fleet
from wearplan.demo.inspected import Inspections
from wearplan.demo.upkeep import network, serviced
from wearplan.demo.wear import Liner
from wearplan.sql import quoted

END, NEXT = date(2024, 12, 31), date(2025, 1, 1)
# Each kind of cohort: how many of 100 it makes in the plain fleet and in the full one, and how to simulate one asset.
KINDS: dict[str, tuple[int, int, Callable[[Fleet, str], object]]] = {
    "worn": (55, 35, lambda fleet, asset: fleet.renewals(asset, "part", Weibull(2.8, 200), interval=230)),
    "random": (25, 15, lambda fleet, asset: fleet.renewals(asset, "part", Weibull(1, 190))),
    "repaired": (20, 13, lambda fleet, asset: fleet.repairs(asset, "part", Weibull(2, 850))),
    "overhauled": (
        0,
        4,
        lambda fleet, asset: fleet.repairs(asset, "part", Weibull(2.5, 400), planned=("overhaul", 400, 0.4)),
    ),
    "monitored": (0, 10, lambda fleet, asset: Gearbox(Weibull(1.6, 4000)).run(fleet, asset, "part", 29)),
    "gauged": (0, 10, lambda fleet, asset: Liner(GammaProcess(0.06, 3, 1, 0.2, 0.2)).run(fleet, asset, "part", 14)),
    "defective": (
        0,
        7,
        lambda fleet, asset: Inspections(None, Revealed(Weibull(1.5, 700), Weibull(2, 70)), 70, ("", "part")).run(
            fleet, asset
        ),
    ),
    "protective": (
        0,
        4,
        lambda fleet, asset: Inspections(Hidden(Weibull(1.2, 1500)), None, 70, ("part", "")).run(fleet, asset),
    ),
    "sound": (0, 1, lambda fleet, asset: fleet.order(asset, "part", 10, "replacement")),
    "uncosted": (0, 1, lambda fleet, asset: fleet.renewals(asset, "part", Weibull(2.8, 200))),
}
SETTINGS = """records_from = 2015-01-01
[defaults]
inspection_cost = 40
preventive_downtime_hours = 4
failure_downtime_hours = 24
[[cohort]]
component = "protective"
downtime_cost_per_hour = 1
[[cohort]]
component = "gauged"
failure_level = { thickness_mm = 8 }
[[plan]]
system_id = "line"
shutdown_cost = 3000
"""
_UPKEEP = """[[cohort]]
asset_class = "fan"
maintenance_cost = 150
failure_cost = 1500
[[cohort]]
component = "pipe"
after_failure = "repaired"
preventive_cost_per_size = 300
failure_cost = 9000
[renewal]
budget_per_year = 120000
asset_classes = ["iron main", "plastic main"]
"""


def write_site(root: Path, cohorts: int, full: bool) -> None:
    tables: dict[str, list[pd.DataFrame]] = {"assets": [], "work_orders": [], "readings": []}
    copies = []
    for kind, (*shares, simulate) in KINDS.items():
        copies += [(kind, number % 3, f"{kind}-{number}") for number in range(shares[full] * cohorts // 100)]
        for seed in range(3 * bool(shares[full])):
            fleet = Fleet(np.random.default_rng(seed), END, 3652)
            for number in range(100):
                costs = {"preventive_cost": 1000, "failure_cost": round(fleet.rng.uniform(4000, 9000))}
                simulate(fleet, fleet.asset(f"{number:03}", kind, **costs if kind != "uncosted" else {}))
            for name, parts in tables.items():
                parts.append(pd.DataFrame(fleet.tables[name]).assign(kind=kind, seed=seed))
    (root / "inbox").mkdir(parents=True)
    settings = SETTINGS if full else SETTINGS.split("[[cohort]]")[0]
    (root / "wearplan.toml").write_text(settings, "utf-8")
    name, line = (
        "cohort || '-' || asset_id as asset_id",
        "case when cohort like 'worn-_' and asset_id = '000' then 'line' end",
    )
    queries = {
        "assets": f"select {name}, cohort as asset_class, installed, {line} as system_id, "
        "preventive_cost, failure_cost",
        "work_orders": f"select cohort || work_order_id as work_order_id, {name}, kind as component, date, work_type, "
        "'CLOSED' as status, 'Attended site and carried out the work as per job card' as description",
        "readings": f"select {name}, kind as component, date, measure, value",
    }
    with duckdb.connect() as db:
        db.execute("set enable_progress_bar = false")
        db.register("copies", pd.DataFrame(copies, columns=["kind", "seed", "cohort"]))
        for table, parts in tables.items():
            if len(rows := pd.concat([part for part in parts if len(part)] or parts)):
                db.register("rows", rows)
                order = "order by date" * (table != "assets")
                db.sql(f"{queries[table]} from rows join copies using (kind, seed) {order}").write_csv(
                    str(root / f"inbox/{table}.csv")
                )


def spoil(root: Path, seed: int) -> None:
    """Give the cohorts, in turn, unbooked renewals, call-backs, minor jobs, a catch-all asset and a gap."""
    rng = np.random.default_rng(seed)
    orders = pd.read_csv(path := root / "inbox/work_orders.csv", parse_dates=["date"])
    cohort = orders.asset_id.str[:-4]
    defect = cohort.str.rpartition("-")[2].astype(int) % 5
    is_hit = rng.random(len(orders)) < 0.25
    is_failure = orders.work_type == "failure"
    orders.loc[(defect == 3) & is_hit & is_failure, "asset_id"] = cohort + "-007"

    more = []
    for rows, longest in (((defect == 1) & is_hit & is_failure, 20), ((defect == 2) & is_hit, 400)):
        later = orders.date[rows] + pd.to_timedelta(rng.integers(1, longest, rows.sum()), "D")
        more.append(orders[rows].assign(work_order_id=orders.work_order_id + "b", date=later, work_type="failure"))
    is_lost = ((defect == 0) & is_hit) | ((defect == 4) & orders.date.between("2019-03-01", "2019-11-30"))
    orders = pd.concat([orders[~is_lost], *more])
    orders[orders.date <= str(END)].sort_values("date", kind="stable").to_csv(path, index=False)


def add_tasks(root: Path) -> None:
    """Two for each asset: the renewal that its orders show or else a service, and a yearly inspection."""
    with duckdb.connect() as db:
        db.execute("set enable_progress_bar = false")
        db.execute(
            "copy (select 'T' || row_number() over () as task_id, asset_id, "
            "case when yearly then 'Inspect guards' when asset_class like 'worn%' then 'Replace part' "
            "else 'Clean housing' end as description, "
            "if(yearly, 12, 230) as interval, if(yearly, 'months', 'days') as unit, 2 as hours, "
            f"date '{END}' + (hash(asset_id) % if(yearly, 365, 230))::integer as next_due "
            f"from read_csv(?), (values (false), (true)) each (yearly)) to {quoted(root / 'inbox/pm_tasks.csv')}",
            [str(root / "inbox/assets.csv")],
        )


def add_a_day(root: Path) -> None:
    """An export of the next day's orders, as many as any day has."""
    with duckdb.connect() as db:
        db.execute("set enable_progress_bar = false")
        db.execute(
            f"copy (select * replace ('next-' || work_order_id as work_order_id, '{NEXT}' as date) "
            f"from read_csv(?, all_varchar = true) where date = '{END - timedelta(100)}') "
            f"to {quoted(root / 'inbox/work_orders_next.csv')}",
            [str(root / "inbox/work_orders.csv")],
        )


def write_small_site(root: Path) -> None:
    """500 positions, among which every strategy wins."""
    fleet = Fleet(np.random.default_rng(0), END, 3652)
    for kind, (*_, simulate) in KINDS.items():
        for number in range(40):
            costs = {"preventive_cost": 1000, "failure_cost": round(fleet.rng.uniform(4000, 9000))}
            line = {"system_id": "line"} if kind == "worn" and number < 6 else {}
            simulate(fleet, fleet.asset(f"{kind}-{number}", kind, **line, **costs if kind != "uncosted" else {}))
    for table in ("work_orders", "readings"):
        for row in fleet.tables[table]:
            row["component"] = row["asset_id"].partition("-")[0]
    for number in range(30):
        serviced(fleet, fleet.asset(f"fan-{number}", "fan"), "filter", 30, lambda days: 0 * days + 0.002)
    for number in range(10):
        fleet.renewals(fleet.asset(f"valve-{number}", "valve"), "seat", Weibull(3, 4000), interval=500)
    network(fleet, 60, 2.5)
    fleet.write(root, SETTINGS + _UPKEEP)


def bare_load(root: Path) -> float:
    """DuckDB reading the same files into a database file, and nothing else."""
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(f"{folder}/bare.duckdb") as db:
        db.execute("set enable_progress_bar = false")
        for path in (root / "inbox").iterdir():
            db.execute(f"create table {path.stem} as from read_csv(?)", [str(path)])
        db.execute("checkpoint")
    return time.perf_counter() - start


@dataclass(frozen=True)
class Night:
    seconds: float
    gigabytes: float  # the peak, over all its processes


def night(tree: Tree, root: Path, as_of: date = END) -> Night:
    process = tree.start("-m", "pipelines.cli", "run", root, "--direct", "--as-of", as_of)
    took, gigabytes, printed = measured(process)
    assert process.returncode == 0 and "analysed" not in printed, printed
    return Night(took, gigabytes)
