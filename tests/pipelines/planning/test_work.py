"""Cycles, shared visits and the crews' weeks, from exports."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from estimation import Weibull
from tests.sites import END, SETTINGS, new_fleet, pumps
from wearplan.demo.upkeep import serviced

pytestmark = pytest.mark.in_memory

CYCLES = "[planning]\nstandard_intervals = { days = [28, 91, 182, 364] }\n"
MONDAY = "2024-12-30"


def crewed(hours, more=""):
    return f'{SETTINGS}crew = "a"\npreventive_hours = 4\n{more}\n[[crew]]\nname = "a"\nhours_per_week = {hours}\n'


def test_with_no_planning_the_optimum_and_its_dates_stay_and_jobs_fall_in_their_due_weeks(site):
    advice = site.simulate(pumps()).run()
    row, plan = advice.iloc[0], site.table("work_plan")
    assert (row.planned_interval % 30, row.window_start <= row.planned_interval <= row.window_end) == (0, True)
    assert row.planned_interval != row.pm_interval == site.table("changed_intervals").iloc[0]["interval"]
    assert f"Replace every {row.planned_interval / 30:.0f} months." in row.reason
    left = (pd.to_datetime(advice.due_date) - pd.Timestamp(END)).dt.days
    assert np.allclose(left, (advice.pm_interval - advice.age).clip(lower=0), atol=1)
    assert (pd.to_datetime(plan.due_date) - pd.to_datetime(plan.week)).dt.days.between(0, 6).all()
    assert set(plan.asset_id) == set(advice.asset_id[advice.due_date < "2025-06-30"])
    assert (plan.crew.isna().all(), site.table("crews").empty) == (True, True)


def test_an_interval_goes_to_the_cheapest_cycle_but_never_beyond_a_cap(site):
    row = site.simulate(pumps(), SETTINGS + CYCLES).run().iloc[0]
    stated = site.simulate(pumps(), SETTINGS + "current_interval = 182").run().iloc[0]
    extra = stated.current_cost_per_year - stated.cost_per_year
    assert row.cost_per_year == pytest.approx(stated.current_cost_per_year, rel=1e-4)
    assert set(site.simulate(pumps(seed=1), SETTINGS + CYCLES).run().interval_to_load) == {182}
    assert (row.planned_interval, row.rounding_cost_per_year) == (182, pytest.approx(extra, abs=5))
    assert set(site.simulate(pumps(), f"{SETTINGS}max_interval = 175\n{CYCLES}").run().planned_interval) == {91}


def test_jobs_on_one_asset_move_to_cycles_that_nest_only_where_that_pays(site):
    fleet = pumps()
    for row in fleet.tables["assets"]:
        fleet.renewals(row["asset_id"], "bearing", Weibull(3, 560))
    cycles = CYCLES.replace("28, 91, 182, 364", "140, 182, 273, 364")
    for price, nested in ((1, False), (1500, True)):
        advice = site.simulate(fleet, f"{SETTINGS}visit_cost = {price}\n{cycles}").run()
        short, long = advice.groupby("asset_id").planned_interval.agg(["min", "max"]).iloc[0]
        assert (long % short == 0, advice.notes.astype(str).str.contains("shares visits").any()) == (nested, nested)


def test_no_week_is_over_no_job_is_lost_the_worst_go_first_and_tomorrow_is_the_same(site):
    fleet = pumps(count=60)
    for row in fleet.tables["assets"][::4]:
        row["failure_cost"] = 50_000
    advice, plan = site.simulate(fleet, crewed(20)).run(), site.table("work_plan")
    first = plan.sort_values("due_date").drop_duplicates("asset_id").merge(advice, on="asset_id", suffixes=("", "_"))
    late = first[first.due_date <= str(END)]
    assert plan.groupby("week").hours.sum().max() <= 20
    assert set(late.asset_id) == set(advice.asset_id[advice.due_date <= str(END)])
    assert late.week.nunique() > 5
    risk = (late.failure_probability * (late.failure_cost - 1000)).groupby(late.week).mean()
    assert risk.iloc[0] > risk.iloc[2] > risk.iloc[-1]
    assert site.table("crews").value_of_an_hour.item() > 0
    site.run(END + timedelta(1))
    before, after = (each.groupby("asset_id").week.min() for each in (plan, site.table("work_plan")))
    assert (before == after[before.index]).mean() >= 0.95


@pytest.mark.parametrize(("days_on", "first_week", "hours"), [(-1, MONDAY, 20), (3, MONDAY, 4), (4, "2025-01-06", 20)])
def test_the_first_week_has_only_the_hours_of_the_working_days_that_are_left(site, days_on, first_week, hours):
    site.simulate(pumps(count=60), crewed(20)).run(END + timedelta(days_on))
    by_week = site.table("work_plan").groupby("week").hours.sum()
    assert (by_week.index[0], by_week.iloc[0], by_week.iloc[1]) == (first_week, hours, 20)


def test_a_week_that_is_under_way_shrinks_day_by_day(site):
    site.simulate(pumps(count=60), crewed(20)).run(END - timedelta(1))
    site.run(END + timedelta(3))
    assert site.table("work_plan").query("week == @MONDAY").hours.sum() == 8


def test_a_service_that_goes_on_as_today_recurs_in_the_plan(site):
    fleet = new_fleet(1)
    for number in range(12):  # each under a name of its own, so that none is a routine of the class
        asset = fleet.asset(f"U{number}", "unit")
        serviced(fleet, asset, "fan", 30, lambda days: 0 * days + 0.003)
    for order in fleet.tables["work_orders"]:
        order["work_type"] = "failure" if order["work_type"] == "failure" else f"S{order['date']:%Y%m}"
    codes = sorted({order["work_type"] for order in fleet.tables["work_orders"]} - {"failure"})
    advice = site.simulate(fleet, f"{SETTINGS}[work_types]\nservice = {codes}").run()
    assert (site.table("services").empty, set(advice.interval_to_load)) == (True, {28})
    assert site.table("work_plan").groupby("asset_id").size().min() >= 5


def test_hours_already_spent_this_week_are_not_planned_again(site):
    site.simulate(fleet := pumps(), crewed(20)).run(END - timedelta(1))
    for asset in site.table("work_plan").query("week == @MONDAY").asset_id[:3]:
        fleet.order(asset, "seal", fleet.days, "replacement")
    site.simulate(fleet, crewed(20)).run()
    assert site.table("work_plan").query("week == @MONDAY").hours.sum() == 8


def test_a_crew_that_can_never_catch_up_is_told_the_hours_that_it_lacks(site):
    advice = site.simulate(pumps(count=100), crewed(8)).run()
    crew, plan = site.table("crews").iloc[0], site.table("work_plan")
    assert crew.hours_needed_per_week == pytest.approx(100 * 4 * 7 / advice.pm_interval[0], rel=0.15)
    assert crew.hours_lacking_per_week == pytest.approx(crew.hours_needed_per_week - 8, abs=0.01)
    assert ("never catch up" in crew.verdict, "a crew cannot catch up" in set(site.table("findings").finding)) == (
        True,
    ) * 2
    assert plan.groupby("week").hours.sum().max() <= 8
    assert set(advice.asset_id[advice.due_date <= str(END)]) <= set(plan.asset_id)


def test_capped_services_keep_their_gaps_while_the_backlog_waits(site):
    fleet = pumps(count=60)
    for number in range(8):
        serviced(fleet, fleet.asset(f"U{number}", "unit"), "part", 25, lambda days: np.full(len(days), 1 / 400))
    more = "service_hours = 2\nmaintenance_cost = 20\nmax_service_interval = 35"
    site.simulate(fleet, crewed(24, more)).run()
    plan = site.table("work_plan")
    weeks = pd.to_datetime(plan.week[plan.action == "service"]).sort_values()
    assert (weeks.groupby(plan.asset_id).diff().dt.days.max() <= 35, len(weeks) >= 40) == (True, True)
    assert (plan.groupby("week").hours.sum().max() <= 24, plan.note.astype(str).str.contains("cap").any()) == (
        True,
        False,
    )


def test_long_jobs_are_split_and_what_cannot_be_planned_is_said(site):
    fleet = pumps(count=6, fleet=pumps(Weibull(3, 100), 6, name="fan", fleet=new_fleet(1)))
    more = '[[cohort]]\nasset_class = "pump"\npreventive_hours = 25\n[[crew]]\nname = "idle"\nhours_per_week = 1'
    site.simulate(fleet, crewed(10, more).replace("preventive_hours = 4\n", "")).run()
    plan, said = site.table("work_plan"), " ".join(site.table("data_issues").value.dropna())
    assert plan.groupby("week").hours.sum().max() <= 10
    assert set(plan.query("asset_class == 'pump'").groupby(["asset_id", "due_date"]).hours.sum().round(2)) == {25}
    assert ("Set preventive_hours for fan" in said, '"idle" has no work' in said) == (True, True)


def test_a_shutdown_keeps_its_week(site):
    fleet = pumps()
    for row in fleet.tables["assets"][:3]:
        row["system_id"] = "line"
    stops = "preventive_downtime_hours = 4\nfailure_downtime_hours = 24"
    site.simulate(fleet, crewed(16, stops) + '[[plan]]\nsystem_id = "line"\nshutdown_cost = 500\n').run()
    plan = site.table("work_plan")
    own = plan[plan.asset_id < "pump003"]
    assert (set(own.note), plan.groupby("week").hours.sum().max() <= 16) == ({"In the shutdown."}, True)
    assert (pd.to_datetime(own.due_date) - pd.to_datetime(own.week)).dt.days.between(0, 6).all()


@pytest.mark.on_disk
def test_an_unknown_crew_stops_the_run_with_the_known_ones(site):
    result = site.simulate(pumps(count=2), crewed(8).replace('crew = "a"', 'crew = "b"')).attempt()
    assert (result.status, '"b"' in result.err, "[[crew]]" in result.err) == (2, True, True)
