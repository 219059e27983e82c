import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import estimation as e
from estimation.wear import likelihoods as wear_likelihoods
from estimation.wear.fit import increments


def paths(process, seed, units=60, readings=20):
    rng = np.random.default_rng(seed)
    time = np.cumsum(rng.uniform(5, 15, (units, readings)), axis=1)
    shape, rate = process.rate_prior
    rise = rng.gamma(np.diff(process.shape(time), prepend=0), rate / rng.gamma(shape, size=(units, 1)))
    return (
        np.repeat(np.arange(units), readings),
        time.ravel(),
        (rise.cumsum(axis=1) + rng.normal(0, process.noise, time.shape)).ravel(),
    )


def fit_file(wearplan, public_data, tmp_path, name):
    pd.read_csv(public_data / "textbook" / name).set_axis(["value", "unit", "time"], axis=1).to_csv(
        tmp_path / name, index=False
    )
    return wearplan("fit", "gamma-process", tmp_path / name, "--json").json


def test_lasers(wearplan, public_data, tmp_path):
    fit = fit_file(wearplan, public_data, tmp_path, "gaaslaser.csv")
    assert (fit["shape_per_time"], fit["rate"]) == pytest.approx((0.028784, 14.124), rel=2e-5)


def test_a_crack_that_speeds_up_is_flagged(wearplan, public_data, tmp_path):
    fit = fit_file(wearplan, public_data, tmp_path, "alloya.csv")
    assert "speeds up" in fit["warning"]
    assert fit["better"]["log_likelihood"] > fit["log_likelihood"] + 50


@pytest.mark.parametrize(
    "process",
    [
        e.GammaProcess(0.2, 2),
        e.GammaProcess(0.2, 2, noise=0.5),
        e.GammaProcess(0.02, 2, power=1.6),
        e.GammaProcess(0.2, 2, spread=0.3),
        e.GammaProcess(0.04, 2, power=1.4, spread=0.3, noise=0.7),
    ],
)
def test_simulated_truth_is_recovered(process):
    fit = e.fit_gamma_process(*paths(process, 1, 200), choose=True)
    assert fit.process.mean(200) == pytest.approx(process.mean(200), rel=0.05)
    for name in ("rate", "power", "spread", "noise"):
        assert getattr(fit.process, name) == pytest.approx(getattr(process, name), rel=0.15)


def test_rounded_readings_keep_every_increment():
    unit, time, value = paths(e.GammaProcess(0.1, 2), 2)
    fit = e.fit_gamma_process(unit, time, value.round())
    assert (fit.increments, fit.not_positive > 400) == (60 * 19, True)
    assert fit.process.mean(1) == pytest.approx(0.05, rel=0.05)
    assert fit.process.noise == pytest.approx(12**-0.5, rel=0.25)


def test_the_noisy_likelihood_agrees_with_monte_carlo():
    process, level = e.GammaProcess(3, 2, noise=0.4), np.array([0, 1.9, 1.7, 3.5])
    data = increments(np.zeros(4, int), np.zeros(4, int), np.arange(4.0), level)
    errors = np.random.default_rng(0).normal(0, 0.4, (1_000_000, 4))
    density = stats.gamma.pdf(np.diff(level - errors), 3, scale=0.5).prod(axis=1).mean()
    assert wear_likelihoods.noisy(data, process) == pytest.approx(np.log(density), abs=0.1)


@settings(max_examples=10)
@given(st.integers(0, 99), st.sampled_from([0, 0.5]), st.floats(1e-3, 1e5), st.floats(1e-4, 1e4))
def test_row_order_units_and_direction_change_nothing(seed, noise, time_unit, size):
    unit, time, value = paths(e.GammaProcess(0.2, 2, noise=noise), seed, 10)
    one, other = (
        e.fit_gamma_process(unit, time, value),
        e.fit_gamma_process(unit[::-1], time[::-1] * time_unit, -size * value[::-1]),
    )
    assert other.falling
    assert (other.process.shape_per_time * time_unit, other.process.rate * size) == pytest.approx(
        (one.process.shape_per_time, one.process.rate), rel=2e-3
    )


@pytest.mark.parametrize("value", [[1, 1, 1, 1, 1], [0, 1, 2, 3, 4], [0, 5, -4, 3, 1]])
def test_readings_with_no_process_are_refused(value):
    with pytest.raises(e.NotIdentifiable):
        e.fit_gamma_process(np.zeros(5), np.arange(5), value)
