import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter

from estimation import Weibull
from optimization import optimal_age
from tests.figures import check_figures

AZURE = {
    "comp1": (192, 1.727, 144.0, 80.6),
    "comp2": (259, 1.620, 118.9, 71.3),
    "comp3": (131, 1.904, 173.6, 90.6),
    "comp4": (179, 1.938, 148.5, 76.9),
}


def test_azure(site, public_data):
    advice = site.public(public_data / "azure_pdm").run(None)
    assert len(advice) == 400
    check_figures(site.root / "out", site.result.out)
    for component, expected in AZURE.items():
        row = advice[advice.component == component].iloc[0]
        fit = [site.estimate("weibull", parameter, component) for parameter in ("shape", "scale")]
        assert (row.failures, *fit, optimal_age(Weibull(*fit), 1, 5).interval) == pytest.approx(expected, rel=1e-3)
        # The lives are far from Weibull, so the advice must beat that interval on their own survival curve.
        lives = site.sql(f"select stop_age, failed from lives where component = '{component}' and start_age = 0")
        survival = KaplanMeierFitter().fit(*zip(*lives, strict=True)).predict(np.arange(200)).to_numpy()
        rates = (5 - 4 * survival) / np.cumsum(survival)
        assert rates[int(np.ceil(row.pm_interval)) - 1] < 0.9 * rates[int(expected[-1])]


def test_excavators(site, public_data):
    advice = site.public(public_data / "excavators").run(None)
    assert sum(site.row_statuses().values()) == 5485
    check_figures(site.root / "out", site.result.out)
    assert site.row_statuses()["duplicate"] == 358
    assert set(advice.asset_id) == {"C"}
    assert 3454 in set(site.table("data_issues").line)


def test_cincinnati_leaves_out_vanished_vehicles(site, public_data):
    advice = site.public(public_data / "cincinnati").run(None)
    orders = pd.read_csv(public_data / "cincinnati/fact_work_orders.zip", sep=";", dtype=str)
    last = orders.groupby("asset_id").date_id.max()
    vanished = set(last.index[last < "20210809"])
    assert len(vanished) == 4874
    assert not vanished & set(advice.asset_id)
    assert len(advice) > 3000
    watched = dict(site.sql("select asset_id, strftime(max(stop_date), '%Y%m%d') from lives group by 1"))
    assert all(watched[asset] <= last[asset] for asset in vanished)
    assert sum(site.row_statuses().values()) == 332_420
    check_figures(site.root / "out", site.result.out)


def test_the_chillers_costs_are_unknown_and_not_nothing(site, public_data):
    advice = site.public(public_data / "chillers").run(None)
    check_figures(site.root / "out", site.result.out)
    money = [
        advice.saving_low,
        advice.cost_per_year,
        site.table("forecast").cost,
        site.table("savings").saving_per_year,
    ]
    assert [len(column) > 0 and column.isna().all() for column in money] == [True] * 4


@pytest.mark.slow
def test_the_water_mains_budget_is_one_proposal(site, public_data):
    site.public(public_data / "water_mains").run(None)
    check_figures(site.root / "out", site.result.out)
    assert site.table("proposals")[["kind", "positions"]].values.tolist() == [["budget", len(site.table("renewals"))]]
