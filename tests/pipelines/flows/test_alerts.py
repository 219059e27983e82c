"""Each kind of failed night reaches the alert that the manual describes, on a real server."""

import http.server
import json
import re
import shutil
import sys
import threading
import time

import httpx
import pytest
import yaml

from tests.pipelines.flows.test_unattended import SCHEDULE, SLOW_RUN
from tests.processes import free_port, kill_with_children, wait_until
from tests.sites import ROOT, pumps


@pytest.fixture
def inbox():
    """A webhook's address, and the messages that it has had."""
    messages = []

    class Hook(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"])
            self.send_response(200)
            self.end_headers()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", messages
        server.shutdown()


def add_the_manuals_alert(api, hook):
    def post(path, **body):
        while (answer := api.post(path, json=body)).status_code == 503:  # its database is busy
            time.sleep(0.5)
        return answer.raise_for_status().json()

    kind = api.get("/block_types/slug/custom-webhook").json()["id"]
    schema = post("/block_schemas/filter", block_schemas={"block_type_id": {"any_": [kind]}})[0]["id"]
    data = {"name": "hook", "url": "{{address}}", "json_data": {"text": "{{subject}} {{body}}"}}
    data["secrets"] = {"address": hook}
    block = post("/block_documents/", name="hook", block_type_id=kind, block_schema_id=schema, data=data)["id"]
    (alert,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/operations.md").read_text("utf-8"), re.DOTALL)
    post("/automations/", **yaml.safe_load(alert.replace("BLOCK-ID", block)))


@pytest.mark.slow
def test_a_power_cut_a_bad_site_file_and_a_deleted_database_all_reach_the_alert(site, start, inbox):
    (hook, messages), port = inbox, free_port()
    address, kept = f"http://127.0.0.1:{port}/api", site.root / "state/prefect-alerts.json"
    schedule = (*SCHEDULE, site.simulate(pumps(count=5)).root, "--cron", "0 2 29 2 *", "--timezone", "UTC")
    serving = start(*schedule, "--port", port)
    wait_until(lambda: "Serving" in serving.output(), serving)
    with httpx.Client(base_url=address, trust_env=False, timeout=60) as api:
        add_the_manuals_alert(api, hook)
    run = start("-c", SLOW_RUN, "run", site.root, PREFECT_API_URL=address)
    wait_until(lambda: (site.root / "busy").exists() and kept.exists(), run)
    for process in (run, serving):
        kill_with_children(process)

    site.settings("[defaults")
    serving = start(*schedule, "--port", port)
    wait_until(lambda: messages, serving)
    assert ("Crashed" in messages[0], "power cut" in messages[0], str(site.root) in messages[0]) == (True, True, True)

    if sys.platform == "win32":  # which deletes no open file
        kill_with_children(serving)
    shutil.rmtree(site.root / "state/prefect")
    if sys.platform == "win32":
        serving = start(*schedule, "--port", port)
    wait_until(lambda: 'the alert "Wearplan failed" was put back' in serving.output(), serving)
    run = start("-m", "wearplan.cli", "run", site.root, PREFECT_API_URL=address)
    assert (run.wait(240), "Traceback" in run.output()) == (2, False), run.output()
    wait_until(lambda: len(messages) == 2, serving)
    assert ("Failed" in messages[1], "wearplan.toml" in messages[1]) == (True, True)
