"""A Dask cluster that a run sends batches to."""

import contextlib
import time
from collections.abc import Iterator, Sequence

import distributed

from pipelines.errors import InputError, RunError
from pipelines.nightly import prefect_setup

PATIENCE = 30.0  # seconds with no worker; enough for a supervisor to start another


class _Direct(distributed.WorkerPlugin):
    """Workers report to Prefect, so they too must reach a server on their own machine without a proxy."""

    name, idempotent = "wearplan-direct", True

    def setup(self, worker: object) -> None:
        prefect_setup.bypass_proxy()


def check(address: str) -> None:
    try:
        with distributed.Client(address, timeout=15, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=PATIENCE)
            client.register_plugin(_Direct())
    except ValueError as error:
        raise InputError(f'--dask is "{address}" ({error}). Write it as tcp://HOST:8786.') from error
    except (OSError, TimeoutError) as error:
        raise RunError(
            f"There is no Dask scheduler with a worker at {address}. Start them, or leave out --dask."
        ) from error
    except (ImportError, AttributeError) as error:
        raise RunError(f"A Dask worker lacks this version of Wearplan ({error}). Install the same on all.") from error


def wait(futures: Sequence[distributed.Future]) -> None:
    """Until all are done. Dask itself would wait for ever for a new worker."""
    staffed = time.monotonic()
    with _cancelled_on_fault(futures):
        while not all(future.done() for future in futures):
            if futures[0].client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() > staffed + PATIENCE:
                raise TimeoutError(f"it has had no worker for {PATIENCE:.0f} seconds")
            time.sleep(0.2)
        for future in futures:
            future.result()


@contextlib.contextmanager
def _cancelled_on_fault(futures: Sequence[distributed.Future]) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        with contextlib.suppress(Exception):
            futures[0].client.cancel(futures, force=True)
        if not isinstance(error, Exception):
            raise
        raise RunError(
            f"The Dask cluster did not finish the work: {error}. The outputs are as they were. "
            "Start its workers again, or leave out --dask."
        ) from error
