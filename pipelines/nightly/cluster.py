"""A Dask cluster that a run sends batches to. Their lazy references stay on it, where later stages find them."""

import contextlib
import time
import warnings
from collections import deque
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, TypeVar

import distributed

from .. import logs
from ..errors import InputError, RunError
from ..progress import Progress
from ..workers import Items, PackedRef
from . import batches

T = TypeVar("T")
PATIENCE = 30.0  # seconds with no worker; enough for a supervisor to start another
_BATCHES_EACH = 8  # for a thread of the cluster, in a stage
_AHEAD = 4  # batches for each thread that are sent before they are needed


class _Remote(PackedRef[Any]):
    def __init__(self, future: distributed.Future) -> None:
        super().__init__(_faults_named()(lambda: _fetched(future)))
        self.future = future


class Cluster:
    """Each batch is a task of Dask's own: as a task of Prefect's, it would cost this machine 100 ms."""

    def __init__(self, address: str, progress: Progress) -> None:
        self._client = connect(address)
        self._progress = progress

    def map(self, step: Callable[..., T], items: Items, doing: str = "", aside: bool = False) -> list[T]:
        return logs.release_crashes(self._map(partial(logs.holding_crashes, step), items, doing))

    def _map(self, step: Callable[..., T], items: Items, doing: str) -> list[T]:
        with _faults_named():
            threads = max(sum(self._client.nthreads().values()), 1)
            dealt = batches.dealt(items, _BATCHES_EACH * threads)
            waiting = deque(enumerate(dealt))
            results: list[list[T]] = [[] for _ in dealt]
            running: dict[distributed.Future, tuple[int, distributed.Future]] = {}
            done, total = 0, batches.cohorts_in(items)
            while waiting or running:
                while waiting and len(running) < _AHEAD * threads:
                    number, batch = waiting.popleft()
                    whole = self._submit(step, batch)
                    running[self._client.submit(_head, whole)] = number, whole
                for head in _finished(running):
                    data, count = _fetched(head)
                    number, whole = running.pop(head)
                    parts = self._client.map(_part, [whole] * count, range(count), pure=False) if count else []
                    results[number] = batches.unpack(data, [_Remote(part) for part in parts])
                    done += batches.cohorts_in(dealt[number])
                self._progress.within(doing, done, total)
            return batches.gathered(results)

    def prepare(self) -> None:
        """Its workers are there already."""

    def close(self) -> None:
        """Its tasks and lazy references go with the client. The cluster itself is the user's."""
        with contextlib.suppress(OSError, TimeoutError):
            self._client.close()

    def _submit(self, step: Callable[..., object], batch: Items) -> distributed.Future:
        data, references = batches.pack_batch(step, batch)
        sources = [
            reference.future if isinstance(reference, _Remote) else reference.packed() for reference in references
        ]
        with warnings.catch_warnings():  # a task that carries its records can be redone if its worker dies
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_run, data, *sources, pure=False)


def _run(data: bytes, *references: bytes) -> batches.Packed:
    return batches.run_packed(data, references)


def _head(whole: batches.Packed) -> tuple[bytes, int]:
    return whole[0], len(whole[1])


def _part(whole: batches.Packed, number: int) -> bytes:
    return whole[1][number]


def connect(address: str) -> distributed.Client:
    """To a scheduler that has a worker, all of whose workers can run a batch."""
    try:
        with contextlib.ExitStack() as opened:
            client = opened.enter_context(distributed.Client(address, timeout=15, set_as_default=False))
            client.wait_for_workers(1, timeout=PATIENCE)
            client.run(_run, batches.pack_batch(abs, [])[0])
            opened.pop_all()
            return client
    except ValueError as error:
        raise InputError(f'--dask is "{address}" ({error}). Write it as tcp://HOST:8786.') from error
    except (OSError, TimeoutError) as error:
        raise RunError(
            f"There is no Dask scheduler with a worker at {address}. Start them, or leave out --dask."
        ) from error
    except (ImportError, AttributeError) as error:
        raise RunError(f"A Dask worker lacks this version of Wearplan ({error}). Install the same on all.") from error


def _finished(futures: Collection[distributed.Future]) -> list[distributed.Future]:
    """Those that are done, once any is. Dask itself would wait for ever for a new worker."""
    staffed = asked = time.monotonic()
    while not (done := [future for future in futures if future.done()]):
        time.sleep(0.01)
        if time.monotonic() > asked + 0.5:
            asked = time.monotonic()
            if next(iter(futures)).client.nthreads():
                staffed = asked
            elif asked > staffed + PATIENCE:
                raise TimeoutError(f"it has had no worker for {PATIENCE:.0f} seconds")
    return done


def _fetched(future: distributed.Future) -> Any:
    """A result can be lost with its worker even after it was done."""
    patience = PATIENCE
    while True:
        _finished([future])
        with contextlib.suppress(TimeoutError):
            return future.result(patience)
        patience *= 2


@contextlib.contextmanager
def _faults_named() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise RunError(
            f"The Dask cluster did not finish the work: {error}. The outputs are as they were. "
            "Start its workers again, or leave out --dask."
        ) from error
