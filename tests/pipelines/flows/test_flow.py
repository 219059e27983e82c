"""The job through Prefect: its temporary server, and a Dask cluster."""

import sys

import pytest

from estimation import Weibull
from tests.processes import prefect, start_cluster
from tests.sites import END, pumps

FLAKY_RUN = """
import pathlib, sys
from wearplan.nightly import job
from wearplan.cli import main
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
# A run whose own process can do no cohort's work.
ONLY_COORDINATING = """
import sys
from estimation.life import weibull
from wearplan.fitting.checks import verdict
from wearplan.cli import main
from wearplan.decision import decide
from wearplan.planning import futures
from wearplan.planning.work import jobs
import pipelines.publish.report
weibull.fit_groups = verdict.judge = decide.decide = jobs._recurring = futures.simulate = None
sys.modules["wearplan.publish.report.pictures"]._fit = None
sys.exit(main(sys.argv[1:]))
"""
# A worker that dies in the middle of its second cohort.
DOOMED_WORKER = """
import os, pathlib
from wearplan.decision import decide
real, calls = decide.decide, []
def advise(*arguments):
    calls.append(1)
    if len(calls) == 2:
        pathlib.Path(os.environ["HOME"], "killed").touch()
        os._exit(9)
    return real(*arguments)
decide.decide = advise
"""


def test_the_flow_equals_direct_shows_its_faults_and_retries_only_transient_ones(new_site, start, proxy):
    """All behind a proxy, which must not be asked for this machine."""
    direct, flow = (
        new_site("direct").simulate(pumps()),
        new_site("flow 100%20" + "?" * (sys.platform != "win32")).simulate(pumps()),
    )
    run = start("-c", FLAKY_RUN, flow.root, END, **proxy[0])
    assert (run.wait(300), "Traceback" in run.output(), proxy[1]) == (0, False, []), run.output()
    direct.run(None)
    assert direct.run().equals(flow.table("recommendations"))
    states = prefect(flow, "select state_type || ' ' || state_name from flow_run order by created")
    assert states == ["COMPLETED StaleData", "FAILED StaleData", "FAILED FileRefused", "FAILED Failed"]
    tasks = prefect(flow, "select name from task_run order by start_time limit 7")
    assert [name.split("-")[0] for name in tasks] == [
        "load",
        "build_lives",
        "fit",
        "judge",
        "advise",
        "plan",
        "publish",
    ]
    assert "40 age_replacement" in prefect(flow, "select data from artifact")[0]


def test_a_dask_cluster_does_the_cohorts_work_and_gives_the_local_tables_even_if_a_worker_is_killed(
    new_site, start, tmp_path
):
    fleet = None
    for number in range(12):
        fleet = pumps(Weibull(1 + number % 3, 400), 3 + 3 * number, fleet=fleet, name=f"class{number}-")
    local, remote = new_site("local").simulate(fleet), new_site("remote").simulate(fleet)
    (tmp_path / "doomed.py").write_text(DOOMED_WORKER)
    address = start_cluster(start, ("--preload", tmp_path / "doomed.py"), ())
    run = start("-c", ONLY_COORDINATING, "run", remote.root, "--as-of", END, "--dask", address)
    assert run.wait(300) == 0, run.output()
    assert (tmp_path / "killed").exists()
    local.run()
    assert local.files() == remote.files()


@pytest.mark.parametrize(
    "arguments",
    [
        ("schedule", "--cron", "nightly", "--timezone", "UTC"),
        ("schedule", "--cron", "0 2 * * *", "--timezone", "Berlin"),
        ("schedule", "--cron", "0 0 2 * * *", "--timezone", "UTC"),
        ("run", "--direct", "--dask", "x"),
    ],
)
def test_bad_flags_are_refused_before_anything_starts(site, wearplan, arguments):
    assert wearplan(arguments[0], site.root, *arguments[1:]).status == 2
    assert not (site.root / "state").exists()
