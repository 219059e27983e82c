"""Wear: the speed of one cohort's optimisation, and how well rates and remaining lives are predicted."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.sites import advise
from benchmarks.support.timing import report, seconds
from estimation import GammaProcess
from optimization import optimal_wear_limit
from wearplan.demo.fleet import Fleet
from wearplan.demo.wear import Liner
from wearplan.problems.wear import Wear
from wearplan.site.toml_file import read_toml

ROOT = Path(__file__).parents[1]
COSTS = "records_from = RECORDS_FROM\n[defaults]\npreventive_cost = 1000\nfailure_cost = 8000\ninspection_cost = 30\n"
SETTINGS = COSTS + "failure_level = { thickness_mm = 8 }\n"


def liners(seed: int, liner: Liner, count: int = 60, gap: int = 30) -> tuple[Fleet, pd.Series]:
    """A fleet, and the days that each asset truly has left."""
    fleet, left = Fleet(np.random.default_rng(seed), date(2024, 12, 31), 1200), {}
    for number in range(count):
        installed = int(fleet.rng.integers(0, 1000))
        left[f"L{number}"] = liner.run(fleet, fleet.asset(f"L{number}", "chute", installed), "liner", gap, installed)
    return fleet, pd.Series(left)


def covered(advice: pd.DataFrame, left: pd.Series) -> pd.Series:
    """Failures are dated by the day on which they are complete."""
    advice = advice.set_index("asset_id")
    return (left[advice.index] - 0.5).between(advice.remaining_life_low, advice.remaining_life_high)


def main() -> None:
    problem = read_toml(ROOT / "data/problems/vacuum_pump.toml") | {"preventive_cost": 2000, "inspection_cost": 30}
    del problem["problem"]
    for name, work in (
        ("All four policies for the vacuum pump, optimised", Wear(**problem).solve),
        (
            "A wear limit with power, spread and noise",
            lambda: optimal_wear_limit(GammaProcess(0.002, 3, 1.5, 0.25, 0.2), 12, 1, 8, 0.03),
        ),
    ):
        took = seconds(work)
        report(name, f"{took:.3f} s", "0.5 s", took < 0.5)
    for name, process in (
        ("one rate", GammaProcess(0.06, 3, noise=0.3)),
        ("rates 25% apart", GammaProcess(0.06, 3, spread=0.25, noise=0.3)),
    ):
        errors, cover = [], []
        for seed in range(12):
            fleet, left = liners(seed, Liner(process), 300)
            advice, models = advise(fleet, SETTINGS, "models")
            errors += list(models[models.parameter == "mean_rate"].estimate / process.mean(1) - 1)
            cover.append(covered(advice, left).mean())
        worst, share = np.abs(errors).max(), np.mean(cover)
        report(
            f"Noisy gauge, {name}: error of the mean rate",
            f"{np.mean(errors):+.1%}, at worst {worst:.1%} in {len(errors)} fleets",
            "5%",
            worst < 0.05,
        )
        report(
            f"Noisy gauge, {name}: 90% remaining-life intervals hold", f"{share:.1%}", "85-95%", 0.85 <= share <= 0.95
        )


if __name__ == "__main__":
    main()
