import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from estimation import NotIdentifiable, fit_repair_rates, fit_service_effect, read_trial
from estimation.repair import rates


def serviced(rng, shape, found=0.0):
    """Eighty assets, of which the worst are serviced most. `shape` is the rate by the share of 60 days gone."""
    rows = []
    for unit, own in enumerate(rng.gamma(3, 1 / 3, 80) + 0.2):
        days = np.cumsum(np.round(60 / np.sqrt(own) * rng.lognormal(0, 0.3, 30)))
        every = np.arange(days[0] + 1, days[-1])
        since = every - days[np.searchsorted(days, every) - 1]
        failed = every[rng.random(len(every)) < own / 150 * (shape(since / 60) + found * (since <= 3))]
        rows += [(unit, day, "service") for day in days] + [(unit, day, "failure") for day in failed]
    return [np.array(column) for column in zip(*rows, strict=True)]


def test_a_rise_is_recovered_whatever_the_row_order():
    unit, time, kind = serviced(rng := np.random.default_rng(0), lambda t: 0.3 + 1.5 * t**2)
    fit, order = fit_service_effect(unit, time, kind), rng.permutation(len(unit))
    early, late = np.diff(fit.failures_by([0, 30, 60]).mean(axis=0))
    assert (fit.rises, late / early) == (pytest.approx(1), pytest.approx(0.5875 / 0.2125, rel=0.15))
    assert np.array_equal(
        fit_service_effect(unit[order], time[order], kind[order]).failures_by(45), fit.failures_by(45)
    )


def test_bad_assets_and_faults_found_do_not_pass_for_an_effect():
    fit = fit_service_effect(*serviced(np.random.default_rng(1), np.ones_like, found=3))
    assert fit.rises + fit.falls < 0.3
    assert fit.found == pytest.approx(1 + 3 * 3 / (fit.washout + 0.5), rel=0.2)
    assert (
        stats.chisquare(fit.failures[:8], fit.expected[:8] * fit.failures[:8].sum() / fit.expected[:8].sum()).pvalue
        > 0.01
    )


def test_too_few_services_are_refused():
    with pytest.raises(NotIdentifiable, match="10 are needed"):
        fit_service_effect([1, 1, 1], [0, 5, 9], ["service", "failure", "service"])


@pytest.mark.parametrize(("harm", "least", "most"), [(1, 0, 0.1), (2, 0.8, 1)])
def test_looking_at_a_trial_again_and_again(harm, least, most):
    rng, arm, stops = np.random.default_rng(2), np.arange(40) % 2 == 0, []
    for _ in range(60):
        own, exposure = rng.gamma(2, 0.5, 40), np.arange(1, 41)[:, None] * np.full(40, 0.07)
        failures = np.cumsum(rng.poisson(0.07 * own * np.where(arm, harm, 1), (40, 40)), axis=0)
        stops.append(np.isfinite(read_trial(arm, np.full(40, 3.0), rng.poisson(3 * own), exposure, failures).stopped))
    assert least <= np.mean(stops) <= most


def pipes(rng, count=4000):
    start, length, iron = rng.uniform(0, 70, count), rng.lognormal(0, 0.8, count), rng.integers(2, size=count)
    mean = (((start + 20) / 40) ** 1.8 - (start / 40) ** 1.8) * length**0.85 * np.exp(0.7 * iron) / 2
    covariates = {"length": np.log(length), "iron": iron, "useless": rng.normal(size=count)}
    return start, start + 20, rng.poisson(mean * rng.gamma(1.5, 1 / 1.5, count)), covariates


def test_rates_recover_the_truth_and_equal_a_plain_negative_binomial():
    start, stop, failures, covariates = pipes(np.random.default_rng(3))
    fit = fit_repair_rates(start, stop, failures, covariates)
    assert fit.coefficients == pytest.approx({"length": 0.85, "iron": 0.7}, abs=0.07)
    assert (fit.shape, fit.alike) == pytest.approx((1.8, 1.5), rel=0.08)
    terms = sm.add_constant(np.c_[covariates["iron"], covariates["length"]])
    peer = sm.NegativeBinomial(failures, terms, exposure=stop**fit.shape - start**fit.shape).fit(disp=0, maxiter=200)
    assert [*fit.coefficients.values(), 1 / fit.alike] == pytest.approx(peer.params[1:], rel=0.01)
    assert fit.expected(start, stop, covariates) == pytest.approx(peer.predict(), rel=0.02)
    in_days = fit_repair_rates(365 * start, 365 * stop, failures, covariates)
    assert (in_days.shape, in_days.scale) == pytest.approx((fit.shape, 365 * fit.scale), rel=1e-4)


def test_one_constant_rate_stands_in_where_the_regression_fails(monkeypatch):
    def broken(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(rates, "_regress", broken)
    start, stop, failures, covariates = pipes(np.random.default_rng(4), 500)
    fit = fit_repair_rates(start, stop, failures, covariates)
    assert (fit.by_regression, fit.expected(start, stop, {}).sum()) == (False, pytest.approx(failures.sum()))
