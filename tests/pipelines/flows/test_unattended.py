"""What must hold when nobody is watching: schedules, proxies, dying workers and being stopped."""

import os
import signal
import sys
import time
from datetime import UTC, datetime, timedelta

import httpx
import pytest

from tests.pipelines.flows.test_flow import DOOMED_WORKER
from tests.processes import free_port, listening, prefect, start_cluster, wait_until
from tests.sites import END, pumps

pytestmark = pytest.mark.slow
SCHEDULE = ("-m", "wearplan.cli", "schedule")
# A run that gives a sign once it is inside a long query.
SLOW_RUN = """
import pathlib, sys
from wearplan.nightly import stages
from wearplan.cli import main
def slow(db, *_):
    pathlib.Path(sys.argv[2], "busy").touch()
    db.sql("select count(*) from range(1000000000000) t(i) where hash(i) = 1").fetchall()
stages.read_cohorts = slow
sys.exit(main(sys.argv[1:]))
"""
IMPATIENT_RUN = """
import sys
from wearplan.cli import main
from wearplan.nightly import cluster
cluster.PATIENCE = 3
sys.exit(main(sys.argv[1:]))
"""


def test_the_run_fails_and_frees_the_site_when_the_last_worker_dies(site, start, tmp_path, proxy):
    site.simulate(pumps(fleet=pumps(), name="fan")).run()
    before = (site.root / "out/recommendations.csv").read_bytes()
    (tmp_path / "doomed.py").write_text(DOOMED_WORKER)
    address = start_cluster(start, ("--preload", tmp_path / "doomed.py"), **proxy[0])
    run = start("-c", IMPATIENT_RUN, "run", site.root, "--as-of", END, "--dask", address)
    assert (run.wait(300), "no worker for" in run.output(), "Traceback" in run.output()) == (1, True, False), (
        run.output()
    )
    assert ((tmp_path / "killed").exists(), proxy[1]) == (True, [])
    assert (site.root / "out/recommendations.csv").read_bytes() == before
    assert len(site.run()) == 80


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
@pytest.mark.parametrize("flags", [("--direct",), ()])
def test_sigterm_stops_a_run_cleanly(site, start, flags):
    run = start("-c", SLOW_RUN, "run", site.simulate(pumps()).root, *flags)
    wait_until((site.root / "busy").exists, run)
    time.sleep(0.5)
    os.killpg(run.pid, signal.SIGTERM)  # as systemd does, to every process of the service
    assert (run.wait(90), "Interrupted." in run.output()) == (1, True), run.output()
    assert "Traceback" not in run.output()
    assert len(site.run()) == 40


def test_a_schedule_tells_of_each_run_and_its_server_stops_with_it(new_site, start):
    port = free_port()
    every_15_seconds = ("--cron", "* * * * * */15", "--timezone", "Asia/Tehran", "--port", port)
    site = new_site("Pompes à eau 泵")
    serving = start(*SCHEDULE, site.simulate(pumps()).root, *every_15_seconds)
    wait_until(lambda: "StaleData. The newest record is old" in serving.output(), serving)
    assert len(site.table("recommendations")) == 40
    assert "Asia/Tehran" in prefect(site, "select schedule from deployment_schedule")[0]
    site.settings("keep_runs = 0")
    wait_until(lambda: f"FAILED. {site.root / 'wearplan.toml'}: keep_runs" in serving.output(), serving)
    assert "The last is the seconds" in serving.output()
    if sys.platform == "win32":  # which has no SIGTERM
        return
    serving.terminate()
    assert (serving.wait(90), listening(port), "Traceback" in serving.output()) == (0, False, False), serving.output()


def test_each_site_has_one_deployment_and_missed_nights_run_once(new_site, start, tmp_path):
    port, sites = free_port(), [new_site(f"{plant}/site").simulate(pumps()) for plant in ("north", "south")]
    quiet = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
    server = start("-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui", **quiet)
    wait_until(lambda: listening(port), server)
    api = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60)

    def post(path, **body):
        while (answer := api.post(path, json=body)).status_code == 503:  # its database is busy
            time.sleep(0.5)
        return answer.raise_for_status().json()

    # The first site was scheduled by format 1's release, which named the deployment after the folder alone.
    flow = post("/flows/", name="wearplan-nightly")["id"]
    stored = {"entrypoint": "pipelines.flows.nightly", "parameters": {"site": str(sites[0].root)}}
    old = post("/deployments/", name="site", flow_id=flow, **stored)["id"]
    for days in (3, 2, 1):
        night = (datetime.now(UTC) - timedelta(days)).isoformat()
        late = {"type": "SCHEDULED", "state_details": {"scheduled_time": night}}
        post(f"/deployments/{old}/create_flow_run", state=late, tags=["auto-scheduled"])
    yearly = ("--cron", "0 2 29 2 *", "--timezone", "UTC")
    installed = {"cwd": tmp_path, "PREFECT_API_URL": str(api.base_url)}  # so the stored entrypoint leads nowhere
    serving = [start(*SCHEDULE, site.root, *yearly, **installed) for site in sites]
    wait_until(lambda: sum(bool(d["schedules"]) for d in post("/deployments/filter")) == 2, serving[1])
    wait_until(lambda: "StaleData" in serving[0].output(), serving[0])
    served = {found["parameters"]["site"]: found["name"] for found in post("/deployments/filter")}
    assert (len(post("/deployments/filter")), served[str(sites[0].root)]) == (2, "site")
    assert served[str(sites[1].root)].startswith("site-")
    runs = post("/flow_runs/filter", sort="EXPECTED_START_TIME_ASC")
    assert [run["state_name"] for run in runs if run["state_type"] != "SCHEDULED"] == ["Missed", "Missed", "StaleData"]
    assert "-02-29 02:00:00" in serving[0].output()
