"""Backtests on simulated fleets, where the ranges should hold, and on public data, whatever they show."""

import shutil
import tempfile
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.support.timing import report
from estimation import Weibull
from wearplan.demo.fleet import Fleet
from wearplan.review.backtest import Backtest, backtest
from wearplan.site import Site

ROOT = Path(__file__).parents[1]
CUTOFF = date(2023, 12, 31)
SETTINGS = "records_from = RECORDS_FROM\n[defaults]\npreventive_cost = 1000\nfailure_cost = 5000\n"


def mixed_fleet(seed: int, cohorts: int) -> Fleet:
    """Of 20 to 80 assets each: a quarter repaired, a quarter failing at random, and half wearing out,
    half of those on PM.
    """
    rng = np.random.default_rng(seed)
    fleet = Fleet(rng, date(2024, 12, 31), 1826)
    for cohort in range(cohorts):
        kind, scale = cohort % 4, rng.uniform(250, 700)
        life = Weibull((rng.uniform(1.2, 2), 1, rng.uniform(1.8, 4), rng.uniform(1.8, 4))[kind], scale)
        for number in range(rng.integers(20, 81)):
            installed = rng.uniform(-1000, 500)
            asset = fleet.asset(f"{cohort}-{number}", f"class {cohort}", installed)
            if kind == 0:
                fleet.repairs(asset, f"part {cohort}", life, installed)
            else:
                fleet.renewals(asset, f"part {cohort}", life, installed, round(0.9 * scale) if kind == 3 else np.inf)
    return fleet


def run(root: str, cutoff: date) -> Backtest:
    return backtest(Site.open(Path(root)), cutoff, None, lambda _: None)


def main() -> None:
    with tempfile.TemporaryDirectory() as root:
        mixed_fleet(0, 400).write(Path(root), SETTINGS)
        share = run(root, CUTOFF).cohorts.in_range.mean()
        report("Simulated cohorts inside their 90% range", f"{share:.1%} of 400", "85-95%", 0.85 <= share <= 0.95)
    for name, cutoff in (
        ("azure_pdm", date(2020, 7, 1)),
        ("excavators", date(2009, 12, 31)),
        ("cincinnati", date(2018, 12, 31)),
    ):
        if (data := ROOT.parent / "shared/data" / name).exists():
            with tempfile.TemporaryDirectory() as root:
                shutil.copytree(data, Path(root, "inbox"), copy_function=shutil.copyfile)
                Path(root, "inbox").chmod(0o755)
                shutil.copy(ROOT / "data/sites" / name / "wearplan.toml", root)
                found = run(root, cutoff)
            scores = ", ".join(f"{key} {value:.4g}" for key, value in found.scores().items())
            print(f"{name}, {cutoff} to {found.until}, {len(found.cohorts)} cohorts: {scores}")


if __name__ == "__main__":
    main()
