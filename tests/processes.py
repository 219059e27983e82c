"""Commands, servers and workers as processes of the test's own, all on loopback."""

import contextlib
import os
import signal
import socket
import socketserver
import sqlite3
import subprocess
import sys
import threading
import time

import psutil
import pytest

from tests.sites import ROOT

LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


@pytest.fixture
def start(tmp_path):
    """Start Python with no Prefect settings of the user's. Whatever is still running at the end is stopped."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT")}
    environment |= dict.fromkeys(("HOME", "USERPROFILE"), str(tmp_path))
    processes = []

    def python(*arguments, cwd=ROOT, **variables):
        log = tmp_path / f"process{len(processes)}.log"
        with log.open("w") as out:
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                env=environment | variables,
                stdout=out,
                stderr=out,
                cwd=cwd,
                start_new_session=True,
            )
        process.output = lambda: log.read_text("utf-8", "replace")
        processes.append(process)
        return process

    yield python
    for process in reversed(processes):
        kill_with_children(process)


def kill_with_children(process):
    """As a power cut would."""
    if hasattr(os, "killpg"):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
        for each in family:
            with contextlib.suppress(psutil.Error):
                each.kill()
        psutil.wait_procs(family, 10)
    process.wait()


@pytest.fixture
def proxy():
    """A company proxy, which cannot reach this machine's ports. It notes each call."""
    calls = []

    class Refusing(socketserver.StreamRequestHandler):
        def handle(self):
            calls.append(self.rfile.readline())
            self.wfile.write(b"HTTP/1.1 502 Bad Gateway\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_address[1]}"
        yield {"HTTP_PROXY": address, "HTTPS_PROXY": address, "NO_PROXY": "intranet", "no_proxy": "intranet"}, calls
        server.shutdown()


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
        contextlib.closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as db,
    ):
        return [value for (value,) in db.execute(query)]
    return []


def start_cluster(start, *workers, **variables):
    """A scheduler's address. Each of `workers` is one worker's further flags."""
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    wait_until(lambda: listening(port), start("-m", "distributed.cli.dask_scheduler", "--port", port, *LOOPBACK))
    flags = (address, "--nthreads", 1, "--no-nanny", *LOOPBACK)
    for worker in [start("-m", "distributed.cli.dask_worker", *flags, *more, **variables) for more in workers]:
        wait_until(lambda worker=worker: "Registered to" in worker.output(), worker)
    return address
