"""Work on cohorts in batches. A batch is opaque bytes, so it goes to a process here just as it goes to Dask."""

import io
import pickle
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from pipelines.errors import RunError
from pipelines.version import VERSION
from pipelines.workers import Items, Parcel, Parcels, Sealed

T = TypeVar("T")
Packed = tuple[bytes, list[bytes]]  # a value, and the parcels in it
_MOST_ITEMS = 12  # in a batch, which is in memory whole


def dealt(items: Items, batches: int) -> list[Items]:
    """Like cards, since costly cohorts tend to be neighbours."""
    count = min(len(items), max(batches, -(-cohorts_in(items) // _MOST_ITEMS)))
    return [items[start::count] for start in range(count)]


def gathered(results: Sequence[Sequence[T]]) -> list[T]:
    """The results of dealt batches, in the order of the items."""
    return [results[i % len(results)][i // len(results)] for i in range(sum(map(len, results)))]


def cohorts_in(items: Items) -> int:
    return sum(len(item[0]) if isinstance(item[0], Parcels) else 1 for item in items)


def any_sealed(items: Items) -> bool:
    """Whether they come from disk or from a cluster, as only a large site's or a shared stage's do."""
    arguments = (each for item in items for each in item)
    return any(
        isinstance(parcel, Sealed)
        for each in arguments
        for parcel in (each.each if isinstance(each, Parcels) else (each,))
    )


def run(step: Callable[..., T], batch: Items) -> list[T]:
    return [step(*map(_opened, item)) for item in batch]


def _opened(argument: Any) -> Any:
    return (
        argument.open()
        if isinstance(argument, Parcel)
        else list(argument)
        if isinstance(argument, Parcels)
        else argument
    )


def pack_batch(step: Callable[..., object], batch: Items) -> tuple[bytes, list[Parcel[Any]]]:
    return pack((VERSION, step, batch))


def run_packed(data: bytes, parcels: Sequence[bytes]) -> Packed:
    version, step, batch = unpack(data, [Sealed(lambda each=each: each) for each in parcels])  # type: ignore[misc]
    if version != VERSION:
        raise RunError(f"A worker has Wearplan {VERSION}, not {version}. Install the same on all.")
    return sealed(run(step, batch))


def sealed(value: object) -> Packed:
    data, parcels = pack(value)
    return data, [parcel.packed() for parcel in parcels]


def pack(value: object) -> tuple[bytes, list[Parcel[Any]]]:
    """With the parcels in it left out, and listed."""
    (packer := _Packer(file := io.BytesIO())).dump(value)
    return file.getvalue(), packer.parcels


def unpack(data: bytes, parcels: Sequence[Parcel[Any]]) -> Any:
    return _Unpacker(data, parcels).load()


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.parcels: list[Parcel[Any]] = []

    def reducer_override(self, found: object) -> Any:
        if not isinstance(found, Parcel):
            return NotImplemented
        self.parcels.append(found)
        return _parcel, (len(self.parcels) - 1,)


class _Unpacker(pickle.Unpickler):
    def __init__(self, data: bytes, parcels: Sequence[Parcel[Any]]) -> None:
        super().__init__(io.BytesIO(data))
        self._parcels = parcels

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _parcel.__name__):
            return self._parcels.__getitem__
        return super().find_class(module, name)


def _parcel(number: int) -> None:
    """In packed bytes, its name stands for the parcel of that number."""
