"""Each candidate model against simulated truth, and against a likelihood written out here and maximised by SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import estimation
from estimation import NotIdentifiable
from estimation.averaging.counts import Counts
from estimation.averaging.mode_search import find_mode, log_likelihood
from estimation.averaging.posterior import posterior
from estimation.averaging.shapes import CandidateModel, EarlyFailures, RandomMode
from estimation.averaging.weights import average_models
from estimation.life.lives import Lives

N = 3000


def watched(life, rng, **columns):
    """Censored, and a third of them left-truncated."""
    entry, end = rng.uniform(0, 200, len(life)) * (rng.random(len(life)) < 0.33), rng.uniform(300, 1500, len(life))
    seen = life > entry
    found = {"time": np.minimum(life, end), "event": life < end, "entry": entry} | columns
    return {name: np.asarray(values)[seen] for name, values in found.items()}


def early(rng):
    return watched(np.where(rng.random(N) < 0.15, 25 * rng.weibull(1.1, N), 600 * rng.weibull(3, N)), rng)


def random_mode(rng):
    return watched(np.minimum(rng.exponential(1000, N), 600 * rng.weibull(3.5, N)), rng)


def failure_free(rng):
    return watched(250 + 300 * rng.weibull(1.5, N), rng)


def step(rng):
    day = rng.uniform(0, 2000, N)
    return watched(np.where(day < 1100, 400, 720) * rng.weibull(3, N), rng, fitted_on=day)


def two_kinds(rng):
    unit = np.arange(N) % 100
    return watched(np.where(unit < 60, 300, 750) * rng.weibull(3, N), rng, unit=unit)


WORLDS = {
    "early-failures": (early, {"shape": 3, "scale": 600, "early_share": 0.15, "early_scale": 25, "early_shape": 1.1}),
    "random-mode": (random_mode, {"shape": 3.5, "scale": 600, "random_rate": 0.001}),
    "failure-free": (failure_free, {"shape": 1.5, "scale": 300, "safe_age": 250}),
    "step-change": (step, {"shape": 3, "scale": 720, "ratio": 1.8}),
    "two-kinds": (two_kinds, {"shape": 3, "scale": 300, "ratio": 2.5, "long_lived_share": 0.4}),
}


def fit(name, **data):
    return getattr(estimation, "fit_" + name.replace("-", "_"))(**data)


@pytest.mark.parametrize("name", WORLDS)
def test_truth_is_recovered_in_any_order_and_unit_and_from_the_command_line(name, wearplan, tmp_path):
    world, truth = WORLDS[name]
    data = world(np.random.default_rng(1))
    found = fit(name, **data)
    for parameter, value in truth.items():
        assert abs(found.parameters[parameter] - value) < 3.5 * found.standard_errors[parameter] < 0.5 * value
    hours = {key: values[::-1] * (24 if key in ("time", "entry") else 1) for key, values in data.items()}
    again = fit(name, **hours).parameters
    assert (again["shape"], again["scale"] / 24) == pytest.approx(
        [found.parameters[k] for k in ("shape", "scale")], 1e-3
    )
    pd.DataFrame(data).astype({"event": int}).to_csv(tmp_path / "lives.csv", index=False)
    printed = wearplan("fit", name, tmp_path / "lives.csv", "--json").json
    assert {key: printed[key] for key in truth} == pytest.approx({key: found.parameters[key] for key in truth}, 1e-4)
    assert wearplan("fit", name, tmp_path / "lives.csv").status == 0


def _mixture(t, shape, scale, share, early_scale, early_shape):
    late, soon = stats.weibull_min(shape, scale=scale), stats.weibull_min(early_shape, scale=early_scale)
    return share * soon.sf(t) + (1 - share) * late.sf(t), share * soon.pdf(t) + (1 - share) * late.pdf(t)


def _competing(t, shape, scale, rate):
    wear = stats.weibull_min(shape, scale=scale)
    return wear.sf(t) * np.exp(-rate * t), (wear.pdf(t) + rate * wear.sf(t)) * np.exp(-rate * t)


@pytest.mark.parametrize(("name", "law"), [("early-failures", _mixture), ("random-mode", _competing)])
def test_the_maximum_is_scipys(name, law):
    world, truth = WORLDS[name]
    data = world(np.random.default_rng(2))

    def loss(logs):
        survival, density = law(data["time"], *np.exp(logs))
        return -np.sum(np.log(np.where(data["event"], density, survival) / law(data["entry"], *np.exp(logs))[0]))

    best, found = optimize.minimize(loss, np.log(list(truth.values()))), fit(name, **data)
    assert found.log_likelihood == pytest.approx(-best.fun, abs=0.01)
    assert [found.parameters[key] for key in truth] == pytest.approx(np.exp(best.x), 2e-3)
    assert found.life.survival(400) == pytest.approx(law(400, *np.exp(best.x))[0], 2e-3)


def test_the_step_is_dated_and_the_latent_classes_are_told_apart():
    rng = np.random.default_rng(3)
    assert fit("step-change", **step(rng)).parameters["changed_on"] == pytest.approx(1100, abs=60)
    assert [chance > 0.5 for chance in fit("two-kinds", **two_kinds(rng)).by_unit.values()] == [False] * 60 + [
        True
    ] * 40


def test_each_mode_is_censored_by_the_others(wearplan, tmp_path):
    rng = np.random.default_rng(4)
    chance, wear = rng.exponential(900, N), 500 * rng.weibull(4, N)
    data = watched(np.minimum(chance, wear), rng, mode=np.where(chance < wear, "debris", "worn"))
    pd.DataFrame(data | {"mode": np.where(data["event"], data["mode"], "")}).astype({"event": int}).to_csv(
        tmp_path / "lives.csv", index=False
    )
    printed = wearplan("fit", "failure-modes", tmp_path / "lives.csv", "--json").json["modes"]
    for mode, shape in (("debris", 1), ("worn", 4)):
        alone = estimation.fit_weibull(data["time"], data["event"] & (data["mode"] == mode), data["entry"])
        assert printed[mode]["shape"] == pytest.approx(alone.shape) == pytest.approx(shape, 0.08)


def test_the_smooth_hazard_follows_two_humps_that_a_weibull_misses():
    rng, ages = np.random.default_rng(5), np.arange(100, 900, 50)
    data = watched(np.where(rng.random(N) < 0.4, 250, 750) * rng.weibull(4, N), rng)
    truth = _mixture(ages, 4, 750, 0.4, 250, 4)[0]
    errors = [
        np.abs(f(**data).life.survival(ages) - truth).max()
        for f in (estimation.fit_smooth_hazard, estimation.fit_weibull)
    ]
    assert errors[0] < 0.035 < 0.07 < errors[1]


def test_an_idle_season_is_found_and_lives_count_running_days():
    rng = np.random.default_rng(6)
    begun = rng.uniform(0, 600, 500)  # in running days, of which a year has 150 from day 100
    fitted_on, failed_on = (100 + at // 150 * 365.25 + at % 150 for at in (begun, begun + 200 * rng.weibull(3, 500)))
    found = estimation.fit_idle_season(failed_on - fitted_on, np.ones(500), fitted_on=fitted_on).parameters
    assert found == pytest.approx({"shape": 3, "scale": 200, "season_start": 100, "season_days": 150}, 0.07)
    with pytest.raises(NotIdentifiable, match="all year round"):
        estimation.fit_idle_season(200 * rng.weibull(3, 500), np.ones(500), fitted_on=begun)


@pytest.mark.parametrize("name", WORLDS)
def test_too_few_failures_are_refused(name):
    with pytest.raises(NotIdentifiable):
        fit(name, **{key: values[:4] for key, values in WORLDS[name][0](np.random.default_rng(0)).items()})


def test_the_evidence_is_the_integral_of_likelihood_times_prior():
    model = CandidateModel(Counts.of(Lives.of(400 * np.random.default_rng(7).weibull(2.5, 25), np.arange(25) % 4 > 0)))
    found = posterior(model, find_mode(model, 1.0))
    axis = np.linspace(-2, 2, 121)
    points = found.mode.point + np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    density = np.exp(log_likelihood(model, points) + model.log_prior(points) - found.log_evidence).reshape(121, 121)
    assert integrate.trapezoid(integrate.trapezoid(density, axis), axis) == pytest.approx(1, 0.05)


@pytest.mark.parametrize(
    ("world", "winner"), [(early, EarlyFailures), (random_mode, RandomMode), (None, CandidateModel)]
)
def test_the_true_model_gets_the_weight(world, winner):
    rng = np.random.default_rng(8)
    counts = Counts.of(Lives.of(**(world(rng) if world else watched(600 * rng.weibull(3, N), rng))))
    average = average_models([kind(counts) for kind in (CandidateModel, EarlyFailures, RandomMode)], 0.7)
    assert type(average.posteriors[0].model) is winner
    assert average.weights[0] > 0.8
