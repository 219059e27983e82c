"""Starting and stopping the processes of a run."""

import contextlib
import ctypes
import platform
import subprocess
from collections.abc import Iterable
from typing import Any

import psutil

# Each core has cohorts of its own, so more threads for linear algebra would only spin.
ONE_THREAD_EACH = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's numbers for them


def keep_heap() -> None:
    """Or glibc gives freed arrays back to the system, only to fault them in again for the next cohort.

    It holds for the whole process, so it is only for those that are Wearplan's own.
    """
    if platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_MMAP_THRESHOLD, 2**25)
        library.mallopt(_TRIM_THRESHOLD, 2**26)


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
