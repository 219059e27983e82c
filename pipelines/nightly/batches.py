"""Work on cohorts in batches. A batch is opaque bytes, so it goes to a process here just as it goes to Dask."""

import pickle
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Any, Protocol, TypeVar

from pipelines.errors import RunError

T = TypeVar("T")
Items = Sequence[tuple[Any, ...]]


class Workers(Protocol):
    def map(self, step: Callable[..., T], items: Items) -> list[T]:
        """`step(*item)` for each item, in order. `step` must be a function that can be imported by its name."""

    def close(self) -> None: ...


def dealt(items: Items, most: int) -> list[Items]:
    """Like cards, since costly cohorts tend to be neighbours."""
    count = min(len(items), most)
    return [items[start::count] for start in range(count)]


def gathered(results: Sequence[Sequence[T]]) -> list[T]:
    """The results of dealt batches, in the order of the items."""
    return [results[i % len(results)][i // len(results)] for i in range(sum(map(len, results)))]


def pack(step: Callable[..., object], batch: Items) -> bytes:
    return pickle.dumps((metadata.version("wearplan"), step, batch), pickle.HIGHEST_PROTOCOL)


def run_packed(packed: bytes) -> bytes:
    version, step, batch = pickle.loads(packed)
    if version != metadata.version("wearplan"):
        raise RunError(f"A worker has Wearplan {metadata.version('wearplan')}, not {version}. Install the same on all.")
    return pickle.dumps([step(*item) for item in batch], pickle.HIGHEST_PROTOCOL)
