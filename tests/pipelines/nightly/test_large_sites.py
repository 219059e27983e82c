"""What a large site does differently must change no result. Here every site counts as large."""

import os
import pickle
import subprocess
import sys

import duckdb
import pandas as pd
import psutil
import pytest

from estimation import GammaProcess, Weibull
from tests.sites import END, SETTINGS, pumps
from wearplan import progress, warehouse
from wearplan.audit import reading
from wearplan.demo.upkeep import serviced
from wearplan.demo.wear import Liner
from wearplan.nightly import batches, fitting
from wearplan.publish.tables import write_csv
from wearplan.sources import sheet
from wearplan.warehouse import files
from wearplan.workers import LazyList, LazyRef, SpillFile

MIXED = SETTINGS + '[[cohort]]\ncomponent = "liner"\nfailure_level = { thickness_mm = 8 }\n'


def mixed():
    """Cohorts that lend, borrow, are read and are serviced, and with more rows than DuckDB gives at a time."""
    fleet = pumps(Weibull(2.5, 40), 60)
    for number in range(4):
        pumps(Weibull(2.5, 600), 3 + 4 * number, fleet=fleet, name=f"class{number}-")
    for number in range(25):
        Liner(GammaProcess(0.05, 3.0)).run(fleet, fleet.asset(f"C{number}", "chute"), "liner", 14)
        serviced(fleet, fleet.asset(f"F{number}", "fan"), "filter", 60, lambda days: days / 10_000)
    return fleet


def test_a_site_on_disk_gives_the_tables_of_one_in_memory_and_says_how_far_it_has_got(new_site, monkeypatch):
    usual, large = (new_site(name).simulate(mixed(), MIXED) for name in ("usual", "large"))
    usual.run()
    monkeypatch.setattr(reading, "MOST_IN_MEMORY", 0)
    monkeypatch.setattr(reading, "_PIECE", 1)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    result = large.attempt("--as-of", END, "--workers", 1)
    assert result.status == 0, result.err
    assert large.files() == usual.files()
    for words in (
        "step 3 of 3: storing",
        "step 6 of 7",
        "7 of 7 cohorts fitted",
        "1 of 7 cohorts priced",
        "step 4 of 4",
    ):
        assert words in result.err, result.err
    assert {path.name for path in (large.root / "state").iterdir()} == {
        path.name for path in (usual.root / "state").iterdir()
    }


def test_which_cohorts_are_solved_together_changes_no_advice(new_site, monkeypatch):
    together = new_site("together").simulate(mixed(), MIXED).run()
    monkeypatch.setattr(fitting, "_SET_RECORDS", 1)
    assert new_site("apart").simulate(mixed(), MIXED).run().equals(together)


def test_a_dirty_file_is_stored_a_piece_at_a_time_with_its_lines(site, monkeypatch):
    monkeypatch.setattr(sheet, "_CELLS_AT_ONCE", 12)
    rows = [f"P{n},2024-01-{n + 1:02},failure,plain" for n in range(20)]
    rows[7], rows[15] = 'P7,2024-01-08,failure,"two\nlines"', "P15,2024-01-16,failure,a stray, comma"
    site.export("work_orders.csv", "\n".join(["asset_id,date,work_type,description", *rows])).run()
    found = site.sql("select line, asset_id, description from raw_work_orders order by line")
    assert [line for line, *_ in found] == [*range(2, 10), *range(11, 23)]
    assert (found[7][1:], found[15][1:]) == (("P7", "two\nlines"), ("P15", "a stray, comma"))


@pytest.mark.parametrize("query", ["from t order by n", "from sorted"])
def test_a_long_csv_file_keeps_its_order(tmp_path, query):
    with duckdb.connect(config={"threads": 4}) as db:
        db.execute("create table t as select hash(i) % 1000003 as n, '=' || n || 'x' as text from range(400000) r(i)")
        db.execute("create temp table ordered as from t order by n; create table sorted as from ordered")
        write_csv(db, query, tmp_path / "t.csv")
    written = pd.read_csv(tmp_path / "t.csv")
    assert (written.n.is_monotonic_increasing, written.text.str.startswith("'=").all()) == (True, True)


def test_parcels_travel_beside_a_batch_and_arrive_opened():
    item = LazyRef(2), LazyList([LazyRef(3), LazyRef(4)])
    data, references = batches.pack_batch(_added, [item])
    answer, packed = batches.run_packed(data, [reference.packed() for reference in references])
    (found,) = batches.unpack(answer, [LazyRef(pickle.loads(each)) for each in packed])
    assert (len(references), found.open()) == (3, 9)
    with pytest.raises(TypeError, match="inside another"):
        LazyRef([LazyRef(1)]).packed()


def _added(one, several):
    return LazyRef(one + sum(several))


def test_a_shelf_goes_with_its_last_parcel(tmp_path):
    def open_files():
        return sum(os.readlink(link).startswith(str(tmp_path)) for link in links() if os.path.lexists(link))

    def links():
        return [f"/proc/self/fd/{name}" for name in os.listdir("/proc/self/fd")]

    if not psutil.LINUX:
        pytest.skip("it looks in /proc")
    spill_file = SpillFile(tmp_path)
    first, second = (spill_file.put(LazyRef(value).packed()) for value in ("first", "second"))
    del spill_file, first
    assert (second.open(), open_files(), list(tmp_path.iterdir())) == ("second", 1, [])
    del second
    assert open_files() == 0


def test_the_warehouse_is_whole_in_its_copy_and_locked_again_after_it(tmp_path):
    path, copy = tmp_path / "ware'house.duckdb", tmp_path / "copy.duckdb"
    with warehouse.connect(path) as db:
        db.execute("create temp table kept as select 1; insert into raw_problems values (1, 2, 'a', 'b', 'c')")
        files.copy_open(db, copy)
        assert db.sql("select line from raw_problems, kept").fetchall() == [(2,)]
        script = "import duckdb, sys; print(duckdb.connect(sys.argv[1], True).sql('from raw_problems').fetchall())"
        locked, copied = (
            subprocess.run([sys.executable, "-c", script, each], capture_output=True, text=True)
            for each in (path, copy)
        )
    assert ("IOException" in locked.stderr, copied.stdout.strip()) == (True, "[(1, 2, 'a', 'b', 'c')]")
