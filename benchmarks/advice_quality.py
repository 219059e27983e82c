"""What the nightly job's intervals cost, against those from the true parameters, on simulated fleets.

Each fleet has 240 cohorts of 8 to 50 assets, watched for four years. A third do not wear out; the rest have shapes of
1.8 to 4. Scales are 500 to 1,200 days and cost ratios 3 to 10. Assets were installed up to ten years before the records
begin, and half the cohorts are replaced by plan at 0.4 to 1.2 times their scale.

Cohorts with planned work and no wear-out are scored apart. Their records say nothing of later ages, so the right
advice is to lengthen the interval in steps, and what counts is where those lead.
"""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks.rough_world import LAST_DAY, follow
from benchmarks.support.sites import advise
from benchmarks.support.timing import report
from benchmarks.support.worlds import YEAR, Plant, Truth, weibull
from estimation import Weibull
from optimization import optimal_age
from optimization.age_replacement import age_cycle
from wearplan.demo.fleet import Fleet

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
    followed = np.where(
        result.strategy.isin(("not_enough_data", "keep_practice")), result.today, result.pm_interval.fillna(np.inf)
    )
    cost = age_cycle(life, followed).cost_rate(1, result.ratio.to_numpy())
    return result.assign(best=best.interval, least=best.cost_rate, cost=cost, followed=followed, fleet=seed)


def score(title: str, related: bool, dated: bool, judged: bool) -> None:
    result = pd.concat([simulate(seed, related, dated) for seed in range(FLEETS if judged else FLEETS // 2)])
    wasted = (result["shape"] == 1) & np.isfinite(result.today)
    longer, result = (result.followed > 1.1 * result.today)[wasted].mean(), result[~wasted]
    excess = (result.cost / result.least - 1).groupby(result.fleet).mean()
    total = result.cost.sum() / result.least.sum() - 1
    false = result.pm_interval[result["shape"] == 1].notna().mean()
    given = result[(result["shape"] > 1) & result.pm_interval_low.notna()]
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
        ("90% intervals that hold the true optimum", f"{cover:.1%}", "80-95%", 0.8 <= cover <= 0.95),
        ("Cohorts with planned work and no wear-out that are to lengthen it", f"{longer:.1%}", "most", longer > 0.5),
        ("Cohorts with not_enough_data", f"{(result.strategy == 'not_enough_data').mean():.1%}", "", None),
    ):
        report("  " + name, figure, target if judged else "", met if judged else None)


def explore(count: int = 100) -> pd.DataFrame:
    """Cohorts like those scored apart, watched from new, which then follow the advice for ten years."""
    cohorts, first = [], LAST_DAY - 4 * YEAR
    for number in range(count):
        rng = np.random.default_rng([FLEETS, number])
        scale, assets = rng.uniform(500, 1200), int(rng.integers(8, 51))
        terms = Truth([weibull(1, scale)]), rng.uniform(3, 10), round(scale * rng.uniform(0.4, 1.2)), first, LAST_DAY
        cohorts.append(Plant(f"class {number}", *terms, np.full(assets, round(first)), np.zeros(assets, int), rng))
        cohorts[-1].run(-np.inf, LAST_DAY, np.full(assets, cohorts[-1].legacy))
    years = follow(cohorts, 10)
    before, after = np.mean([p.cost(0, p.legacy) / p.costs(0).min() - 1 for p in cohorts]), years[-1].excess.mean()
    report("Planned work with no wear-out: its excess cost today", f"{before:.1%}")
    report("  and after ten years of following the advice", f"{after:.1%}", "3%", after <= 0.03)
    return pd.concat(years, keys=range(len(years)))


def main() -> None:
    score("One component in every class; each part's last renewal before the records is known", True, True, True)
    score("The same, with no cohort related to another", False, True, False)
    score("Related, but nothing is known from before the records", True, False, False)
    explore()


if __name__ == "__main__":
    main()
