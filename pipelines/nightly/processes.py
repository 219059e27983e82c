"""Starting and stopping the processes of a run."""

import contextlib
import subprocess
from collections.abc import Iterable
from typing import Any

import psutil

# Each core has cohorts of its own, so more threads for linear algebra would only spin.
ONE_THREAD_EACH = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def stop_with_children(process: subprocess.Popen[Any], patience: float = 0) -> None:
    """Ask it to end within `patience` seconds, and then kill it and all that it started.

    On Windows a virtual environment's python.exe only launches the real one, which would live on and hold the pipes.
    """
    children = []
    if process.poll() is None:
        with contextlib.suppress(psutil.Error):
            children = psutil.Process(process.pid).children(recursive=True)
    if patience:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(patience)
    _kill([*children, process])
    process.wait()


def kill_own_children(patience: float = 0) -> None:
    """Kill all that this process started, and wait up to `patience` seconds for them to go."""
    children = psutil.Process().children(recursive=True)
    _kill(children)
    psutil.wait_procs(children, patience)


def _kill(processes: Iterable[psutil.Process | subprocess.Popen[Any]]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error, OSError):
            process.kill()
