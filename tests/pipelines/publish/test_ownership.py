"""Wearplan removes only what it made, and leaves the outputs readable by whoever could read them."""

import os
import shutil
import signal
import sys
from pathlib import Path

import pytest

from tests.faults import run_with_fault
from tests.sites import END, pumps
from wearplan import warehouse
from wearplan.demo import write_demo
from wearplan.publish import swap


def test_peoples_files_survive_whatever_they_are_called(site, wearplan):
    beside = ("out-new", ".out.old", ".out.staging", ".out.wearplan-0000", "out/archive")
    names = [f"{folder}/recommendations.csv" for folder in beside]
    names += ["out/notes.wal", "out/~$draft.docx", "out/.incoming", "state/warehouse.new", "backtest/cohorts.marked"]
    for name in (*names, "out/plan.csv", "backtest/cohorts.csv"):
        (site.root / name).parent.mkdir(parents=True, exist_ok=True)
        (site.root / name).write_text("mine")
    for _ in range(2):
        site.simulate(pumps(name="pømp")).run()
        assert wearplan("backtest", site.root, "--cutoff", "2023-12-31").status == 0
    kept = (*names, "out/plan.kept.csv", "backtest/cohorts.kept.csv")
    assert {
        name for name in kept if not (site.root / name).exists() or (site.root / name).read_text() != "mine"
    } == set()
    assert len(list(site.root.rglob("*kept*"))) == 2


def test_a_copy_of_the_outputs_and_an_edited_output_are_someone_elses(site):
    site.simulate(pumps()).run()
    shutil.copytree(site.root / "out", site.root / "out-new")
    (site.root / "out/spares.csv").write_text("with my remarks")
    site.run()
    assert len(list((site.root / "out-new").iterdir())) == len(list((site.root / "out").iterdir())) - 1
    assert (site.root / "out/spares.kept.csv").read_text() == "with my remarks"
    assert "spares.kept.csv" in site.result.err


@pytest.mark.parametrize("how", ["exchanged", "renamed", "mounted"])
def test_the_folder_and_its_files_keep_their_owner_group_and_mode(site, monkeypatch, how):
    if not hasattr(os, "geteuid") or os.geteuid():
        pytest.skip("only root can give files away")
    site.simulate(pumps()).run()
    out, rename = site.root / "out", Path.rename
    (out / "mine.txt").touch()
    for path, owner, group, mode in ((out, 1234, 4321, 0o2750), (out / "mine.txt", 55, 66, 0o600)):
        os.chown(path, owner, group)
        path.chmod(mode)
    os.chown(out / "models.csv", 77, 88)
    (out / "models.csv").chmod(0o640)

    def access():
        return [(s.st_uid, s.st_gid, s.st_mode) for s in map(os.stat, (out, out / "mine.txt", out / "models.csv"))]

    def busy(path, target):
        if path == out:
            raise OSError(16, "Device or resource busy")
        return rename(path, target)

    before = access()
    if how != "exchanged":
        monkeypatch.setattr(swap, "_exchanged_at_once", lambda *_: False)
    if how == "mounted":
        monkeypatch.setattr(Path, "rename", busy)
    assert len(site.simulate(pumps(count=50)).run()) == 50
    assert (access(), (out / "report.html").stat().st_gid) == (before, 4321)
    assert not list(out.glob("*.part"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a stand-in")
def test_a_kill_while_the_stand_in_is_up_loses_nothing(site):
    site.simulate(pumps()).run()
    (site.root / "out/before.txt").write_text("mine")
    inode = (site.root / "out").stat().st_ino
    site.simulate(pumps(count=50))
    assert run_with_fault(site.root, END, "kill", swap.__name__, "_exchanged_at_once")[0] == -signal.SIGKILL
    assert len(site.table("recommendations")) == site.sql("select count(*) from recommendations")[0][0] == 50
    (site.root / "out/after.txt").write_text("mine")
    site.run()
    assert sorted(path.name for path in (site.root / "out").glob("*.txt")) == ["after.txt", "before.txt"]
    assert ((site.root / "out").stat().st_ino, list(site.root.glob(".out*"))) == (inode, [])


def test_a_migration_overwrites_no_earlier_backup(site, monkeypatch):
    site.simulate(pumps()).run()
    known = warehouse.migrations()
    (backup := site.root / f"state/warehouse.v{len(known)}.backup.duckdb").write_text("earlier")
    monkeypatch.setattr(warehouse, "migrations", lambda: [*known, "select 1"])
    site.run()
    assert (backup.read_bytes(), len(list(backup.parent.glob("*backup*")))) == (b"earlier", 2)


@pytest.mark.parametrize("name", ["inbox/mine.csv", "inbox/work_orders.csv", "wearplan.toml", "simulated.txt"])
def test_the_demo_replaces_an_earlier_demo_only_if_nobody_changed_it(tmp_path, wearplan, name):
    write_demo(tmp_path)
    (tmp_path / "state").mkdir()
    (tmp_path / "state/warehouse.notes").write_text("mine")
    write_demo(tmp_path)
    (tmp_path / name).write_text("assets.csv\nwork_orders.csv\nreadings.csv\nmeters.csv\n")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert wearplan("demo", tmp_path, "--direct").status == 2
    assert {path: path.read_bytes() for path in before} == before
    assert (tmp_path / "state/warehouse.notes").exists()
