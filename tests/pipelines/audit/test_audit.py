"""From dirty exports to advice. The simulated plants are the benchmark's, which share no code with the product."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks import consequences, dirty_records
from benchmarks.support.dirty_worlds import simulate
from benchmarks.support.rising_worlds import ByAge, asset_list
from estimation import Weibull
from estimation.booking.accounts import Defect
from tests.cohorts import subjects
from tests.sites import END, SETTINGS, advise, new_fleet, pumps
from wearplan import Site
from wearplan.audit.auditing import audit
from wearplan.demo.careless import feeders, screens

pytestmark = pytest.mark.whole
NAMED = {
    ("minor repairs", 0): "minor_repairs",
    ("unbooked renewals", 1): "unbooked_renewals",
    ("call-backs", 4): "call_backs",
    ("swapped work types", 3): "swapped_work_types",
    ("several parts", 0): "several_parts",
    ("several parts", 1): "several_parts",
    ("a catch-all asset", 2): "catch_all_asset",
    ("left service", 1): "left_service",
    ("a gap in the records", 0): "records_gap",
    ("odd costs", 1): "odd_costs",
    ("true records", 2): "",
    ("true early failures", 1): "",
    ("one campaign", 4): "",
    ("a bad batch", 0): "",
}


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dirty")
    plants = {key: simulate(*key, 0, dirty_records.LAST_DAY) for key in [*NAMED, ("no lost production", 1)]}
    dirty_records.export(list(plants.values()), folder)
    result = Site(folder).run(as_of="2025-12-31", workers=1)
    tables = result.recommendations.sort_values("asset_id"), result.audit, result.findings, result.questions
    published = dirty_records.Published(*tables)
    return result, {key: dirty_records.score(plant, published.of(plant)) for key, plant in plants.items()}


def test_a_night_on_dirty_records(night):
    result, scores = night
    scores = pd.DataFrame(scores.values(), list(scores))
    priced = scores.iloc[: len(NAMED)]
    assert priced.named.tolist() == list(NAMED.values())
    assert priced.excess.max() < 0.04
    assert set(priced.findings[priced.named != ""]) == {""}, "a defect of the records is no finding about the plant"
    assert "a bad batch" in scores.findings.iloc[len(NAMED) - 1]
    assert not result.recommendations.notes.str.contains("could not be audited").any()

    minor = scores.iloc[0]
    assert minor["hidden ages right"] > 2 / 3 * minor["hidden ages"] > 10
    lower_bound = scores.iloc[-1]
    assert not lower_bound["any strong"] and lower_bound.interval <= 1.02 * lower_bound.today

    assert list(result.audit) == ["asset_class", "component", "defect", "share", "orders", "detail", "treatment"]
    assert " ".join(result.questions) == "question_id asset_class component question options assumed worth_per_year"
    assert result.questions.worth_per_year.is_monotonic_decreasing and result.questions.question_id.is_unique
    assert result.questions.question_id[0].startswith("cost-")
    campaign = result.recommendations[result.recommendations.asset_class == "one campaign 4"]
    assert campaign.current_interval.isna().all(), "one campaign is no practice"
    taken = result.doubted_orders.groupby("asset_class").taken_for.agg(set)
    assert taken["minor repairs 0"] == {"a minor job"} and taken["one campaign 4"] == {"part of one campaign"}
    assert taken["left service 1"] == {"the end of its service"}


def careless(add):
    fleet = new_fleet(days=1826)
    add(fleet)
    return fleet


def test_the_audit_does_not_depend_on_the_order_of_the_rows():
    fleet = careless(feeders)
    first = subjects(fleet)["belt"]
    np.random.default_rng(0).shuffle(fleet.tables["work_orders"])
    second = subjects(fleet)["belt"]
    assert first.audited.audit.found == second.audited.audit.found != ()
    assert np.array_equal(first.usual_advice.rows.pm_interval, second.usual_advice.rows.pm_interval)


def test_minor_jobs_are_found_on_a_meter_as_on_the_calendar():
    fleet = careless(feeders)
    by_days = subjects(fleet)["belt"].usual_advice.rows
    for asset in fleet.tables["assets"]:
        fleet.meter(asset["asset_id"], 10)
    by_hours = subjects(fleet, SETTINGS + 'age_basis = "meter"')["belt"].usual_advice.rows
    assert by_hours.pm_interval == pytest.approx(10 * by_days.pm_interval, rel=0.02)
    assert by_hours.age == pytest.approx(10 * by_days.age, abs=1)


def test_a_minor_jobs_cost_is_no_part_of_what_a_failure_costs():
    rows = subjects(careless(feeders), "[defaults]\npreventive_cost = 300")["belt"].usual_advice.rows
    assert rows.failure_cost[0] == pytest.approx(1400 * np.exp(0.08), rel=0.15)


def test_like_parts_have_one_interval_and_the_costs_and_failures_of_them_all():
    fleet = careless(screens)
    together = advise(fleet, SETTINGS + "quantity = 2")
    apart = pumps(Weibull(3.5, 620), count=20, fleet=new_fleet(days=1826))  # the same lives, each under its own name
    alone = advise(apart)
    one, both = alone.recommendations, together.recommendations
    assert both.pm_interval[0] == pytest.approx(one.pm_interval[0], rel=0.12)
    assert both.cost_per_year.sum() == pytest.approx(one.cost_per_year.sum(), rel=0.12)
    for column in ("failures", "cost"):
        totals = [each.forecast.groupby("scenario")[column].sum() for each in (alone, together)]
        assert totals[1].tolist() == pytest.approx(totals[0].tolist(), rel=0.25)
    assert "confirmed by the site" in together.audit.detail.item() and together.questions.empty


def test_parts_that_seem_to_run_far_past_the_interval_do_not_make_the_step_longer():
    fleet = pumps(Weibull(3, 3000), interval=200)
    pumps(Weibull(3, 3000), count=12, fleet=fleet, name="pump9")
    for asset in fleet.tables["assets"]:
        asset["asset_class"] = "pump"
    rows = subjects(fleet, SETTINGS + "shape = 3\nscale = 3000\ncurrent_interval = 200")["seal"].usual_advice.rows
    assert set(rows.pm_interval) == {300}


@pytest.mark.in_memory
def test_a_second_step_waits_until_the_first_is_being_followed(site):
    fleet = pumps(Weibull(3, 3000), interval=200)
    fleet.order(fleet.asset("idle", "pump"), "seal", 1400, "replacement")
    site.simulate(fleet, SETTINGS + "shape = 3\nscale = 3000")
    assert set(site.run().pm_interval) == set(site.run().pm_interval) == {300}


def with_costs_on_the_orders(life, interval):
    fleet = pumps(life, interval=interval)
    for order in fleet.tables["work_orders"]:
        order["cost"] = 1200 if order["work_type"] == "failure" else 1000
    return subjects(fleet, "records_from = RECORDS_FROM")["seal"]


@pytest.mark.parametrize("life", [Weibull(3, 400), Weibull(1, 400), Weibull(2, 120)])
def test_a_failure_cost_from_the_orders_lessens_no_planned_work_until_the_site_says_that_it_is_whole(life):
    subject = with_costs_on_the_orders(life, 250)
    rows = subject.usual_advice.rows
    assert (rows.pm_interval <= 250).all() and (rows.interval_to_load <= 255).all() and "strong" not in rows.evidence
    for stated in ({"downtime_cost_per_hour": 0}, {"failure_cost": 1200}):
        assert not (subject.advice(**stated).rows.pm_interval <= 250).any()
    assert (subject.advice(downtime_cost_per_hour=500).rows.pm_interval <= 250).all(), "no order has any downtime"


def test_a_failure_cost_from_the_orders_can_justify_more_planned_work():
    fleet = pumps()
    for order in fleet.tables["work_orders"]:
        order["cost"] = 6000
    rows = subjects(fleet, "[defaults]\npreventive_cost = 1000")["seal"].usual_advice.rows
    assert set(zip(rows.strategy, rows.evidence, strict=True)) == {("age_replacement", "weak")}


def test_failures_too_cheap_to_hold_the_part_take_no_planned_work_away():
    fleet = pumps(Weibull(1, 400), interval=250)
    for order in fleet.tables["work_orders"]:
        order["cost"] = 300 if order["work_type"] == "failure" else 1000
    subject = subjects(fleet, "[defaults]\ndowntime_cost_per_hour = 0")["seal"]
    rows = subject.usual_advice.rows
    assert (rows.pm_interval <= 250).all() and "strong" not in rows.evidence
    assert set(subject.advice(failure_cost=300).rows.strategy) == {"run_to_failure"}


def test_a_saving_from_ending_occasional_renewals_is_not_strong_unless_they_are_said_to_go_by_age():
    fleet = pumps(Weibull(0.7, 150), count=4)
    for number in range(4):
        fleet.order(f"pump{number:03}", "seal", fleet.rng.uniform(0, fleet.days), "replacement")
    costs = "[defaults]\npreventive_cost = 1000\nfailure_cost = 1500\n"
    for stated, evidence in (("", "weak"), ('planned_renewals = "by_age"', "strong")):
        rows = subjects(fleet, costs + stated)["seal"].usual_advice.rows
        assert set(zip(rows.strategy, rows.evidence, strict=True)) == {("run_to_failure", evidence)}


def test_a_time_with_only_minor_jobs_is_no_gap_in_the_records():
    fleet = new_fleet()
    for number in range(30):
        asset = fleet.asset(f"D{number}", "digger")
        for first in fleet.rng.uniform(10, fleet.days - 10, 3):
            for days in (0, 2, 5):
                fleet.order(asset, "drive", first + days, "failure", cost=200)
        for day in (*fleet.rng.uniform(0, 400, 2), *fleet.rng.uniform(fleet.days - 400, fleet.days, 2)):
            fleet.order(asset, "drive", day, "failure", cost=50_000)
        fleet.order(asset, "drive", fleet.rng.uniform(0, 400), "replacement", cost=45_000)
    audit = subjects(fleet)["drive"].audited.audit
    assert audit.has(Defect.MINOR_REPAIRS) and not audit.has(Defect.RECORDS_GAP)


def test_a_gap_among_repairs_leaves_them_repairs():
    fleet = new_fleet()
    for number in range(25):
        fleet.repairs(fleet.asset(f"P{number}", "press"), "ram", Weibull(2.5, 600))
    orders = fleet.tables["work_orders"]
    fleet.tables["work_orders"] = [order for order in orders if not 900 < (order["date"] - fleet.start).days < 1100]
    subject = subjects(fleet)["ram"]
    assert [found.defect for found in subject.audited.audit.found] == [Defect.RECORDS_GAP]
    assert subject.fit.history.repaired and subject.fit.lifetime.shape == pytest.approx(2.5, rel=0.15)


@pytest.mark.in_memory
def test_a_fault_in_the_audit_leaves_the_cohort_its_advice(site, monkeypatch):
    monkeypatch.setattr("wearplan.audit.auditing.audit_orders", lambda *_, **__: 1 / 0)
    rows = site.simulate(pumps()).run(END)
    assert set(rows.evidence) == {"weak"} and rows.notes.str.contains("could not be audited").all()


@pytest.mark.parametrize(("dearest", "failures"), [(50_000, 8), (400, 56)])
def test_runs_of_cheap_orders_are_minor_jobs_where_parts_are_booked_to_failures(dearest, failures):
    fleet = new_fleet()
    for number in range(8):
        asset = fleet.asset(f"D{number}", "digger")
        for first in fleet.rng.uniform(30, 1400, 2):
            for days, cost in ((0, 300), (2, 150), (5, 0)):
                fleet.order(asset, "drive", first + days, "failure", cost=cost)
        fleet.order(asset, "drive", fleet.rng.uniform(30, 1400), "failure", cost=dearest)
        fleet.order(asset, "drive", fleet.rng.uniform(30, 1400), "replacement", cost=45_000)
    cohort = subjects(fleet)["drive"].cohort
    audited = audit(replace(cohort, beliefs=replace(cohort.beliefs, defects=((Defect.CALL_BACKS, False),))))
    assert audited.failures == pytest.approx(failures, abs=2)
    assert audited.audit.has(Defect.MINOR_REPAIRS) == (failures == 8)


@pytest.mark.parametrize("seed", range(3))
def test_repairs_between_renewals_by_the_calendar_are_not_minor_jobs(seed):
    fleet = new_fleet(seed)
    for number in range(12):
        asset, day = fleet.asset(f"F{number}", "filler"), 0
        while day < fleet.days:
            length = 210 * fleet.rng.uniform(0.8, 1.2)
            ages = 190 * np.sqrt(np.cumsum(fleet.rng.exponential(1, 8)))
            for time in day + ages[(ages < length) & (day + ages < fleet.days)]:
                fleet.order(asset, "valves", time, "failure")
            if (day := day + length) < fleet.days:
                fleet.order(asset, "valves", day, "replacement")
    assert subjects(fleet)["valves"].audited.audit.found == ()


def test_an_asset_that_is_overhauled_whole_is_not_taken_for_like_parts():
    world, rng = ByAge(1.4, 400, [[0, 1], [700, 3]], repaired=True, overhauled_every=900), np.random.default_rng(3000)
    *_, orders = (world.orders(rng, "c", 40, 3000) for _ in range(11))  # four like parts explain the last as well
    settings = {"defaults": {"preventive_cost": 1000, "downtime_cost_per_hour": 0}}
    result = consequences.advise(3000, settings, work_orders=orders, assets=asset_list("c", 40))
    assert result.audit.empty
    assert world.excess(result.recommendations.pm_interval).mean() < 0.05


def test_two_failures_close_together_do_not_make_a_part_a_repaired_one():
    fleet = new_fleet()
    for number in range(3):
        fleet.order(fleet.asset(f"D{number}", "digger"), "drive", 400 * number + 10, "replacement")
    for days_ago in (40, 20):
        fleet.order("D0", "drive", fleet.days - days_ago, "failure")
    assert advise(fleet).recommendations.set_index("asset_id").age["D0"] == pytest.approx(20, abs=1)


def test_a_large_cohort_has_its_defect_sized_on_all_its_orders():
    fleet = pumps(Weibull(3, 150), 200)
    fleet.tables["work_orders"] = [order for order in fleet.tables["work_orders"] if fleet.rng.random() > 0.2]
    (found,) = subjects(fleet)["seal"].audited.audit.found
    assert (found.defect, found.share) == (Defect.UNBOOKED_RENEWALS, pytest.approx(0.2, abs=0.025))


def test_an_early_gap_does_not_pass_for_ageing_under_repair():
    fleet = pumps(Weibull(1, 70), 80)
    orders = fleet.tables["work_orders"]
    fleet.tables["work_orders"] = [order for order in orders if not 400 < (order["date"] - fleet.start).days < 670]
    assert [found.defect for found in subjects(fleet)["seal"].audited.audit.found] == [Defect.RECORDS_GAP]
