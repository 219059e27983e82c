"""A warehouse that is held, damaged, or in a folder with an awkward name."""

import shutil
import subprocess
import sys

import duckdb
import pytest

from tests.sites import END, pumps
from wearplan import warehouse
from wearplan.nightly import job, stages

HOLD = "import duckdb, sys; db = duckdb.connect(sys.argv[1], sys.argv[2] == 'reads'); print(flush=True); input()"


@pytest.mark.parametrize("how", ["reads", "writes"])
def test_a_warehouse_that_another_program_holds_is_said_to_be_in_use(site, how, monkeypatch):
    site.simulate(pumps(count=5)).run()
    monkeypatch.setattr(job, "RETRY_DELAYS", ())
    command = [sys.executable, "-c", HOLD, site.root / "state/warehouse.duckdb", how]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        result = site.attempt()
        holder.communicate(b"\n")
    assert (result.status, "is in use" in result.err) == (1, True), result.err


def spoil(path, place):
    with path.open("r+b") as file:
        file.seek(place)
        file.write(b"\xa5" * 1024)


def block_of(path, table):
    with duckdb.connect(str(path), read_only=True) as db:
        (block,) = db.execute("select max(block_id) from pragma_storage_info(?)", [table]).fetchone()
    return 12_288 + block * 2**18 + 100


@pytest.mark.parametrize("place", ["header", "catalogue", "rows"])
def test_a_damaged_warehouse_is_named_and_can_be_restored_as_it_says(new_site, wearplan, place):
    site = new_site("Vestblock another process").simulate(pumps(count=12))  # words that DuckDB has for a lock
    site.run()
    site.export("decisions.csv", f"proposal_id,decision\n{site.table('proposals').proposal_id.item()},accept\n")
    advice, path = site.run(), site.root / "state/warehouse.duckdb"
    shutil.rmtree(site.root / "inbox")
    spoil(path, {"header": 0, "catalogue": 12_388, "rows": block_of(path, "raw_work_orders")}[place])
    for result in (site.attempt(), wearplan("check", site.root)):
        assert (result.status, f"Damaged warehouse: {path}" in result.err) == (1, True), result.err
    shutil.copyfile(site.root / "out/wearplan.duckdb", path)
    assert site.run().equals(advice)
    assert len(site.table("pending_intervals")) == 12


def test_an_error_in_a_sound_warehouse_is_not_taken_for_damage(site, monkeypatch):
    monkeypatch.setattr(stages, "read_cohorts", lambda db, *_: db.execute("from no_such_table"))
    with pytest.raises(duckdb.CatalogException):
        site.simulate(pumps(count=5)).attempt()


@pytest.mark.parametrize("name", ["~", "~site", "what? 100%", "md:site"])
def test_a_site_may_have_any_name(new_site, tmp_path, monkeypatch, wearplan, name):
    if sys.platform == "win32" and set(name) & set("?:"):
        pytest.skip("Windows allows no such name")
    site = new_site(name).simulate(pumps(count=12))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert wearplan("run", name, "--direct", "--as-of", END).status == 0
    shutil.rmtree(site.root / "inbox")
    for command in (("run", "--direct"), ("explain", "pump000"), ("withdraw",), ("backtest", "--cutoff", "2023-12-31")):
        assert wearplan(command[0], name, *command[1:]).status == 0
    assert (len(site.table("recommendations")), [path.name for path in tmp_path.iterdir()]) == (12, [name])
    with warehouse.connect(site.root / "state/warehouse.duckdb") as db:
        assert db.sql("select count(*) from runs where published").fetchall() == [(2,)]
