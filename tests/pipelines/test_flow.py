"""The job through Prefect: its temporary server, a real one with a schedule, and a Dask cluster.

All are on loopback.
"""

import contextlib
import os
import socket
import sqlite3
import subprocess
import sys
import time

import pytest

from estimation import Weibull
from tests.sites import END, ROOT, pumps

pytestmark = pytest.mark.xdist_group("prefect")  # each starts several processes, so they take turns

FLAKY_RUN = """
import pathlib, sys
from pipelines import job
from pipelines.cli import main
real, calls = job.load_inbox, []
def flaky(*arguments):
    calls.append(1)
    if len(calls) == 1:
        raise PermissionError(13, "in use")
    return real(*arguments)
job.load_inbox = flaky
assert main(["run", sys.argv[1]]) == 0 and len(calls) == 2
assert main(["run", sys.argv[1], "--fail-if-stale"]) == 2
pathlib.Path(sys.argv[1], "inbox/work_orders.zip").write_bytes(b"PK\\3\\4")
assert main(["run", sys.argv[1], "--as-of", sys.argv[2]]) == 2
def bad(*arguments):
    calls.append(1)
    raise job.InputError("bad input")
job.load_inbox = bad
assert main(["run", sys.argv[1]]) == 2 and len(calls) == 5
"""
# A worker that dies in the middle of its second cohort.
DOOMED_WORKER = """
import os, pathlib, signal
from pipelines import batches
real, calls = batches.advise, []
def advise(*arguments):
    calls.append(1)
    if len(calls) == 2:
        pathlib.Path(os.environ["HOME"], "killed").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return real(*arguments)
batches.advise = advise
"""


@pytest.fixture
def start(tmp_path):
    """Start Python with no Prefect settings of the user's. Whatever is still running at the end is stopped."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT")} | {"HOME": str(tmp_path)}
    processes = []

    def python(*arguments):
        log = tmp_path / f"process{len(processes)}.log"
        with log.open("w") as out:
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)], env=environment, stdout=out, stderr=out, cwd=ROOT
            )
        process.output = log.read_text
        processes.append(process)
        return process

    yield python
    for process in processes:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(40)
        process.kill()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(happened, process, seconds=240):
    deadline = time.monotonic() + seconds
    while not happened():
        assert process.poll() is None, process.output()
        assert time.monotonic() < deadline, process.output()
        time.sleep(0.5)


def prefect(site, query):
    path = site.root / "state/prefect/prefect.db"
    with (
        contextlib.suppress(sqlite3.OperationalError),
        contextlib.closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as db,
    ):
        return [value for (value,) in db.execute(query)]
    return []


def test_the_flow_equals_direct_shows_its_faults_and_retries_only_transient_ones(new_site, start):
    direct, flow = new_site("direct").simulate(pumps()), new_site("flow").simulate(pumps())
    run = start("-c", FLAKY_RUN, flow.root, END)
    assert (run.wait(300), "Traceback" in run.output()) == (0, False), run.output()
    direct.run(None)
    assert direct.run().equals(flow.table("recommendations"))
    states = prefect(flow, "select state_type || ' ' || state_name from flow_run order by created")
    assert states == ["COMPLETED StaleData", "FAILED StaleData", "FAILED FileRefused", "FAILED Failed"]
    assert "40 age_replacement" in prefect(flow, "select data from artifact")[0]


def test_a_scheduled_run_completes_and_the_server_stops_with_the_command(site, start):
    port = free_port()
    every_20_seconds = ("--cron", "* * * * * */20", "--timezone", "Asia/Tehran", "--port", port)
    serving = start("-m", "pipelines.cli", "schedule", site.simulate(pumps()).root, *every_20_seconds)
    wait_until(
        lambda: prefect(site, "select id from flow_run where state_type = 'COMPLETED' and auto_scheduled"), serving
    )
    assert len(site.table("recommendations")) == 40
    assert "Asia/Tehran" in prefect(site, "select schedule from deployment_schedule")[0]
    serving.terminate()
    assert (serving.wait(90), listening(port)) == (0, False), serving.output()


def test_a_dask_cluster_gives_the_local_table_even_if_a_worker_is_killed(new_site, start, tmp_path):
    fleet = None
    for number in range(12):
        fleet = pumps(Weibull(1 + number % 3, 400), 3 + 3 * number, fleet=fleet, name=f"class{number}-")
    local, remote, port = new_site("local").simulate(fleet), new_site("remote").simulate(fleet), free_port()
    address, loopback = (
        f"tcp://127.0.0.1:{port}",
        ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"),
    )
    scheduler = start("-m", "distributed.cli.dask_scheduler", "--port", port, *loopback)
    wait_until(lambda: listening(port), scheduler)
    (tmp_path / "doomed.py").write_text(DOOMED_WORKER)
    for more in (("--preload", tmp_path / "doomed.py"), ()):
        worker = start("-m", "distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *loopback, *more)
        wait_until(lambda worker=worker: "Registered to" in worker.output(), worker)
    run = start("-m", "pipelines.cli", "run", remote.root, "--as-of", END, "--dask", address)
    assert run.wait(300) == 0, run.output()
    assert (tmp_path / "killed").exists()
    assert local.run().equals(remote.table("recommendations"))
    assert local.table("forecast").equals(remote.table("forecast"))


@pytest.mark.parametrize(
    "arguments",
    [
        ("schedule", "--cron", "nightly", "--timezone", "UTC"),
        ("schedule", "--cron", "0 2 * * *", "--timezone", "Berlin"),
        ("run", "--direct", "--dask", "x"),
    ],
)
def test_bad_flags_are_refused_before_anything_starts(site, wearplan, arguments):
    assert wearplan(arguments[0], site.root, *arguments[1:]).status == 2
    assert not (site.root / "state").exists()
