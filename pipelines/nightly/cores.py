"""Share cohorts among this machine's cores.

The run's own process is one of the workers, and never waits for another to start, so a small site loses nothing. The
others are plain new processes: `multiprocessing` would run the caller's main script again in each, and leave them
behind if the run were killed.
"""

import contextlib
import gc
import itertools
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
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import IO, Any, TypeVar

import psutil

from .. import logs
from ..errors import RunError
from ..progress import Progress
from ..workers import Items, SpillFile
from . import batches
from .processes import ONE_THREAD_EACH, stop_with_children

T = TypeVar("T")

_BATCHES_EACH = 48  # so that the last to finish keeps the others waiting only briefly
_WORTH_STARTING = 3.0  # seconds of work left; a worker takes about one to start
_WORTH_SENDING = 0.004  # seconds for a cohort; pickling it and its result takes about half that
_PLENTY = 2  # batches still waiting
_WORKER_BYTES = 400e6
_CLOSING_PATIENCE = 5.0  # seconds; a worker that was launched just as it was stopped ends with its pipe
_STOPPED = "A worker process stopped, perhaps for lack of memory. The outputs are as they were. Try --workers 1."


@dataclass(frozen=True)
class _Job:
    step: Callable[..., Any]
    batch: Items
    spill_file: Callable[[], SpillFile]
    result: Future[list[Any]] = field(default_factory=Future)

    def finish(self, packed: batches.Packed) -> None:
        self.result.set_result(batches.unpack(packed[0], [self.spill_file().put(each) for each in packed[1]]))


def usable_cores() -> int:
    """Those that this process may use, and has memory for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min(cores, int(psutil.virtual_memory().available / _WORKER_BYTES)), 1)


def _is_worth_sharing(spent: float, done: int, total: int) -> bool:
    """From the seconds that the first cohorts took in this process."""
    is_measured = spent > _WORTH_STARTING / 10
    seconds_each = spent / done
    seconds_left = seconds_each * (total - done)
    return is_measured and seconds_each > _WORTH_SENDING and seconds_left > _WORTH_STARTING


class Cores:
    """With no `count`, every core is used once a stage proves long enough. Lazy references spill to `folder`."""

    def __init__(self, count: int | None, progress: Progress, folder: Path | None = None) -> None:
        self._count = count or usable_cores()
        self._asked = count is not None
        self._progress = progress
        self._folder = folder
        self._jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._feeders: list[threading.Thread] = []

    def map(self, step: Callable[..., T], items: Items, doing: str = "", aside: bool = False) -> list[T]:
        return logs.release_crashes(self._map(partial(logs.holding_crashes, step), items, doing, aside))

    def _map(self, step: Callable[..., T], items: Items, doing: str, aside: bool) -> list[T]:
        spill_file = cache(lambda: SpillFile(self._folder))
        on_disk = batches.any_packed(items)
        jobs = [_Job(step, batch, spill_file) for batch in batches.dealt(items, _BATCHES_EACH * self._count)]
        own = deque(jobs)
        total = batches.cohorts_in(items)
        began = time.monotonic()
        shared = self._asked or on_disk or bool(self._processes)
        while True:
            if shared and own:
                self._start(len(own) - 1)
                while own:
                    self._jobs.put(own.popleft())
            while aside and self._processes and wait([job.result for job in jobs], 0.2).not_done:
                self._check()
            if (job := own.popleft() if own else self._next()) is None:
                break
            if on_disk:
                job.finish(batches.packed_whole(batches.run(step, job.batch)))
            else:
                job.result.set_result(batches.run(step, job.batch))
            done = sum(batches.cohorts_in(job.batch) for job in jobs if job.result.done())
            shared = _is_worth_sharing(time.monotonic() - began, done, total)
            self._progress.within(doing, done, total)
        return batches.gathered([job.result.result() for job in jobs])

    def prepare(self) -> None:
        self._start(self._count)

    def close(self) -> None:
        while self._processes:
            stop_with_children(self._processes.pop())
        for _ in self._feeders:
            self._jobs.put(None)
        while self._feeders:
            self._feeders.pop().join(_CLOSING_PATIENCE)
        self._jobs = queue.SimpleQueue()

    def _check(self) -> None:
        if any(process.poll() is not None for process in self._processes):
            raise RunError(_STOPPED)

    def _next(self) -> _Job | None:
        self._check()
        try:
            return self._jobs.get_nowait()
        except queue.Empty:
            return None

    def _start(self, most: int) -> None:
        while len(self._processes) < min(self._count - 1, most):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker", *map(str, gc.get_threshold())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=ONE_THREAD_EACH | os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            )
            self._processes.append(process)
            self._feeders.append(threading.Thread(target=_feed, args=(process, self._jobs), daemon=True))
            self._feeders[-1].start()


def _feed(process: subprocess.Popen[bytes], jobs: queue.SimpleQueue[_Job | None]) -> None:
    """Batches go through files. A pipe comes in small pieces, and this thread would wait its turn for every one.

    For the same reason, a worker has its next batch before it finishes the last, while there are plenty.
    """
    assert process.stdin is not None and process.stdout is not None
    sent: deque[tuple[_Job, Path]] = deque()
    with (
        contextlib.suppress(OSError),
        process.stdin,
        process.stdout,
        tempfile.TemporaryDirectory(prefix="wearplan-") as folder,
    ):
        try:
            pickle.load(process.stdout)  # it is ready
            for path in (paths := [Path(folder, "one"), Path(folder, "other")]):
                path.touch()
            for path in itertools.cycle(paths):
                while len(sent) > (jobs.qsize() > _PLENTY):
                    _receive(process.stdout, sent)
                try:
                    job = jobs.get(block=not sent)
                except queue.Empty:  # another worker took the last
                    _receive(process.stdout, sent)
                    job = jobs.get()
                if job is None:
                    break
                sent.append((job, path))
                data, references = batches.pack_batch(job.step, job.batch)
                with path.open("r+b") as file:  # emptied first, it would be flushed to disk every time
                    pickle.dump((data, [reference.packed() for reference in references]), file, pickle.HIGHEST_PROTOCOL)
                pickle.dump(path, process.stdin)
                process.stdin.flush()
        except Exception as error:
            stopped = isinstance(error, EOFError | BrokenPipeError | pickle.UnpicklingError)
            for job, _ in sent:
                job.result.set_exception(RunError(_STOPPED) if stopped else error)


def _receive(answers: IO[bytes], sent: deque[tuple[_Job, Path]]) -> None:
    pickle.load(answers)
    job, path = sent[0]
    with path.open("rb") as file:
        job.finish(pickle.load(file))
    sent.popleft()
