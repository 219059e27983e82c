"""What users stored with a release still opens, and what they wrote against it still works."""

import hashlib
import json
import shutil

import duckdb
import pytest

from tests.compatibility.freeze import RELEASES
from tests.compatibility.surface import breaks, surface
from wearplan.version import VERSION

pytestmark = pytest.mark.whole
each_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda path: path.name)
SIGNED = {
    "outcomes": ["proposal_id", "accepted_on", "decided_by", "reason", "status"],
    "pending_intervals": ["proposal_id", "asset_id", "interval"],
    "trials": ["asset_id", "arm", "status", "drawn_on", "start_date"],
    "descriptions": ["description", "component"],
}


def contents(path):
    with duckdb.connect(str(path), read_only=True) as db:
        return {table: db.sql(f"from {table}").df() for (table,) in db.sql("show tables").fetchall()}


def lost(before, after):
    """The rows of `before` that `after` lacks, counting repeats."""
    with duckdb.connect() as db:
        db.register("before", before)
        db.register("after", after[before.columns])
        return db.sql("from before except all from after").fetchall()


@each_release
def test_a_released_site_opens_with_an_empty_inbox_and_loses_nothing(release, site, wearplan):
    shutil.unpack_archive(release / "site.zip", site.root)
    stored, published = contents(site.root / "state/warehouse.duckdb"), contents(site.root / "out/wearplan.duckdb")
    assert all(len(rows) for rows in stored.values())
    assert (len(stored["runs"]), set(stored["loads"].state)) == (2, {"active", "withdrawn"})

    assert wearplan("withdraw", site.root).status == 0  # which only opens it
    now = contents(site.root / "state/warehouse.duckdb")
    assert [table for table, rows in stored.items() if lost(rows, now[table])] == []

    advice = site.run()
    now = contents(site.root / "state/warehouse.duckdb")
    if "proposal_history" in stored:  # each night writes over a proposal as it was last shown, but not as it was signed
        shown = stored.pop("proposal_history")
        assert lost(shown[shown.decision != ""], now["proposal_history"]) == []
        assert lost(shown[["proposal_id", "first_interval"]], now["proposal_history"]) == []
    assert [table for table, rows in stored.items() if lost(rows, now[table])] == []
    again = contents(site.root / "out/wearplan.duckdb")
    for table in ("assets", "events", "lives", "row_counts"):
        assert (lost(published[table], again[table]), len(again[table])) == ([], len(published[table])), table
    assert sorted(advice.asset_id) == sorted(published["recommendations"].asset_id)
    assert "new position" not in set(site.table("changes").change)
    assert not list((site.root / "out").glob("*kept*"))
    for table, columns in SIGNED.items():
        if table in published:
            assert len(published[table]) and lost(published[table][columns], again[table]) == [], table
    assert all(why.startswith(f"The upgrade to Wearplan {VERSION} did it") for why in site.table("changes").why)

    assert wearplan("withdraw", site.root, "work_orders_2024-11-01.csv", "--undo").status == 0
    assert site.run().failures.sum() < advice.failures.sum()


@each_release
def test_an_upgrade_reads_the_inbox_again_and_owns_to_what_it_changes(release, site):
    shutil.unpack_archive(release / "site.zip", site.root)
    export = site.root / "inbox/work_orders_misread.csv"
    export.write_text("work_order_id,asset_id,component,date,work_type\nNEW,pump000,seal,2024-12-30,failure\n")
    with duckdb.connect(str(site.root / "state/warehouse.duckdb")) as db:  # as if the release had found no rows in it
        db.execute(
            "insert into loads select * replace (99 as load_id, $1 as file, $1 as path, $2 as sha256) from loads "
            "where state = 'active' and table_name = 'work_orders' limit 1",
            [f"inbox/{export.name}", hashlib.sha256(export.read_bytes()).hexdigest()],
        )
        db.execute("update recommendation_history set pm_interval = 3 * pm_interval where asset_class = 'pump'")
    assert site.run().set_index("asset_id").age["pump000"] == 1
    changes = site.table("changes").query("asset_class == 'pump'")
    assert len(changes) and changes.why.str.startswith(f"The upgrade to Wearplan {VERSION} did it").all()
    site.run()
    assert (len(site.table("changes")), "Reading" in site.result.err) == (0, False)


def test_nothing_of_any_released_surface_is_gone(tmp_path):
    """The surface does not depend on which site shows it, so the fullest will do."""
    shutil.unpack_archive(max(RELEASES.glob("*/site.zip"), key=lambda path: path.stat().st_size), tmp_path / "frozen")
    present = surface(tmp_path / "frozen", tmp_path)
    released = {path.parent.name: json.loads(path.read_text("utf-8")) for path in RELEASES.glob("*/surface.json")}
    assert len(released) > 1
    assert {name: breaks(each, present) for name, each in released.items()} == {name: [] for name in released}

    # The next release's surface will hold the Python API and the run's JSON.
    sets, calls = present["sets"], present["calls"]
    assert "keyword_only settings = None" in calls["wearplan.advise"]
    assert "keyword_only fail_if_stale = False" in calls["wearplan.Site.run"]
    assert calls["wearplan.flows.nightly"][0] == "positional_or_keyword site"
    assert {"recommendations", "write", "summary"} < set(sets["wearplan.Result"])
    assert "due_date datetime64[us]" in sets["wearplan.Result.recommendations"]
    assert sets["bases of wearplan.IncompleteRun"] == ["IncompleteRun", "InputError", "WearplanError"]
    assert {"status", "refused.file", "issues.remedy", "error.row"} < set(sets["JSON of run"])
