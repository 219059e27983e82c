"""init on files that nobody shaped for it."""

import contextlib
import csv
import io
import random
import tempfile
import tomllib
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.any_export import PUBLIC, simulated, sources_for
from benchmarks.support.strangers import strangers
from wearplan.cli import main
from wearplan.drafting import draft
from wearplan.drafting.patterns import draft_patterns
from wearplan.site.settings import Settings

pytestmark = pytest.mark.whole


def source_for(text, name="export.csv"):
    return sources_for({name: text.encode()})[0]


def test_simulated_exports_are_read_rightly():
    assert [name for name, right in simulated(7, blind=False) if not right] == []


def test_and_most_with_no_headers_to_go_by():
    results = dict(simulated(7, blind=True))
    assert sum(results.values()) >= 6 / 7 * len(results), results


@pytest.mark.parametrize("name", ["escalators", "servers", "looms", "japanese", "portuguese", "ticked", "oil"])
def test_the_draft_runs_unedited(name, tmp_path, wearplan):
    export = next(each for each in strangers() if each.name == name)
    (tmp_path / "export.csv").write_bytes(export.data())
    result = wearplan("init", tmp_path / "site", tmp_path / "export.csv")
    assert (result.status, ", 0 set aside" in result.out, "A run would give" in result.out) == (0, True, True), (
        result.out
    )


@pytest.mark.parametrize(
    ("text", "table", "columns"),
    [
        (
            "PIPE,INCIDENT,GUID\nS1,2024-01-05,1401ab7c-dd5e-4f6a-9b8c-aa77bb66cc55\nS2,2024-02-17,1399aaaa-91d3-4c6e-b0aa-5d2e9c7f1402\n",
            "work_orders",
            {"asset_id": "PIPE", "date": "INCIDENT"},
        ),
        ("depot,crane_no,place\nN,C1,Dock\nN,C2,Yard\nS,C3,Dock\n", "assets", {"asset_id": "crane_no"}),
        ("roof,Score 2019,Score 2021\nR1,80,71\nR2,95,92\n", "readings", {"asset_id": "roof"}),
        (
            "P1,2024-01-05,x\nP2,2024-01-15,y\nP1,2024-02-05,y\n",
            "work_orders",
            {"asset_id": "column 1", "date": "column 2"},
        ),
        (
            "When,What\n2024-01-05,Belt snapped on the line\n2024-02-07,Motor burnt out again\n",
            "work_orders",
            {"date": "When", "description": "What"},
        ),
    ],
)
def test_small_files(text, table, columns):
    source = source_for(text)
    assert (source["table"], source["columns"]) == (table, columns)


@pytest.mark.parametrize(
    ("header", "cells", "failure"),
    [
        ("planned", "TRUE FALSE", "FALSE"),
        ("Unplanned", "N Y", "Y"),
        ("group", "PM CM", "CM"),
        ("Order Type", "Z1 Z2", "Z1"),
    ],
)
def test_the_work_type(tmp_path, header, cells, failure):
    rows = "".join(f"P{n % 3},2024-01-{n + 1:02},{n % 5},{cells.split()[n % 2]}\n" for n in range(21))
    (tmp_path / "a").write_text(f"machine,day,priority,{header}\n{rows}")
    text = draft({"inbox/a.csv": tmp_path / "a"}, lambda _: None).text
    assert tomllib.loads(text)["work_types"]["failure"] == [failure]
    assert text.count("ASK: ") == 2 * (failure == "Z1")  # once for each code


def rows(header, row):
    """Of 240 simulated events, four days apart, on 12 assets."""
    rng, first = random.Random(5), date(2021, 1, 4)
    lines = (row(n, rng.randrange(12), first + timedelta(4 * n), rng) for n in range(240))
    return "\n".join([header, *(",".join(map(str, line)) for line in lines)])


@pytest.mark.parametrize(
    ("header", "row", "table", "columns"),
    [
        (
            "Okres,Dzien,Linia",
            lambda n, a, day, rng: (f"{day:%B}", day, ["alfa", "beta", "gama", "delta", "jota", "kapa"][a % 6]),
            "work_orders",
            {"asset_id": "Linia"},
        ),
        (
            "Device,Control,Purchased,Done",
            lambda n, a, day, rng: (("Scale", "Monitor")[a % 2], 20100 + 7 * a, date(2001 + a, 3, 15), day),
            "work_orders",
            {"asset_id": "Control", "date": "Done"},
        ),
        (
            "Vessel,Component,Date",
            lambda n, a, day, rng: ("Aurora", f"Purifier {a}", day),
            "work_orders",
            {"asset_id": "Component"},
        ),
        (
            "Feeder,Time On,Time Off",
            lambda n, a, day, rng: (f"F{a}", f"{day + timedelta(n % 2)} 21:30", f"{day} 08:15"),
            "work_orders",
            {"date": "Time Off", "end": "Time On"},
        ),
        (
            "Asset,Date,Description",
            lambda n, a, day, rng: (f"S{a}", day, rng.choice(["Repair collapse", "Inspect by camera"])),
            "work_orders",
            {"work_type": "Description", "description": "Description"},
        ),
        (
            "Asset,Centre,Day,Total",
            lambda n, a, day, rng: (f"AHU {a}", 400 + a % 3, day, 900 * a + 50 * n + 300),
            "meters",
            {"asset_id": "Asset", "value": "Total"},
        ),
        (
            "Asset,Sampled,Reported,Fe,Cu,Si",
            lambda n, a, day, rng: (f"L{a}", day, day + timedelta(3), *(rng.gauss(40, 3) for _ in range(3))),
            "readings",
            {"date": "Sampled"},
        ),
    ],
)
def test_columns_that_look_like_others(header, row, table, columns):
    source = source_for(rows(header, row))
    assert (source["table"], {role: source["columns"].get(role) for role in columns}) == (table, columns)


def test_what_stays_in_doubt_is_guessed_and_asked(tmp_path, wearplan):
    (tmp_path / "a.csv").write_text("pump;date;cost\nA;01/02/2024;1.250\nA;02/02/2024;900\nB;03/02/2024;2.100\n")
    out = wearplan("init", tmp_path / "site", tmp_path / "a.csv").out
    source = tomllib.loads((tmp_path / "site/wearplan.toml").read_text())["source"][0]
    assert (source["date_format"], source["decimal"], out.count(" asks: ")) == ("%d/%m/%Y", ",", 3)
    assert "3 used" in out


def test_each_sheet_gets_a_source_and_a_foreign_list_is_left_out():
    book = openpyxl.Workbook()
    for name, rows in {
        "Log": [["Lift", "Failed on"], *([f"L{n % 4}", f"2024-01-{n + 1:02}"] for n in range(12))],
        "Lifts": [["Lift", "Model"], *([f"L{n}", "ab"[n % 2]] for n in range(4))],
        "Staff": [["Number", "Name"], ["E1", "x"], ["E2", "y"]],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out := io.BytesIO())
    found = {source["sheet"]: source["table"] for source in sources_for({"book.xlsx": out.getvalue()})}
    assert found == {"Log": "work_orders", "Lifts": "assets"}


@pytest.mark.parametrize(
    ("texts", "parts"),
    [
        (
            [
                "replace boom cylinder",
                "LH stick cyl leaking",
                "cylinders cracked",
                "fit tooth",
                "teeth lost",
                "new tooth",
            ],
            {"cylinder": 3, "tooth": 3},
        ),
        (
            ["cambio de sello de bomba", "fuga en sello", "correa de motor rota", "cambio de correas"],
            {"sello": 2, "correa": 2},
        ),
        (["更换轴承", "轴承损坏", "轴承异响"], {"轴承": 3}),
    ],
)
def test_patterns_join_spellings_and_name_the_part_itself(texts, parts):
    found = draft_patterns(texts * 10, [0] * len(texts) * 10)[0]
    assert {pattern.name: pattern.orders // 10 for pattern in found} == parts


def test_the_public_sets(public_data):
    for folder, files in PUBLIC.items():
        sources = sources_for({name: (public_data / folder / name).read_bytes() for name in files})
        for name, (asset, when) in files.items():
            columns = next((source["columns"] for source in sources if source["files"] == f"inbox/{name}"), {})
            assert columns.get("asset_id", "") == asset.split("|")[0]
            assert folder == "bridges" or columns.get("date", columns.get("installed", "")) == when


ODD = [
    "",
    "0",
    "N/A",
    "#REF!",
    "TRUE",
    "1e400",
    "9" * 40,
    "1402/05/03",
    "13/13/13",
    "9999-12-31",
    "0000-00-00",
    "3:00",
    "-1",
]
ODD += [
    "'\"\\",
    "\u202e",
    "²",
    "١٢",
    "1,234",
    "1.234",
    "PM",
    "failure",
    "closed",
    "24:00",
    "1717200000",
    "45000",
    "2020",
    "\x7f",
]
KINDS = [
    st.sampled_from(ODD),
    st.text(max_size=12),
    st.integers(0, 14).map(str),
    st.integers().map(str),
    st.floats().map(str),
    st.dates().map(str),
    st.dates().map(lambda day: f"{day.day}/{day.month}/{2000 + day.year % 25}"),
    st.uuids().map(str),
    st.sampled_from(["P1", "P2", "p1", "01"]),
    st.sampled_from(["Replace the seal", "seal leaking", "Check it"]),
]
KNOWN = "asset_id date work_type status cost component description value measure time end 2019 2020 Year Month Downtime"
KNOWN += " Equipment installed preventive Odometer SITEID"
HEADERS = st.sampled_from(KNOWN.split()) | st.text(max_size=6)


@st.composite
def tables(draw):
    rows = draw(st.integers(0, 12))
    kinds = draw(st.lists(st.sampled_from(KINDS), min_size=1, max_size=6))
    columns = [[draw(HEADERS), *draw(st.lists(kind | kind | KINDS[0], min_size=rows, max_size=rows))] for kind in kinds]
    csv.writer(out := io.StringIO(), delimiter=draw(st.sampled_from(",;\t"))).writerows(zip(*columns, strict=True))
    return out.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8", "cp1251", "utf-16"])), "replace")


NAMES = st.sampled_from(["a.csv", "failures.csv", "assets.csv", "readings.csv", "meters.csv", "labels.csv"])


@settings(max_examples=150)
@given(st.dictionaries(NAMES, tables(), min_size=1, max_size=2))
def test_any_tables_give_a_valid_site_file(files):
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        text = draft({f"inbox/{name}": Path(folder, name) for name in files}, lambda _: None).text
    assert Settings.model_validate(tomllib.loads(text)).work_types


@settings(max_examples=20)
@given(NAMES, tables())
def test_init_never_raises(name, data):
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(out := io.StringIO()):
        Path(folder, name).write_bytes(data)
        assert main(["init", f"{folder}/site", f"{folder}/{name}"]) in (0, 2)
    assert "fault in Wearplan" not in out.getvalue()
