"""The site's log, and the logger `wearplan`."""

import contextlib
import logging
import os
import threading

import pytest

from tests.sites import END, pumps
from wearplan import InputError, logs
from wearplan.decision import decide
from wearplan.errors import Fault, guarded
from wearplan.nightly.cores import Cores
from wearplan.progress import Progress

pytestmark = pytest.mark.whole


def crash_in_this_process():
    raise ValueError(f"in process {os.getpid()}")


def test_a_cohorts_crash_leaves_its_traceback_in_the_sites_log_and_not_on_the_console(site, monkeypatch, caplog):
    real = decide.decide
    monkeypatch.setattr(
        decide, "decide", lambda c, *rest: crash_in_this_process() if c.cohort.asset_class == "fan" else real(c, *rest)
    )
    result = site.simulate(pumps(count=10, fleet=pumps(count=10), name="fan")).attempt("--as-of", END, "--workers", 1)
    assert (result.status, "Traceback" in result.out + result.err) == (0, False)
    log = (site.root / "state/wearplan.log").read_text("utf-8")
    assert log.count("Traceback (most recent call last)") == 1
    words = ("INFO Building lives", "ERROR fan", "in crash_in_this_process", "INFO Published 20 parts")
    assert [each for each in words if each not in log] == [], log
    assert [(record.name, record.levelname) for record in caplog.records] == [("wearplan", "ERROR")]


def test_a_crash_in_a_worker_process_is_logged_in_the_runs_own(tmp_path):
    with contextlib.closing(Cores(2, Progress(print))) as cores, logs.kept_in(tmp_path / "log"):
        cores.prepare()
        (fault,) = cores.map(guarded, [("pump seal", crash_in_this_process)], aside=True)
    assert isinstance(fault, Fault) and not fault.message.endswith(f" {os.getpid()}")
    log = (tmp_path / "log").read_text("utf-8")
    assert "pump seal crashed" in log and "in crash_in_this_process" in log


def test_what_stopped_a_run_is_in_the_log(site):
    with pytest.raises(InputError) as raised:
        site.export("work_orders.csv", "asset,date\nA,2024-01-01\n").api.run()
    assert str(raised.value) in (site.root / "state/wearplan.log").read_text("utf-8")


def test_the_log_is_bounded_however_many_or_long_its_entries(tmp_path):
    with logs.kept_in(tmp_path / "log") as write:
        for number in range(250):
            write(logging.ERROR, logs.traceback_text(ValueError("x" * 2 * logs.FILE_BYTES + f" number {number}")))
    sizes = [path.stat().st_size for path in tmp_path.iterdir()]
    assert (len(sizes), max(sizes) <= logs.FILE_BYTES) == (3, True)
    assert (tmp_path / "log").read_text("utf-8").endswith("number 249\n")


def test_two_runs_in_one_process_keep_their_logs_apart(tmp_path):
    both_open = threading.Barrier(2)

    def run(name):
        with logs.kept_in(tmp_path / name):
            both_open.wait(30)
            logs.info(f"100% of {name}")
            both_open.wait(30)

    (other := threading.Thread(target=run, args=("north",))).start()
    run("south")
    other.join()
    for name in ("north", "south"):
        (line,) = (tmp_path / name).read_text("utf-8").splitlines()
        assert line.endswith(f"INFO 100% of {name}")


def test_a_log_that_cannot_be_written_stops_nothing_and_says_nothing(tmp_path, capsys, caplog):
    caplog.set_level(logging.INFO, "wearplan")
    with logs.kept_in(tmp_path / "no such folder" / "log"):
        logs.info("Building lives")
    assert (capsys.readouterr(), caplog.messages) == (("", ""), ["Building lives"])
