"""The checks, and what they and the burden of proof hold back."""

from datetime import timedelta

import numpy as np
import pytest

from estimation import Weibull
from optimization.age_replacement import age_cycle
from tests.cohorts import subjects
from tests.sites import END, SETTINGS, WEARING, new_fleet, pumps
from wearplan.fitting.checks import standard

pytestmark = pytest.mark.in_memory

RANDOM = Weibull(1, 400)


def checks(site):
    return site.table("checks").set_index("check").passed


def caught_in_time():
    fleet = new_fleet(1)
    for number in range(60):
        asset, time = fleet.asset(f"P{number}", "pump"), 0.0
        while (time := time + 400 * fleet.rng.weibull(3)) < fleet.days:
            fleet.order(asset, "seal", time, "replacement" if fleet.rng.random() < 0.7 else "failure")
    return fleet


def test_a_true_model_passes_every_check_and_is_strong(site):
    assert set(site.simulate(pumps(count=60, interval=420)).run().evidence) == {"strong"}
    assert checks(site).all()
    assert set(checks(site).index) >= {
        "fit_by_age",
        "fit_by_period",
        "assets_alike",
        "earlier_predict_later",
        "forecast_agrees_with_recent_rate",
        "planned_renewals_follow_interval",
    }
    assert site.table("findings").empty


def test_bad_years_fail_a_check_and_planned_work_is_not_lengthened(site):
    fleet = new_fleet()
    for number in range(60):
        asset, day = fleet.asset(f"pump{number}", "pump"), 0
        shocks = np.append(fleet.rng.uniform(450, 650, 3), fleet.rng.uniform(1150, 1350, 3))  # or it is a bad batch
        while day <= fleet.days:
            fails = min([day + fleet.rng.exponential(RANDOM.scale), *shocks[shocks > day]])
            day = min(fails, day + 200)
            if day <= fleet.days:
                fleet.order(asset, "seal", day, "failure" if day == fails else "replacement")
    rows = site.simulate(fleet, SETTINGS + "current_interval = 200\n").run()
    assert site.table("audit").empty and not checks(site)["fit_by_period"]
    assert set(zip(rows.strategy, rows.pm_interval, rows.evidence, strict=True)) == {("keep_practice", 200, "weak")}
    assert rows.due_date.notna().all()
    assert rows.reason.str.contains("would settle it").all()
    assert site.table("changed_intervals").empty


def test_parts_caught_in_time_are_not_strong_until_the_site_says_what_they_are(site):
    rows = site.simulate(caught_in_time()).run()
    assert "strong" not in set(rows.evidence)
    assert rows.notes.str.contains("caught just before failing").all()
    assert not checks(site)["planned_renewals_follow_interval"]
    for said in ("by_age", "on_condition"):
        site.simulate(caught_in_time(), SETTINGS + f'planned_renewals = "{said}"\n').run()
        assert checks(site)["planned_renewals_follow_interval"]


def test_parts_are_priced_as_being_caught_as_often_as_they_have_been():
    fit = subjects(caught_in_time())["seal"].fit
    unplanned = age_cycle(fit.if_caught.life, np.inf)
    assert 0.2 < fit.share_caught < 0.9
    assert (unplanned.planned, unplanned.failures) == pytest.approx((fit.share_caught, 1 - fit.share_caught), abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_an_interval_that_hides_the_wear_is_kept(site, seed):
    rows = site.simulate(pumps(Weibull(3, 700), 20, seed, interval=280), SETTINGS.replace("5000", "10000")).run()
    assert rows.pm_interval.to_numpy() == pytest.approx(280, 0.25)
    assert rows.pm_interval.nunique() == 1
    assert not (rows.saving_per_year < -0.01 * rows.cost_per_year).any()


def test_services_are_not_dropped_on_no_evidence(site):
    fleet = pumps(RANDOM)
    for asset in fleet.tables["assets"]:
        for time in range(15, fleet.days, 30):
            fleet.order(asset["asset_id"], "seal", time, "service")
    rows = site.simulate(fleet).run()
    assert set(zip(rows.strategy, rows.next_action, strict=True)) == {("keep_practice", "service")}


def test_planned_work_without_wear_is_lengthened_one_step_at_a_time(site):
    site.simulate(pumps(RANDOM, 120, interval=200))
    for as_of in (END - timedelta(1), END):
        assert set(site.run(as_of).pm_interval) == {300}
    assert list(site.table("findings").finding) == ["planned work without wear"]


@pytest.mark.parametrize("today", [201, 203])
def test_a_step_that_is_rounded_either_way_is_inside_its_window(site, today):
    rows = site.simulate(pumps(RANDOM, 120, interval=today)).run()
    assert rows.reason.str.contains("in steps").all()
    assert rows.pm_interval.between(rows.window_start, rows.window_end).all()


def test_planned_work_stops_once_few_parts_reach_it(site):
    assert set(site.simulate(pumps(Weibull(1, 150), 120, interval=400)).run().strategy) == {"run_to_failure"}


def test_lifelines_is_asked_the_right_questions():
    rng = np.random.default_rng(0)
    group, failed = np.arange(600) % 2 == 0, np.ones(600, bool)
    alike, scaled = rng.weibull(2, 600), rng.weibull(2, 600) * np.where(group, 1, 1.5)
    crossing = rng.weibull(np.where(group, 0.8, 4))
    assert standard.log_rank(scaled, failed, group) < 1e-6 < 0.01 < standard.log_rank(alike, failed, group)
    chances = [standard.proportional_hazards(age, failed, {"z": group * 1.0}) for age in (crossing, scaled)]
    assert chances[0] < 1e-6 < 0.01 < chances[1]
    first, second = rng.exponential(1, 3000), rng.exponential(0.5, 3000)
    found = standard.cumulative_incidence(np.minimum(first, second), 1 + (second < first), np.zeros(3000), 1, 0.5)
    assert found == pytest.approx((1 - np.exp(-1.5)) / 3, abs=0.02)


@pytest.mark.on_disk
def test_explain_shows_the_rivals_the_checks_and_the_findings(site, wearplan):
    site.simulate(pumps(WEARING, fleet=caught_in_time(), name="fan")).run()
    printed = wearplan("explain", site.root, "P1").out
    assert all(words in printed for words in ("weibull", "caught just before failing", "renewals on condition"))
