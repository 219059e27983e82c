"""From DataFrames to advice."""

import copy
import logging
import pickle
import tempfile
from datetime import date
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest

import wearplan
from estimation import GammaProcess, Weibull
from tests.sites import END, SETTINGS, advise, frames, pumps, settings_of
from wearplan.audit.answers import Topic, question_id
from wearplan.cli import main
from wearplan.demo.wear import Liner
from wearplan.nightly import stages
from wearplan.publish.outputs import OUTPUTS
from wearplan.site.tables import TABLES

pytestmark = pytest.mark.whole
PLANT = f"""{SETTINGS}inspection_cost = 40
[[cohort]]
asset_class = "truck"
age_basis = "meter"
[[cohort]]
asset_class = "chute"
failure_level = {{ thickness_mm = 8 }}
[interval_export]
asset_id = "Equipment"
interval = "Cycle"
"""
ORDERS = pd.DataFrame(
    {"asset_id": ["A", "A", "B"], "date": ["2024-01-15", "2024-03-20", "2024-05-25"], "work_type": "failure"},
    index=["x", "y", "z"],
)


@pytest.fixture(scope="module")
def plant():
    """It has every input table."""
    fleet = pumps(count=20)
    for number in range(6):
        fleet.meter(fleet.asset(f"T{number}", "truck"), 5 + number)
        fleet.renewals(f"T{number}", "brakes", Weibull(3, 4000), daily_use=5 + number)
        Liner(GammaProcess(0.05, 3.0)).run(fleet, fleet.asset(f"C{number}", "chute"), "liner", 90)
    fleet.order("pump003", "", 700, "failure", description="Gland weeping", cost=1234.567)
    fleet.tables["labels"].append({"description": "Gland weeping", "component": "seal"})
    fleet.tables["decisions"].append({"proposal_id": "unheard-of", "decision": "accept"})
    fleet.tables["answers"].append({"question_id": question_id("pump", "seal", Topic.WEAR), "answer": "unknown"})
    fleet.tables["corrections"].append({"asset_id": "pump003", "field": "asset_class", "value": "pump"})
    fleet.tables["cohorts"].append({"asset_id": "pump004", "failure_cost": 9000})
    fleet.tables["pm_tasks"].append({"asset_id": "pump005", "description": "Check level", "interval": "yearly"})
    return fleet


@pytest.fixture(scope="module")
def result(plant):
    return advise(plant, PLANT)


@pytest.fixture(scope="module")
def out(plant, tmp_path_factory):
    plant.write(root := tmp_path_factory.mktemp("plant"), PLANT)
    assert main(["run", str(root), "--direct", "--as-of", str(END)]) == 0
    return root / "out"


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """Both the working folder and the temporary one."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def test_it_writes_the_files_that_the_command_does(plant, result, out, tmp_path):
    assert set(frames(plant)) == set(TABLES)
    written = result.write(tmp_path / "new" / "out")
    assert {path.name for path in written.iterdir()} == {path.name for path in out.iterdir()}
    differing = [path.name for path in out.glob("*.csv") if path.read_bytes() != (written / path.name).read_bytes()]
    assert sorted(differing) == ["data_issues.csv", "decisions.csv"]  # which name tables in place of files
    issues = pd.read_csv(out / "data_issues.csv")
    assert result.data_issues[["file", "line"]].values.tolist() == [["decisions", 0]]
    assert result.data_issues.problem.tolist() == issues.problem.tolist()
    assert "pump003" in (written / "report.html").read_text("utf-8")


def test_each_output_is_a_frame_with_its_files_rows_and_columns(result, out):
    assert list(result.tables) == [output.name for output in OUTPUTS]
    assert [name for name in result.tables if getattr(result, name) is not result.tables[name]] == []
    for path in set(out.glob("*.csv")) - {out / f"{name}.csv" for name in ("data_issues", "decisions", "pm_tasks")}:
        table = result.tables[path.stem]
        texts = dict.fromkeys(table.select_dtypes(object), object)
        in_file = pd.read_csv(path, dtype=texts).astype(table.dtypes)
        pd.testing.assert_frame_equal(in_file.replace({np.nan: None}), table.replace({np.nan: None}), obj=path.name)
    assert list(result.changed_intervals) == ["Equipment", "Cycle"]


def test_a_column_has_one_dtype_however_many_cells_are_empty(result):
    kinds = result.recommendations.dtypes.astype(str)
    assert kinds[["asset_id", "pm_interval", "failures", "due_date"]].tolist() == [
        "object",
        "float64",
        "Int64",
        "datetime64[us]",
    ]
    assert (result.plan.empty, result.plan.date.dtype, result.models.selected.dtype) == (True, "M8[us]", "boolean")


def test_a_result_describes_itself_and_survives_pickling(result, tmp_path):
    again = pickle.loads(pickle.dumps(result))
    assert again.recommendations.equals(result.recommendations)
    assert (again.write(tmp_path) / "recommendations.xlsx").read_bytes().startswith(b"PK")
    assert (again.as_of, again.summary["positions"]) == (END, len(result.recommendations))
    assert "32 parts as of 2024-12-31" in str(again) and "32 parts" in repr(again)


def test_writing_replaces_its_own_files_and_keeps_everyone_elses(result, tmp_path):
    (tmp_path / "plan.csv").write_text("mine")
    (tmp_path / "notes.txt").write_text("mine too")
    result.write(tmp_path)
    once = {path.name for path in tmp_path.iterdir()}
    result.write(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == once
    assert [(tmp_path / name).read_text() for name in ("plan.kept.csv", "notes.txt")] == ["mine", "mine too"]
    with pytest.raises(wearplan.RunError, match=r"notes\.txt"):
        result.write(tmp_path / "notes.txt")


def test_awkward_frames_give_the_same_advice_and_nothing_is_changed_printed_or_left(empty_folder, capfd):
    fleet = pumps(count=12)
    plain = frames(fleet)
    for table in plain.values():
        table["asset_id"] = table.asset_id.str.replace("pump", "1")
    expected = wearplan.advise(**plain, settings=settings_of(fleet), as_of=END).recommendations

    orders = plain["work_orders"].sample(frac=1, random_state=0).astype({"asset_id": float, "work_type": "category"})
    small_hours = pd.to_datetime(orders.date) + pd.Timedelta("30min")
    orders["date"] = small_hours.dt.tz_localize("Asia/Tokyo").dt.tz_convert("UTC")  # there it is still yesterday
    orders = orders.assign(cost=pd.NA, status=np.nan, extra=[[]] * len(orders)).set_axis([7] * len(orders))
    assets = plain["assets"].astype({"asset_id": "Int64", "asset_class": "string", "installed": "datetime64[s]"})
    assets = assets.assign(retired=pd.NaT).set_index("asset_id")
    costs = MappingProxyType({"preventive_cost": np.int64(1000), "failure_cost": np.float32(5000), "shape": None})
    settings = {"records_from": pd.Timestamp(fleet.start), "timezone": "Asia/Tokyo", "defaults": costs}
    settings["source"] = [{"table": "work_orders"}]
    before = orders.copy(), assets.copy(), copy.deepcopy(settings["source"]), list(logging.root.handlers)

    already_there = set(empty_folder.iterdir())  # on Windows, the files in which pytest catches what is printed

    found = wearplan.advise(orders, assets, settings=settings, as_of=pd.Timestamp(END))
    pd.testing.assert_frame_equal(found.recommendations, expected)
    assert found.data_issues.empty
    assert (orders.equals(before[0]), assets.equals(before[1])) == (True, True)
    assert (settings["source"], logging.root.handlers) == before[2:]
    assert (capfd.readouterr(), set(empty_folder.iterdir())) == (("", ""), already_there)


def test_a_source_maps_a_frames_own_headers_and_a_bad_row_is_listed_by_its_position():
    orders = ORDERS.rename(columns={"asset_id": "Equipment", "date": "Finish"}).drop(columns="work_type")
    orders["Finish"] = ["not yet", "03/04/2024", "05/04/2024"]
    source = {"files": "inbox/IW39*", "table": "work_orders", "date_format": "%d/%m/%Y"}
    source |= {"columns": {"asset_id": "Equipment", "date": "Finish"}, "constants": {"work_type": "failure"}}
    result = wearplan.advise(orders, settings={"source": [source]})
    assert (result.summary["records_from"], result.summary["as_of"]) == ("2024-04-03", "2024-04-05")
    assert sorted(result.recommendations.asset_id) == ["A", "B"]
    errors = result.data_issues.query("severity == 'error'")
    assert errors[["file", "line", "value"]].values.tolist() == [["work_orders", 0, "not yet"]]


def mapped(**columns):
    return {"source": [{"table": "work_orders", "columns": columns}]}


@pytest.mark.parametrize(
    ("arguments", "place", "words"),
    [
        (
            {"work_orders": ORDERS.assign(Done=[None, "03/04/24", "05/06/24"]), "settings": mapped(date="Done")},
            ("work_orders", 1, "Done"),
            ['work_orders row 1 (index y), column "Done": "03/04/24" could be 3 April or 4 March', "date_format"],
        ),
        (
            {"work_orders": ORDERS.assign(work_type="PM01").reset_index(drop=True)},
            ("work_orders", 0, "work_type"),
            ['work_orders row 0, column "work_type": ', 'failure = ["PM01"]'],
        ),
        ({"work_orders": ORDERS.assign(date="soon")}, ("work_orders", 0, "date"), ['"soon"', "date_format"]),
        (
            {"work_orders": ORDERS.rename(columns={"asset_id": "asset"})},
            ("work_orders", None, "asset_id"),
            ['there is no column "asset_id"', 'asset_id = "asset"'],
        ),
        ({"work_orders": ORDERS.assign(asset_id=[1, np.nan, 1e17])}, ("work_orders", 2, "asset_id"), ["Int64"]),
        ({"labels": ORDERS}, ("labels", None, "description"), ['there is no column "description"']),
        ({"assets": pd.DataFrame()}, ("assets", None, None), ["no columns"]),
        ({"assets": "assets.csv"}, ("assets", None, None), ["must be a pandas DataFrame", "wearplan.Site"]),
        ({"work_orders": None}, (None, None, None), ["Give work_orders"]),
        ({"work_orders": ORDERS[:0]}, (None, None, None), ["no completed work order"]),
        ({"settings": {"defaults": {"failure_cots": 5}}}, (None,) * 3, ["settings: unknown key", '"failure_cost"']),
        ({"settings": {"records_from": date(2030, 1, 1)}}, ("settings", None, None), ["settings: records_from is"]),
        ({"settings": {"failure_cost": 5}}, ("settings", None, None), ['{"defaults": {"failure_cost": ...}}']),
        ({"settings": "wearplan.toml"}, ("settings", None, None), ["must be a dict"]),
        (
            {"settings": {"source": [{"table": "work_orders", "files": name} for name in "ab"]}},
            ("settings", None, None),
            ["one DataFrame", "keep one source"],
        ),
        ({"as_of": "31/12/2024"}, (None, None, None), ['as_of: "31/12/2024" is not a date']),
        ({"as_of": pd.NaT}, (None, None, None), ["as_of"]),
        ({"workers": 0}, (None, None, None), ["workers: 0"]),
    ],
    ids=lambda value: value[0][:30] if isinstance(value, list) else "",
)
def test_bad_input_names_its_place_and_remedy_and_leaves_nothing(empty_folder, arguments, place, words):
    with pytest.raises(wearplan.InputError) as raised:
        wearplan.advise(**{"work_orders": ORDERS} | arguments)
    error = pickle.loads(pickle.dumps(raised.value))
    assert [word for word in words if word not in str(error)] == [], str(error)
    assert (error.table, error.row, error.column) == place
    assert (str(empty_folder) in str(error), list(empty_folder.iterdir())) == (False, [])


def test_a_full_disk_is_a_run_error_and_leaves_nothing(empty_folder, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(stages, "fit", full)
    with pytest.raises(wearplan.RunError, match="No space left"):
        wearplan.advise(ORDERS)
    assert list(empty_folder.iterdir()) == []
