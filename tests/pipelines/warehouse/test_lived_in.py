"""A site over many nights: lists are corrected and put back, assets leave, headers change."""

import os

import pytest

from tests.sites import COSTS, SETTINGS, new_fleet, pumps
from wearplan import warehouse

pytestmark = pytest.mark.in_memory

ORDERS = "work_order_id,asset_id,date,work_type\n"


def listing(*assets):
    """Each as a name, or as a name and a class."""
    rows = (asset if "," in asset else f"{asset},pump" for asset in assets)
    return "asset_id,asset_class,installed\n" + "".join(f"{row},2023-01-01\n" for row in rows)


def with_orders(site, assets="ABCD"):
    rows = "".join(f"{n},{asset},2024-0{n + 1}-01,failure\n" for n, asset in enumerate(assets))
    return site.export("work_orders.csv", ORDERS + rows)


def pass_nights(site, count=2):
    for _ in range(count):
        number = 100 + len(list((site.root / "inbox").iterdir()))
        site.export(f"work_orders_{number}.csv", f"{ORDERS}{number},A,2024-09-01,inspection\n").run()


def classes(site):
    return dict(site.sql("select asset_id, asset_class from assets"))


@pytest.mark.parametrize("names", [["assets.csv"] * 3, [f"assets_2024-12-0{day}.csv" for day in (1, 2, 3)]])
def test_a_list_that_is_put_back_counts_again_after_its_rows_were_pruned(site, names):
    with_orders(site).settings("keep_exports = 1\n" + COSTS)
    site.export(names[0], listing(*"ABCD")).run()
    site.export(names[1], listing("A,fan", *"BCD")).run()
    pass_nights(site)
    assert site.row_statuses("assets") == {"used": 4}
    site.export(names[2], listing(*"ABCD")).run()
    assert set(classes(site).values()) == {"pump"}


def test_a_pruned_list_counts_again_when_its_successor_is_overwritten_by_a_list_of_other_assets(site):
    with_orders(site).settings("keep_exports = 1\n" + COSTS)
    site.export("assets_1.csv", listing(*"ABCD")).run()
    site.export("assets_2.csv", listing("A,fan", *"BCD")).run()
    pass_nights(site)
    assert site.row_statuses("assets") == {"used": 4}
    site.export("assets_2.csv", listing("W,fan", "X,fan", "Y,fan", "Z,fan")).run()
    assert classes(site) == dict.fromkeys("ABCD", "pump") | dict.fromkeys("WXYZ", "fan")


def test_a_file_from_a_backup_overrules_the_one_that_it_overwrites(site):
    with_orders(site).export("assets.csv", listing("A,fan", *"BCD")).run()
    site.export("assets.csv", listing(*"ABCD"))
    os.utime(site.root / "inbox/assets.csv", (1e9, 1e9))
    site.run()
    assert classes(site)["A"] == "pump"


@pytest.mark.on_disk
def test_withdrawing_an_export_brings_back_pruned_rows_from_the_inbox_and_a_copy_of_it_is_named(site, wearplan):
    wrong = ORDERS + "0,A,2024-01-01,replacement\n"
    with_orders(site).settings("keep_exports = 1\n" + COSTS).run()
    site.export("work_orders_2.csv", wrong).run()
    pass_nights(site)
    assert "superseded" not in site.row_statuses()
    assert wearplan("withdraw", site.root, "work_orders_2.csv").status == 0
    site.export("work_orders_again.csv", wrong).run()
    assert site.sql("select kind from events where date = '2024-01-01'") == [("failure",)]
    assert site.issues("withdrawn_again") == ["inbox/work_orders_again.csv"]


@pytest.mark.parametrize(
    ("name", "unknown"), [("assets.csv", "set_aside"), ("assets_2.csv", "include"), ("assets_new.csv", "set_aside")]
)
def test_assets_that_leave_the_list_are_named_and_get_no_work(site, name, unknown):
    with_orders(site, "ABCDEFGH").settings(f'keep_exports = 1\nunknown_assets = "{unknown}"\n' + COSTS)
    site.export("assets.csv", listing(*"ABCDEFGH")).run()
    site.export(name, listing(*"ABCDEF", "G2")).run()
    assert set(site.table("changes").query("asset_id in ('G', 'H')").why) == {"It has left the asset list."}
    for _ in range(2):
        assert sorted(site.table("recommendations").asset_id) == [*"ABCDEF", "G2"]
        assert (site.issues("left_the_list"), site.issues("maybe_renamed")) == (["G, H"], ["G2, which may be G or H"])
        assert "unknown_asset" not in site.row_statuses()
        pass_nights(site)
    site.export("assets_z.csv", "asset_id,asset_class,installed,retired\nH,pump,2023-01-01,2024-10-01\n").run()
    assert site.issues("left_the_list") == ["G"]
    assert site.sql("select ended_by from lives where asset_id = 'H' order by stop_date") == [("failure",), ("end",)]


def test_lists_of_other_assets_and_lists_of_changes_take_nothing_away(site):
    with_orders(site).export("assets.csv", listing(*"ABCDEF")).export("assets_fans.csv", listing("X,fan")).run()
    site.export("assets_corrected.csv", listing("A,fan", "B,fan")).run()
    for changes in (listing("G", "H"), listing("I")):
        site.export("assets.csv", changes).run()
        assert len(site.issues("short_asset_list")) == 1
    assert (sorted(classes(site)), classes(site)["A"], site.issues("left_the_list")) == ([*"ABCDEFGHIX"], "fan", [])


def test_a_corrected_spelling_is_not_outvoted_by_the_rows_that_it_replaced(site):
    header = "work_order_id,asset_id,date,work_type,component\n"
    for name, spelling in (("a", "SEAL"), ("b", "SEAL"), ("c", "seal")):
        site.export("assets.csv", listing(f"A,{spelling}s"))
        site.export("work_orders.csv", f"{header}1,A,2024-01-01,failure,{spelling}\n2,A,2024-02-01,{name},\n").run()
    assert site.sql("select asset_class, component from recommendations") == [("seals", "seal")]


def source(**keys):
    lines = "".join(f'{key.replace("__", ".")} = "{value}"\n' for key, value in keys.items())
    return f'[[source]]\nfiles = "inbox/work_orders*"\ntable = "work_orders"\n{lines}{COSTS}'


@pytest.mark.parametrize(
    ("newer", "keys"),
    [
        ("work_order_id,asset_id,Finished,work_type\n9,A,2024-08-01,failure\n", {"columns__date": "Finished"}),
        (ORDERS + "9,A,08/01/2024,failure\n", {"date_format": "%m/%d/%Y"}),
    ],
)
def test_an_older_export_that_the_source_no_longer_fits_stays_as_it_was_read(site, newer, keys):
    site.settings(source()).export(
        "work_orders_1.csv", ORDERS + "1,A,25/01/2024,failure\n2,A,26/02/2024,failure\n"
    ).run()
    site.settings(source(**keys)).export("work_orders_2.csv", newer)
    for _ in range(2):
        site.run()
        assert site.sql("select month(date) from events order by 1") == [(1,), (2,), (8,)]
        assert site.sql("select file, severity from data_issues") == [("inbox/work_orders_1.csv", "note")]


@pytest.mark.on_disk
def test_a_source_that_fits_no_export_is_a_fault_and_says_that_the_rows_are_still_used(site):
    with_orders(site).settings(source()).run()
    result = site.settings(source(columns__date="Finsihed")).attempt()
    assert (result.status, "as they were read before" in result.err, site.row_statuses()) == (2, True, {"used": 4})


def test_an_asset_in_the_wrong_class_gives_it_no_component_and_its_intervals_are_taken_back(site):
    fleet = pumps(count=8, name="fan", component="belt", fleet=pumps(count=12, fleet=new_fleet(3)))
    site.simulate(fleet).run()
    fleet.tables["assets"][0]["asset_class"] = "fan"
    advice = site.simulate(fleet).run()
    assert list(advice.query("asset_class == 'fan' and component == 'seal'").asset_id) == ["pump000"]
    assert site.issues("unlike_its_class") == ["pump000, a fan with seal"]
    exported = site.table("changed_intervals").query("asset_id == 'pump000' and component == 'belt'").interval.item()
    fleet.tables["assets"][0]["asset_class"] = "pump"
    site.simulate(fleet, SETTINGS).run()
    back = site.table("changed_intervals").query("component == 'belt' and asset_id == 'pump000'")
    assert (back.interval.isna().item(), back.previous_interval.item()) == (True, exported)


def test_a_second_source_keeps_its_part_when_its_file_is_deleted(site):
    sources = "".join(f'[[source]]\nfiles = "inbox/{name}*"\ntable = "assets"\n' for name in ("assets", "costs"))
    with_orders(site).settings(sources + source()).export("assets.csv", listing(*"ABCD"))
    site.export("costs.csv", "asset_id,failure_cost\nA,1\nB,2\nC,3\nD,4\n").run()
    (site.root / "inbox/costs.csv").unlink()
    site.run()
    assert site.sql("select asset_class, sum(failure_cost) from assets group by all") == [("pump", 10)]


def test_a_source_with_a_wider_pattern_is_the_same_source(site):
    assets = '[[source]]\nfiles = "inbox/assets{}"\ntable = "assets"\n'
    with_orders(site).settings(assets.format(".csv") + source()).export("assets.csv", listing(*"ABCD")).run()
    site.settings(assets.format("*") + source()).export("assets_2.csv", listing(*"ABC")).run()
    assert site.issues("left_the_list") == ["D"]


@pytest.mark.on_disk
def test_withdrawing_a_copy_leaves_the_original_and_says_so(site, wearplan):
    with_orders(site).export("work_orders - Copy.csv", (site.root / "inbox/work_orders.csv").read_bytes()).run()
    assert "inbox/work_orders.csv, which still counts" in wearplan("withdraw", site.root, "work_orders - Copy.csv").out
    site.run()
    assert site.row_statuses() == {"used": 4}
    assert wearplan("withdraw", site.root, "work_orders.csv").status == 0
    assert "was withdrawn" in site.attempt().err


@pytest.mark.parametrize("names", [["assets_changes.csv"] * 2, ["assets_changes_1.csv", "assets_changes_2.csv"]])
def test_one_list_of_changes_does_not_undo_another(site, names):
    with_orders(site).export("assets.csv", listing(*"ABCDEF")).run()
    site.export(names[0], listing("A,fan", "B,fan")).run()
    site.export(names[1], listing("B,mixer")).run()
    assert (classes(site)["A"], classes(site)["B"]) == ("fan", "mixer")


def test_assets_leave_a_list_that_was_split(site):
    with_orders(site).export("assets.csv", listing(*"ABCDEFGH")).run()
    site.export("assets_north.csv", listing(*"ABC")).export("assets_south.csv", listing(*"DEFGH"))
    for name in ("north", "south"):
        os.utime(site.root / f"inbox/assets_{name}.csv", (4e9, 4e9))
    site.run()
    site.export("assets_north.csv", listing(*"AB"))
    os.utime(site.root / "inbox/assets_north.csv", (5e9, 5e9))
    site.run()
    assert site.issues("left_the_list") == ["C"]


@pytest.mark.parametrize("saved_again", [True, False])
@pytest.mark.on_disk
def test_a_list_that_returns_after_an_absence_counts_or_is_said_not_to(site, saved_again):
    with_orders(site).export("assets.csv", listing(*"ABCD")).run()
    (site.root / "inbox/assets.csv").rename(site.root / "aside")
    site.export("assets_new.csv", listing("A,fan", *"BCD")).run()
    (site.root / "inbox/assets_new.csv").unlink()
    (site.root / "aside").rename(site.root / "inbox/assets.csv")
    if saved_again:
        site.export("assets.csv", listing(*"ABCD"))
    site.run()
    expected = ("pump", []) if saved_again else ("fan", ["inbox/assets_new.csv"])
    assert (classes(site)["A"], site.issues("older_asset_list")) == expected


@pytest.mark.on_disk
def test_a_list_that_an_earlier_format_pruned_is_not_replaced_by_a_short_one(site):
    with_orders(site).export("assets.csv", listing(*"ABCDEFG")).run()
    site.export("assets.csv", listing("A,fan", "B,fan", "C,fan")).run()
    with warehouse.connect(site.root / "state/warehouse.duckdb") as db:
        db.execute("delete from raw_assets where load_id = 1 and asset_id < 'D'; update loads set pruned_rows = null")
    assert len(site.run()) == 7
