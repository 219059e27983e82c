import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lifelines import WeibullFitter
from scipy import integrate

import estimation as e
from estimation import Weibull
from estimation.inspection import DefectCycles, fit_repair_chance
from estimation.inspection.survival import delay_time_survival

ONSET, DELAY = e.Weibull(2, 10), e.Weibull(1.5, 2)


def cycles(seed, count):
    rng = np.random.default_rng(seed)
    onset, delay, gap = (
        ONSET.age_at(rng.exponential(size=count)),
        DELAY.age_at(rng.exponential(size=count)),
        rng.uniform(1, 5, count),
    )
    sound = np.floor(np.minimum(onset, 14) / gap) * gap
    end = np.minimum(np.minimum(sound + gap, onset + delay), 14)
    return sound, end, end == sound + gap, end == onset + delay


def test_heat_exchanger_agrees_with_lifelines(public_data):
    data = pd.read_csv(public_data / "textbook/heatexchanger.csv")
    lower, upper = data.lower.where(data.event != "Left", 0), data.upper.where(data.event != "Right", np.inf)
    ours, peer = (
        e.fit_interval_censored(lower, upper, data["count"]),
        WeibullFitter().fit_interval_censoring(lower, upper, weights=data["count"]),
    )
    assert (ours.scale, ours.shape, ours.log_likelihood) == pytest.approx(
        (peer.lambda_, peer.rho_, peer.log_likelihood_), rel=1e-3
    )
    assert [ours.scale_se, ours.shape_se] == pytest.approx(list(peer.summary["se(coef)"]), rel=1e-2)


def test_interval_censoring_recovers_truth_and_refuses_one_inspection_age():
    life = ONSET.age_at(np.random.default_rng(0).exponential(size=4000))
    fit = e.fit_interval_censored(np.floor(life / 6) * 6, np.ceil(life / 6) * 6)
    assert (fit.shape, fit.scale) == pytest.approx((2, 10), rel=0.03)
    assert e.fit_interval_censored(life, life).shape == pytest.approx(e.fit_weibull(life, life > 0).shape, rel=1e-4)
    with pytest.raises(e.NotIdentifiable):
        e.fit_interval_censored([0, 5], [5, np.inf], [30, 70])


def test_delay_time_recovers_truth():
    fit = e.fit_delay_time(*cycles(0, 4000))
    assert list(fit.values.values()) == pytest.approx([2, 10, 1.5, 2], rel=0.08)


def test_the_delay_time_likelihood_agrees_with_integration():
    values = dict(
        zip(
            ("time_to_defect.shape", "time_to_defect.scale", "delay.shape", "delay.scale"), (2, 10, 1.5, 2), strict=True
        )
    )
    for failed, given_onset in ((False, DELAY.survival), (True, lambda wait: np.exp(DELAY.log_density(wait)))):
        row = DefectCycles(*np.array([[0.0], [0], [4], [7]]), np.array([not failed]), np.array([failed]))
        exact = integrate.quad(lambda u, f=given_onset: np.exp(ONSET.log_density(u)) * f(7 - u), 4, 7)[0]
        assert row.log_likelihood(values) == pytest.approx(np.log(exact), abs=0.005)


@settings(max_examples=6)
@given(st.integers(0, 99), st.floats(1e-3, 1e6))
def test_delay_time_ignores_row_order_and_units(seed, unit):
    sound, end, defect, failure = cycles(seed, 800)
    one, other = (
        e.fit_delay_time(sound, end, defect, failure),
        e.fit_delay_time(unit * sound[::-1], unit * end[::-1], defect[::-1], failure[::-1]),
    )
    assert other.values["delay.scale"] == pytest.approx(unit * one.values["delay.scale"], rel=1e-3)


def test_repair_chance_recovers_truth():
    rng = np.random.default_rng(0)
    age = rng.uniform(0, 20, 4000)
    assert vars(fit_repair_chance(age, rng.random(4000) < 0.9 * np.exp(-0.09 * age))) == pytest.approx(
        {"new": 0.9, "decay": 0.09}, rel=0.08
    )


def test_two_exponential_stages_give_the_hypoexponential():
    ahead = np.array([50.0, 200, 600])
    exact = (300 * np.exp(-ahead / 300) - 100 * np.exp(-ahead / 100)) / 200
    found = delay_time_survival(Weibull(1, 300), Weibull(1, 100), np.full(3, 40.0), ahead)
    assert found == pytest.approx(exact, abs=1e-3)
