import dataclasses
from datetime import timedelta

import numpy as np
import pytest

from benchmarks.support import condition_replay as replays
from benchmarks.support.condition_replay import GEARBOX, SETTINGS, gearboxes
from estimation import Weibull
from tests import sites

pytestmark = pytest.mark.in_memory


def test_a_measure_that_matters_gives_a_nearly_best_plan(site):
    advice = site.simulate(gearboxes(50), SETTINGS).run()
    assert set(advice.strategy) == {"control_limit"}
    assert set(advice.control_limit_on) == {"iron_ppm"}
    assert advice.notes.str.contains("viscosity_cst").all()
    assert (advice.remaining_life_low < advice.remaining_life).all()
    learned = replays.replay(replays.published_plan(site.table("condition_plans")), count=50_000)
    assert learned < 1.03 * replays.replay(replays.true_plan(GEARBOX), count=50_000)
    assert advice.cost_per_year[0] == pytest.approx(365.25 * learned, rel=0.15)
    prices = dict(site.sql("select strategy, avg(cost_per_year) from strategy_prices group by 1"))
    assert prices["control_limit"] < prices["age_replacement"] < prices["run_to_failure"]
    assert site.table("control_limits").control_limit.dropna().is_monotonic_decreasing


def test_noise_leaves_age_replacement_even_with_readings_taken_at_failure(site):
    fleet = gearboxes(1, dataclasses.replace(GEARBOX, baseline=Weibull(3, 700), log_hazards=(0, 0, 0)))
    for order in fleet.tables["work_orders"]:
        fleet.reading(order["asset_id"], "gearbox", (order["date"] - fleet.start).days, "iron_ppm", 400)
    advice = site.simulate(fleet, SETTINGS).run()
    assert set(advice.strategy) == {"age_replacement"}
    assert "iron_ppm, viscosity_cst are left out, since they give no warning" in advice.notes[0]


def test_each_position_gets_its_own_action_despite_outliers(site):
    fleet = gearboxes(2)
    for row in fleet.tables["readings"][::151]:
        row["value"] *= 1000
    for name, ago, iron in (("bad", 1, 110), ("good", 1, 19), ("stale", 380, 19), ("unread", 0, None)):
        fleet.asset(name, "conveyor", fleet.days - 400)
        if iron:
            fleet.reading(name, "gearbox", fleet.days - ago, "iron_ppm", iron)
    advice = site.simulate(fleet, SETTINGS).run().set_index("asset_id")
    assert list(advice.next_action[["bad", "good", "stale", "unread"]]) == [
        "replace now",
        "inspect",
        "inspect now",
        "inspect now",
    ]
    assert 19 < advice.control_limit["bad"] < 110
    assert advice.failure_probability[["good", "stale", "bad"]].is_monotonic_increasing
    assert "stale" in advice.notes["stale"]


def test_site_bands_and_fixed_inspections(site):
    advice = site.simulate(gearboxes(3), SETTINGS + "bands = { iron_ppm = [30, 67] }\ninspection_interval = 90\n").run()
    assert set(advice.control_limit) <= {30, 67}
    inspected = advice[advice.next_action == "inspect"]
    assert set(inspected.inspection_interval) == {90}
    assert inspected.due_date.max() <= str(sites.END + timedelta(90))


def test_text_grades_become_states(site):
    fleet = gearboxes(4, dataclasses.replace(GEARBOX, noise=0))
    names = {20: "Good", 45: "fair", 100: "POOR"}
    fleet.tables["readings"] = [row | {"value": names[row["value"]]} for row in fleet.tables["readings"][::2]]
    sources = "".join(
        f'[[source]]\nfiles = "inbox/{t}.csv"\ntable = "{t}"\n' for t in ("assets", "work_orders", "readings")
    )
    advice = site.simulate(fleet, SETTINGS + sources + 'grades = ["good", "fair", "poor"]\n').run()
    assert set(advice.control_limit) <= {1, 2}
    assert site.estimate("markov", "rate:2>3") == pytest.approx(1 / 250, rel=0.25)


def test_a_falling_measure_has_a_lower_limit(site):
    advice = site.simulate(gearboxes(5, dataclasses.replace(GEARBOX, iron=(100, 45, 20))), SETTINGS).run()
    assert advice.reason.str.contains("iron_ppm .*; replace below").all()


def test_fixed_covariates_give_each_asset_its_own_interval(site):
    fleet = sites.new_fleet()
    for number in range(120):
        duty = "heavy" if number % 2 else "light"
        fleet.asset(f"{duty}{number}", "pump", duty=duty, floor=fleet.rng.integers(9))
        fleet.renewals(f"{duty}{number}", "seal", Weibull(3, 300 if number % 2 else 600))
    advice = site.simulate(fleet).run()
    assert np.array(advice.groupby(advice.asset_id.str[:5]).pm_interval.mean()) == pytest.approx([151, 302], rel=0.08)
    assert site.estimate("weibull with covariates", "p_left_out:floor") > 0.01
