"""The job through Prefect: its temporary server, and a Dask cluster."""

import sys

import pytest

from estimation import Weibull
from tests.processes import prefect, start_cluster
from tests.sites import END, pumps

FLAKY_RUN = """
import contextlib, io, json, pathlib, sys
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
with contextlib.redirect_stdout(printed := io.StringIO()):
    assert main(["run", sys.argv[1], "--fail-if-stale", "--json"]) == 2
assert json.loads(printed.getvalue())["status"] == "incomplete"
pathlib.Path(sys.argv[1], "inbox/work_orders.zip").write_bytes(b"PK\\3\\4")
assert main(["run", sys.argv[1], "--as-of", sys.argv[2]]) == 2
def bad(*arguments):
    calls.append(1)
    raise job.InputError("bad input")
job.load_inbox = bad
assert main(["run", sys.argv[1]]) == 2 and len(calls) == 5
job.load_inbox = real
pathlib.Path(sys.argv[1], "inbox/work_orders.zip").unlink()

import prefect, wearplan, yaml
from prefect.flows import load_flow_from_entrypoint
from wearplan.flows import nightly
@prefect.flow
def users_own():
    result = nightly(pathlib.Path(sys.argv[1]), as_of=sys.argv[2])
    return isinstance(result, wearplan.Result), len(result.recommendations)
assert users_own() == (True, 40)

(deployment,) = yaml.safe_load(pathlib.Path("prefect.yaml").read_text())["deployments"]
assert load_flow_from_entrypoint(deployment["entrypoint"]) is nightly
assert nightly.validate_parameters(deployment["parameters"])["fail_if_stale"]
for released in ("pipelines.flows.nightly", "pipelines.nightly.flow.nightly"):
    assert load_flow_from_entrypoint(released).name == nightly.name
"""
# A run whose own process can do no cohort's work.
ONLY_COORDINATING = """
import sys
from estimation.life import weibull
from wearplan.fitting.checks import verdict
from wearplan.decision import decide
from wearplan.planning import futures
from wearplan.planning.work import jobs
import wearplan.publish.report
weibull.fit_groups = verdict.judge = decide.decide = jobs._recurring = futures.simulate = None
sys.modules["wearplan.publish.report.pictures"].hazard_chart = None
wearplan.Site(sys.argv[1]).run(sys.argv[2], dask=sys.argv[3])
"""
# A worker that dies in the middle of its first cohort. On a busy machine it may get no second.
DOOMED_WORKER = """
import os, pathlib
from wearplan.decision import decide
def die(*arguments):
    pathlib.Path(os.environ["HOME"], "killed").touch()
    os._exit(9)
decide.decide = die
"""
# A worker in which something crashes, though no cohort is the worse for it.
CRASHING_WORKER = """
from wearplan.errors import guarded
from wearplan.fitting.checks import verdict
def crashing(cohort, *rest, real=verdict.judge):
    guarded(cohort.name, lambda: 1 / 0)
    return real(cohort, *rest)
if verdict.judge.__name__ != "crashing":  # Dask runs this file twice
    verdict.judge = crashing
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
    direct.run()
    assert direct.run().equals(flow.table("recommendations"))
    states = prefect(flow, "select state_type || ' ' || state_name from flow_run order by created")
    assert states[:4] == ["COMPLETED StaleData", "FAILED StaleData", "FAILED FileRefused", "FAILED Failed"]
    assert states[4:] == ["COMPLETED Completed"] * 2  # a flow of the user's own, and the job as its subflow
    tasks = prefect(flow, "select name from task_run order by start_time limit 8")
    assert [name.split("-")[0] for name in tasks] == [
        "load",
        "build_lives",
        "audit",
        "fit",
        "judge",
        "advise",
        "plan",
        "publish",
    ]
    assert "40 age_replacement" in prefect(flow, "select data from artifact")[0]


@pytest.mark.slow
def test_a_dask_cluster_does_the_cohorts_work_and_gives_the_local_tables_even_if_a_worker_is_killed(
    new_site, start, tmp_path
):
    fleet = None
    for number in range(12):
        fleet = pumps(Weibull(1 + number % 3, 400), 3 + 3 * number, fleet=fleet, name=f"class{number}-")
    local, remote = new_site("local").simulate(fleet), new_site("remote").simulate(fleet)
    (tmp_path / "doomed.py").write_text(DOOMED_WORKER)
    (tmp_path / "crashing.py").write_text(CRASHING_WORKER)
    crashing = ("--preload", tmp_path / "crashing.py")
    address = start_cluster(start, ("--preload", tmp_path / "doomed.py", *crashing), crashing)
    run = start("-c", ONLY_COORDINATING, remote.root, END, address)
    assert run.wait(300) == 0, run.output()
    assert (tmp_path / "killed").exists()
    local.run()
    assert local.files() == remote.files()
    log = (remote.root / "state/wearplan.log").read_text("utf-8")
    assert (log.count("ZeroDivisionError: division by zero"), "crashing.py" in log) == (12, True)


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
