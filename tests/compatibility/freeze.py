"""Pin a release: `python -m tests.compatibility.freeze COMMIT` writes releases/COMMIT/.

`site.zip` is a small simulated site as that release left it, without its inbox, and `surface.json` is its interface.
"""

import csv
import json
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.support.releases import Tree
from estimation import GammaProcess, Weibull
from optimization import Hidden, Revealed
from tests.compatibility import surface
from tests.sites import END, new_fleet, pumps
from wearplan.demo.condition import Gearbox
from wearplan.demo.inspected import Inspections
from wearplan.demo.wear import Liner

RELEASES = Path(__file__).parent / "releases"
FIRST_NIGHT = "2024-06-30"
DAYS_BETWEEN_NIGHTS = 184
SERVICE_GAP = 30
SETTINGS = """# A simulated site. Every asset, order and cost in it is made up.
currency = "EUR"
records_from = RECORDS_FROM

[work_types]
failure = ["EM"]

[[crew]]
name = "fitters"
hours_per_week = 60

[defaults]
crew = "fitters"
preventive_hours = 4
inspection_hours = 1
maintenance_cost = 600
preventive_cost = 1000
failure_cost = 6000
inspection_cost = 40
preventive_downtime_hours = 4
failure_downtime_hours = 24

[[cohort]]
asset_class = "truck"
age_basis = "meter"

[[cohort]]
asset_class = "chute"
failure_level = { thickness_mm = 8 }

[[cohort]]
asset_class = "vessel"
required_availability = 0.98

[[system]]
name = "Loading bay"
layout = "parallel"
asset_class = "forklift"
units = 4
preventive_cost = 1500
failure_cost_per_age = 40

[[plan]]
system_id = "line"
shutdown_cost = 2500
periods = 6
"""


def simulated():
    fleet = pumps(count=20, fleet=new_fleet(11), interval=450)
    for number, asset in enumerate(fleet.tables["assets"]):
        asset.update(duty=number % 3, system_id="line" if number < 2 else None)
    for number in range(12):
        fleet.meter(fleet.asset(f"T{number}", "truck"), 5 + number)
        fleet.renewals(f"T{number}", "brakes", Weibull(3, 4000), daily_use=5 + number)
        fleet.repairs(fleet.asset(f"F{number}", "forklift"), "mast", Weibull(1, 40 * (1 + number)))
        fleet.repairs(fleet.asset(f"K{number}", "compressor"), "cylinder", Weibull(2.2, 600))
        Gearbox(Weibull(1.6, 1500), stay=(200, 120)).run(fleet, fleet.asset(f"G{number}", "conveyor"), "gearbox", 40)
        Liner(GammaProcess(0.05, 3.0)).run(fleet, fleet.asset(f"C{number}", "chute"), "liner", 90)
        valve = Inspections(Hidden(Weibull(1.2, 900)), None, 180, ("valve", ""))
        valve.run(fleet, fleet.asset(f"V{number}", "vessel"))
        bearing = Inspections(None, Revealed(Weibull(2, 500), Weibull(2, 120)), 120, ("", "bearing"))
        bearing.run(fleet, fleet.asset(f"B{number}", "fan"))
    fleet.order("pump001", "seal", 500, "EM", date="2023-02-30", description="Dichtung undicht, Ölverlust")
    fleet.order("pump002", "seal", 1450, "EM", status="WAPPR")
    fleet.order("pump003", "", 700, "EM", description="Gland weeping")
    for number in range(20):
        mixer = fleet.asset(f"M{number}", "mixer")
        for day in range(fleet.days - DAYS_BETWEEN_NIGHTS - number, 0, -SERVICE_GAP):
            fleet.order(mixer, "drive", day, "service")
        for day in fleet.rng.uniform(0, fleet.days, 6):
            fleet.order(mixer, "drive", day, "failure")
    return fleet


def output(site, name):
    with (site / "out" / f"{name}.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def follow_trial(site, fleet):
    """Service each mixer as the first night's trial says."""
    lines = ["asset_id,component,date,work_type"]
    for row in output(site, "trials"):
        last = fleet.days - DAYS_BETWEEN_NIGHTS - int(row["asset_id"].removeprefix("M"))
        gap = round(float(row["interval"]))
        lines += [f"{row['asset_id']},drive,{fleet.date(day)},service" for day in range(last + gap, fleet.days, gap)]
    (site / "inbox/work_orders_mixers.csv").write_text("\n".join(lines), "utf-8")


def sign(site):
    proposed = {row["asset_class"]: row["proposal_id"] for row in output(site, "proposals")}
    lines = [
        "proposal_id,decision,date,reason,decided_by",
        f"{proposed['pump']},accept,2024-07-01,Agreed,Planning",
        f"{proposed['mixer']},accept,2024-07-01,Worth a try,Planning",
        f"{proposed['truck']},reject,,Kein Ersatzteil vorrätig,Workshop",
    ]
    (site / "inbox/decisions.csv").write_text("\n".join(lines), "utf-8")
    (site / "inbox/labels.csv").write_text("description,component,failure_mode\nGland weeping,seal,leak\n", "utf-8")


def make_site(release, site):
    """Two runs. Between them an order is corrected, an export withdrawn, proposals signed and a trial begun."""
    fleet = simulated()
    fleet.write(site, SETTINGS)
    header, first, *rest = (site / "inbox/work_orders.csv").read_text("utf-8").splitlines()
    (site / "inbox/work_orders.csv").rename(site / "inbox/work_orders_2024-10-01.csv")
    wrong = [line.replace("failure", "replacement") for line in rest[:30]]
    (site / "inbox/work_orders_2024-11-01.csv").write_text("\n".join([header, *wrong]), "utf-8")
    release.wearplan("run", site, "--direct", "--as-of", FIRST_NIGHT)
    follow_trial(site, fleet)
    sign(site)
    release.wearplan("withdraw", site, "work_orders_2024-11-01.csv")
    (site / "inbox/work_orders_2024-12-01.csv").write_text(f"{header},cost\n{first},1234\n", "utf-8")
    release.wearplan("run", site, "--direct", "--as-of", END)
    assert {row["status"] for row in output(site, "trials")} == {"running"}
    shutil.rmtree(site / "inbox")


def main(commit):
    target = RELEASES / commit
    target.mkdir()
    with tempfile.TemporaryDirectory() as folder:
        release, site = Tree.of(commit, Path(folder, "release")), Path(folder, "frozen")
        make_site(release, site)
        shutil.make_archive(str(target / "site"), "zip", site)
        found = json.loads(release.python(surface.__file__, site, folder))
    kinds = (
        f'"{kind}": {{\n' + ",\n".join(f"  {json.dumps(name)}: {json.dumps(x)}" for name, x in entries.items()) + "\n}"
        for kind, entries in found.items()
    )
    (target / "surface.json").write_text("{" + ",\n".join(kinds) + "}\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
