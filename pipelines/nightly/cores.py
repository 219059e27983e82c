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
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

import psutil

from pipelines.errors import RunError
from pipelines.nightly import batches
from pipelines.nightly.batches import Items

T = TypeVar("T")
_Job = tuple[Callable[..., Any], Items, Future[list[Any]]]

_BATCHES_EACH = 48  # so that the last to finish keeps the others waiting only briefly
_WORTH_STARTING = 3.0  # seconds of work left; a worker takes about one to start
_WORTH_SENDING = 0.004  # seconds for a cohort; pickling it and its result takes about half that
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
        self._feeders: list[threading.Thread] = []

    def map(self, step: Callable[..., T], items: Items) -> list[T]:
        jobs: list[_Job] = [(step, batch, Future()) for batch in batches.dealt(items, _BATCHES_EACH * self._count)]
        own, shared, began = deque(jobs), self._asked, time.monotonic()
        spoke = began
        while True:
            if shared and own:
                self._start(len(own) - 1)
                while own:
                    self._jobs.put(own.popleft())
            if (job := own.popleft() if own else self._next()) is None:
                break
            job[2].set_result([step(*item) for item in job[1]])
            done, spent = sum(len(batch) for _, batch, result in jobs if result.done()), time.monotonic() - began
            worth = 0 if self._processes else _WORTH_STARTING
            shared = (
                spent > _WORTH_STARTING / 10
                and spent / done > _WORTH_SENDING
                and spent * (len(items) / done - 1) > worth
            )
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
        while self._feeders:
            self._feeders.pop().join()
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
            self._feeders.append(threading.Thread(target=_feed, args=(process, self._jobs), daemon=True))
            self._feeders[-1].start()


def _feed(process: subprocess.Popen[bytes], jobs: queue.SimpleQueue[_Job | None]) -> None:
    """Batches go through a file. A pipe comes in small pieces, and this thread would wait its turn for every one."""
    assert process.stdin is not None and process.stdout is not None
    job = None
    with (
        contextlib.suppress(OSError),
        process.stdin,
        process.stdout,
        tempfile.TemporaryDirectory(prefix="wearplan-") as folder,
    ):
        try:
            pickle.load(process.stdout)  # it is ready
            while (job := jobs.get()) is not None:
                (path := Path(folder, "batch")).write_bytes(batches.pack(job[0], job[1]))
                pickle.dump(path, process.stdin)
                process.stdin.flush()
                pickle.load(process.stdout)
                job[2].set_result(pickle.loads(path.read_bytes()))
        except Exception as error:
            stopped = isinstance(error, EOFError | BrokenPipeError | pickle.UnpicklingError)
            if job is not None:
                job[2].set_exception(RunError(_STOPPED) if stopped else error)
