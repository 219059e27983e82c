import numpy as np
import pytest
import statsmodels.api as sm

from estimation import fit_degradation_rates


def test_degradation_rates_equal_a_gamma_regression_and_leave_out_what_is_useless():
    rng = np.random.default_rng(0)
    hard, year, useless = rng.integers(2, size=80), rng.uniform(2000, 2020, 80), rng.normal(size=80)
    wear = 100 * np.exp(0.7 * hard - 0.03 * (year - 2010)) * rng.gamma(25, 1 / 25, 80)
    fit = fit_degradation_rates(wear, np.full(80, 100), {"hard": hard, "year": year, "useless": useless})
    peer = sm.GLM(wear / 100, sm.add_constant(np.c_[hard, year]), sm.families.Gamma(sm.families.links.Log())).fit()
    assert fit.coefficients == pytest.approx({"hard": peer.params[1], "year": peer.params[2]}, rel=1e-5)
    assert fit.coefficients_se["hard"] == pytest.approx(peer.bse[1], rel=1e-4)
    assert fit.coefficients["hard"] == pytest.approx(0.7, abs=0.1)
    assert fit.rate * fit.relative_rate({"hard": hard, "year": year}) == pytest.approx(peer.fittedvalues, rel=1e-4)
