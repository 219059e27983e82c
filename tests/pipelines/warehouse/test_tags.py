"""A historian's tags become one measure, and its usual exports can be read."""

import pandas as pd
import pytest

from benchmarks.support import historians
from benchmarks.support.historians import SETTINGS, opaque, plain, pumps, tagged
from tests.sites import COSTS
from wearplan.warehouse.tag_names import without_id

LEVEL = SETTINGS + "failure_level = { VIB = 8 }\n"
SOURCES = "".join(
    f'[[source]]\nfiles = "inbox/{table}.csv"\ntable = "{table}"\n' for table in ("assets", "work_orders", "readings")
)
ADVICE = ("recommendations.csv", "models.csv")


def advice(site):
    site.run(historians.END)
    return [site.files()[name] for name in ADVICE]


def readings(site, *rows, name="readings.csv", day="2024-06-01"):
    lines = "".join(f"{asset},{day},{measure},5\n" for asset, measure in rows)
    return site.export(name, "asset_id,date,measure,value\n" + lines)


def measures(site, asset):
    """As `explain` lists them."""
    told = site.wearplan("explain", site.root, asset).out.partition("Latest readings")[2]
    return sorted(line.split("2024-06-01")[1].split(" 5.0")[0].strip() for line in told.splitlines() if " 5.0" in line)


@pytest.mark.parametrize(
    ("tag", "asset", "measure"),
    [
        ("P-101.VIB", "P-101", "VIB"),
        ("VIB_P-101", "P-101", "VIB"),
        ("Plant1/P-101/VIB", "P-101", "Plant1/VIB"),
        ("P101_VIB", "P-101", "VIB"),
        ("p_101VIB", "P-101", "VIB"),
        ("AB-CD:VIB", "abcd", "VIB"),
        ("VIB (P-101)", "P-101", "VIB"),
        ("Temp (°C) - P-101", "P-101", "Temp (°C)"),
        ("175.VIB", "00175", "VIB"),
        ("P-101/P-101.VIB", "P-101", "VIB"),
        ("насос-1.вибрация", "Насос 1", "вибрация"),
        ("P-1011.VIB", "P-101", None),
        ("XP-101.VIB", "P-101", None),
        ("AMPS", "A", None),
        ("P-101", "P-101", None),
        ("VIB", "--", None),
    ],
)
def test_an_id_is_taken_out_only_where_it_stands_whole(tag, asset, measure):
    assert next(iter(without_id(tag, asset)), None) == measure


@pytest.mark.parametrize("settings", [SETTINGS, LEVEL])
def test_tags_give_the_advice_of_a_plain_measure(new_site, settings):
    def mixed(asset, quantity):
        forms = (f"{asset}.{quantity}", f"{quantity}_{asset.lower()}", f"{asset.replace('-', '')} {quantity}", quantity)
        return forms[int(asset[2:]) % 4]

    fleet = pumps(24, mixed)
    fleet.tables["readings"].reverse()
    site = new_site("tags").simulate(fleet, settings)
    assert advice(site) == advice(new_site("plain").simulate(pumps(24, plain), settings))
    assert site.table("recommendations").control_limit_on.eq("VIB").all()
    assert site.table("data_issues").value.tolist() == ["36 tags, such as P-104.TEMP for TEMP"]


@pytest.mark.parametrize(
    ("rows", "asset", "expected"),
    [
        ([("1", "sensor_1"), ("1", "sensor_2"), ("2", "sensor_1"), ("2", "sensor_2")], "1", ["sensor_1", "sensor_2"]),
        ([("A", "phase A"), ("B", "Phase a"), ("B", "phase B"), ("C", "phase B")], "B", ["Phase a", "phase B"]),
        ([("1", "sensor_1"), ("1", "sensor_2")], "1", ["sensor_1", "sensor_2"]),
        ([("1", "temp"), ("2", "temp"), ("2", "temp 2")], "2", ["temp", "temp 2"]),
        ([("1", "1.VIB"), ("2", "2.VIB")], "1", ["VIB"]),
        ([("1", "1_sensor_1"), ("2", "2_sensor_1")], "1", ["sensor_1"]),
        ([("P-101", "P-101.VIB")], "P-101", ["VIB"]),
        ([("P-101", "P-102.VIB"), ("P-102", "P-101.VIB")], "P-101", ["P-102.VIB"]),
    ],
)
def test_look_alikes_stay_as_they_are(site, rows, asset, expected):
    assert measures(readings(site, *rows), asset) == expected


def test_a_tag_replaces_the_plain_name_and_the_replaced_rows_have_no_say(new_site):
    earlier, later = [("P-101", "vib"), ("P-102", "vib")], [("P-101", "P-101.VIB"), ("P-102", "P-102.VIB")]
    site = readings(new_site("two nights"), *earlier, name="readings 2024-06-01.csv")
    site.run()
    readings(site, *later, name="readings 2024-06-02.csv").run()
    assert site.row_statuses("readings") == {"used": 2, "superseded": 2}
    assert measures(site, "P-101") == ["VIB"]
    assert site.issues("tags_merged") == ["2 tags, such as P-101.VIB for VIB"]


def test_settings_that_name_every_tag_alike_are_the_measures(new_site):
    names = [f'"P-{number}.VIB"' for number in range(101, 113)]
    levels = ", ".join(f"{name} = 8" for name in names)
    settings = SETTINGS + f"failure_level = {{ {levels} }}\nmeasures = [{', '.join(names)}]\n"
    site = new_site("tags").simulate(pumps(12, tagged), settings)
    assert advice(site) == advice(new_site("plain").simulate(pumps(12, plain), LEVEL + 'measures = ["VIB"]'))
    assert not site.issues("unknown_measure")


@pytest.mark.parametrize("setting", ['operating_conditions = ["P-101.TEMP"]', 'measures = ["P-101.TEMP"]'])
def test_a_listed_tag_stands_for_its_measure(new_site, setting):
    site = new_site("tags").simulate(pumps(12, tagged), SETTINGS + setting)
    assert advice(site) == advice(
        new_site("plain").simulate(pumps(12, plain), SETTINGS + setting.replace("P-101.", ""))
    )
    assert not site.issues("unknown_measure")


@pytest.mark.in_memory
def test_a_tag_with_a_level_of_its_own_keeps_it(site):
    site.simulate(pumps(6, tagged), SETTINGS + 'failure_level = { VIB = 8, "P-102.VIB" = 8.2 }')
    rows = site.run().set_index("asset_id")
    assert rows.control_limit_on["P-102"] == "P-102.VIB" and "fails at 8.2" in rows.reason["P-102"]
    assert rows.control_limit_on["P-101"] == "VIB"
    assert site.issues("tags_kept_apart") == ["1 tag, such as P-102.VIB for VIB"]


def test_one_tags_level_is_not_given_to_the_others(site):
    readings(site, *((asset, f"{asset}.VIB") for asset in ("P-101", "P-102", "P-103")))
    site.settings(COSTS + 'failure_level = { "P-101.VIB" = 8 }')
    assert (measures(site, "P-101"), measures(site, "P-102")) == (["P-101.VIB"], ["VIB"])


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("name", [tagged, opaque])
def test_a_historians_export_needs_no_asset_column(new_site, name, wide):
    fleet = pumps(8, name)
    table = pd.DataFrame(fleet.tables["readings"]).rename(columns={"measure": "Tag", "date": "Time"})
    table["Time"] = table.Time.astype(str) + " 06:00:00"
    source = 'constants = { component = "bearing" }\n'
    source += 'columns = { date = "Time" }\n' if wide else 'columns = { date = "Time", measure = "Tag" }\n'
    if name is tagged:
        source += "extract = { asset_id = '^(.*)\\.' }\n"
    else:
        source += 'lookups.asset_id = { file = "tags.csv", key = "Tag", value = "asset_id" }\n'
        source += 'lookups.measure = { file = "tags.csv", key = "Tag", value = "quantity" }\n'
    site = new_site("historian").simulate(fleet, LEVEL + SOURCES + source)
    tags = table[["Tag", "asset_id"]].assign(quantity=table.Tag.str[0].map({"V": "VIB", "T": "TEMP"}))
    tags.drop_duplicates().to_csv(site.root / "tags.csv", index=False)
    export = (
        table.pivot(index="Time", columns="Tag", values="value") if wide else table.set_index("Time")[["Tag", "value"]]
    )
    export.to_csv(site.root / "inbox/readings.csv")
    assert advice(site) == advice(new_site("plain").simulate(pumps(8, plain), LEVEL))


def test_extract_takes_a_measure_from_a_wide_sheets_header(site):
    site.export("readings.csv", "date,PI:P-101.VIB.PV,PI:P-102.VIB.PV\n2024-06-01,5,\n")
    extract = r"extract = { asset_id = ':(.*?)\.', measure = '\.(.*)\.PV' }"
    site.settings(f'[[source]]\nfiles = "inbox/readings.csv"\ntable = "readings"\n{extract}')
    assert measures(site, "P-101") == ["VIB"]
