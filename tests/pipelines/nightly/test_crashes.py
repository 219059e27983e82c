"""A run is all or nothing, and the warehouse looks after itself."""

import shutil
import signal
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from tests.faults import run_with_fault
from tests.sites import END, SETTINGS, pumps
from wearplan.cli import main
from wearplan.nightly import job
from wearplan.publish import swap
from wearplan.site import Site
from wearplan.site.lock import exclusively

DEARER = SETTINGS.replace("5000", "30000")
PLACES = [
    ("wearplan.sources.loads", "standardise"),
    ("wearplan.nightly.stages", "read_cohorts"),
    ("wearplan.nightly.stages", "fit"),
    ("wearplan.nightly.stages", "advise"),
    ("wearplan.publish.results", "record"),
    ("wearplan.publish.tables", "write_all"),
    ("wearplan.publish.workbook", "write"),
    ("wearplan.publish.report", "write"),
]


def outputs(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def last_night(tmp_path_factory):
    pumps().write(root := tmp_path_factory.mktemp("last_night"), SETTINGS)
    assert main(["run", str(root), "--direct", "--as-of", str(END)]) == 0
    return root


def begin_the_next_night(root, last_night):
    shutil.copytree(last_night, root, dirs_exist_ok=True, symlinks=True)
    signed = pd.read_csv(root / "out/proposals.csv").proposal_id.item()
    pumps(count=50).write(root, DEARER)
    (root / "inbox/decisions.csv").write_text(f"proposal_id,decision\n{signed},accept\n")
    return signed


@pytest.fixture(scope="module")
def clean(tmp_path_factory, last_night):
    begin_the_next_night(root := tmp_path_factory.mktemp("no_fault"), last_night)
    assert main(["run", str(root), "--direct", "--as-of", str(END)]) == 0
    return pd.read_csv(root / "out/recommendations.csv")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals and limits")
@pytest.mark.parametrize(
    ("fault", "module", "name"),
    [*((fault, *place) for place in PLACES for fault in ("kill", "full")), ("kill", "pathlib", "rename")],
)
def test_a_fault_leaves_the_last_outputs_whole_and_the_next_run_clean(site, last_night, clean, fault, module, name):
    signed = begin_the_next_night(site.root, last_night)
    before = outputs(site.root / "out")
    status, errors = run_with_fault(site.root, END, fault, module, name)
    assert (status, "Traceback" in errors) == (-signal.SIGKILL if fault == "kill" else 1, False), errors
    (last,) = site.root.glob(".out.*/held" if name == "rename" else "out")
    assert outputs(last) == before
    assert site.run().equals(clean)
    assert site.table("outcomes").proposal_id.tolist() == [signed]
    assert site.sql("select count(*) from runs where published") == [(2,)]
    assert {path.name for path in site.root.iterdir()} == {"wearplan.toml", "inbox", "state", "out"}


def test_a_second_run_is_refused(site):
    with exclusively(Site.open(site.simulate(pumps()).root)):
        result = site.attempt()
    assert (result.status, "Another run" in result.err) == (1, True)
    assert len(site.run()) == 40


def test_a_reader_of_the_published_copy_loses_no_night_and_peoples_files_stay(site, monkeypatch):
    monkeypatch.setattr(job, "RETRY_DELAYS", ())
    site.simulate(pumps()).run()
    (site.root / "out/notes.txt").write_text("mine")
    with duckdb.connect(str(site.root / "out/wearplan.duckdb"), read_only=True) as reader:
        result = site.simulate(pumps(count=50)).attempt()
        waits = sys.platform == "win32" and "out-new" in result.err  # Windows may refuse to move an open file
        assert (result.status, len(site.table("recommendations"))) == ((1, 40) if waits else (0, 50)), result.err
        assert len(pd.read_csv(site.root / ("out-new" if waits else "out") / "recommendations.csv")) == 50
        assert reader.sql("select count(*) from recommendations").fetchall() == [(40,)]
    assert (site.root / "out/notes.txt").read_text() == "mine"


def test_a_workbook_left_open_on_windows_does_not_lose_the_night(site, monkeypatch):
    site.simulate(pumps()).run()
    before, rename = outputs(site.root / "out"), Path.rename

    def held(path, target):
        if path.name == "out":
            raise PermissionError(13, "The file is in use")
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(swap, "_exchanged_at_once", lambda *_: False)
        patch.setattr(Path, "rename", held)
        patch.setattr(job, "RETRY_DELAYS", (0,))
        result = site.simulate(pumps(count=50)).attempt()
    assert (result.status, "out-new" in result.err, outputs(site.root / "out")) == (1, True, before)
    assert outputs(site.root / "out-new").keys() == before.keys()
    assert len(site.run()) == 50
    assert not (site.root / "out-new").exists()


def test_a_wrong_export_is_withdrawn_and_put_back(site, wearplan):
    first = site.simulate(pumps()).run()
    wrong = (site.root / "inbox/work_orders.csv").read_text().replace("failure", "replacement")
    assert set(site.export("work_orders_2.csv", wrong).run().failures) == {0}
    assert wearplan("withdraw", site.root, "work_orders_2.csv").status == 0
    assert site.run().equals(first)
    assert "withdrawn" in wearplan("withdraw", site.root).out
    assert wearplan("withdraw", site.root, "work_orders_3.csv").status == 2
    assert wearplan("withdraw", site.root, site.root / "inbox/work_orders_2.csv", "--undo").status == 0
    assert set(site.run().failures) == {0}


def test_input_that_stops_a_run_does_not_linger(site):
    assert site.export("work_orders_1.csv", "asset_id,date,work_type\nA,2024-01-01,XX\n").attempt().status == 2
    (site.root / "inbox/work_orders_1.csv").unlink()
    site.simulate(pumps()).run()
    assert site.table("data_issues").empty


def test_nightly_full_exports_do_not_pile_up(site, wearplan):
    fleet, kept = pumps(), []
    only_once = fleet.tables["work_orders"].pop()
    for night in range(6):
        fleet.tables["work_orders"][0]["cost"] = night
        site.simulate(fleet, "keep_runs = 2\nkeep_exports = 1\n" + SETTINGS)
        if not night:
            site.export(
                "work_orders_old.csv", ",".join(only_once) + "\n" + ",".join(map(str, only_once.values())) + "\n"
            )
        site.run()
        with duckdb.connect(str(site.root / "state/warehouse.duckdb")) as db:
            kept += db.sql(
                "select (select count(*) from raw_work_orders), (select count(*) from recommendation_history)"
            ).fetchall()
    orders = len(fleet.tables["work_orders"])
    assert kept[3:] == [(2 * orders + 1, 80)] * 3
    assert "Reading" not in site.attempt().err
    assert wearplan("withdraw", site.root, "work_orders.csv").status == 0
    site.run()
    assert site.row_statuses()["used"] == orders + 1
