"""Lives that are seen only through inspections: hidden failures, and defects that come before failures."""

from estimation.inspection.delay_time import DefectCycles, fit_delay_time
from estimation.inspection.interval_censored import Windows, fit_interval_censored
from estimation.inspection.named import NamedFit, fit_named
from estimation.inspection.repair_chance import RepairChance, fit_repair_chance

__all__ = [
    "DefectCycles",
    "NamedFit",
    "RepairChance",
    "Windows",
    "fit_delay_time",
    "fit_interval_censored",
    "fit_named",
    "fit_repair_chance",
]
