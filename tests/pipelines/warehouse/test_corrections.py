import pytest

from tests.sites import COSTS, pumps

pytestmark = pytest.mark.in_memory
ASSETS = "asset_id,asset_class,installed\nP1,pump,2020-01-01\nP2,pump,2020-01-01\n007,pump,2020-01-01\n"
ORDERS = """
    work_order_id,asset_id,component,date,work_type,cost,description
    0041,P1,seal,2021-03-01,failure,100,Top up
    42,P1,seal,2022-03-01,failure,900,Seal blown
    ,P2,seal,2022-05-01,failure,800,Leak
    ,P2,motor,2022-05-01,failure,700,Hot
    43,007,seal,2023-01-01,replacement,500,
"""
HEADER = "work_order_id,asset_id,order_date,order_component,field,value,reason,corrected_by"


@pytest.fixture
def site(site):
    return site.export("assets.csv", ASSETS).export("work_orders.csv", ORDERS)


def correcting(site, *lines, name="corrections.csv"):
    site.export(name, "\n".join([HEADER, *(f"{line},why,someone" for line in lines)]) + "\n")
    return site.run()


def events(site):
    return sorted(site.sql("select asset_id, component, date::varchar, kind, cost from events"))


def test_corrections_of_orders_hold_whatever_later_exports_say_and_outlive_their_file(site):
    correcting(
        site, "41,,,,work_type,ignore", "42,,,,Cost,9 000", "42,,,,date,2022-04-02", ",p2,2022-05-01,motor,asset_id,P1"
    )
    corrected = [
        ("007", "seal", "2023-01-01", "replacement", 500),
        ("P1", "motor", "2022-05-01", "failure", 700),
        ("P1", "seal", "2022-04-02", "failure", 9000),
        ("P2", "seal", "2022-05-01", "failure", 800),
    ]
    assert events(site) == corrected and site.row_statuses("corrections") == {"used": 4}

    (site.root / "inbox" / "corrections.csv").unlink()
    for night in range(4):  # until the first export's rows are pruned
        site.export(f"work_orders_{night}.csv", ORDERS.replace(",900,", f",90{night},")).run()
    assert events(site) == corrected

    correcting(site, "42,,,,cost,as exported", name="corrections2.csv")
    assert ("P1", "seal", "2022-04-02", "failure", 903) in events(site)


def test_an_asset_gets_a_new_id_with_its_orders_and_its_advice(site):
    site.run()
    site.export("assets.csv", ASSETS.replace("P1,", "P101,"))
    site.export(
        "work_orders2.csv", "work_order_id,asset_id,component,date,work_type\n50,P101,seal,2024-01-01,failure\n"
    )
    rows = correcting(site, ",P1,,,asset_id,P100", ",P100,,,asset_id,P101", ",P101,2021-03-01,,work_type,ignore")
    assert sorted(set(rows.asset_id)) == ["007", "P101", "P2"]
    assert [day for asset, _, day, *_ in events(site) if asset == "P101"] == ["2022-03-01", "2024-01-01"]
    assert site.issues("left_the_list") == [] and site.row_statuses("corrections") == {"used": 3}
    assert not {"new position", "left service"} & set(site.table("changes").change)


def test_a_signed_decision_follows_assets_that_all_get_new_ids(site):
    fleet = pumps(count=12)
    site.simulate(fleet).run()
    proposal = site.table("proposals").proposal_id.item()
    site.export("decisions.csv", f"proposal_id,decision\n{proposal},accept\n").run()
    correcting(site, *(f",pump{number:03},,,asset_id,N{number}" for number in range(12)))
    assert site.table("proposals").empty
    assert set(site.table("pending_intervals").asset_id) == {f"N{number}" for number in range(12)}


def test_an_asset_is_retired_reclassed_or_left_out_with_or_without_a_list(site):
    lines = ",7,,,retired,2023-06-30", ",P2,,,asset_class,Fan", ",P1,,,work_type,ignore"
    rows = correcting(site, *lines)
    assert set(zip(rows.asset_id, rows.asset_class, strict=True)) == {("P2", "Fan")}
    assert site.row_statuses()["excluded"] == 2


def test_an_asset_that_is_on_no_list_can_be_retired_and_the_others_stay(new_site):
    site = new_site("unlisted").export("work_orders.csv", ORDERS)
    assert set(correcting(site, ",007,,,retired,2023-06-30").asset_id) == {"P1", "P2"}


def test_a_correction_that_cannot_count_is_named_with_its_line_and_loses_nothing(site):
    correcting(site, "42,,,,cost,1500")
    refused = {
        "99,,,,cost,5": "unknown_corrected_order",
        ",P9,,,retired,2024-01-01": "unknown_corrected_asset",
        "42,,,,colour,red": "unknown_order_field",
        ",P1,,,cost,5": "unknown_asset_field",
        ",P1,,,work_type,failure": "work_type_of_asset",
        "42,,,,date,03/04/2022": "unreadable_corrected_date",
        "42,,,,downtime_hours,long": "unreadable_corrected_number",
        "42,,,,work_type,broken": "unknown_corrected_work_type",
        "42,,,,status,hmm": "unknown_corrected_status",
        "42,,,,asset_id,": "correction_without_value",
        ",,,,cost,5": "correction_names_nothing",
        ",P1,some day,,cost,5": "unreadable_correction",
        ",P3,,,asset_id,P2": "ring_of_renames",
        "42,,,,cost,1": "conflicting_corrections",
        "42,,,,cost,2": "conflicting_corrections",
    }
    correcting(site, ",P2,,,asset_id,P3", *refused, name="corrections2.csv")
    listed = site.sql("select line, row_status from said_rows where row_status <> 'used' order by line")
    assert listed == list(enumerate(refused.values(), 3))
    issues = site.table("data_issues").query("file == 'inbox/corrections2.csv' and severity == 'error'")
    assert issues.line.tolist() == list(range(3, 3 + len(refused))) and issues.remedy.notna().all()
    assert ("P1", "seal", "2022-03-01", "failure", 1500) in events(site)

    site.export(
        "work_orders2.csv", "work_order_id,asset_id,component,date,work_type\n99,P1,seal,2024-01-01,failure\n"
    ).run()
    assert ("P1", "seal", "2024-01-01", "failure", 5) in events(site), "it counts once its order has come"


def test_a_correction_that_fits_two_orders_says_so_and_its_text_stays_text(site):
    correcting(site, ",P2,2022-05-01,,description,'; drop table loads; --")
    assert site.issues("corrects_several") == ["2 orders"]
    assert site.sql("select count(*) from corrected_orders where description like '%drop table loads%'") == [(2,)]


def test_a_line_that_may_mean_something_else_is_named_and_changes_nothing(site):
    site.export("corrections_by_day.csv", "asset_id,date,field,value\nP1,2021-03-01,work_type,ignore\n")
    site.export("corrections_of_assets.csv", "asset_id,field,value,note\nP2,asset_id,P20,Renumbered\n")
    site.export("corrections_typed.csv", f"{HEADER}\n42,,,,cost,1,500,Invoice\n")
    correcting(
        site,
        "4.2E+01,,,,cost,5",
        ",007,,,asset_id,1.23E+11",
        "43,007,,,cost,600",
        "43,,,,cost,as exported",
    )
    assert site.issues("order_or_asset") == ["P1: work_type = ignore"] and site.issues("unread_column") == ["date"]
    assert site.issues("split_sum") == ["42: cost = 1"]
    assert site.issues("rounded_id") == ["007: asset_id = 1.23E+11", "4.2E+01: cost = 5"]
    assert site.issues("nothing_to_take_back") == ["43: cost = as exported"]
    costs = [(asset, cost) for asset, *_, cost in events(site)]
    assert costs == [("007", 600), ("P1", 100), ("P1", 900), ("P20", 700), ("P20", 800)]


def test_a_local_file_is_read_by_its_source_and_a_description_whatever_its_spaces(site):
    tables = "assets", "work_orders", "corrections"
    sources = [f'[[source]]\nfiles = "inbox/{name}*"\ntable = "{name}"\n' for name in tables]
    site.settings("".join(sources) + 'date_format = "%d/%m/%Y"\n' + COSTS)
    site.export("work_orders.csv", ORDERS.replace("Seal blown", "Seal \u00a0blown"))
    site.export(
        "corrections.csv",
        "asset_id;order_date;order_description;field;value\nP1;01/03/2022;seal blown;date;02/04/2022\n",
    ).run()
    assert ("P1", "seal", "2022-04-02", "failure", 900) in events(site)
