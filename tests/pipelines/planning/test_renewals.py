"""Failure rates of repaired assets, and what to renew."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks.upkeep import mains_scores
from tests.sites import new_fleet, pumps
from wearplan.demo.upkeep import network

pytestmark = pytest.mark.in_memory

COSTS = "records_from = RECORDS_FROM\nrisk_horizon_days = 365\n[defaults]\nfailure_cost = 9000\n"
SETTINGS = COSTS + "preventive_cost_per_size = 300\n[renewal]\nyears = 4\nbudget_per_year = "


@pytest.mark.on_disk
def test_a_network_gets_rates_and_a_plan_despite_bad_sizes(site, wearplan):
    true = network(fleet := new_fleet(0, 7305), 900, 0.5)
    for row, size in zip(fleet.tables["assets"], (None, -4, "long"), strict=False):
        row["size"] = size
    advice = site.simulate(fleet, SETTINGS + "250000").run().set_index("asset_id").sort_index()
    assert set(advice.model) == {"negative-binomial"}
    assert advice.expected_failures.sum() == pytest.approx(true.sum(), rel=0.12)
    assert np.corrcoef(advice.expected_failures, true)[0, 1] > 0.8
    assert site.table("models").query("parameter == 'ln(size)'").estimate.iloc[0] == pytest.approx(0.85, abs=0.15)
    issues = site.table("data_issues")
    assert list(issues.line[issues.problem.str.contains("size")]) == [2, 3, 4]
    assert issues.value.str.contains("leaves out 3 assets").any()

    plan, budgets = site.table("renewals"), site.table("renewal_budgets")
    assert list(plan.groupby("year").cost.sum().between(230_000, 250_000).items()) == [
        (year, True) for year in range(2025, 2029)
    ]
    assert sorted(plan.asset_id) == list(advice.index[advice.strategy == "renewal_plan"])
    assert (advice.due_date[plan.asset_id].to_numpy() == plan.year.astype(str) + "-12-31").all()
    assert budgets.query("chosen").failures_avoided.item() == pytest.approx(plan.failures_avoided.sum(), rel=1e-4)
    best, oldest = (budgets[budgets.rule == rule].failures.to_numpy() for rule in ("best", "oldest first"))
    assert np.all(np.diff(best) < 0) and np.all(best[1:] < oldest[1:])
    by_length = pd.Series(true, advice.index) / advice.preventive_cost
    assert by_length[plan.asset_id].mean() > 3 * by_length.mean()
    assert "Renewal plan" in wearplan("explain", site.root, plan.asset_id[0]).out


def test_a_budget_that_buys_nothing_says_so_and_stops_nothing(site):
    network(fleet := pumps(), 200, 1.0)
    sections = '[[cohort]]\nasset_class = "pump"\npreventive_cost = 1000\n'
    sections += '[[cohort]]\ncomponent = "pipe"\npreventive_cost_per_size = 300\n'
    advice = site.simulate(fleet, COSTS + sections + "[renewal]\nbudget_per_year = 50\n").run()
    assert site.table("renewals").empty
    assert site.table("data_issues").value.str.contains("buys nothing: the cheapest").any()
    assert set(advice.strategy[advice.asset_class == "pump"]) == {"age_replacement"}
    # A renewed part fails about once in each mean life, and never less than its chance of failing at all.
    seals = advice[advice.asset_class == "pump"]
    assert seals.expected_failures.mean() == pytest.approx(365 / 357, rel=0.15)
    assert (seals.expected_failures >= seals.failure_probability - 1e-5).all()


def test_dearer_repairs_bring_the_old_forward_and_a_size_of_large_stays_a_covariate(site):
    fleet = new_fleet(2, 3650)
    for number in range(60):
        installed = -100 * number
        van = fleet.asset(f"V{number:02}", "van", installed, size=("large", "small")[number % 2])
        for day in fleet.rng.uniform(0, 3650, 25):
            fleet.order(van, "", day, "failure", cost=round(300 * np.exp((day - installed) / 4000)))
    settings = 'records_from = RECORDS_FROM\n[defaults]\nafter_failure = "repaired"\npreventive_cost = 30000\n'
    site.simulate(fleet, settings + "[renewal]\nbudget_per_year = 150000\nyears = 2\n").run()
    assert site.table("renewals").asset_id.str[1:].astype(int).min() >= 40
    assert not site.table("data_issues").problem.str.contains("size").any()


def test_water_mains(site, public_data):
    site.public(public_data / "water_mains")
    site.settings((site.root / "wearplan.toml").read_text().replace("= 365", "= 1826").partition("[renewal]")[0])
    predicted, seen, share = mains_scores(site.run(date(2012, 12, 31)))
    assert (predicted, share >= 0.42) == (pytest.approx(seen, rel=0.2), True)
