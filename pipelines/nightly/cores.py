"""Share cohorts among this machine's cores.

The run's own process is one of the workers, and never waits for another to start, so a small site loses nothing. The
others are plain new processes: `multiprocessing` would run the caller's main script again in each, and leave them
behind if the run were killed.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

import psutil

from pipelines.errors import RunError
from pipelines.nightly import batches
from pipelines.nightly.batches import Items

T = TypeVar("T")
_Job = tuple[Callable[..., Any], Items, Future[list[Any]]]

_BATCHES_EACH = 48  # so that the last to finish keeps the others waiting only briefly
_WORTH_STARTING = 3.0  # seconds of work left; a worker takes about one to start
_WORKER_BYTES = 400e6
_QUIET_SECONDS = 10
_STOPPED = "A worker process stopped, perhaps for lack of memory. The outputs are as they were. Try --workers 1."


def usable_cores() -> int:
    """Those that this process may use, and has memory for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min(cores, int(psutil.virtual_memory().available / _WORKER_BYTES)), 1)


class Cores:
    """With no `count`, every core is used once a stage proves long enough."""

    def __init__(self, count: int | None, progress: Callable[[str], None]) -> None:
        self._count, self._asked, self._progress = count or usable_cores(), count is not None, progress
        self._jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()
        self._processes: list[subprocess.Popen[bytes]] = []

    def map(self, step: Callable[..., T], items: Items) -> list[T]:
        jobs: list[_Job] = [(step, batch, Future()) for batch in batches.dealt(items, _BATCHES_EACH * self._count)]
        for job in jobs:
            self._jobs.put(job)
        began = spoke = time.monotonic()
        left = 0.0
        while (own := self._next()) is not None:
            if self._asked or left > _WORTH_STARTING:
                self._start(self._jobs.qsize())
            own[2].set_result([step(*item) for item in own[1]])
            done = sum(len(batch) for _, batch, result in jobs if result.done())
            spent = time.monotonic() - began
            left = spent * (len(items) / done - 1) if spent > _WORTH_STARTING / 10 else 0.0
            if time.monotonic() > spoke + _QUIET_SECONDS:
                self._progress(f"  {done:,} of {len(items):,} cohorts")
                spoke = time.monotonic()
        return batches.gathered([result.result() for *_, result in jobs])

    def close(self) -> None:
        while self._processes:
            process = self._processes.pop()
            process.kill()
            process.wait()
            self._jobs.put(None)
        self._jobs = queue.SimpleQueue()

    def _next(self) -> _Job | None:
        if any(process.poll() is not None for process in self._processes):
            raise RunError(_STOPPED)
        try:
            return self._jobs.get_nowait()
        except queue.Empty:
            return None

    def _start(self, most: int) -> None:
        while len(self._processes) < min(self._count - 1, most):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "pipelines.nightly.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            )
            self._processes.append(process)
            threading.Thread(target=_feed, args=(process, self._jobs), daemon=True).start()


def _feed(process: subprocess.Popen[bytes], jobs: queue.SimpleQueue[_Job | None]) -> None:
    assert process.stdin is not None and process.stdout is not None
    job = None
    with contextlib.suppress(OSError), process.stdin, process.stdout:
        try:
            pickle.load(process.stdout)  # it is ready
            while (job := jobs.get()) is not None:
                pickle.dump(batches.pack(job[0], job[1]), process.stdin)
                process.stdin.flush()
                job[2].set_result(pickle.loads(pickle.load(process.stdout)))
        except Exception as error:
            stopped = isinstance(error, EOFError | OSError | pickle.UnpicklingError)
            if job is not None:
                job[2].set_exception(RunError(_STOPPED) if stopped else error)
