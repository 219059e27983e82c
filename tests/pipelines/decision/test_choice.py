"""The rules of the decision, from exports to recommendations."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from estimation import Lognormal, Weibull
from optimization import optimal_age, optimal_overhaul
from optimization.age_replacement import age_cycle
from tests.sites import END, SETTINGS, new_fleet, pumps
from wearplan.fitting.life import fit
from wearplan.policies.age import intervals

pytestmark = pytest.mark.in_memory

WEIBULL = SETTINGS + 'life_model = "weibull"\nown_rates = "never"\n'  # with one model, the arithmetic is exact


def fitted(site, model="weibull"):
    return Weibull(site.estimate(model, "shape"), site.estimate(model, "scale"))


def test_age_replacement_row(site):
    advice = site.simulate(pumps(), WEIBULL).run()
    life, row = fitted(site), advice.iloc[-1]
    best = optimal_age(life, 1000, 5000)
    assert set(advice.strategy) == {"age_replacement"}
    assert row.pm_interval == pytest.approx(best.interval, rel=1e-3)
    assert row.pm_interval_low < optimal_age(Weibull(3, 400), 1, 5).interval < row.pm_interval_high
    for end in (row.window_start, row.window_end):
        assert age_cycle(life, end).cost_rate(1000, 5000) == pytest.approx(1.02 * best.cost_rate, rel=1e-4)
    assert row.cost_per_year == pytest.approx(365.25 * best.cost_rate, rel=1e-4)
    assert row.current_cost_per_year == pytest.approx(365.25 * 5000 / life.mean_life(), rel=1e-4)
    assert row.saving_low < row.saving_per_year < row.saving_high
    assert row.failure_probability == pytest.approx(life.failure_probability(row.age, 30), abs=1e-6)
    assert row.due_date == str(END + timedelta(int(row.pm_interval - row.age)))
    assert row.evidence == "strong"
    assert advice.due_date.is_monotonic_increasing
    assert (advice.next_action == "replace now").equals(advice.age + 1 > advice.pm_interval)


def test_rivals_cost_little_where_the_weibull_is_true(site):
    row, life = site.simulate(pumps()).run().iloc[0], Weibull(3, 400)
    assert age_cycle(life, row.pm_interval).cost_rate(1, 5) < 1.005 * optimal_age(life, 1, 5).cost_rate
    assert row.evidence == "strong"


@pytest.mark.parametrize("shape", [0.7, 1])
def test_no_interval_without_wear_out(site, shape):
    advice = site.simulate(pumps(Weibull(shape, 300), 60)).run()
    assert set(advice.strategy) == {"run_to_failure"}
    assert advice.pm_interval.isna().all()


@pytest.mark.parametrize("shape", [0.7, 1])
def test_an_interval_without_wear_out_is_lengthened(site, shape):
    advice = site.simulate(pumps(Weibull(shape, 300), 60, interval=250)).run()
    assert set(advice.pm_interval) == {375}
    assert set(advice.current_interval) == {250}
    assert (advice.saving_per_year > 0).all()


def test_repaired_assets_get_an_overhaul(site):
    fleet = new_fleet()
    for number in range(30):
        installed = fleet.rng.uniform(-500, 500)
        fleet.repairs(fleet.asset(f"K{number}", "compressor", installed), "all", Weibull(2.2, 500), installed)
    advice = site.simulate(fleet).run()
    assert set(advice.strategy) == {"periodic_overhaul"}
    assert fitted(site, "power-law").shape == pytest.approx(2.2, rel=0.1)
    assert advice.pm_interval[0] == pytest.approx(optimal_overhaul(fitted(site, "power-law"), 1, 5).interval, rel=1e-3)
    assert (advice.saving_per_year > 0).all()


def test_a_clearly_better_family_is_used(site):
    advice = site.simulate(pumps(Lognormal(0.4, 200), 300)).run()
    assert set(advice.model) == {"lognormal"}
    assert advice.pm_interval[0] == pytest.approx(optimal_age(Lognormal(0.4, 200), 1, 5).interval, rel=0.06)
    assert set(site.table("models").model) == {"weibull", "gamma", "lognormal", "exponential", "power-law"}


@pytest.mark.on_disk
def test_thin_cohorts_borrow_or_say_so(site):
    fleet = pumps()
    for name, component in (("fan", "seal"), ("mixer", "blade"), ("press", "ram")):
        pumps(Weibull(3, 900), 2, fleet=fleet, name=name, component=component)
    advice = (
        site.simulate(fleet, SETTINGS + '[[cohort]]\ncomponent = "ram"\nshape = 3\n')
        .run()
        .groupby("asset_class")
        .first()
    )
    assert list(advice.strategy[["fan", "mixer", "press"]]) == ["age_replacement", "not_enough_data", "age_replacement"]
    assert list(advice.evidence[["fan", "mixer", "press"]]) == ["weak", "none", "weak"]
    assert "borrowed" in advice.reason["fan"]
    assert "stated" in advice.reason["press"]


def test_cost_sources_in_order(site):
    fleet = pumps()
    fleet.tables["assets"][0]["failure_cost"] = 20_000
    fleet.tables["assets"][1]["downtime_cost_per_hour"] = 100
    for number, order in enumerate(fleet.tables["work_orders"]):
        order.update(cost=0 if number % 5 == 0 else 4000, downtime_hours=10)
    assert set(site.simulate(fleet, "").run().strategy) == {"needs_costs"}
    site.settings('[[cohort]]\ncomponent = "seal"\npreventive_cost = 500\n[defaults]\npreventive_cost = 900\n')
    advice = site.run().set_index("asset_id").sort_index()
    assert list(advice.failure_cost[:3]) == [20_000, 5000, 4000]
    assert advice.cost_source.iloc[0] == "preventive: cohort; failure: asset"
    assert advice.cost_source.iloc[1].endswith("work orders plus downtime")
    assert advice.pm_interval[:3].is_monotonic_increasing


@pytest.mark.parametrize("shape", [1, 3])
def test_an_interval_cap_wins_and_is_priced(site, shape):
    free = site.simulate(pumps(Weibull(shape, 400), 60)).run().iloc[0]
    capped = site.simulate(pumps(Weibull(shape, 400), 60), SETTINGS + "max_interval = 90\n").run().iloc[0]
    assert (capped.strategy, capped.pm_interval, capped.window_end) == ("age_replacement", 90, 90)
    assert capped.cap_cost_per_year == pytest.approx(capped.cost_per_year - free.cost_per_year, rel=1e-3)
    assert "cap" in capped.reason


def test_a_probability_cap(site):
    row = site.simulate(pumps(), WEIBULL + "max_failure_probability = 0.02\n").run().iloc[0]
    assert fitted(site).failure_probability(row.pm_interval, 30) == pytest.approx(0.02, rel=1e-3)
    assert row.cap_cost_per_year > 0


def test_advice_is_steady_inside_the_window(site):
    first = site.simulate(pumps()).run().pm_interval[0]
    assert site.simulate(pumps(), SETTINGS.replace("5000", "5500")).run().pm_interval[0] == first
    assert site.simulate(pumps(), SETTINGS.replace("5000", "20000")).run().pm_interval[0] < 0.7 * first


def test_as_of_hides_everything_later(new_site):
    fleet, cutoff = pumps(), END - timedelta(400)
    whole = new_site("a").simulate(fleet)
    whole.run()
    fleet.tables["work_orders"] = [order for order in fleet.tables["work_orders"] if order["date"] <= cutoff]
    pd.testing.assert_frame_equal(whole.run(cutoff), new_site("b").simulate(fleet).run(cutoff))


def test_extrapolation_is_marked(site):
    row = site.simulate(pumps(count=400, interval=120), SETTINGS).run().iloc[0]
    assert row.extrapolated
    assert row.evidence == "weak"
    assert "extrapolation" in row.reason


def test_discounting_and_availability(site):
    site.simulate(pumps(Weibull(2, 600), 80), WEIBULL + "discount_rate = 0.5\n")
    assert site.run().pm_interval[0] == pytest.approx(
        optimal_age(fitted(site), 1, 5, np.log(1.5) / 365.25).interval, rel=1e-3
    )
    hours = 'objective = "availability"\npreventive_downtime_hours = 2\nfailure_downtime_hours = 60\n'
    row = site.simulate(pumps(Weibull(2, 600), 80), WEIBULL + hours).run().iloc[0]
    best = optimal_age(fitted(site), 2, 60)
    assert row.pm_interval == pytest.approx(best.interval, rel=1e-3)
    assert row.availability == pytest.approx(1 / (1 + best.cost_rate / 24), abs=1e-6)


def test_a_meter_interval_becomes_a_date(site):
    fleet = new_fleet()
    for number in range(30):
        fleet.meter(fleet.asset(f"T{number}", "truck"), 4 + number)
        fleet.renewals(f"T{number}", "brake", Weibull(3, 5000), daily_use=4 + number)
    row = site.simulate(fleet, SETTINGS + 'age_basis = "meter"\n').run().iloc[-1]
    assert (row.unit, fitted(site).scale) == ("hours", pytest.approx(5000, rel=0.06))
    assert row.due_date == str(END + timedelta(int((row.pm_interval - row.age) / (4 + int(row.asset_id[1:])))))


@pytest.mark.parametrize("stage", ["fit", "advise"])
@pytest.mark.on_disk
def test_one_cohorts_trouble_stops_no_other(site, monkeypatch, stage):
    def broken(real, cohorts):
        return lambda first, *rest: 1 / 0 if any(c.asset_class == "fan" for c in cohorts(first)) else real(first, *rest)

    if stage == "fit":
        monkeypatch.setattr(fit, "fit_batch", broken(fit.fit_batch, list))
    else:
        monkeypatch.setattr(intervals, "_candidates", broken(intervals._candidates, lambda case: [case.cohort]))
    result = site.simulate(pumps(fleet=pumps(), name="fan")).attempt()
    strategies = site.table("recommendations").groupby("asset_class").strategy.first()
    assert dict(strategies) == {"fan": "not_analysed", "pump": "age_replacement"}
    assert "ZeroDivisionError" in result.out


def test_an_interval_that_may_be_working_is_not_stopped_on_thin_evidence(site):
    fleet = new_fleet()
    for number in range(25):
        pumps(Weibull(3, 600), 40, fleet=fleet, name=f"class{number}-", component=f"part{number}", interval=200)
    assert "run_to_failure" not in set(site.simulate(fleet).run().strategy)


def test_a_cap_that_cannot_be_met_is_said_so(site):
    advice = site.simulate(pumps(), WEIBULL + "max_failure_probability = 0.00001\n").run()
    assert set(advice.pm_interval) == {30}
    assert advice.notes.str.contains("is not met").all()
