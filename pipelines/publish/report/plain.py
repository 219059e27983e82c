"""Plain, short values for the report's JSON."""

import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats

from ...rounding import rounded

Json = dict[str, Any]
Number = int | float | None
_LARGEST_WHOLE = 2**53


def numbers(values: ArrayLike, figures: int = 3) -> list[Number]:
    """To so many significant figures, in one flat list, with None for any that is not finite."""
    short = rounded(np.asarray(values, dtype=float), figures).ravel()
    is_whole = (short == np.floor(short)) & (np.abs(short) < _LARGEST_WHOLE)
    plain = short.astype(object)
    plain[is_whole] = short[is_whole].astype(np.int64)
    plain[~np.isfinite(short)] = None
    return plain.tolist()


def number(value: float | Floats, figures: int = 3) -> Number:
    return numbers(value, figures)[0]


def series(named: dict[str, Floats]) -> Json:
    """`numbers` of several arrays that are equally long, in one pass."""
    plain = numbers(list(named.values()))
    size = len(plain) // len(named)
    return {name: plain[place * size : (place + 1) * size] for place, name in enumerate(named)}


def middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def as_json(data: object) -> str:
    """It is safe inside a script element, since it has no "<"."""
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False, default=str)
    return text.replace("<", "\\u003c")
