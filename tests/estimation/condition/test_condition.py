import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lifelines import WeibullAFTFitter
from scipy.linalg import expm

import estimation as e
from estimation.condition.chain import FAILED, NEW, Legs, fit_condition
from estimation.condition.hazards import HazardRows
from estimation.condition.selection import select


def hazard_rows(seed, size=3000):
    rng = np.random.default_rng(seed)
    start, z = rng.uniform(0, 80, size), {"a": rng.normal(50, 10, size), "b": rng.integers(0, 2, size)}
    life = 100 * ((start / 100) ** 2 + rng.exponential(size=size) / np.exp(0.05 * (z["a"] - 50) - 0.7 * z["b"])) ** 0.5
    return start, np.minimum(life, start + 40), life < start + 40, z


def test_insulators_agree_with_lifelines(public_data, wearplan, tmp_path):
    data = pd.read_csv(public_data / "grid_assets/insulator_string.csv")
    data.rename(columns={"time": "stop", "entry": "start"}).to_csv(tmp_path / "t.csv", index_label="unit")
    ours = wearplan("fit", "phm", tmp_path / "t.csv", "--json").json
    peer = WeibullAFTFitter().fit(data, "time", "event", entry_col="entry")
    shape, aft = np.exp(peer.params_["rho_"]["Intercept"]), peer.params_["lambda_"]
    assert (ours["shape"], ours["scale"]) == pytest.approx((shape, np.exp(aft["Intercept"])), rel=1e-3)
    assert ours["coefficients"] == pytest.approx(dict(-shape * aft.drop("Intercept")), rel=1e-3)
    assert ours["log_likelihood"] == pytest.approx(peer.log_likelihood_, abs=1e-3)
    errors = peer.standard_errors_
    expected = errors["rho_"]["Intercept"], errors["lambda_"]["Intercept"]
    assert (ours["shape_se"] / shape, ours["scale_se"] / ours["scale"]) == pytest.approx(expected, rel=1e-2)


def test_hazards_recover_truth_with_honest_errors():
    fits = [e.fit_hazards(*hazard_rows(seed, 1000)) for seed in range(200)]
    estimates = np.array([[fit.shape, *fit.coefficients.values()] for fit in fits])
    assert estimates.mean(axis=0) == pytest.approx([2, 0.05, -0.7], rel=0.03)
    assert estimates.std(axis=0) == pytest.approx([fits[0].shape_se, *fits[0].coefficients_se.values()], rel=0.2)


@given(st.integers(0, 1000), st.floats(1e-3, 1e6), st.floats(1e-4, 1e4))
def test_hazards_ignore_row_order_and_units(seed, time_unit, measure_unit):
    start, stop, event, z = hazard_rows(seed, 200)
    one = e.fit_hazards(start, stop, event, z)
    flipped = {"a": z["a"][::-1] * measure_unit, "b": z["b"][::-1]}
    other = e.fit_hazards(start[::-1] * time_unit, stop[::-1] * time_unit, event[::-1], flipped)
    expected = one.shape, one.scale * time_unit, one.coefficients["a"] / measure_unit
    assert (other.shape, other.scale, other.coefficients["a"]) == pytest.approx(expected, rel=1e-4)


def test_hazards_name_what_cannot_be_identified():
    start, stop, event, z = hazard_rows(0, 300)
    for extra, why in (
        (2 * z["a"] + 1, "a and c are collinear"),
        (np.ones(300), "c never varies"),
        (event, "c separates"),
    ):
        with pytest.raises(e.NotIdentifiable, match=why):
            e.fit_hazards(start, stop, event, z | {"c": extra})


def test_selection_leaves_out_noise_and_copies_and_survives_separation():
    start, stop, event, z = hazard_rows(1)
    rows, noise = HazardRows(start, stop, event), np.random.default_rng(0).normal(size=len(stop))
    assert set(
        select(rows, {name: {"": v} for name, v in (z | {"copy": 2 * z["a"], "noise": noise}).items()}).forms
    ) == {"a", "b"}
    assert 3 < select(rows, {"tell": {"": event * 1.0}}).fit.coefficients["tell"] < 30


def test_cav_gives_the_published_rates(public_data, wearplan, tmp_path):
    pd.read_csv(public_data / "textbook/cav.csv").set_axis(["unit", "time", "state"], axis=1).to_csv(
        tmp_path / "t.csv", index=False
    )
    published = [[0, 0.12787, 0, 0.04250], [0.22512, 0, 0.34261, 0.04021], [0, 0.13062, 0, 0.30648], [0, 0, 0, 0]]
    for flags in ((), ("--exact", "4", "--allow", "1>2,1>4,2>1,2>3,2>4,3>2,3>4")):
        fit = wearplan("fit", "markov", tmp_path / "t.csv", "--json", *flags).json
        assert (fit["states"], fit["exact"]) == ([1, 2, 3, 4], [4])
        assert np.clip(fit["generator"], 0, None) == pytest.approx(np.array(published), rel=0.01)
        assert -2 * fit["log_likelihood"] == pytest.approx(3968.798, abs=0.01)


def panel(rates, seed, units=600):
    rng, generator = np.random.default_rng(seed), rates - np.diag(rates.sum(axis=1))
    moves, state, time, rows = (
        np.array([expm(generator * gap) for gap in (1, 2, 3, 4)]),
        np.zeros(units, int),
        np.zeros(units),
        [],
    )
    for _ in range(10):
        rows.append((np.arange(units), time, state))
        gap = rng.integers(0, 4, units)
        state, time = (rng.random((units, 1)) > moves[gap, state].cumsum(axis=1)).sum(axis=1), time + gap + 1
    return [np.concatenate(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize(
    "rates",
    [
        [[0, 0.1, 0], [0, 0, 0.1], [0, 0, 0]],
        [[0, 0.2, 0], [0.1, 0, 0.15], [0, 0.05, 0]],
        [[0, 0.1, 0.05], [0, 0, 0.1], [0.2, 0, 0]],
    ],
)
def test_markov_recovers_truth(rates):
    fit = e.fit_markov(*panel(np.array(rates), 0))
    assert fit.generator.clip(0) == pytest.approx(np.array(rates), rel=0.15, abs=0.005)
    assert fit.exact == ()


@settings(max_examples=8)
@given(st.integers(0, 100), st.floats(1e-4, 1e8))
def test_markov_ignores_row_order_and_units(seed, unit):
    who, time, state = panel(np.array([[0, 0.2, 0], [0.1, 0, 0.1], [0, 0.1, 0]]), seed, 40)
    other = e.fit_markov(who[::-1], time[::-1] * unit, state[::-1])
    assert other.generator * unit == pytest.approx(e.fit_markov(who, time, state).generator, rel=1e-3, abs=1e-5)


def test_markov_refuses_what_it_cannot_time():
    with pytest.raises(e.NotIdentifiable, match="change state"):
        e.fit_markov([1, 1], [0, 1], [1, 1])
    with pytest.raises(e.NotIdentifiable, match="too fast"):
        e.fit_markov([1, 1, 2, 2], [0, 1, 0, 2], [1, 2, 1, 2], exact=[])
    with pytest.raises(e.InvalidData, match="two states"):
        e.fit_markov([1, 1], [0, 0], [1, 2])


def test_the_joint_fit_removes_the_bias_of_long_gaps():
    rng, life, levels = np.random.default_rng(0), e.Weibull(1.5, 150), np.array([0, 1.5, 3])
    moves, rows = expm(np.array([[-0.03, 0.03, 0], [0, -0.05, 0.05], [0, 0, 0]])), []
    for unit in range(10_000):
        state, seen, step = 0, (0, NEW), 0
        while rng.exponential() > np.exp(levels[state]) * (((step + 1) / 150) ** 1.5 - (step / 150) ** 1.5):
            step, state = step + 1, state + (rng.random() > moves[state, state])
            if step % 20 == 0:
                rows.append((*seen, step, state, unit))
                seen = step, state
        rows.append((*seen, step, FAILED, unit))
    first, state, last, outcome, unit = np.array(rows).T
    fit = fit_condition(Legs(first, state, last, outcome, 0.0 * unit), 1.0, e.Weibull(2, 80), np.array([0, 1.0, 2]))
    assert np.diag(fit.generator, 1) == pytest.approx([0.03, 0.05], rel=0.12)
    assert fit.model.state_log_hazard == pytest.approx(levels, abs=0.35)
    assert fit.model.baseline.shape == pytest.approx(life.shape, rel=0.1)
    survivors = outcome >= 0
    assert e.fit_markov(unit[survivors], last[survivors], outcome[survivors]).generator[1, 2] < 0.7 * 0.05


def test_a_covariate_far_from_zero_is_fitted_about_a_reference():
    rng = np.random.default_rng(0)
    year = rng.uniform(2015, 2021, 800)
    stop = 500 * rng.weibull(1.3, 800) * np.exp(-0.5 * (year - 2018) / 1.3)
    far, near = (e.fit_hazards(0 * stop, stop, np.ones(800), {"year": year - zero}) for zero in (0, 2018))
    assert far.coefficients["year"] == pytest.approx(near.coefficients["year"]) == pytest.approx(0.5, 0.12)
    moved = np.exp(-near.coefficients["year"] * (far.reference["year"] - 2018) / near.shape)
    assert (far.shape, far.scale) == pytest.approx((near.shape, near.scale * moved))
