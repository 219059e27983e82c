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
from dataclasses import dataclass
from pathlib import Path

import filelock
import httpx

from ..errors import RunError
from ..nightly.processes import kill_own_children, stop_with_children
from ..site import Site
from . import prefect_setup
from .alerts import Alerts

_HOST = "127.0.0.1"
_PATIENCE = 180  # seconds; the first start builds its database
_RESTORE_TRIES = 10


@dataclass(frozen=True)
class OwnServer:
    alerts: Alerts
    database: Path | None  # unless the user has put it elsewhere
    environment: dict[str, str]  # as it was before the server started

    @property
    def has_lost_its_database(self) -> bool:
        return self.database is not None and not self.database.exists()

    def start_afresh(self) -> None:
        """Run this whole command again in its own process. Windows never needs it: an open file cannot be deleted."""
        kill_own_children(patience=5)
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], self.environment)


@contextlib.contextmanager
def real_server(site: Site, port: int | None, progress: Callable[[str], None]) -> Iterator[OwnServer | None]:
    """Use the user's server if there is one, and give None. Call this before Prefect is imported."""
    environment = dict(os.environ)
    prefect_setup.configure(site)
    os.environ["PYTHONIOENCODING"] = "utf-8:backslashreplace"  # Prefect reads each run's output as that
    if prefect_setup.has_server():
        yield None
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
        with httpx.Client(base_url=f"{address}/api", trust_env=False, timeout=30) as api:
            alerts, database = Alerts(api, site.state / "prefect-alerts.json"), site.prefect_home / "prefect.db"
            _restore(alerts, progress)
            yield OwnServer(alerts, database if database.exists() else None, environment)
    finally:
        previous = signal.signal(signal.SIGTERM, signal.SIG_IGN)
        stop_with_children(server, 20)
        signal.signal(signal.SIGTERM, previous)
        del os.environ["PREFECT_API_URL"]
        lock.release()


def _restore(alerts: Alerts, progress: Callable[[str], None]) -> None:
    for tries_left in reversed(range(_RESTORE_TRIES)):
        try:
            for name in alerts.restore():
                progress(f'Prefect\'s database is new, so the alert "{name}" was put back.')
            return
        except httpx.HTTPError as error:  # a server that has just started is often busy
            if not tries_left:
                raise RunError(
                    f"The alerts could not be put back ({error}). Delete state/prefect-alerts.json, and make them anew."
                ) from error
            time.sleep(2)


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
