"""Work on cohorts in batches. A batch is opaque bytes, so it goes to a process here just as it goes to Dask."""

import io
import pickle
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ..errors import RunError
from ..version import VERSION
from ..workers import Items, LazyList, LazyRef, PackedRef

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
    return sum(len(item[0]) if isinstance(item[0], LazyList) else 1 for item in items)


def any_packed(items: Items) -> bool:
    """Whether they come from disk or from a cluster, as only a large site's or a shared stage's do."""
    arguments = (each for item in items for each in item)
    return any(
        isinstance(reference, PackedRef)
        for each in arguments
        for reference in (each.each if isinstance(each, LazyList) else (each,))
    )


def run(step: Callable[..., T], batch: Items) -> list[T]:
    return [step(*map(_opened, item)) for item in batch]


def _opened(argument: Any) -> Any:
    return (
        argument.open()
        if isinstance(argument, LazyRef)
        else list(argument)
        if isinstance(argument, LazyList)
        else argument
    )


def pack_batch(step: Callable[..., object], batch: Items) -> tuple[bytes, list[LazyRef[Any]]]:
    return pack((VERSION, step, batch))


def run_packed(data: bytes, references: Sequence[bytes]) -> Packed:
    version, step, batch = unpack(data, [PackedRef(lambda each=each: each) for each in references])  # type: ignore[misc]
    if version != VERSION:
        raise RunError(f"A worker has Wearplan {VERSION}, not {version}. Install the same on all.")
    return packed_whole(run(step, batch))


def packed_whole(value: object) -> Packed:
    data, references = pack(value)
    return data, [reference.packed() for reference in references]


def pack(value: object) -> tuple[bytes, list[LazyRef[Any]]]:
    """With the parcels in it left out, and listed."""
    (packer := _Packer(file := io.BytesIO())).dump(value)
    return file.getvalue(), packer.references


def unpack(data: bytes, references: Sequence[LazyRef[Any]]) -> Any:
    return _Unpacker(data, references).load()


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.references: list[LazyRef[Any]] = []

    def reducer_override(self, found: object) -> Any:
        if not isinstance(found, LazyRef):
            return NotImplemented
        self.references.append(found)
        return _reference, (len(self.references) - 1,)


class _Unpacker(pickle.Unpickler):
    def __init__(self, data: bytes, references: Sequence[LazyRef[Any]]) -> None:
        super().__init__(io.BytesIO(data))
        self._parcels = references

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _reference.__name__):
            return self._parcels.__getitem__
        return super().find_class(module, name)


def _reference(number: int) -> None:
    """In packed bytes, its name stands for the parcel of that number."""
