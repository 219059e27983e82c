"""The job through Prefect's temporary server."""

import os
import sqlite3
import subprocess
import sys

from tests.sites import END, pumps

FLAKY_RUN = """
import sys
from pipelines import job
from pipelines.cli import main
real, calls = job.load_inbox, []
def flaky(*arguments):
    calls.append(1)
    if len(calls) == 1:
        raise PermissionError(13, "in use")
    return real(*arguments)
job.load_inbox = flaky
assert main(["run", sys.argv[1], "--as-of", sys.argv[2]]) == 0 and len(calls) == 2
def bad(*arguments):
    calls.append(1)
    raise job.InputError("bad input")
job.load_inbox = bad
assert main(["run", sys.argv[1]]) == 2 and len(calls) == 3
"""


def test_the_flow_equals_direct_and_retries_only_transient_faults(new_site, tmp_path):
    direct, flow = new_site("direct").simulate(pumps()), new_site("flow").simulate(pumps())
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT")} | {"HOME": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", FLAKY_RUN, flow.root, str(END)], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    assert direct.run().equals(flow.table("recommendations"))
    with sqlite3.connect(flow.root / "state/prefect/prefect.db") as db:
        assert [state for (state,) in db.execute("select state_type from flow_run order by created")] == [
            "COMPLETED",
            "FAILED",
        ]
        assert "40 age_replacement" in db.execute("select data from artifact").fetchone()[0]
