import numpy as np
import pytest

from benchmarks.support.public_readings import specimens
from benchmarks.wear import SETTINGS, covered, liners
from estimation import GammaProcess, Restoration
from optimization import optimal_wear_limit
from tests.sites import new_fleet
from wearplan.demo.wear import Liner

pytestmark = pytest.mark.in_memory

NOISY = GammaProcess(0.06, 3, noise=0.3)  # an error of half a typical increment


def test_a_noisy_gauge_gives_the_true_rate_limit_and_remaining_lives(site):
    fleet, left = liners(100, Liner(NOISY), 400)
    advice = site.simulate(fleet, SETTINGS).run()
    assert set(advice.strategy) == {"wear_limit"}
    assert site.estimate("gamma-process", "mean_rate") == pytest.approx(0.02, rel=0.05)
    assert 0.85 <= covered(advice, left).mean() <= 0.95
    best = optimal_wear_limit(NOISY, 12, 1000, 8000, 30)
    assert advice.control_limit[0] == pytest.approx(20 - best.limit, abs=0.6)
    assert advice.cost_per_year[0] == pytest.approx(365.25 * best.cost_rate, rel=0.04)


def test_a_cohort_that_never_failed_gets_advice_despite_bad_readings(site):
    fleet = new_fleet(0, 300)
    for number in range(12):
        Liner(NOISY).run(fleet, fleet.asset(f"L{number}", "chute"), "liner", 20)
    fleet.tables["readings"][5]["value"] *= 10
    for name, speed in (("slow", 0.01), ("over", 0.038)):
        fleet.asset(name, "chute")
        for day in range(0, 301, 20):
            fleet.reading(name, "liner", day, "thickness_mm", 20 - speed * day)
    energy = "power = 10\npower_rise_at_failure = 0.01\nenergy_price = 0.1\n"
    energy += "co2_per_energy = 0.5\nmonitoring_cost_per_year = 5000\n"
    advice = site.simulate(fleet, SETTINGS + energy).run().set_index("asset_id")
    assert set(advice.failures) == {0}
    assert list(advice.next_action[["over", "slow"]]) == ["replace now", "inspect"]
    assert advice.remaining_life["slow"] > advice.remaining_life.drop("slow").max()
    assert advice.co2_per_year["slow"] == pytest.approx(10 * 24 * 365.25 * 0.5 * 1.004, rel=2e-3)
    assert all(
        words in advice.notes["slow"]
        for words in ("would not pay", "out of line with the rest: 1 reading of thickness_mm")
    )


def test_imperfect_maintenance_is_estimated_and_used(site):
    fleet, _ = liners(
        1, Liner(GammaProcess(0.3, 6, noise=0.05), restoration=Restoration(0.3, 0.05), serviced_at=8), gap=10
    )
    settings = (
        SETTINGS + "maintenance_level = { thickness_mm = 12 }\nmaintenance_cost = 20\nrefurbishment_cost = 1000\n"
    )
    advice = site.simulate(fleet, settings).run()
    assert site.estimate("gamma-process", "mean_rate") == pytest.approx(0.05, rel=0.05)
    assert site.estimate("gamma-process", "restore_decay") == pytest.approx(0.3, rel=0.1)
    assert site.estimate("gamma-process", "restore_sd") == pytest.approx(0.05, rel=0.3)
    assert set(advice.strategy) == {"periodic_overhaul"}
    advice = site.simulate(
        fleet,
        settings.replace("cost = 20", "cost = 200") + "restore_decay = 0.02\nmonitoring_cost_per_year = 1\n",
    ).run()
    assert set(advice.strategy) == {"wear_limit"}
    assert advice.next_action.str.startswith("service").all()


def test_failures_that_wear_does_not_explain_are_counted(site):
    fleet, _ = liners(2, Liner(NOISY))
    for number in range(6):
        fleet.asset(f"S{number}", "chute", 1000)
        fleet.reading(f"S{number}", "liner", 1030, "thickness_mm", 19.4)
        fleet.order(f"S{number}", "liner", 1040, "failure")
    advice = site.simulate(fleet, SETTINGS).run()
    assert site.estimate("gamma-process", "other_failure_rate") == pytest.approx(6 / 42_000, rel=0.25)
    assert advice.failure_probability.min() > 0.003


def test_the_lasers_run_as_a_site(site, public_data):
    lasers = specimens()["Lasers"]
    advice = site.simulate(lasers.whole(), lasers.settings).run()
    assert set(advice.strategy) == {"wear_limit"}
    assert advice.control_limit.between(6, 9.9).all()


def test_cracks_get_a_model_that_speeds_up(site, public_data):
    cracks = specimens()["Alloy A"]
    advice = site.simulate(cracks.whole(), cracks.settings).run()
    assert site.estimate("gamma-process", "box_cox_power") < 0
    assert np.all((advice.control_limit > 1.1) & (advice.control_limit < 1.6))


@pytest.mark.parametrize("days_late", [0, 2])
def test_readings_taken_around_a_replacement_do_not_mislead(site, days_late):
    fleet, _ = liners(3, Liner(NOISY))
    for order in fleet.tables["work_orders"]:
        day = (order["date"] - fleet.start).days
        fleet.reading(order["asset_id"], "liner", day + days_late, "thickness_mm", 8.1)
        fleet.reading(order["asset_id"], "liner", day + 2 * days_late, "thickness_mm", 20)
    site.simulate(fleet, SETTINGS).run()
    assert site.estimate("gamma-process", "new_level") == pytest.approx(20, abs=0.3)


def test_a_part_past_its_level_is_replaced_under_any_strategy(site):
    fleet, _ = liners(4, Liner(NOISY))
    fleet.reading(fleet.asset("gone", "chute", 1100), "liner", 1195, "thickness_mm", 7.5)
    row = (
        site.simulate(fleet, SETTINGS.replace("inspection_cost = 30", "inspection_cost = 900"))
        .run()
        .set_index("asset_id")
        .loc["gone"]
    )
    assert (row.strategy, row.next_action) == ("age_replacement", "replace now")


def test_a_gauge_that_names_no_component_goes_to_the_one_it_follows(site):
    fleet, _ = liners(5, Liner(NOISY))
    for reading in fleet.tables["readings"]:
        reading["component"] = ""
    fleet.order("L0", "motor", 1190, "failure")
    assert dict(site.simulate(fleet, SETTINGS).run().groupby("component").strategy.first()) == {
        "liner": "wear_limit",
        "motor": "not_enough_data",
    }
