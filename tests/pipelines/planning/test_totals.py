"""Totals that a planner can hold against last year's books."""

import re

import numpy as np
import pytest

from estimation import Weibull
from tests.sites import SETTINGS, new_fleet, pumps

pytestmark = pytest.mark.in_memory


def headline(site):
    return float(re.search(r"Expected saving: (-?[\d,]+)", site.result.out)[1].replace(",", ""))


def forecast(site):
    return site.table("forecast").query("scenario == 'today'").failures.sum()


def test_assets_get_no_advice_for_a_part_that_they_lack(site):
    fleet = pumps(count=20)
    fleet.renewals("pump003", "booster", Weibull(1, 70))
    rows = site.simulate(fleet).run()
    assert list(rows.asset_id[rows.component == "booster"]) == ["pump003"]
    assert site.table("data_issues").problem.str.contains("taken not to have it").any()


def test_a_part_that_seldom_fails_is_still_on_every_asset(site):
    fleet = pumps(count=20)
    for asset in fleet.tables["assets"]:
        fleet.renewals(asset["asset_id"], "casing", Weibull(1, 6000))
    assert (site.simulate(fleet).run().component == "casing").sum() == 20


def test_the_forecast_for_old_assets_agrees_with_their_record(site):
    fleet = new_fleet(0, 7305)
    for number in range(400):
        installed = -fleet.rng.uniform(5000, 25_000)
        asset = fleet.asset(f"M{number}", "main", installed)
        for time in fleet.rng.uniform(0, fleet.days, fleet.rng.poisson(0.6)):
            fleet.order(asset, "pipe", time, "failure")
    site.simulate(fleet).run()
    assert forecast(site) == pytest.approx(len(fleet.tables["work_orders"]) / 20, 0.25)


def test_a_forecast_far_from_the_recent_rate_says_why(site):
    site.simulate(pumps(Weibull(5, 1100), 300, fleet=new_fleet(0, 800))).run()
    assert (
        "The parts are older now"
        in site.table("findings").set_index("finding").detail["forecast differs from the recent rate"]
    )


@pytest.mark.on_disk
def test_the_headline_counts_no_saving_from_work_that_is_decades_off(site):
    fleet = new_fleet(1, 3650)
    for number in range(100):
        fleet.repairs(fleet.asset(f"B{number}", "bridge", -2000), "deck", Weibull(1.6, 4000), -2000)
    site.simulate(fleet, SETTINGS.replace("1000", "40000") + 'after_failure = "repaired"\n').run()
    spent = 5000 * len(fleet.tables["work_orders"]) / 10
    assert "Expected saving" not in site.result.out or abs(headline(site)) < 0.05 * spent


@pytest.mark.on_disk
def test_the_headline_is_what_five_years_deliver(site):
    life, rng = Weibull(3, 400), np.random.default_rng(9)
    rows = site.simulate(pumps(life, 200)).run()

    def spent(interval):
        age, day, total = np.tile(rows.age, 50), np.zeros(50 * len(rows)), 0.0
        while (day < 1826).any():
            fails, due = (
                life.age_at(life.cumulative_hazard(age) + rng.exponential(size=len(age))),
                np.maximum(interval, age),
            )
            day += np.minimum(fails, due) - age
            total, age = total + np.sum(np.where(fails < due, 5000, 1000) * (day < 1826)), 0 * age
        return total / 50 / 5

    assert headline(site) == pytest.approx(spent(np.inf) - spent(rows.pm_interval.iloc[0]), 0.1)
