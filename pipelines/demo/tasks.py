"""The demo's list of PM tasks, in which every verdict comes up."""

from .fleet import Fleet
from .upkeep import serviced

# By class: each task's number, its text, its interval as the CMMS has it, and anything else.
_TASKS: dict[str, list[tuple[int, str, str, dict[str, object]]]] = {
    "pump": [(1010, "Replace seal", "52W", {}), (1020, "Replace motor", "2Y", {})],
    "compressor": [(1110, "Overhaul cylinder", "3 years", {})],
    "haul truck": [(1210, "Replace brakes", "3000 h", {})],
    "conveyor": [(1310, "Check gearbox oil", "45 days", {})],
    "chute": [(1410, "Measure liner", "quarterly", {})],
    "filler": [(1510, "Overhaul valves", "7M", {})],
    "capper": [(1520, "Replace head", "26W", {})],
    "labeller": [(1530, "Replace drive", "26W", {})],
    "substation": [(1610, "Inspect transformer", "13W", {}), (1620, "Test capacitor bank", "13W", {})],
    "vessel": [(1710, "Test relief valve", "16W", {"statutory": "yes"})],
    "mixer": [(1810, "Replace bearing", "78W", {})],
    "air handler": [(1910, "Filter change", "17W", {}), (1920, "Monthly round", "monthly", {"component": "fan"})],
    "forklift": [(2010, "Check hydraulics", "8W", {"cost": 90})],
    "cooling tower": [(2110, "Grease fan bearing", "8W", {"cost": 120})],
}


def cooling_towers(fleet: Fleet) -> None:
    """Half are greased only every other time, and four have a second task for it from an earlier owner."""
    for number in range(1, 17):
        tower = fleet.asset(f"CT-{number:02}", "cooling tower")
        before = len(fleet.tables["work_orders"])
        gap = 56 if number > 8 else 112
        serviced(fleet, tower, "fan bearing", gap, lambda days: (days / 56) ** 2 / 900, 0.06, "Greasing")
        for order in (each for each in fleet.tables["work_orders"][before:] if each["work_type"] == "Greasing"):
            order["task_id"] = 2110
            if number > 12:
                day = min((order["date"] - fleet.start).days + 2, fleet.days)
                fleet.order(tower, "fan bearing", day, "Greasing", task_id=2190)


def forklift_checks(fleet: Fleet) -> None:
    """They find nothing, since the hoses burst with no warning."""
    for asset in (row["asset_id"] for row in fleet.tables["assets"] if row["asset_class"] == "forklift"):
        for day in range(int(fleet.rng.integers(56)), fleet.days, 56):
            fleet.order(asset, "hydraulics", day, "inspection")


def task_list(fleet: Fleet) -> None:
    """Most tasks are for a whole class."""
    rows = fleet.tables["pm_tasks"]
    columns = dict.fromkeys(("task_id", "asset_id", "asset_class", "description", "interval"))
    for asset_class, tasks in _TASKS.items():
        for number, text, interval, more in tasks:
            own = {"task_id": number, "asset_class": asset_class, "description": text, "interval": interval}
            rows.append(columns | own | more)
    for number in range(13, 17):
        text = "Lubricate fan bearing"
        rows.append(
            columns | {"task_id": 2190, "asset_id": f"CT-{number}", "description": text, "interval": "8W", "cost": 120}
        )
