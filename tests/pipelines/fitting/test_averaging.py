"""Plants that are not Weibull, from exports to advice."""

import numpy as np
import pytest

from estimation import Weibull
from estimation.life.tabulated import Tabulated
from optimization import optimal_age
from tests.sites import SETTINGS, WEARING, new_fleet, pumps

pytestmark = pytest.mark.in_memory

AGES = np.geomspace(0.01, 5000, 2000)
BATHTUB = Tabulated.of(AGES, -np.log(0.2 * np.exp(-AGES / 20) + 0.8 * np.exp(-((AGES / 600) ** 4)) + 1e-300))


def best(life, ratio=5):
    return float(optimal_age(life, 1, ratio).interval)


def finding(site, name):
    return site.table("findings").set_index("finding").loc[name]


def with_modes(header="failure_mode", debris_renews=True, seed=0):
    fleet = new_fleet(seed)
    for number in range(60):
        asset, time = fleet.asset(f"P{number}", "pump"), 0.0
        worn = 450 * fleet.rng.weibull(4)
        while (time := min(worn, time + fleet.rng.exponential(500))) < fleet.days:
            fleet.order(asset, "seal", time, "failure", **{header: "WORN" if time == worn else "=DEBRIS<b>"})
            if time == worn or debris_renews:
                worn = time + 450 * fleet.rng.weibull(4)
    return fleet


def test_early_failures_do_not_stop_the_renewals_that_work(site):
    row = site.simulate(pumps(BATHTUB, 80, interval=420)).run().iloc[0]
    assert row.strategy in ("age_replacement", "keep_practice")
    assert row.pm_interval == pytest.approx(420, 0.15)
    assert finding(site, "early failures").cost_per_year > 0
    assert site.estimate("early-failures", "early_share") == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize("header", ["failure_mode", "failure_code"])
def test_recorded_modes_show_the_wear_behind_random_failures(site, header):
    row = site.simulate(with_modes(header)).run().iloc[0]
    assert row.strategy == "age_replacement"
    assert row.pm_interval == pytest.approx(best(Tabulated.of(AGES, AGES / 500 + (AGES / 450) ** 4)), 0.12)
    assert "=DEBRIS<b>" in finding(site, "a random mode").detail


@pytest.mark.parametrize("setting", ["", 'after_failure_by_mode = { "=debris<b>" = "repaired" }\n'])
def test_a_mode_that_is_only_repaired_does_not_renew_the_part(site, setting):
    row = site.simulate(with_modes(debris_renews=False), SETTINGS + setting).run().iloc[0]
    assert row.pm_interval == pytest.approx(best(Weibull(4, 450)), 0.1)
    true_cost = 365.25 * (optimal_age(Weibull(4, 450), 1000, 5000).cost_rate + 5000 / 500)
    assert row.cost_per_year == pytest.approx(true_cost, 0.12)


@pytest.mark.parametrize(("ratio", "name"), [(1.8, "parts last longer"), (0.55, "parts last less long")])
def test_the_advice_follows_the_new_supplier(site, ratio, name):
    fleet = new_fleet(1, 2200)
    for number in range(60):
        asset, time = fleet.asset(f"P{number}", "pump"), 0.0
        while (time := time + 400 * (ratio if time > 1000 else 1) * fleet.rng.weibull(3)) < fleet.days:
            fleet.order(asset, "seal", time, "failure")
    assert site.simulate(fleet).run().pm_interval.iloc[0] == pytest.approx(ratio * best(WEARING), 0.12)
    assert " 2021 " in finding(site, name).detail


def test_duty_and_standby_units_get_their_own_intervals(site):
    fleet = new_fleet(2, 3000)
    for number in range(40):
        fleet.renewals(fleet.asset(f"P{number:02}", "pump"), "seal", WEARING, daily_use=0.15 if number % 2 else 0.85)
    rows = site.simulate(fleet).run().sort_values("asset_id")
    assert set(rows.strategy) == {"age_replacement"}
    assert rows.pm_interval[::2].to_numpy() == pytest.approx(best(WEARING) / 0.85, 0.15)
    assert rows.pm_interval[1::2].to_numpy() == pytest.approx(best(WEARING) / 0.15, 0.25)
    assert "meter" in finding(site, "two kinds of asset").action


def test_seasonal_assets_age_in_running_days_and_are_due_on_a_date(site):
    fleet = new_fleet(3, 2191)
    for number in range(50):
        asset, running = fleet.asset(f"H{number}", "harvester"), 0.0
        while (running := running + 200 * fleet.rng.weibull(3)) < 900:
            fleet.order(asset, "belt", 120 + running // 150 * 365.25 + running % 150, "failure")
    rows = site.simulate(fleet).run()
    assert set(rows.unit) == {"running days"}
    assert rows.pm_interval.iloc[0] == pytest.approx(best(Weibull(3, 200)), 0.12)
    assert rows.due_date[rows.age < rows.pm_interval].between("2025-04-25", "2025-10-05").all()
    assert "between September and " in finding(site, "an idle season").detail


def test_a_meter_gives_the_same_advice_in_its_own_unit(new_site):
    fleet = pumps(BATHTUB, 60)
    days = new_site("days").simulate(fleet).run().iloc[0]
    for asset in fleet.tables["assets"]:
        fleet.meter(asset["asset_id"], 10)
    hours = new_site("hours").simulate(fleet, SETTINGS + 'age_basis = "meter"\n').run().iloc[0]
    assert (days.model, hours.model) == ("early-failures", "early-failures")
    assert hours.pm_interval == pytest.approx(10 * days.pm_interval, 0.03)


def test_row_order_and_a_second_night_change_nothing(new_site):
    fleet, columns = with_modes(seed=4), ["asset_id", "strategy", "pm_interval", "cost_per_year", "evidence"]
    site = new_site("first").simulate(fleet)
    first, second = (site.run()[columns].sort_values("asset_id", ignore_index=True) for _ in range(2))
    for rows in fleet.tables.values():
        rows.reverse()
    other = new_site("reversed").simulate(fleet).run()[columns].sort_values("asset_id", ignore_index=True)
    assert first.round(3).equals(second.round(3))
    assert first.round(3).equals(other.round(3))


def test_orders_of_one_day_do_not_fake_wear_out(site):
    fleet = new_fleet(5, 400)
    for number in range(3):
        asset = fleet.asset(f"L{number}", "line")
        for time in fleet.rng.uniform(1, fleet.days, 200):
            fleet.order(asset, "feeder", time, "failure")
    rows = site.simulate(fleet).run()
    assert set(rows.strategy) == {"run_to_failure"}
    assert rows.failures.iloc[0] == pytest.approx(600, abs=15)


def test_repeated_orders_for_one_rare_failure_are_one_failure(new_site):
    fleet = pumps()
    once = new_site("once").simulate(fleet).run().failures.iloc[0]
    fleet.tables["work_orders"] += [
        row | {"work_order_id": row["work_order_id"] + "b"} for row in fleet.tables["work_orders"]
    ]
    assert new_site("twice").simulate(fleet).run().failures.iloc[0] == once
