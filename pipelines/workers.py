"""Work on cohorts that may be done elsewhere, and the parcels in which their bulky records and models wait.

A large site's records and models would not fit in memory together. Each cohort's are kept packed, on disk or on a Dask
worker, and are opened only by the step that needs them.
"""

import pickle
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Generic, NoReturn, Protocol, TypeVar, overload

T = TypeVar("T")
Items = Sequence[tuple[Any, ...]]


class Workers(Protocol):
    def map(self, step: Callable[..., T], items: Items, doing: str = "", aside: bool = False) -> list[T]:
        """`step(*item)` for each item, in order. `step` must be a function that can be imported by its name.

        An argument that is a Parcel arrives opened, and Parcels arrive as a list. `doing` names the work if it is long.
        With `aside`, this process is busy in another thread, and leaves the work to any others that are running.
        """

    def prepare(self) -> None:
        """Much work is coming."""

    def close(self) -> None: ...


class LazyRef(Generic[T]):
    """A value that a step hands on to a later one. It must hold no parcel itself."""

    def __init__(self, value: T) -> None:
        self._value = value

    def open(self) -> T:
        return self._value

    def packed(self) -> bytes:
        return pickle.dumps(self._value, pickle.HIGHEST_PROTOCOL)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a parcel travels beside a batch, and not inside another parcel")


class PackedRef(LazyRef[T]):
    """One that is fetched and unpacked afresh whenever it is opened."""

    def __init__(self, fetch: Callable[[], bytes]) -> None:
        self.fetch = fetch

    def open(self) -> T:
        return pickle.loads(self.fetch())

    def packed(self) -> bytes:
        return self.fetch()


class LazyList(Sequence[T]):
    """A list whose entries are opened as they are read."""

    def __init__(self, each: Iterable[LazyRef[T]]) -> None:
        self.each = list(each)

    def __len__(self) -> int:
        return len(self.each)

    @overload
    def __getitem__(self, place: int) -> T: ...
    @overload
    def __getitem__(self, place: slice) -> "LazyList[T]": ...
    def __getitem__(self, place: int | slice) -> "T | LazyList[T]":
        return LazyList(self.each[place]) if isinstance(place, slice) else self.each[place].open()

    def __iter__(self) -> Iterator[T]:
        return (reference.open() for reference in self.each)

    def only(self, places: Iterable[int]) -> "LazyList[T]":
        return LazyList(self.each[place] for place in places)


class SpillFile:
    """A file with no name, which goes with the last of its parcels, or with the process however that ends."""

    def __init__(self, folder: Path | None) -> None:
        self._file = tempfile.TemporaryFile(dir=folder, prefix="wearplan-")  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.raw.close)  # type: ignore[attr-defined]

    def put(self, packed: bytes) -> PackedRef[Any]:
        size = len(packed)
        with self._lock:
            start = self._file.seek(0, 2)
            self._file.write(packed)
        return PackedRef(lambda: self._read(start, size))

    def _read(self, start: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)
