"""Only one process at a time may change a site. The lock goes with its process, so a crash leaves none behind."""

import contextlib
from collections.abc import Iterator

import filelock

from ..errors import RunError
from . import Site


@contextlib.contextmanager
def exclusively(site: Site) -> Iterator[None]:
    site.state.mkdir(exist_ok=True)
    lock = filelock.FileLock(site.state / "run.lock", thread_local=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise RunError(f"Another run is already working on {site.root}. Wait for it to end, and try again.") from None
    try:
        yield
    finally:
        lock.release()
