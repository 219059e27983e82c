"""Plain tables for the console."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ..phrases import say

Cell = str | float | date | None


def cell(value: Cell) -> str:
    if isinstance(value, float):
        return say(value) if np.isfinite(value) else ""
    return "" if value is None else "".join(letter if letter.isprintable() else " " for letter in str(value))


def table(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> list[str]:
    cells = [list(header), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  " + "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip() for row in cells
    ]
