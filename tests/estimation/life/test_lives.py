import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lifelines import KaplanMeierFitter, LogNormalFitter, WeibullFitter
from scipy import integrate, stats

import estimation as e
from estimation.life import families, uncertainty, weibull
from estimation.life.diagnostics import goodness_of_fit, risk_table
from estimation.life.lives import Lives
from estimation.repair.power_law import trend_p_value

FITS = {e.Weibull: e.fit_weibull, e.Gamma: e.fit_gamma, e.Lognormal: e.fit_lognormal}


def sample(life, size, seed):
    rng = np.random.default_rng(seed)
    entry = np.where(rng.random(size) < 0.5, 0, life.age_at(rng.uniform(0, 0.7, size)))
    age = life.age_at(life.cumulative_hazard(entry) + rng.exponential(size=size))
    end = entry + life.age_at(rng.uniform(0.1, 3, size))
    return np.minimum(age, end), age <= end, entry


@pytest.mark.parametrize(
    ("file", "shape", "scale"), [("circuit_breaker", 3.726745, 81.1473), ("power_transformer", 3.46597, 81.4432)]
)
def test_truncated_grid_assets(public_data, wearplan, file, shape, scale):
    fit = wearplan("fit", "weibull", public_data / "grid_assets" / f"{file}.csv", "--json").json
    assert (fit["shape"], fit["scale"]) == pytest.approx((shape, scale), rel=1e-5)


def test_textbook_fits(public_data):
    shocks = pd.read_csv(public_data / "textbook/shockabsorber.csv")
    fit = e.fit_weibull(shocks.miles, shocks.event == "Failure")
    assert (np.log(fit.scale), 1 / fit.shape) == pytest.approx((10.2299, 0.3164), abs=5e-5)
    cages = pd.read_csv(public_data / "textbook/bearingcage.csv")
    fit = e.fit_weibull(cages.hours, cages.event == "Failed", count=cages["count"])
    assert (fit.shape, fit.scale) == pytest.approx((2.03532, 11792.2), rel=1e-5)
    seats = pd.read_csv(public_data / "textbook/valveseat.csv")
    fit = e.fit_power_law(seats.engine, seats.days, seats.event == "replacement")
    assert (fit.shape, fit.scale) == pytest.approx((1.39958, 553.643), rel=1e-5)


@pytest.mark.parametrize("unit", [1, 86_400, 1e-9, 1e100])
def test_heavy_censoring_in_any_unit(unit):
    fit = e.fit_weibull(np.arange(1, 7) * unit, [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 100])
    assert (fit.shape, fit.scale / unit) == pytest.approx((1.21554, 71.832), rel=1e-5)


@pytest.mark.parametrize("fit", FITS.values())
@pytest.mark.parametrize(
    ("time", "event", "why"),
    [([1, 2, 3], [0, 0, 0], "no failures"), ([5, 5, 5, 2], [1, 1, 1, 0], "longest"), ([1, 2, 9], [0, 0, 1], "longest")],
)
def test_no_finite_maximum_is_refused(fit, time, event, why):
    with pytest.raises(e.NotIdentifiable, match=why):
        fit(time, event)


def test_truncation_with_no_maximum_is_refused():
    with pytest.raises(e.NotIdentifiable, match="too soon"):
        e.fit_weibull([1.01, 1.02, 1000], [1, 1, 0], [1, 1, 1])


@pytest.mark.parametrize(
    "columns", [([1, -2], [1, 1]), ([1, np.nan], [1, 1]), ([1, 2], [1, 2]), ([1, 0], [1, 1]), ([1, 2], [1, 1], [0, 3])]
)
def test_bad_rows_are_named(columns):
    with pytest.raises(e.InvalidData) as fault:
        e.fit_weibull(*columns)
    assert fault.value.row == 1


@pytest.mark.parametrize(
    "life", [e.Weibull(0.6, 9), e.Weibull(4, 700), e.Gamma(0.7, 3), e.Gamma(9, 50), e.Lognormal(0.8, 40)]
)
def test_simulated_truth_is_recovered(life):
    fit = FITS[type(life)](*sample(life, 5000, 1))
    assert abs(fit.shape - life.shape) < 3 * fit.shape_se < 0.12 * life.shape
    assert abs(fit.scale - life.scale) < 3 * fit.scale_se < 0.15 * life.scale


def test_agrees_with_lifelines():
    time, event, entry = sample(e.Weibull(2.2, 30), 300, 2)
    ours, peer = e.fit_weibull(time, event, entry), WeibullFitter().fit(time, event, entry=entry)
    assert (ours.scale, ours.shape, ours.log_likelihood) == pytest.approx(
        (peer.lambda_, peer.rho_, peer.log_likelihood_), rel=1e-4
    )
    assert [ours.scale_se, ours.shape_se] == pytest.approx(list(peer.summary["se(coef)"]), rel=1e-3)
    ours, peer = e.fit_lognormal(time, event, entry), LogNormalFitter().fit(time, event, entry=entry)
    assert (np.log(ours.scale), ours.shape) == pytest.approx((peer.mu_, peer.sigma_), rel=1e-4)
    assert [ours.scale_se / ours.scale, ours.shape_se] == pytest.approx(list(peer.summary["se(coef)"]), rel=1e-3)
    table = risk_table(Lives.of(time, event, entry))
    assert table.survival == pytest.approx(
        KaplanMeierFitter().fit(time, event, entry=entry).predict(table.age).to_numpy()
    )


def test_gamma_agrees_with_scipy():
    time, event, _ = sample(e.Gamma(3, 10), 300, 3)
    shape, _, scale = stats.gamma.fit(stats.CensoredData.right_censored(time, ~event), floc=0)
    fit = e.fit_gamma(time, event)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-3)


@given(st.integers(0, 10_000), st.sampled_from(list(FITS)), st.floats(0.5, 12), st.floats(1e-6, 1e9))
def test_row_order_and_units_change_nothing(seed, family, shape, unit):
    time, event, entry = sample(e.Weibull(shape, 100), 60, seed)
    order = np.random.default_rng(seed).permutation(60)
    one, other = FITS[family](time, event, entry), FITS[family](time[order] * unit, event[order], entry[order] * unit)
    assert (other.shape, other.scale / unit) == pytest.approx((one.shape, one.scale), rel=1e-4)


def test_a_batch_equals_single_fits_and_survives_a_bad_group():
    parts = [sample(e.Weibull(shape, 50), 80, 4) for shape in (0.7, 2, 6)] + [([1, 2], [False, False], [0, 0])]
    group = np.repeat(["d", "b", "c", "a"], [80, 80, 80, 2])
    fits = e.fit_weibull_groups(group, *map(np.concatenate, zip(*parts, strict=True)))
    assert "no failures" in fits.problem[0]
    assert fits.shape[[3, 1, 2]] == pytest.approx([e.fit_weibull(*part).shape for part in parts[:3]])


@pytest.mark.parametrize("life", [e.Weibull(2.5, 10), e.Gamma(3, 4), e.Lognormal(0.5, 10)])
def test_distributions_are_consistent(life):
    assert life.mean_life(7) == pytest.approx(integrate.quad(life.survival, 0, 7)[0])
    assert life.mean_life() == pytest.approx(integrate.quad(life.survival, 0, np.inf)[0])
    assert life.cumulative_hazard(7) == pytest.approx(integrate.quad(life.hazard, 0, 7)[0])
    assert life.age_at(life.cumulative_hazard(7)) == pytest.approx(7)
    assert 0 < life.failure_probability(1e5, 1) <= 1


def test_shape_intervals_cover_with_few_failures():
    lives = Lives.stack([Lives.of(*sample(e.Weibull(2.5, 100), 12, seed)) for seed in range(600)])
    ends = np.array(
        [p.quantile(np.array([0.05, 0.95])) for p in uncertainty.profiles(lives, weibull.fit_groups(lives))]
    )
    assert 0.86 < np.mean((ends[:, 0] < 2.5) & (ends[:, 1] > 2.5)) < 0.94


def test_goodness_of_fit_passes_the_truth_and_fails_a_mixture():
    def p_value(*columns):
        return goodness_of_fit(e.fit_weibull(*columns).life, Lives.of(*columns))

    assert 0.02 < np.mean([p_value(*sample(e.Weibull(2, 9), 150, seed)) < 0.05 for seed in range(300)]) < 0.11
    two_modes = np.random.default_rng(0).weibull(5, 200) * np.repeat([10, 100], 100)
    assert p_value(two_modes, np.ones(200)) < 1e-6


def test_power_law_recovers_truth_and_shows_a_trend():
    rng = np.random.default_rng(5)
    ages = [age[age < 300] for age in 100 * np.cumsum(rng.exponential(size=(2000, 40)), axis=1) ** 0.5]
    unit = np.repeat(np.arange(2000), [len(age) + 1 for age in ages])
    time = np.concatenate([[*age, 300] for age in ages])
    fit = e.fit_power_law(unit, time, time < 300)
    assert (fit.shape, fit.scale) == pytest.approx((2, 100), rel=0.05)
    failures = np.concatenate(ages)
    assert trend_p_value(failures, 0 * failures, 0 * failures + 300) < 1e-9
    steady = [trend_p_value(ages, np.zeros(30), np.ones(30)) for ages in rng.random((2000, 30))]
    assert np.mean(np.array(steady) < 0.05) == pytest.approx(0.05, abs=0.015)


def test_a_group_that_is_left_out_of_a_batch_costs_no_steps(monkeypatch):
    ages = np.random.default_rng(0).weibull(2, 200) * 100
    both = Lives.stack([Lives.of(part, np.ones(100, bool)) for part in (ages[:100], ages[100:])])
    calls, real = [], families._Likelihood.__call__
    monkeypatch.setattr(families._Likelihood, "__call__", lambda *given: calls.append(1) or real(*given))
    found = families.fit_groups(e.Gamma, both.take(both.group == 0), weibull.fit_groups(both))
    assert found.shape[0] == pytest.approx(e.fit_gamma(ages[:100], np.ones(100, bool)).shape, rel=1e-6)
    assert (np.isnan(found.shape[1]), len(calls) < 50) == (True, True)
