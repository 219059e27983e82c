"""Inspection: the speed of the substation problem, and what intervals learned from work orders cost."""

from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.support.sites import advise
from benchmarks.support.timing import report, seconds
from estimation import RepairChance, Weibull, fit_weibull
from optimization import Hidden, Revealed, optimal_failure_finding, price_pair
from optimization.inspection import delay_time_rates, failure_finding_rates
from wearplan.demo.fleet import Fleet
from wearplan.demo.inspected import Inspections
from wearplan.problems.inspection import HiddenFailure
from wearplan.site.toml_file import read_toml

DEVICE = Inspections(Hidden(Weibull(1.2, 400)), None, 900)
DEFECTS = Inspections(None, Revealed(Weibull(1.5, 900), Weibull(1.8, 160)), 240)
PAIR = Inspections(
    Hidden(Weibull(1.8, 1000), RepairChance(0.9, 0.000912), 0.2, 0.2),
    Revealed(Weibull(2.1, 460), Weibull(2.5, 220), RepairChance(0.5, 0.000371)),
    500,
)
SETTINGS = """records_from = RECORDS_FROM
[defaults]
inspection_cost = 60
downtime_cost_per_hour = 0.25
preventive_cost = 600
failure_cost = 5000
[[cohort]]
component = "capacitor bank"
failure_cost = 150
"""
PAIR_PRICES = {
    "inspections": 60,
    "opportunistic": 60,
    "hidden_repairs": 150,
    "hidden_replacements": 150,
    "hidden_downtime": 6,
}
PAIR_PRICES |= {
    "defect_repairs": 600,
    "defect_replacements": 600,
    "failure_repairs": 5000,
    "failure_replacements": 5000,
}


def inspected(plan: Inspections, seed: int, units: int = 300) -> Fleet:
    fleet = Fleet(np.random.default_rng(seed), date(2024, 12, 31), 3652)
    for number in range(units):
        plan.run(fleet, fleet.asset(f"S{number}", "substation"))
    return fleet


def excess(plan: Inspections, intervals: list[float]) -> np.ndarray:
    """What each interval costs under the true parameters, over the best."""
    grid = np.append(intervals, np.geomspace(20, 400, 16 if plan is PAIR else 300))
    if plan is PAIR:
        costs = price_pair(plan.hidden, plan.revealed, 15_000, grid, PAIR_PRICES, 0.003).total
    elif plan.hidden:
        costs = failure_finding_rates(plan.hidden.life, grid).cost_rate(60, 150, 0, 6)
    else:
        costs = delay_time_rates(plan.revealed.time_to_defect, plan.revealed.delay, grid).cost_rate(60, 600, 5000)
    return costs[: len(intervals)] / costs.min() - 1


def naive_interval(fleet: Fleet) -> float:
    """The interval from a fit that takes the day a failure was found as the day it happened."""
    renewed, lives = {}, []
    for order in fleet.tables["work_orders"]:
        if order["work_type"] == "hidden_failure":
            lives.append(((order["date"] - renewed.get(order["asset_id"], fleet.start)).days, True))
            renewed[order["asset_id"]] = order["date"]
    lives += [((fleet.end - renewed.get(row["asset_id"], fleet.start)).days, False) for row in fleet.tables["assets"]]
    return optimal_failure_finding(fit_weibull(*zip(*lives, strict=True)).life, 60, 150, 6).interval


def main() -> None:
    problem = read_toml(Path(__file__).parents[1] / "data/problems/substation.toml") | {"precision": 0.002}
    del problem["problem"]
    took = seconds(HiddenFailure(**problem).solve)
    report("The substation's twelve intervals at a standard error of 0.2%", f"{took:.2f} s", "2 s", took < 2)
    for name, plan, settings in (
        ("a protective device", DEVICE, SETTINGS),
        ("defects", DEFECTS, SETTINGS),
        ("a pair", PAIR, SETTINGS + 'paired_with = "transformer"\n'),
    ):
        over = excess(plan, [advise(inspected(plan, seed), settings)[0].inspection_interval[0] for seed in range(6)])
        report(
            f"Excess cost of the learned interval: {name}",
            f"{over.mean():.2%}, at worst {over.max():.2%} of 6",
            "2%",
            over.max() < 0.02,
        )
    over = excess(DEVICE, [naive_interval(inspected(DEVICE, seed)) for seed in range(6)])
    report(
        "The device, taking the day found as the day failed",
        f"{over.mean():.2%}, at best {over.min():.2%}",
        "over 2%",
        over.min() > 0.02,
    )


if __name__ == "__main__":
    main()
