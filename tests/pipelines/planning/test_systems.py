from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from benchmarks.bad_actors import deviances
from estimation import Weibull
from tests.sites import END, SETTINGS, new_fleet, pumps
from wearplan.errors import RunError
from wearplan.planning import shutdowns

pytestmark = pytest.mark.in_memory

HOURS = "preventive_downtime_hours = 4\nfailure_downtime_hours = 48\n"


def repaired(count=40, life=Weibull(2.5, 300), **how):  # noqa: B008
    fleet = new_fleet()
    for number in range(count):
        fleet.repairs(fleet.asset(f"K{number}", "press"), "ram", life, **how)
    return fleet


@pytest.mark.parametrize("after_failure", ["auto", "repaired"])
def test_spread_is_not_mistaken_for_a_trend(site, after_failure):
    fleet, truth = new_fleet(), {}
    for number in range(120):  # the older assets are the worse ones
        truth[f"F{number}"] = rate = stats.gamma.ppf((number + 0.5) / 120, 2) / 300
        fleet.repairs(
            fleet.asset(f"F{number}", "truck", 1000 - 25 * number), "hose", Weibull(1, 1 / rate), 1000 - 25 * number
        )
    advice = site.simulate(fleet, SETTINGS + f'after_failure = "{after_failure}"\n').run()
    assert set(advice.strategy) == {"run_to_failure"}
    assert site.estimate("gamma-poisson", "shape") == pytest.approx(2, rel=0.25)
    assert np.corrcoef(advice.failure_probability, advice.asset_id.map(truth))[0, 1] > 0.85
    actors = site.table("bad_actors")
    assert actors.excess_cost_per_year.is_monotonic_decreasing
    assert (actors.asset_id[:5].map(truth) > np.quantile(list(truth.values()), 0.85)).all()


def test_alike_assets_have_no_bad_actors_and_worse_ones_are_overhauled_sooner(new_site):
    alike, mixed, fleet = new_site("a"), new_site("b"), repaired(life=Weibull(2.5, 600))
    assert set(alike.simulate(fleet).run().model) == {"power-law"}
    assert alike.table("bad_actors").empty
    for number in range(5):
        fleet.repairs(fleet.asset(f"bad{number}", "press"), "ram", Weibull(2.5, 330))
    advice = mixed.simulate(fleet).run()
    bad = advice.asset_id.str.startswith("bad")
    assert advice.pm_interval[bad].max() < 0.8 * advice.pm_interval[~bad].median()


def test_virtual_age_is_chosen_and_gives_the_interval_that_theory_does(site):
    advice = site.simulate(repaired(planned=("overhaul", 250, 0.4))).run()
    assert set(advice.model) == {"virtual-age"}
    assert site.estimate("virtual-age", "overhaul_factor") == pytest.approx(0.4, abs=0.08)
    settled = 300 * (0.6**2.5 / (1 - 0.4**2.5)) ** 0.4  # the scale at which such cycles fail as new ones would
    assert advice.pm_interval[0] == pytest.approx(settled * (1 / 7.5) ** 0.4, rel=0.12)


def test_an_imperfect_repair_is_estimated_or_stated(site):
    site.simulate(repaired(factor=0.6)).run()
    assert site.estimate("virtual-age", "repair_factor") == pytest.approx(0.6, abs=0.1)
    advice = site.simulate(repaired(factor=0.6), SETTINGS + "age_factors = { repair = 0.5 }\n").run()
    assert "each repair takes off 50%" in advice.reason[0]


def test_spares_cover_failures_and_planned_work(site):
    fleet = pumps(Weibull(1, 300), 100, fleet=pumps(), name="fan", component="belt")
    advice = site.simulate(fleet, SETTINGS + "lead_time_days = 60\n").run()
    spares = site.table("spares").set_index("component")
    assert spares.stock["belt"] == pytest.approx(
        stats.poisson.ppf(0.95, 6000 / site.estimate("exponential", "scale", "belt")), abs=1
    )
    assert spares.expected_planned["seal"] == pytest.approx(
        (advice.due_date <= str(END + timedelta(60))).sum(), abs=1.5
    )


def test_a_declared_system_is_sized(site):
    system = '[[system]]\nname = "fans"\nlayout = "spares"\nasset_class = "pump"\nunits = 5\n'
    system += "unit_cost = 10\npreventive_cost = 500\n"
    site.simulate(pumps(), SETTINGS + system + "failure_cost_per_age = 2\n").run()
    row = site.table("systems").iloc[0]
    assert (row.units, row.at_max_units, "cap decides" in row.reason) == (5, True, True)


def line():
    fleet = pumps(Weibull(2.5, 500), fleet=pumps(), name="fan", component="belt")
    for asset in fleet.tables["assets"][::20]:
        asset["system_id"] = "Line 1"
    return fleet


def test_a_plan_shares_shutdowns_and_keeps_its_dates(site):
    plan = '[[plan]]\nsystem_id = "line 1"\nshutdown_cost = 3000\nbudget = 40000\nperiods = 14\n'
    plan += "blackout = [[2025-03-01, 2025-06-30]]\n"
    advice = site.simulate(line(), SETTINGS + HOURS + plan).run()
    jobs, budgets = site.table("plan"), site.table("plan_budgets")
    planned = advice[advice.strategy == "system_plan"].set_index("asset_id")
    assert dict(planned.due_date) == dict(jobs.groupby("asset_id").date.min())
    assert (len(planned), jobs.date.nunique() < len(jobs)) == (4, True)
    assert not jobs.date.between("2025-03-01", "2025-06-30").any()
    assert planned.cost_per_year.sum() * 14 * 28 / 365.25 == pytest.approx(budgets.cost[0], rel=1e-4)
    assert budgets.cost[0] <= 40_000
    site.run(END + timedelta(1))
    assert site.table("plan").date.min() == jobs.date.min()


def test_a_planned_position_keeps_the_caveats_of_its_fit(site):
    fleet = line()
    for order in [row for row in fleet.tables["work_orders"] if row["work_type"] == "failure"][::3]:
        fleet.order(order["asset_id"], order["component"], (order["date"] - fleet.start).days + 1, "failure")
    not_audited = "age_factors = { service = 1 }\n"  # so that the fit itself sets those orders aside
    plan = '[[plan]]\nsystem_id = "line 1"\nshutdown_cost = 3000\nperiods = 4\n'
    planned = site.simulate(fleet, SETTINGS + not_audited + HOURS + plan).run().query("strategy == 'system_plan'")
    assert planned.notes.str.contains("did not count as a new failure.").tolist() == [True] * 4


def test_a_budget_that_is_too_small_says_what_the_least_is(site):
    site.simulate(
        line(), SETTINGS + HOURS + '[[plan]]\nasset_id = "fan000"\nshutdown_cost = 300\nbudget = 5\nperiods = 12\n'
    ).run()
    assert "The least found is" in site.table("data_issues").value.item()


@pytest.mark.parametrize(("error", "status"), [(ValueError, 0), (RunError, 1), (OSError, 1)])
@pytest.mark.on_disk
def test_a_fault_in_a_search_is_reported_but_a_lost_worker_or_disk_stops_the_run(site, monkeypatch, error, status):
    def broken(*_, **__):
        raise error("it broke")

    monkeypatch.setattr(shutdowns, "optimal_shutdowns", broken)
    site.simulate(line(), SETTINGS + HOURS + '[[plan]]\nasset_id = "fan000"\nshutdown_cost = 300\n')
    result = site.attempt("--as-of", END, "--workers", 1)
    assert (result.status, (site.root / "out/recommendations.csv").exists()) == (status, not status)
    assert "it broke" in (result.err if status else site.table("data_issues").value.item())


@pytest.mark.slow
def test_cincinnati_forecasts_beat_the_plain_rates(public_data):
    found, _ = deviances(public_data / "cincinnati")
    assert found.pop("Wearplan") < min(found.values())


def test_work_that_renews_starts_the_interval_again(site):
    fleet = repaired(factor=0, planned=("service", 250, 0))
    advice = site.simulate(fleet).run().set_index("asset_id")
    last = {order["asset_id"]: order["date"] for order in sorted(fleet.tables["work_orders"], key=lambda o: o["date"])}
    assert set(advice.model) == {"virtual-age"}
    since = np.array([(END - date.fromisoformat(str(last[name]))).days for name in advice.index])
    assert advice.age.to_numpy() == pytest.approx(since, abs=60)  # the estimated factor leaves a little
    assert advice.reason.str.match("Overhaul every .* Failures climb").all()
