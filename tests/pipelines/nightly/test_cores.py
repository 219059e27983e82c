"""Several worker processes give what one does, and one that dies fails the run cleanly."""

import os
import sys
import time

import psutil
import pytest

from estimation import Weibull
from tests.sites import END, pumps
from wearplan.decision import decide
from wearplan.errors import RunError
from wearplan.nightly.cores import Cores
from wearplan.progress import Progress

pytestmark = pytest.mark.whole
WORKERS_START = 90 if sys.platform == "win32" else 12  # seconds, at most


def slowly(number, parent):
    if os.getpid() == parent:
        time.sleep(0.2)
    elif number < 0:
        os._exit(1)
    return number, os.getpid()


def test_results_keep_their_order_across_processes():
    cores = Cores(2, Progress(print))
    try:
        numbers, processes = zip(*cores.map(slowly, [(n, os.getpid()) for n in range(150)]), strict=True)
    finally:
        cores.close()
    assert (numbers, len(set(processes))) == (tuple(range(150)), 2)
    assert not psutil.pid_exists(max(set(processes) - {os.getpid()}))


@pytest.mark.parametrize("count", [1, 2])
def test_work_aside_is_left_to_the_others_if_there_are_any(count):
    cores = Cores(count, Progress(print))
    cores.prepare()
    processes = {process for _, process in cores.map(slowly, [(n, None) for n in range(20)], aside=True)}
    cores.close()
    assert (len(processes), os.getpid() in processes) == (1, count == 1)


@pytest.mark.parametrize("aside", [False, True])
def test_a_worker_that_dies_in_a_batch_is_an_error(aside):
    cores = Cores(2, Progress(print))
    with pytest.raises(RunError, match="worker process stopped"):
        cores.map(slowly, [(-1, os.getpid())] * 150, aside=aside)
    cores.close()


def test_quick_work_starts_no_process(monkeypatch):
    monkeypatch.setattr("subprocess.Popen", lambda *_, **__: pytest.fail("a process was started"))
    assert Cores(None, Progress(print)).map(abs, [(-n,) for n in range(500)]) == list(range(500))


@pytest.fixture
def classes():
    fleet = None
    for number in range(12):
        fleet = pumps(Weibull(1 + number % 3, 400), 5 + 3 * number, fleet=fleet, name=f"class{number}-")
    return fleet


def test_two_workers_give_the_tables_of_one(new_site, classes, monkeypatch):
    one, two, here = new_site("one").simulate(classes), new_site("two").simulate(classes), []
    assert one.attempt("--as-of", END, "--workers", 1).status == 0
    real = decide.decide

    def held_back(*arguments):
        here.append(time.sleep(WORKERS_START / 12))
        return real(*arguments)

    monkeypatch.setattr(decide, "decide", held_back)
    assert two.attempt("--as-of", END, "--workers", 2).status == 0
    assert len(here) < 12
    assert one.files() == two.files()


def test_a_killed_worker_fails_the_run_and_leaves_the_outputs(site, classes, monkeypatch):
    site.simulate(classes).run()
    before, real = (site.root / "out/recommendations.csv").read_bytes(), decide.decide

    def killing(*arguments):
        for child in psutil.Process().children():
            if "wearplan.nightly.worker" in child.cmdline():
                child.kill()
                time.sleep(0.2)
        return real(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(decide, "decide", killing)
        result = site.attempt("--workers", 2)
    assert (result.status, "worker process stopped" in result.err) == (1, True)
    assert (site.root / "out/recommendations.csv").read_bytes() == before
    assert len(site.run()) == 258
