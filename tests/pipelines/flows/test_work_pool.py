"""prefect.yaml, deployed by the manual's commands to a real server with a process work pool."""

import re
import shlex

import httpx
import pytest

from tests.processes import free_port, listening, wait_until
from tests.sites import END, ROOT, advise, pumps

QUIET = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
QUIET["PYTHONUTF8"] = "1"  # or on Windows Prefect cannot print its tables to a pipe
STAGES = ["load", "build_lives", "audit", "fit", "judge", "advise", "plan", "publish"]


@pytest.mark.slow
def test_a_worker_runs_the_deployment_beside_the_projects_own_pipelines_package(site, start, tmp_path):
    project = tmp_path / "project"
    (project / "pipelines").mkdir(parents=True)
    (project / "pipelines/__init__.py").write_text("raise ImportError('this is not Wearplan')")
    deployment = (ROOT / "prefect.yaml").read_text("utf-8")
    (project / "prefect.yaml").write_text(deployment.replace("/srv/my-site", site.root.as_posix()), "utf-8")
    site.simulate(pumps(count=10))

    port = free_port()
    address = f"http://127.0.0.1:{port}/api"
    server = start("-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui", **QUIET)
    wait_until(lambda: listening(port), server)

    def prefect(*arguments):
        process = start("-m", "prefect", *arguments, cwd=project, PREFECT_API_URL=address, **QUIET)
        assert process.wait(300) == 0, process.output()
        return process.output()

    manual = (ROOT / "docs/operations.md").read_text("utf-8")
    make_pool, deploy, start_worker = map(shlex.split, re.findall(r"^prefect (.*?)(?: +#.*)?$", manual, re.MULTILINE))
    prefect(*make_pool)
    prefect(*deploy)
    prefect("deployment", "run", "wearplan-nightly/my-site", "--param", f"as_of={END}")
    printed = prefect(*start_worker, "--run-once")

    with httpx.Client(base_url=address, trust_env=False, timeout=60) as api:

        def found(kind, **query):
            return api.post(f"/{kind}/filter", json=query).raise_for_status().json()

        (run,) = (each for each in found("flow_runs") if "auto-scheduled" not in each["tags"])
        assert run["state_name"] == "Completed", printed
        assert [tag for tag in run["tags"] if tag.startswith("wearplan-site-")]
        of_the_run = {"flow_runs": {"id": {"any_": [run["id"]]}}}
        wait_until(
            lambda: [task["state_name"] for task in found("task_runs", **of_the_run)] == ["Completed"] * len(STAGES),
            server,
        )
        tasks = sorted(found("task_runs", **of_the_run), key=lambda task: task["start_time"])
        assert [task["name"].split("-")[0] for task in tasks] == STAGES
        upstream = [[each["id"] for inputs in task["task_inputs"].values() for each in inputs] for task in tasks]
        assert upstream == [[], *([task["id"]] for task in tasks[:-1])]
        assert (tasks[1]["id"], "Building lives") in [(log["task_run_id"], log["message"]) for log in found("logs")]
        assert found("deployments")[0]["schedules"][0]["schedule"]["timezone"] == "Europe/Berlin"

    expected = advise(pumps(count=10)).write(tmp_path / "expected")
    assert site.files()["recommendations.csv"] == (expected / "recommendations.csv").read_bytes()
