"""A simulated fleet whose readings come from a historian, with a tag for each asset and quantity."""

from collections.abc import Callable
from datetime import date

import numpy as np

from wearplan.demo.fleet import Fleet

END = date(2024, 12, 31)
SETTINGS = "records_from = RECORDS_FROM\n[defaults]\npreventive_cost = 1000\nfailure_cost = 5000\n"
_DAYS, _GAP = 1095, 30

Namer = Callable[[str, str], str]  # from an asset's ID and a quantity to the measure's name


def plain(asset_id: str, quantity: str) -> str:
    return quantity


def tagged(asset_id: str, quantity: str) -> str:
    return f"{asset_id}.{quantity}"


def opaque(asset_id: str, quantity: str) -> str:
    return f"{quantity[0]}I-{40_000 + int(asset_id.removeprefix('P-'))}"


def pumps(assets: int, name: Namer, per_class: int | None = None, seed: int = 0) -> Fleet:
    """Each is read monthly for three years. VIB climbs from 2 to 8 as failure nears, and TEMP tells nothing."""
    fleet = Fleet(np.random.default_rng(seed), END, _DAYS)
    rng = fleet.rng
    for number in range(assets):
        asset = fleet.asset(f"P-{101 + number}", f"pump {number // per_class}" if per_class else "pump")
        visits = np.arange(rng.integers(1, _GAP), _DAYS, _GAP)
        born = 0.0
        while born < _DAYS:
            life = 150 + 400 * rng.weibull(2)
            for day in visits[(visits > born) & (visits < born + life)].tolist():
                vibration = 2 + 6 * (day - born) / life + rng.normal(0, 0.1)
                fleet.reading(asset, "bearing", day, name(asset, "VIB"), round(vibration, 2))
                fleet.reading(asset, "bearing", day, name(asset, "TEMP"), round(rng.normal(60, 3), 1))
            born += life
            if born < _DAYS:
                fleet.order(asset, "bearing", born, "failure")
    return fleet
