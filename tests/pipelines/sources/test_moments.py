"""Dates and durations that are not written as such."""

import pytest

pytestmark = pytest.mark.in_memory

SOURCE = '[[source]]\nfiles = "inbox/log.csv"\ntable = "work_orders"\nconstants.work_type = "failure"\n'


def orders(site, settings, text):
    site.settings(settings).export("log.csv", text).run()
    return site.sql("select date::varchar, downtime_hours from raw_work_orders order by line")


@pytest.mark.parametrize(
    ("columns", "text", "days"),
    [
        ('["Y", "M", "D"]', "Y,M,D\n2024,10,3\n2023.0,2.0,1.0\n2024,,4", ["2024-10-03", "2023-02-01", None]),
        ('["a", "b", "c"]', "a,b,c\n3,10,2024\n1,2,2023", ["2024-10-03", "2023-02-01"]),
        ('["Month", "Day", "Year"]', "Month,Day,Year\n10,3,2024\n2,1,2023", ["2024-10-03", "2023-02-01"]),
        ('["a", "b"]', "a,b\nMärz,2024\nOkt,2023", ["2024-03-15", "2023-10-15"]),
        ('["a", "b"]', "a,b\n,2024-01-02\n2023-05-06,2024-01-02", ["2024-01-02", "2023-05-06"]),
        ('"a"', "a\n1971\n2011.0\n2024-02", ["1971-07-01", "2011-07-01", "2024-02-15"]),
        ('"a"', "a\n1717200000\n999999999.5", ["2024-06-01", "2001-09-09"]),
        ('"a"', "a\n1717200000000\n1717300000000", ["2024-06-01", "2024-06-02"]),
        ('"a"', "a\n2024年6月1日\n2024年12月25日 10:00", ["2024-06-01", "2024-12-25"]),
    ],
)
def test_dates(site, columns, text, days):
    found = orders(site, f'{SOURCE}constants.asset_id = "A"\ncolumns.date = {columns}', text + "\n")
    assert [day for day, _ in found] == days
    assert site.table("data_issues").problem.str.contains("middle").any() == any(
        day[-5:] in ("07-01", "03-15") for day in days if day
    )


def test_unix_time_is_put_in_the_sites_zone(site):
    assert orders(site, f'timezone = "America/Lima"\n{SOURCE}', "asset_id,date\nA,1717200000\n")[0][0] == "2024-05-31"


@pytest.mark.parametrize(
    ("settings", "cells", "hours"),
    [
        (
            "",
            ["3:00", "0:45", "26:30", '"1 day, 2:30:00"', "45 min", "1h 30m", "2.5", "soon"],
            [3, 0.75, 26.5, 26.5, 0.75, 1.5, 2.5, None],
        ),
        ('constants.downtime_unit = "minutes"', ["90", "3:00"], [1.5, 3]),
        ('columns.downtime_unit = "u"', ["90,MIN", "2,H", "1,TAG", "7200,S", "2,", "2,WK"], [1.5, 2, 24, 2, 2, None]),
        ('columns.end = "u"', [",2024-03-02 10:30", "1,2024-03-02 10:30", ",2024-02-01", ","], [26.5, 1, None, None]),
    ],
)
def test_downtime(site, settings, cells, hours):
    header = "asset_id,date,downtime_hours" + ",u" * ("columns" in settings)
    text = "".join(f"A{n},2024-03-01 08:00,{cell}\n" for n, cell in enumerate(cells))
    assert [value for _, value in orders(site, SOURCE + settings, f"{header}\n{text}")] == hours
    assert len(site.table("data_issues")) == (None in hours)


def test_a_file_with_no_header_and_a_tick(site):
    settings = SOURCE.replace("constants.work_type", "if_empty.work_type") + "has_header = false\n"
    settings += 'columns = { asset_id = "column 1", date = "column 2", work_type = "column 3" }\n'
    site.settings(settings + '[work_types]\nservice = ["X"]').export("log.csv", "A,2024-01-05,\nA,2024-02-05,X\n").run()
    assert site.sql("select kind from events order by date") == [("failure",), ("service",)]


@pytest.mark.on_disk
def test_unusable_rows_are_counted_once(site):
    result = site.settings(SOURCE + 'columns.date = ["a", "b"]').export("log.csv", "asset_id,a,b\nA,x,y\n").attempt()
    assert "1 were set aside" in result.err
