"""Simulated assets that are serviced, and pipes that are repaired."""

from collections.abc import Callable

import numpy as np

from estimation.arrays import Floats

from .fleet import Fleet


def serviced(
    fleet: Fleet,
    asset_id: str,
    component: str,
    gap: float | Callable[[float], float],
    rate: Callable[[Floats], Floats],
    scatter: float = 0.3,
    code: str = "service",
) -> None:
    """`rate` is the failures a day, by the days since a service. `gap` may depend on the day on which it begins."""
    day = -int(fleet.rng.uniform(0, gap(0) if callable(gap) else gap))
    while day <= fleet.days:
        length = max(round((gap(day) if callable(gap) else gap) * fleet.rng.lognormal(-(scatter**2) / 2, scatter)), 1)
        since = np.arange(1, length + 1)
        failed = day + since[fleet.rng.random(length) < rate(since.astype(float))]
        for when, work_type in ((day, code), *((each, "failure") for each in failed.tolist())):
            if 0 <= when <= fleet.days:
                fleet.order(asset_id, component, when, work_type)
        day += length


def network(fleet: Fleet, count: int, breaks_per_km: float = 0.25) -> Floats:
    """Mains of two materials, which break more as they age. Gives each one's true breaks in the coming year."""
    rng, coming = fleet.rng, []
    for number in range(count):
        iron, length = rng.random() < 0.4, round(rng.lognormal(5, 0.8))
        laid = fleet.days - 365 * (rng.uniform(45, 100) if iron else rng.uniform(6, 50))
        name = fleet.asset(f"W-{number:04}", "iron main" if iron else "plastic main", laid, size=length)
        level = breaks_per_km * (length / 1000) ** 0.85 * (1 if iron else 0.4) * rng.gamma(1.2, 1 / 1.2) * 50 / 1.8
        first, last, after = (
            level * (np.array([max(-laid, 0), fleet.days - laid, fleet.days + 365 - laid]) / 365 / 50) ** 1.8
        )
        for each in np.sort(rng.uniform(first, last, rng.poisson(last - first))):
            fleet.order(name, "pipe", laid + 365 * 50 * (each / level) ** (1 / 1.8), "failure")
        coming.append(after - last)
    return np.array(coming)
