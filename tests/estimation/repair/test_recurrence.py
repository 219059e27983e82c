import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import estimation as e
from tests.sites import new_fleet


def counts(seed, assets=200):
    rng = np.random.default_rng(seed)
    exposure = rng.uniform(1, 9, assets)
    return exposure, rng.poisson(rng.gamma(2, 0.4, assets) * exposure)


def test_pumps(public_data, wearplan, tmp_path):
    pd.read_csv(public_data / "textbook/pumps.csv").set_axis(["pump", "exposure", "failures"], axis=1).to_csv(
        tmp_path / "t.csv"
    )
    fit = wearplan("fit", "gamma-poisson", tmp_path / "t.csv", "--json").json
    assert (fit["shape"], fit["scale"]) == pytest.approx((0.82297, 0.79261), rel=1e-5)


def test_gamma_poisson_recovers_truth_and_agrees_with_statsmodels():
    exposure, failures = counts(0, 3000)
    ours, peer = (
        e.fit_gamma_poisson(exposure, failures),
        sm.NegativeBinomial(failures, np.ones(3000), exposure=exposure).fit(disp=0),
    )
    assert (ours.shape, ours.scale) == pytest.approx((2, 0.4), rel=0.1)
    assert (np.log(ours.mean_rate), 1 / ours.shape, ours.log_likelihood) == pytest.approx(
        (*peer.params, peer.llf), rel=1e-3
    )
    assert (ours.mean_rate_se / ours.mean_rate, ours.shape_se / ours.shape**2) == pytest.approx(
        tuple(peer.bse), rel=1e-2
    )
    assert ours.posterior_rate(5, 9) == pytest.approx((ours.shape + 9) * ours.scale / (1 + 5 * ours.scale))


def test_no_frailty_is_an_answer(wearplan, tmp_path):
    (tmp_path / "t.csv").write_text("exposure,failures\n1,2\n2,4\n3,6\n")
    fit = wearplan("fit", "gamma-poisson", tmp_path / "t.csv", "--json").json
    assert (fit["shape"], fit["scale"], fit["mean_rate"]) == (None, 0, 2)


@given(st.integers(0, 999), st.floats(1e-6, 1e8))
def test_gamma_poisson_ignores_row_order_and_units(seed, unit):
    exposure, failures = counts(seed)
    one, other = e.fit_gamma_poisson(exposure, failures), e.fit_gamma_poisson(unit * exposure[::-1], failures[::-1])
    assert (other.shape, other.scale * unit) == pytest.approx((one.shape, one.scale), rel=1e-4)


def test_off_road_engines(public_data):
    data = pd.read_csv(public_data / "textbook/OREngines.csv")
    for rows, unit in ((data, 1), (data[::-1], 3600)):
        fit = e.fit_virtual_age(rows.System, rows.Time * unit, rows.Type.map({1: "replacement", -1: "failure"}))
        assert (fit.factors["failure"], fit.shape, fit.scale / unit) == pytest.approx((0.5102, 2.4911, 15625), rel=1e-4)
        assert fit.log_likelihood + 208 * np.log(unit) == pytest.approx(-2116.644, abs=1e-3)


@pytest.mark.parametrize(("repair", "service"), [(0.7, 0.3), (1, 0.5), (0, 1)])
def test_virtual_age_recovers_truth(repair, service):
    fleet = new_fleet(0, 14_000)
    for unit in range(300):
        fleet.repairs(str(unit), "", e.Weibull(2.5, 2000), factor=repair, planned=("service", 3000, service))
        fleet.order(str(unit), "", fleet.days + 1, "end")
    orders = pd.DataFrame(fleet.tables["work_orders"]).drop_duplicates(["asset_id", "date"])
    fit = e.fit_virtual_age(orders.asset_id, [(day - fleet.start).days for day in orders.date], orders.work_type)
    assert fit.factors == pytest.approx({"failure": repair, "service": service}, abs=0.07)
    assert (fit.shape, fit.scale) == pytest.approx((2.5, 2000), rel=0.07)
