"""Assets whose orders do not say what happened, so that the audit has something to find and to ask."""

import numpy as np

from estimation import Weibull

from .fleet import Fleet

_RENEWALS = ("Belt snapped, replaced", "New belt fitted", "Belt changed", "Feeder stopped")
_MINOR_JOBS = ("Belt retightened", "Tracking adjusted", "Belt slipping, cleaned", "Feeder stopped")


def feeders(fleet: Fleet) -> None:
    """Adjustments are booked as failures, though they leave the belt in place. They hide its wear."""
    rng = fleet.rng
    for number in range(1, 21):
        feeder = fleet.asset(f"FD-{number:02}", "feeder")
        renewals = np.cumsum(Weibull(3, 700).age_at(rng.exponential(size=12)))
        minor_jobs = rng.uniform(0, fleet.days, rng.poisson(3))
        for days, texts, usual_cost in ((renewals, _RENEWALS, 1400), (minor_jobs, _MINOR_JOBS, 160)):
            for day in days[days < fleet.days]:
                cost = round(usual_cost * rng.lognormal(0, 0.4))
                fleet.order(feeder, "belt", day, "failure", description=rng.choice(texts), cost=cost)


def screens(fleet: Fleet) -> None:
    """Each has two like bearings, and no order says which one failed."""
    for number in range(1, 11):
        screen = fleet.asset(f"SC-{number:02}", "screen")
        for _ in range(2):
            fleet.renewals(screen, "exciter bearing", Weibull(3.5, 620))
