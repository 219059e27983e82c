"""Each indicator against a calculation by hand."""

import math

import numpy as np
import pytest

from estimation import Weibull
from tests.sites import advise, pumps

pytestmark = pytest.mark.in_memory
SETTINGS = 'records_from = 2023-01-01\ngroup_by = ["area", "Location"]\n'
ORDERS = """
    asset_id,date,work_type,cost,downtime_hours,status
    A,2023-04-11,failure,100,10,
    A,2023-10-28,failure,200,,
    B,2024-05-15,failure,300,20,
    A,2024-08-23,failure,400,6,
    A,2023-01-01,service,10,,
    A,2023-07-02,service,10,,
    A,2024-03-01,service,10,2,
    A,2024-08-31,service,10,,
    A,2024-09-30,failure,999,99,cancelled
    """
ASSETS = """
    asset_id,asset_class,installed,parent_id,area,Location
    L,line,,,north,N-1
    A,pump,,L,north,N-1-1
    B,pump,2024-01-01,A,south,N-2
    C,pump,,,south,
    """


def kpis(site):
    return site.table("kpis").astype({"name": str, "period": str}).set_index(["level", "name", "period"]).sort_index()


def test_each_indicator_equals_a_calculation_by_hand(site):
    site.settings(SETTINGS).export("work_orders.csv", ORDERS).export("assets.csv", ASSETS)
    site.export("pm_tasks.csv", "task_id,asset_id,interval\n1,A,183 days\n").run()
    found = kpis(site)
    days = 730 + 730 + 365  # of A, C and B, to 2024-12-31
    by_failure = [2 * 100, 2 * 300, 2 * 500 + 135, 2 * 600 + 235]
    assert found.loc["asset_class", "pump", "all"].drop("parent").to_dict() == pytest.approx(
        {
            "failures": 4,
            "mtbf_days": days / 4,
            "mean_downtime_hours": 12,
            "availability": 1 - 38 / (24 * days),
            "cost": 1040,
            "planned_share": 0.5,
            "pm_compliance": 2 / 3,  # the gap of 243 days is late
            "trend": 4 / sum(math.log(days / each) for each in by_failure),
            "days_in_service": days,
        },
        rel=1e-4,
    )
    year = found.loc["site", "site", "2023"]
    assert (year.failures, year.mtbf_days, year.cost, year.pm_compliance) == (2, 3 * 365 / 2, 320, 1)
    assert np.isnan(year.trend) and np.isnan(found.mtbf_days["asset", "C", "all"])

    sums = found[["failures", "cost", "days_in_service"]].xs("all", level="period")
    assert sums.loc["asset", "B"].tolist() == [1, 300, 365]
    assert sums.loc["asset", "A"].tolist() == [4, 1040, 730 + 365]
    assert sums.loc["asset", "L"].tolist() == sums.loc["Location", "N"].tolist() == [4, 1040, 2 * 730 + 365]
    assert sums.loc["area", "south"].tolist() == [1, 300, 730 + 365]
    assert sums.loc["Location", "N-1"].tolist() == [3, 740, 2 * 730]


def test_a_lone_asset_has_the_indicators_of_a_group_of_one(site):
    site.settings(SETTINGS).export("work_orders.csv", ORDERS.replace("B,", "A,").replace("2023-10", "2024-10")).run()
    found = kpis(site)
    assert found.trend["asset", "A", "all"] == pytest.approx(
        4 / np.log(730 / np.array([100, 500, 600, 666])).sum(), 1e-4
    )
    assert found.loc["asset", "A"].equals(found.loc["site", "site"])
    assert sorted(site.issues("unknown_group")) == ["Location", "area"]


@pytest.mark.parametrize(
    ("assets", "parents"),
    [
        ("asset_id\nA\nA-1\nA-1.2\nA-10\nAB\nB", {"A-1": "A", "A-1.2": "A-1", "A-10": "A"}),
        ("asset_id,name,parent_id\nA,Mill,\nB,Drive,mill\nC,Drive,\nD,Shaft,Drive", {"B": "A"}),
        ("asset_id,parent_id\nA,42-09\nB,42-10", {"A": "42-09", "B": "42-10", "42-09": "42", "42-10": "42"}),
    ],
)
def test_a_hierarchy_comes_from_prefixes_names_or_locations(site, assets, parents):
    site.export("work_orders.csv", ORDERS).export("assets.csv", assets).run()
    assert kpis(site).xs(("asset", "all"), level=("level", "period")).parent.dropna().astype(str).to_dict() == parents
    assert site.issues("unclear_parent") == ["Drive: B, C"] * ("Drive" in assets)


def test_a_loop_is_named_with_its_lines(site):
    site.export("work_orders.csv", ORDERS).export("assets.csv", "asset_id,parent_id\nC,A\nA,B\nB,A\nD,D").run()
    loops = site.sql("select line, value from data_issues where problem like '%each other%' order by 1")
    assert loops == [(3, "A > B > A"), (4, "A > B > A"), (5, "D > D")]
    assert kpis(site).failures["site", "site", "all"] == 4


def test_the_b10_life_is_that_of_the_selected_model():
    models = advise(pumps(Weibull(3, 400), 100)).models
    (row,) = models[models.parameter == "b10_life"].itertuples()
    assert row.selected and row.low < 400 * (-math.log(0.9)) ** (1 / 3) < row.high < 1.2 * row.low
