"""Work that the CMMS has ordered already, and service codes that are out of use."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from tests.figures import check_figures
from tests.sites import END, SETTINGS, advise, new_fleet, pumps
from wearplan.demo.upkeep import serviced

HEADER = "work_order_id,asset_id,component,date,work_type,status\n"


def fans(count=30):
    fleet = new_fleet()
    for number in range(count):
        serviced(fleet, fleet.asset(f"F{number:02}", "fan"), "fan", 30, lambda days: np.full(len(days), 1 / 400), 0.3)
    return fleet


@pytest.mark.parametrize(
    ("days_ago", "work_type", "stands_in"),
    [(3, "replacement", True), (None, "replacement", True), (500, "replacement", False), (3, "inspection", False)],
)
def test_an_open_order_stands_in_for_its_job(site, days_ago, work_type, stands_in):
    advice = site.simulate(pumps()).run()
    asset, before = advice.asset_id[0], site.table("work_plan")
    day = "" if days_ago is None else END - timedelta(days_ago)
    site.export("work_orders_open.csv", f"{HEADER}X1,{asset},seal,{day},{work_type},open\n")
    after = site.run()

    expected = before.drop(before.index[before.asset_id == asset][:stands_in])
    pd.testing.assert_frame_equal(site.table("work_plan"), expected.reset_index(drop=True))
    assert after.due_date.tolist() == advice.due_date.tolist()
    assert after.notes.fillna("").str.contains("is open").sum() == stands_in
    check_figures(site.root / "out", site.result.out)


def test_a_service_that_is_ordered_keeps_its_repeats(site):
    fleet = fans()
    site.simulate(fleet, SETTINGS + "maintenance_cost = 100\n").run()
    before = site.table("work_plan").query("asset_id == 'F00'").due_date.tolist()
    code = site.table("services").service.item()
    site.export("work_orders_open.csv", f"{HEADER}X1,F00,,{END + timedelta(1)},{code},open\n")
    site.run()
    assert site.table("work_plan").query("asset_id == 'F00'").due_date.tolist() == before[1:] != []
    check_figures(site.root / "out", site.result.out)


@pytest.mark.parametrize(("still_on_the_old", "kinds"), [(0, {"new"}), (2, {"new"}), (15, {"old", "new"})])
def test_a_service_code_that_another_has_replaced_gets_no_advice_and_no_jobs(still_on_the_old, kinds):
    fleet, kept = fans(), {f"F{number:02}" for number in range(still_on_the_old)}
    for order in fleet.tables["work_orders"]:
        if order["work_type"] != "failure":
            is_old = str(order["date"]) < "2023-01-01" or order["asset_id"] in kept
            order["work_type"] = "old" if is_old else "new"
    result = advise(fleet, SETTINGS + 'maintenance_cost = 100\n[work_types]\nservice = ["old", "new"]\n')
    assert set(result.services.service) == set(result.work_plan.service.dropna()) == kinds
    assert set(result.work_plan.query("service == 'old'").asset_id) <= kept
    assert result.data_issues.problem.str.contains("has been replaced").any() == ("old" not in kinds)
