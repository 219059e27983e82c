"""A simulated national fleet: 100,000 positions, 1,000 cohorts and 2 million orders; then with 5 million readings.

Each cohort is a renamed copy of one of three simulations of its kind. Every run is a process of its own.
"""

import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from benchmarks.support.releases import FIRST, PRESENT, Tree
from benchmarks.support.timing import measured, report
from estimation import GammaProcess, Weibull
from optimization import Hidden, Revealed
from pipelines.demo.condition import Gearbox
from pipelines.demo.fleet import Fleet
from pipelines.demo.inspected import Inspections
from pipelines.demo.wear import Liner

END = date(2024, 12, 31)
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
        db.register("copies", pd.DataFrame(copies, columns=["kind", "seed", "cohort"]))
        for table, parts in tables.items():
            if len(rows := pd.concat([part for part in parts if len(part)] or parts)):
                db.register("rows", rows)
                order = "order by date" * (table != "assets")
                db.sql(f"{queries[table]} from rows join copies using (kind, seed) {order}").write_csv(
                    str(root / f"inbox/{table}.csv")
                )


def _bare(root: Path) -> float:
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


def night(tree: Tree, root: Path) -> Night:
    process = tree.start("-m", "pipelines.cli", "run", root, "--direct", "--as-of", END)
    took, gigabytes, printed = measured(process)
    assert process.returncode == 0 and "analysed" not in printed, printed
    return Night(took, gigabytes)


def beside_the_release(folder: Path, full: bool, most: float) -> Night:
    """Write the fleet to `folder`/whole, and run a copy of it with the first release too."""
    write_site(whole := folder / "whole", 1000, full)
    old = night(Tree.of(FIRST, folder / "release"), shutil.copytree(whole, folder / "old"))
    new = night(PRESENT, whole)
    ratio = new.seconds / old.seconds
    figure = f"{new.seconds:.0f} s against {old.seconds:.0f} s: {ratio:.2f}"
    report(f"The whole run {'with' if full else 'without'} readings, beside {FIRST}", figure, str(most), ratio <= most)
    report("  peak memory", f"{new.gigabytes:.1f} GB against {old.gigabytes:.1f} GB", "4 GB", new.gigabytes <= 4)
    return new


def main() -> None:
    from benchmarks.support.outputs import measure_outputs

    for full, most in ((False, 1.2), (True, 0.75)):
        with tempfile.TemporaryDirectory() as name:
            took, whole = beside_the_release(Path(name), full, most).seconds, Path(name, "whole")
            write_site(tenth := Path(name, "tenth"), 100, full)
            bare, small = _bare(whole), night(PRESENT, tenth).seconds
            report(
                "  against the bare load", f"{took / bare:.0f} times {bare:.1f} s", "aim 15 times", took <= 15 * bare
            )
            report("  against a tenth", f"{took / small:.1f} times {small:.1f} s", "12 times", took <= 12 * small)
            report("  the next night, with no new file", f"{night(PRESENT, whole).seconds:.0f} s")
            measure_outputs(whole, with_peer=not full)


if __name__ == "__main__":
    main()
