"""From records to lives."""

import os
from datetime import date, timedelta

import pytest

from estimation import Weibull
from optimization import optimal_age
from tests.sites import COSTS, SETTINGS, new_fleet, pumps

pytestmark = pytest.mark.in_memory

ORDERS = "work_order_id,asset_id,component,date,work_type,status,cost\n"
LIVES = "select asset_id, start_age, stop_age, ended_by from lives order by asset_id, stop_date, failed desc"


def test_censoring_truncation_and_exposure(site):
    site.settings("records_from = 2024-01-01\n" + COSTS)
    site.export(
        "assets.csv", "asset_id,asset_class,installed,retired\nA,p,2020-01-01,\nB,p,2024-01-11,2024-01-31\nC,p,,\n"
    )
    site.export(
        "work_orders.csv",
        ORDERS
        + "1,A,seal,2023-12-22,failure,,\n2,A,seal,2024-01-11,replacement,,\n3,A,seal,2024-01-31,replacement,,\n"
        + "4,A,Seal,2024-01-31,failure,,\n5,A,seal,2024-02-05,failure,WAPPR,\n6,A,seal,2024-02-06,failure,TECO NCMP,\n"
        + "7,A,seal,2024-03-01,failure,,\n8,C,seal,2024-01-21,failure,,\n9,A,seal,,failure,open,\n",
    )
    advice = site.run("2024-02-10")
    assert site.sql(LIVES) == [
        ("A", 10, 20, "replacement"),
        ("A", 0, 20, "failure"),
        ("A", 0, 10, "end"),
        ("B", 0, 20, "end"),
        ("C", None, None, "failure"),
        ("C", 0, 20, "end"),
    ]
    assert dict(zip(advice.asset_id, advice.age, strict=True)) == {"A": 10, "C": 20}
    assert site.row_statuses() == {"used": 5, "open": 2, "cancelled": 1, "after_as_of": 1}


def test_later_exports_correct_and_never_remove(site):
    site.export(
        "work_orders_9.csv",
        ORDERS + "1,A,s,2024-01-01,failure,,\n2,A,s,2024-02-01,failure,,\n3,A,s,2024-03-01,failure,,\n",
    )
    site.run()
    (site.root / "inbox/work_orders_9.csv").unlink()
    site.export(
        "work_orders_10.csv",
        ORDERS + "002,A,s,2024-02-05,replacement,,\n3,A,s,2024-03-01,failure,CAN,\n1,A,s,never,failure,,\n",
    )
    site.run()
    assert site.sql("select date::varchar, kind from events order by 1") == [
        ("2024-01-01", "failure"),
        ("2024-02-05", "replacement"),
    ]
    assert site.row_statuses() == {"used": 2, "superseded": 2, "cancelled": 1, "no_date": 1}


def test_an_old_export_that_arrives_late_does_not_win(site):
    site.export("work_orders_b.csv", ORDERS + "1,A,s,2024-01-09,failure,,\n").run()
    site.export("work_orders_c.csv", ORDERS + "1,A,s,2024-01-01,failure,,\n")
    os.utime(site.root / "inbox/work_orders_c.csv", (1e9, 1e9))
    site.run()
    assert site.sql("select date::varchar from events") == [("2024-01-09",)]


def test_a_file_put_back_is_the_latest_again(site):
    for day in ("01", "09", "01"):
        site.export("work_orders.csv", ORDERS + f"1,A,s,2024-01-{day},failure,,\n").run()
        assert site.sql("select date::varchar from events") == [(f"2024-01-{day}",)]


def test_overlap_without_order_numbers_counts_once(site):
    head = "asset_id,date,work_type,cost\n"
    site.export("work_orders_1.csv", head + "A,2024-01-01,failure,10\nA,2024-02-01,failure,10\n")
    site.export("work_orders_2.csv", head + "A,2024-02-01,failure,30\nA,2024-02-01,failure,5\n").run()
    assert site.sql("select cost from events order by date") == [(10,), (35,)]


@pytest.mark.on_disk
def test_reloading_copying_and_row_order_change_nothing(new_site):
    fleet = pumps(interval=350)
    one = new_site("one").simulate(fleet)
    one.run()
    first = (one.root / "out/recommendations.csv").read_bytes()
    one.export("work_orders_copy.csv", (one.root / "inbox/work_orders.csv").read_bytes()).run()
    assert one.sql("select count(*) from loads") == [(2,)]
    for rows in fleet.tables.values():
        fleet.rng.shuffle(rows)
    other = new_site("other").simulate(fleet)
    other.run()
    assert (
        first
        == (one.root / "out/recommendations.csv").read_bytes()
        == (other.root / "out/recommendations.csv").read_bytes()
    )


@pytest.mark.on_disk
def test_every_row_is_accounted_for_at_its_line(site):
    future = date.today() + timedelta(9)
    site.export("assets.csv", "asset_id,installed\nA,2020-01-01\n")
    site.export(
        "work_orders.csv",
        ORDERS
        + '1,A,"two\nlines",2024-01-01,failure,,lots\n\n2,,s,2024-01-01,failure,,\n3,A,s,2024-02-30,failure,,\n'
        + f"4,A,s,2024-01-01,XX,,\n5,Z,s,2024-01-01,failure,,\n6,A,s,2019-01-01,failure,,\n7,A,s,{future},failure,,\n"
        + '8,A,s,2024-01-01,failure,odd,\n9,A,s,2024-01-01,failure,,1,2\n10,A,"s,2024-03-01,failure,,\n'
        "11,A,s,2024-04-01,failure,,\n",
    )
    site.run(None)
    issues = site.table("data_issues").dropna(subset="line")
    errors = issues[issues.severity == "error"]
    assert list(errors.line) == [5, 6, 7, 8, 9, 10, 11, 12]
    assert list(errors.value[1:7]) == ["2024-02-30", "XX", "Z", "2019-01-01", str(future), "odd"]
    assert list(issues[issues.severity == "warning"].value) == ["lots"]
    assert sum(site.row_statuses().values()) == 11
    assert site.sql("select as_of::varchar from runs") == [("2024-04-01",)]
    assert "newest record is old" in site.result.out


def test_mapping_lookup_statuses_and_patterns(site):
    site.settings(
        """
        [[source]]
        files = "inbox/IW*.csv"
        table = "work_orders"
        columns = { asset_id = "Equipment", date = "Finish", work_type = "Job", status = "State", description = "Text" }
        lookups.work_type = { file = "inbox/jobs.csv", key = "id", value = "name" }
        date_format = "%d.%m.%Y"
        [work_types]
        failure = ["Break down"]
        [work_type_patterns]
        replacement = ["^change ?out"]
        [component_patterns]
        "it's a seal" = ["seal"]
        [statuses]
        completed = ["fertig"]
        """
    )
    site.export("jobs.csv", "id;name\n01;BREAKDOWN\n2;other\n")
    site.export(
        "iw39.csv",
        "Equipment;Finish;Job;State;Text\nA;01.02.2024;1;Fertig;SEAL leak\nA;01.03.2024;2;TECO CNF;Changeout seal\n"
        "A;01.04.2024;3;TECO;x\n",
    )
    site.run()
    assert site.sql("select component, date::varchar, kind from events order by 2") == [
        ("it's a seal", "2024-02-01", "failure"),
        ("it's a seal", "2024-03-01", "replacement"),
    ]
    assert "not in the lookup" in site.table("data_issues").problem.item()


def test_a_changed_mapping_rereads_the_file(site):
    source = '[[source]]\nfiles = "inbox/o.csv"\ntable = "work_orders"\ncolumns.date = "{}"\n'
    site.export("o.csv", "asset_id,work_type,opened,closed\nA,failure,2024-01-01,2024-01-05\n")
    for column, day in (("opened", "2024-01-01"), ("closed", "2024-01-05"), ("opened", "2024-01-01")):
        site.settings(source.format(column)).run()
        assert site.sql("select date::varchar from events") == [(day,)]


def test_silent_assets_are_flagged_or_retired(new_site):
    fleet = pumps(Weibull(3, 60), 20)
    fleet.tables["work_orders"] = [
        o for o in fleet.tables["work_orders"] if o["asset_id"] != "pump000" or o["date"].year < 2022
    ]
    flagged, retired = (
        new_site("a").simulate(fleet),
        new_site("b").simulate(fleet, 'silent_assets = "retire"\n' + SETTINGS),
    )
    assert "silent" in flagged.run().set_index("asset_id").notes["pump000"]
    assert "pump000" in flagged.table("data_issues").value.item()
    assert "pump000" not in set(retired.run().asset_id)
    assert retired.estimate("weibull", "shape") == pytest.approx(3, rel=0.1)


def test_meters_roll_over_get_replaced_and_slip(site):
    site.settings(COSTS + 'age_basis = "meter"\n')
    series = {
        "rolled": [9400, 9700, 0, 300, 600, 900],
        "replaced": [5000, 5300, 5600, 120, 420, 720],
        "slipped": [1000, 1300, 16000, 1900, 2200, 2500],
        "last": [1000, 1300, 1600, 1900, 2200, 25000],
    }
    days = [date(2024, 1, 1) + timedelta(30 * step) for step in range(6)]
    rows = [
        f"{asset},{day},{value},h\n"
        for asset, values in series.items()
        for day, value in zip(days, values, strict=True)
    ]
    site.export("meters.csv", "asset_id,date,value,unit\n" + "".join(rows))
    site.export(
        "work_orders.csv", "asset_id,date,work_type\n" + "".join(f"{a},2024-01-16,failure\n" for a in [*series, "bare"])
    )
    advice = site.run(days[-1] + timedelta(5)).set_index("asset_id")
    assert list(advice.age[list(series)]) == [1400] * 4
    assert set(advice.unit) == {"h"}
    assert "no meter" in advice.notes["bare"]
    assert sorted(site.table("data_issues").query("file == 'inbox/meters.csv'").line) == [4, 11, 16, 25]


@pytest.mark.parametrize("dated", [True, False])
def test_assets_older_than_the_records_give_the_true_life(site, dated):
    fleet = new_fleet(1)
    for number in range(250):
        installed = -fleet.rng.uniform(0, 5000)
        fleet.renewals(
            fleet.asset(f"A{number}", "a", installed), "s", Weibull(3, 600), installed, last_before_records=dated
        )
    site.simulate(fleet).run()
    assert site.estimate("weibull", "shape") == pytest.approx(3, rel=0.1)
    assert site.estimate("weibull", "scale") == pytest.approx(600, rel=0.05)


def test_original_parts_are_truncated_at_their_installed_age(site):
    fleet, life = new_fleet(2), Weibull(3.5, 15_000)
    for number in range(1500):
        age = fleet.rng.uniform(1, 16_000)
        asset = fleet.asset(f"A{number}", "breaker", -age)
        if (time := float(life.age_at(life.cumulative_hazard(age) + fleet.rng.exponential())) - age) < fleet.days:
            fleet.order(asset, "s", time, "failure")
    assert site.simulate(fleet).run().notes.isna().all()
    assert site.estimate("weibull", "scale") == pytest.approx(15_000, rel=0.06)


def test_positions_with_no_orders_and_no_dates_still_give_exposure(new_site):
    fleet = pumps(Weibull(2, 700))
    alone = new_site("a").simulate(fleet)
    alone.run()
    for number in range(20):
        fleet.asset(f"quiet{number}", "pump", None)
    together = new_site("b").simulate(fleet)
    assert len(together.run()) == 60
    assert together.estimate("weibull", "scale") > 1.2 * alone.estimate("weibull", "scale")


def test_a_correction_touches_only_its_own_row_and_a_bad_one_none(site):
    site.export(
        "work_orders_1.csv",
        ORDERS + "1,A,s,2024-01-01,replacement,,\n1,A,t,2024-01-01,replacement,,\n2,A,s,2024-02-01,failure,,\n",
    )
    site.export(
        "work_orders_2.csv", ORDERS + "1,A,s,2024-01-01,replacement,CAN,\n2,A,s,2024-02-01,failure,ARCHIVED,\n"
    ).run()
    assert site.sql("select component, kind from events order by 1") == [("s", "failure"), ("t", "replacement")]


def test_an_order_with_no_component_among_many_is_queried(site):
    fleet = pumps()
    fleet.order("pump000", "", fleet.days - 5, "replacement")
    fleet.order("pump001", "*", fleet.days - 5, "replacement")
    advice = site.simulate(fleet).run().set_index("asset_id")
    assert (len(advice), advice.age["pump001"], site.row_statuses()["no_component"]) == (40, 5, 1)


@pytest.mark.on_disk
def test_stray_dates_do_not_pass_for_years_without_failure(site, new_site):
    fleet = pumps()
    fleet.tables["assets"].clear()
    clean = new_site("clean").simulate(fleet, COSTS).run().pm_interval[0]
    fleet.order("pump000", "seal", -7000, "failure")
    assert site.simulate(fleet, COSTS).run().pm_interval[0] == pytest.approx(clean, rel=0.03)
    assert optimal_age(Weibull(*(site.estimate("weibull", name) for name in ("shape", "scale"))), 1, 5).interval == (
        pytest.approx(201, rel=0.1)
    )
    fleet.order("pump000", "seal", fleet.days + 600, "inspection")
    assert set(site.simulate(fleet, COSTS).run(None).evidence) == {"weak"}
    assert "no record of any kind" in site.result.out


def test_follow_up_orders_are_not_new_failures(site):
    fleet = pumps()
    for order in fleet.tables["work_orders"][::10]:
        fleet.order(order["asset_id"], "seal", (order["date"] - fleet.start).days + 1, "failure")
    row = site.simulate(fleet).run().iloc[0]
    assert (row.strategy, row.pm_interval) == ("age_replacement", pytest.approx(201, rel=0.1))
    assert site.table("audit").defect.tolist() == ["call_backs"]
    not_audited = site.simulate(fleet, SETTINGS + "age_factors = { service = 1 }").run()
    assert not_audited.notes.str.contains("within 3 days").all()
