"""A digest of all that a fit rests on, by which a stored fit is known to be still the cohort's."""

import dataclasses
import hashlib
from collections.abc import Iterator

import numpy as np

from ..version import VERSION


def fingerprint(*records: object) -> str:
    """Of arrays, plain values and dataclasses of them. Another version of Wearplan gives another digest."""
    digest = hashlib.sha256(VERSION.encode())
    for piece in _pieces(records):
        digest.update(piece)
    return digest.hexdigest()


def _pieces(value: object) -> Iterator[bytes | memoryview]:
    if dataclasses.is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
    if isinstance(value, tuple):
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, np.ndarray) and value.dtype == object:
        yield "\0".join(value.tolist()).encode(errors="replace")
    elif isinstance(value, np.ndarray):
        yield np.ascontiguousarray(value).data
    else:
        yield ascii(value).encode()
    yield b"\n"
