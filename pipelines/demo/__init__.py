"""The simulated site that `wearplan demo` writes."""

import functools
from datetime import date
from importlib import resources
from pathlib import Path

import numpy as np

from estimation import GammaProcess, RepairChance, Weibull
from estimation.life.tabulated import Tabulated
from optimization import Hidden, Revealed

from ..decision.proposals.naming import proposal_name
from .careless import feeders, screens
from .condition import Gearbox
from .fleet import Fleet
from .folder import make_room, mark
from .inspected import Inspections
from .tasks import cooling_towers, forklift_checks, task_list
from .upkeep import network, serviced
from .wear import Liner

_AGREED = 200  # days ago, when two changes were accepted


def write_demo(site: Path) -> None:
    """Write the site, replacing an earlier demo there but never anything else."""
    make_room(site)
    fleet = Fleet(np.random.default_rng(7), date.today(), 5 * 365)
    for add in (
        _pumps,
        _compressors,
        _trucks,
        _blowers,
        _gearboxes,
        _chutes,
        _forklifts,
        _packing_lines,
        _substations,
        _relief_valves,
        _mixers,
        _dirt,
        _air_handlers,
        _mains,
        _decisions,
        feeders,
        screens,
        cooling_towers,
        forklift_checks,
        task_list,
    ):
        add(fleet)
    fleet.write(site, resources.files(__name__).joinpath("wearplan.toml").read_text("utf-8"))
    mark(site)


def _pumps(fleet: Fleet) -> None:
    """Seals wear out and are left too long; motors fail at random and are replaced for nothing."""
    for number in range(1, 61):
        installed = -fleet.rng.uniform(0, 2500)
        pump = fleet.asset(f"P-{100 + number}", "pump", installed, criticality="A" if number % 15 == 0 else None)
        fleet.renewals(pump, "seal", Weibull(2.8, 520), installed, interval=364)
        fleet.renewals(pump, "motor", Weibull(1, 1500), installed, interval=730)


def _compressors(fleet: Fleet) -> None:
    for number in range(1, 15):
        installed = fleet.rng.uniform(-600, 900)
        compressor = fleet.asset(f"K-{number:02}", "compressor", installed)
        fleet.repairs(compressor, "cylinder", Weibull(2.2, 650), installed, planned=("overhaul", 1150, 0))


def _trucks(fleet: Fleet) -> None:
    for number in range(1, 25):
        installed, daily_use = fleet.rng.uniform(0, 600), fleet.rng.uniform(5, 18)
        truck = fleet.asset(f"T-{number:02}", "haul truck", installed)
        fleet.meter(truck, daily_use, installed)
        fleet.renewals(truck, "brakes", Weibull(3.2, 5200), installed, 3000, daily_use)


def _blowers(fleet: Fleet) -> None:
    """Too few to fit: the seals borrow from the pumps', and the impellers have nothing to borrow from."""
    for number in range(1, 4):
        blower = fleet.asset(f"B-{number}", "blower", 300)
        fleet.renewals(blower, "seal", Weibull(2.8, 700), 300)
    fleet.order("B-2", "impeller", 1200, "failure")


def _gearboxes(fleet: Fleet) -> None:
    for number in range(1, 41):
        Gearbox(Weibull(1.6, 5000)).run(
            fleet, fleet.asset(f"G-{number:02}", "conveyor"), "gearbox", 45, since=fleet.days - _AGREED
        )


def _chutes(fleet: Fleet) -> None:
    liner = Liner(GammaProcess(0.05, 3.0, spread=0.25, noise=0.15), replaced_at=9)
    for number in range(1, 25):
        installed = int(fleet.rng.integers(0, 1500))
        liner.run(fleet, fleet.asset(f"C-{number:02}", "chute", installed), "liner", 91, installed)


def _forklifts(fleet: Fleet) -> None:
    """Some are far worse than others, and none wears out."""
    for number in range(1, 31):
        fleet.repairs(
            fleet.asset(f"F-{number:02}", "forklift"), "hydraulics", Weibull(1, 400 / fleet.rng.gamma(2, 0.5))
        )


def _packing_lines(fleet: Fleet) -> None:
    """Three machines in series on each line. An overhaul of a filler takes off only part of its age."""
    for line in range(1, 9):
        filler, capper, labeller = (
            fleet.asset(f"L{line}-{name}", name, system_id=f"line {line}") for name in ("filler", "capper", "labeller")
        )
        fleet.repairs(filler, "valves", Weibull(2.6, 260), planned=("overhaul", 220, 0.4))
        fleet.renewals(capper, "head", Weibull(3, 330), -20 * line, 182)
        fleet.renewals(labeller, "drive", Weibull(2.2, 420), -20 * line, 182)


def _substations(fleet: Fleet) -> None:
    """A transformer shows a defect before it fails, and strains a capacitor bank whose failure nobody sees."""
    pair = Inspections(
        Hidden(Weibull(1.8, 1000), RepairChance(), 0.2, 0.2), Revealed(Weibull(2.1, 700), Weibull(2.5, 130)), 91
    )
    for number in range(1, 31):
        pair.run(fleet, fleet.asset(f"S-{number:02}", "substation"))


def _relief_valves(fleet: Fleet) -> None:
    tests = Inspections(Hidden(Weibull(1.2, 3000)), None, 110, ("relief valve", ""))
    for number in range(1, 61):
        tests.run(fleet, fleet.asset(f"V-{number:02}", "vessel"))


def _mixers(fleet: Fleet) -> None:
    """One bearing in six is badly fitted, and fails within weeks."""
    ages = np.geomspace(0.1, 2500, 300)
    life = Tabulated.of(ages, -np.log(Weibull(1, 20).survival(ages) / 6 + Weibull(3.2, 480).survival(ages) * 5 / 6))
    for number in range(1, 31):
        fleet.renewals(fleet.asset(f"M-{number:02}", "mixer", 9 * number), "bearing", life, 9 * number, 546)


def _air_handlers(fleet: Fleet) -> None:
    """Filters clog between services that come too seldom. The monthly round of the fans prevents nothing."""
    for number in range(1, 21):
        unit = fleet.asset(f"AH-{number:02}", "air handler")
        changed = fleet.days - _AGREED if number <= 8 else np.inf
        gap = functools.partial(lambda changed, day: 56 if day > changed else 120, changed)
        serviced(fleet, unit, "filter", gap, lambda days: (1 + 6 * (days / 120) ** 2) / 700, code="Filter change")
        serviced(fleet, unit, "fan", 30, lambda days: np.full(len(days), 1 / 400), 0.05, "Monthly round")


def _mains(fleet: Fleet) -> None:
    network(fleet, 150, 0.8)


def _decisions(fleet: Fleet) -> None:
    for change, decision, days_ago, reason in (
        (
            ("air handler", "filter", "service", "shorten", "Filter change"),
            "accept",
            _AGREED,
            "North roof first.",
        ),
        (("conveyor", "gearbox", "limit", "start"), "accept", _AGREED, "The oil is sampled anyway."),
        (("mixer", "bearing", "renewal", "shorten"), "accept", 9, "Agreed at the weekly meeting."),
        (("blower", "seal", "renewal", "start"), "reject", 30, "The blowers go next year."),
    ):
        row = {"proposal_id": proposal_name(*change), "decision": decision, "date": fleet.date(fleet.days - days_ago)}
        fleet.tables["decisions"].append(row | {"reason": reason})


def _dirt(fleet: Fleet) -> None:
    fleet.order("P-101", "seal", fleet.days + 20, "replacement", status="WAPPR")
    fleet.order("P-999", "seal", 400, "failure")
    fleet.order("P-102", "seal", 500, "failure", date="2023-02-30")
