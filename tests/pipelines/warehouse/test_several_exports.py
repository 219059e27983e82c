"""What goes wrong only when exports, or their settings, meet each other."""

import os
from datetime import date, timedelta

import pytest

from tests.sites import COSTS
from wearplan.warehouse.causes import CAUSES

pytestmark = pytest.mark.in_memory

HEADER = "work_order_id,asset_id,date,work_type\n"


def source(name, table="work_orders"):
    return f'[[source]]\nfiles = "inbox/{name}"\ntable = "{table}"\n'


def failures(first_number=0, delay=0, count=12):
    days = (date(2023, 1, 1) + timedelta(50 * n + delay) for n in range(count))
    return HEADER + "".join(f"{first_number + n},A,{day},failure\n" for n, day in enumerate(days))


def codes(site):
    listed = set(site.table("data_issues").problem)
    return {cause.code for cause in CAUSES if cause.problem in listed}


def test_notifications_and_their_orders_are_noticed(new_site):
    for delay, noticed in ((6, True), (25, False), (0, False)):
        site = new_site(f"after{delay}").settings(source("a.csv") + source("b.csv") + COSTS)
        site.export("a.csv", failures()).export("b.csv", failures(100, delay)).run()
        assert ("failures_twice" in codes(site)) == noticed


def test_an_edited_source_does_not_revive_an_overwritten_export(site):
    site.settings(source("a.csv") + COSTS).export("a.csv", failures(count=10)).run()
    site.export("a.csv", failures()).run()
    advice = site.settings(source("a.csv") + 'constants.component = "seal"\n' + COSTS).run()
    assert (list(advice.component), site.row_statuses()) == (["seal"], {"used": 12, "superseded": 10})
    assert "earlier_settings" not in codes(site)


def test_an_export_that_cannot_be_read_again_is_named(site):
    site.settings(source("a.csv") + COSTS).export("a.csv", failures()).run()
    site.export("a.csv", failures(100, 20)).run()
    site.settings(source("a.csv") + 'constants.component = "seal"\n' + COSTS).run()
    assert "earlier_settings" in codes(site)


def test_an_undated_name_leaves_dated_ones_in_order(site):
    site.export("work_orders_2024-02-01.csv", HEADER + "1,A,2024-01-05,replacement\n")
    os.utime(site.root / "inbox/work_orders_2024-02-01.csv", (1e9, 1e9))
    site.export("work_orders_2024-01-10.csv", HEADER + "1,A,2024-01-05,failure\n")
    site.export("work_orders_extra.csv", HEADER + "2,B,2024-01-06,replacement\n").run()
    assert site.sql("select count(*) from lives where failed") == [(0,)]


def test_readings_of_no_known_asset_are_noticed(site):
    site.export("work_orders.csv", failures()).export("meters.csv", "asset_id,date,value\nPump A,2024-01-01,5\n").run()
    assert "no_shared_asset" in codes(site)
    site.export("meters_2.csv", "asset_id,date,value\nA,2024-01-01,5\n").run()
    assert "no_shared_asset" not in codes(site)


def test_a_description_may_begin_with_total(site):
    rows = "Total loss of pressure,A,Mar 18 2020,failure\nTotal,,,\n"
    site.export("work_orders.csv", "description,asset_id,date,work_type\n" + rows).run()
    assert site.row_statuses() == {"used": 1, "not_data": 1}
