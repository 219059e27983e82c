"""A Prefect server of the site's own, on loopback, for as long as a command needs one."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterator

import filelock

from pipelines.errors import RunError
from pipelines.nightly import prefect_setup
from pipelines.site import Site

_HOST = "127.0.0.1"
_PATIENCE = 180  # seconds; the first start builds its database


@contextlib.contextmanager
def real_server(site: Site, port: int | None, progress: Callable[[str], None]) -> Iterator[None]:
    """Use the user's server if there is one. Call this before Prefect is imported."""
    prefect_setup.configure(site)
    if prefect_setup.has_server():
        yield
        return
    site.state.mkdir(exist_ok=True)
    log, lock = site.state / "prefect-server.log", filelock.FileLock(site.state / "server.lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise RunError(
            f"{site.root} already has its Prefect server running. Set PREFECT_API_URL to it, or stop it."
        ) from None
    address = f"http://{_HOST}:{(port := _free_port(port))}"
    os.environ["PREFECT_API_URL"] = f"{address}/api"
    progress(f"Starting a Prefect server at {address}")
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", _HOST, "--port", str(port)]
    with log.open("a", encoding="utf-8") as out:
        server = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=out, stderr=out, env=os.environ | {"PYTHONUTF8": "1"}
        )
    try:
        _wait_for(server, address, str(log))
        yield
    finally:
        previous = signal.signal(signal.SIGTERM, signal.SIG_IGN)
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()
        signal.signal(signal.SIGTERM, previous)
        del os.environ["PREFECT_API_URL"]
        lock.release()


def _free_port(wanted: int | None) -> int:
    with socket.socket() as probe:
        if sys.platform != "win32":  # a port that was only just given up is free
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_HOST, wanted or 0))
        except (OSError, OverflowError) as error:
            raise RunError(f"Port {wanted} cannot be used ({error}). Give another with --port.") from error
        return probe.getsockname()[1]


def _wait_for(server: subprocess.Popen[bytes], address: str, log: str) -> None:
    direct, deadline = urllib.request.build_opener(urllib.request.ProxyHandler({})), time.monotonic() + _PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), direct.open(f"{address}/api/health", timeout=2):
            return
        time.sleep(0.3)
    raise RunError(f"The Prefect server did not start. {log} says why.")
