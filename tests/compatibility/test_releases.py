"""What users stored with a release still opens, and what they wrote against it still works."""

import json
import shutil

import duckdb
import pytest

from tests.compatibility.freeze import RELEASES
from tests.compatibility.surface import breaks, surface

pytestmark = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda path: path.name)


def contents(path):
    with duckdb.connect(str(path), read_only=True) as db:
        return {table: db.sql(f"from {table}").df() for (table,) in db.sql("show tables").fetchall()}


def lost(before, after):
    """The rows of `before` that `after` lacks, counting repeats."""
    with duckdb.connect() as db:
        db.register("before", before)
        db.register("after", after[before.columns])
        return db.sql("from before except all from after").fetchall()


def test_a_released_site_opens_with_an_empty_inbox_and_loses_nothing(release, site, wearplan):
    shutil.unpack_archive(release / "site.zip", site.root)
    stored, published = contents(site.root / "state/warehouse.duckdb"), contents(site.root / "out/wearplan.duckdb")
    assert all(len(rows) for rows in stored.values())
    assert (len(stored["runs"]), set(stored["loads"].state)) == (2, {"active", "withdrawn"})

    advice = site.run()
    now = contents(site.root / "state/warehouse.duckdb")
    assert {table: lost(rows, now[table]) for table, rows in stored.items()} == {table: [] for table in stored}
    again = contents(site.root / "out/wearplan.duckdb")
    for table in ("assets", "events", "lives", "row_counts"):
        assert (lost(published[table], again[table]), len(again[table])) == ([], len(published[table])), table
    assert sorted(advice.asset_id) == sorted(published["recommendations"].asset_id)
    assert "new position" not in set(site.table("changes").change)
    assert not list((site.root / "out").glob("*kept*"))

    assert wearplan("withdraw", site.root, "work_orders_2024-11-01.csv", "--undo").status == 0
    assert site.run().failures.sum() < advice.failures.sum()


def test_nothing_of_the_released_surface_is_gone(release, tmp_path):
    shutil.unpack_archive(release / "site.zip", tmp_path / "frozen")
    released = json.loads((release / "surface.json").read_text("utf-8"))
    assert breaks(released, surface(tmp_path / "frozen", tmp_path)) == []
