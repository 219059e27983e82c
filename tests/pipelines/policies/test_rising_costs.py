"""Failures that cost more with age and state, against the benchmark's own brute force."""

from dataclasses import replace

import numpy as np
import pytest

import wearplan
from benchmarks import consequences
from benchmarks.support.rising_worlds import Gearbox, asset_list
from estimation import Weibull
from estimation.cost_trend import as_if_old, fit_cost_trend
from optimization.rising_costs import AgeFactor, optimal_with_factor, weighted_cycle
from tests.figures import check_figures
from tests.sites import SETTINGS, advise, pumps

WORLDS = list(consequences.BY_AGE.values())


@pytest.mark.parametrize("world", WORLDS)
def test_the_optimiser_agrees_with_brute_force(world):
    ages, rates = world.cost_rates()
    life, factor = Weibull(world.shape, world.scale), AgeFactor(*np.array(world.factor, float).T)
    best = optimal_with_factor(life, 1000, world.cost, factor, world.repaired, 0.0)
    assert (best.cost_rate, world.excess(best.interval)) == (
        pytest.approx(rates.min(), rel=2e-3),
        pytest.approx(0, abs=2e-3),
    )
    priced = weighted_cycle(life, ages[99:3000:290], factor, world.repaired, 0.0).cost_rate(1000, world.cost)
    assert priced == pytest.approx(rates[99:3000:290], rel=5e-3)


def test_a_discounted_cycle_weighs_each_failure_by_its_present_value():
    life, factor, ages = Weibull(2, 500), AgeFactor(np.array([0, 700]), np.array([1, 3])), np.arange(0.5, 600)
    expected = np.sum(np.exp(life.log_density(ages) - 0.002 * ages) * factor.at(ages))
    assert weighted_cycle(life, 600.0, factor, False, 0.002).failures == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("is_stated", [True, False])
def test_the_nightly_interval_is_near_the_best(world, is_stated):
    stated = {"failure_cost": world.cost, "failure_cost_factor_by_age": world.factor}
    defaults = stated if is_stated else {"downtime_cost_per_hour": 0}
    assert consequences.excess_by_age(world, np.random.default_rng(1), 2, defaults, assets=120).mean() < 0.02


def test_repairs_that_are_all_far_cheaper_than_an_overhaul_are_not_taken_for_minor_jobs():
    world = replace(WORLDS[-1], factor=[[0, 1]], cost=240)
    for seed in range(3):
        orders = world.orders(np.random.default_rng(seed), "fan", 40, 3000)
        result = consequences.advise(3000, {}, work_orders=orders, assets=asset_list("fan", 40))
        assert (result.audit.defect.tolist(), set(result.recommendations.model)) == ([], {"power-law"})


def test_the_gearbox_gives_its_control_limit_from_exports():
    ((advice, plan),) = consequences.gearbox_advice(Gearbox(0), np.random.default_rng(1), 1, assets=200)
    replaced = [own.query("action == 'replace'").at_age.min() for own in consequences.by_grade(plan)]
    assert advice.cost_per_year / 365.25 * Gearbox.STEP == pytest.approx(2.46, rel=0.06)
    assert replaced == pytest.approx([11.82, 6.33, 3.39], rel=0.2)


def test_a_cost_that_goes_with_the_band_moves_the_plan_and_is_priced():
    world = Gearbox(0.5, by_state=(1, 2, 4))
    (told,) = consequences.gearbox_advice(world, np.random.default_rng(1), 1)
    (level,) = consequences.gearbox_advice(world, np.random.default_rng(1), 1, failure_cost_factor_by_band=None)
    true, if_level = (world.cost_of(consequences.following(*each), 100_000) for each in (told, level))
    assert true < 1.03 * world.least_cost() < if_level
    assert told[0].cost_per_year / 365.25 * Gearbox.STEP == pytest.approx(true, rel=0.12)
    assert "goes with the part's age and condition, as stated" in told[0].notes


def test_every_figure_agrees_and_the_forecast_is_at_the_dearer_costs(site):
    level = site.simulate(pumps()).run()
    spent = site.table("forecast").query("scenario == 'today'").cost.sum()
    doubled = site.simulate(pumps(), SETTINGS + "failure_cost_factor_by_age = [[0, 2]]\n").run()
    check_figures(site.root / "out", site.result.out)
    assert doubled.current_cost_per_year.sum() == pytest.approx(2 * level.current_cost_per_year.sum())
    assert site.table("forecast").query("scenario == 'today'").cost.sum() == pytest.approx(2 * spent, rel=1e-3)
    stated = advise(pumps(), SETTINGS.replace("5000", "10000")).recommendations
    assert doubled.cost_per_year.sum() == pytest.approx(stated.cost_per_year.sum(), rel=2e-3)


def test_a_rise_on_the_orders_is_a_finding_but_a_stated_cost_stays_whole():
    orders = WORLDS[0].orders(np.random.default_rng(0), "fan", 40, 3000)
    settings = {"defaults": {"preventive_cost": 1000, "failure_cost": 5000}}
    result = consequences.advise(3000, settings, work_orders=orders, assets=asset_list("fan", 40))
    assert result.findings.finding.tolist() == ["failures grow dearer"]
    assert not result.recommendations.notes.fillna("").str.contains("goes with").any()


def test_neither_chance_nor_inflation_nor_minor_jobs_pass_for_a_rise():
    rng = np.random.default_rng(0)
    for _ in range(100):
        age, day = 500 * rng.weibull(2, 150), rng.uniform(0, 3000, 150)
        assert fit_cost_trend(rng.lognormal(7, 0.8, 150), age, day, None, 0) is None
        assert fit_cost_trend(rng.lognormal(7 + day / 2000, 0.2), day + 100, day, None, 0) is None
        mixed = np.where(rng.random(150) < np.exp(-age / 400), 100, 3000) * rng.lognormal(0, 0.3, 150)
        assert as_if_old(mixed, [age]) is mixed


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ("failure_cost_factor_by_age = [[700, 3], [0, 1]]", "youngest first"),
        ("failure_cost_factor_by_age = [[0, 0]]", "a factor above 0"),
        ("failure_cost_factor_by_band = { iron = [1, 2] }", "no bands"),
        ("bands = { iron = [30, 60] }\nfailure_cost_factor_by_band = { iron = [1, 2] }", "Give 3"),
    ],
)
def test_factors_that_cannot_be_used_are_refused(stated, message):
    with pytest.raises(wearplan.InputError, match=message):
        advise(pumps(count=2), SETTINGS + stated)
