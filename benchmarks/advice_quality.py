"""What the nightly job's intervals cost, against those from the true parameters, on simulated fleets.

Each fleet has 240 cohorts of 8 to 50 assets, watched for four years. A third do not wear out; the rest have shapes of
1.8 to 4. Scales are 500 to 1,200 days and cost ratios 3 to 10. Assets were installed up to ten years before the records
begin, and half the cohorts are replaced by plan at 0.4 to 1.2 times their scale.
"""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks.sites import advise
from benchmarks.timing import report
from estimation import Weibull
from optimization import optimal_age
from optimization.age_replacement import age_cycle
from pipelines.demo.fleet import Fleet

COHORTS, FLEETS = 240, 8


def simulate(seed: int, related: bool, dated: bool) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    fleet = Fleet(rng, date(2024, 12, 31), 1461)
    truth = pd.DataFrame(
        {
            "shape": np.where(np.arange(COHORTS) % 3 == 0, 1, rng.uniform(1.8, 4, COHORTS)),
            "scale": rng.uniform(500, 1200, COHORTS),
            "ratio": rng.uniform(3, 10, COHORTS),
        },
        index=[f"class{number}" for number in range(COHORTS)],
    )
    truth["today"] = np.where(np.arange(COHORTS) % 2, np.round(truth.scale * rng.uniform(0.4, 1.2, COHORTS)), np.inf)
    for name, (shape, scale, ratio, today) in truth.iterrows():
        for number in range(rng.integers(8, 51)):
            installed = -rng.uniform(1, 3650)
            asset = fleet.asset(f"{name}-{number}", name, installed, failure_cost=1000 * ratio)
            part = "part" if related else f"part of {name}"
            fleet.renewals(asset, part, Weibull(shape, scale), installed, today, last_before_records=dated)
    (advice,) = advise(fleet, "records_from = RECORDS_FROM\n[defaults]\npreventive_cost = 1000\n")
    result = truth.join(advice.groupby("asset_class").first())
    life = Weibull(result["shape"].to_numpy(), result.scale.to_numpy())
    best = optimal_age(life, 1, result.ratio.to_numpy())
    followed = np.where(result.strategy == "not_enough_data", result.today, result.pm_interval.fillna(np.inf))
    cost = age_cycle(life, followed).cost_rate(1, result.ratio.to_numpy())
    return result.assign(best=best.interval, least=best.cost_rate, cost=cost)


def score(title: str, related: bool, dated: bool, judged: bool) -> None:
    fleets = [simulate(seed, related, dated) for seed in range(FLEETS)]
    result = pd.concat(fleets)
    excess = [(fleet.cost / fleet.least - 1).mean() for fleet in fleets]
    total = result.cost.sum() / result.least.sum() - 1
    false = result.pm_interval[result["shape"] == 1].notna().mean()
    given = result[(result["shape"] > 1) & result.pm_interval.notna()]
    cover = given.best.between(given.pm_interval_low, given.pm_interval_high.fillna(np.inf)).mean()
    print(title)
    for name, figure, target, met in (
        (
            "Mean excess cost",
            f"{np.mean(excess):.2%} (fleets {min(excess):.2%} to {max(excess):.2%})",
            "1%",
            np.mean(excess) <= 0.01,
        ),
        ("Excess of the total cost", f"{total:.2%}", "", None),
        ("Cohorts with no wear-out that get an interval", f"{false:.1%}", "8%", false <= 0.08),
        ("90% intervals that hold the true optimum", f"{cover:.1%}", "85-95%", 0.85 <= cover <= 0.95),
        ("Cohorts with not_enough_data", f"{(result.strategy == 'not_enough_data').mean():.1%}", "", None),
    ):
        report("  " + name, figure, target if judged else "", met if judged else None)


def main() -> None:
    score("One component in every class; each part's last renewal before the records is known", True, True, True)
    score("The same, with no cohort related to another", False, True, False)
    score("Related, but nothing is known from before the records", True, False, False)


if __name__ == "__main__":
    main()
