"""Numbers and lists as they stand in a message."""

import math
from collections.abc import Sequence


def say(value: float) -> str:
    """Three significant figures, with thousands marked."""
    if not math.isfinite(value):
        return "no limit"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def plural(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[str], most: int = 4) -> str:
    listed = ", ".join(names[:most])
    return f"{listed} and {len(names) - most} more" if len(names) > most else listed
