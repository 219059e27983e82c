"""Round numbers."""

import numpy as np

from estimation.arrays import Floats, Values

PUBLISHED_FIGURES = 6
_TENS = np.append(10.0 ** np.arange(309), np.inf)
_ROUND_DAYS = (365, 30, 7)
_STEPS_IN_DAYS = np.array([365, 30, 7, 5, 1])  # roundest first
_STEPS = np.array([1, 0.5, 0.1, 0.05, 0.01])  # of the leading digit's place
_CLOSE_TO_ROUND = 0.04


def rounded(values: Values, figures: int = 4) -> Floats:
    """To significant figures."""
    with np.errstate(all="ignore"):
        has_magnitude = np.isfinite(values) & (values != 0)
        decimals = np.where(has_magnitude, figures - 1 - np.floor(np.log10(np.abs(values))), 0)
        scale = _TENS.take(np.abs(decimals).astype(int), mode="clip")
        return np.where(decimals >= 0, np.round(values * scale) / scale, np.round(values / scale) * scale)


def rounded_down(values: Values, figures: int) -> Floats:
    """To significant figures, for a limit that must not be passed."""
    nearest = rounded(values, figures)
    with np.errstate(all="ignore"):
        lower = rounded(nearest - 10 ** (np.floor(np.log10(values)) + 1 - figures), figures)
    return np.where(nearest > values * (1 + 1e-12), lower, nearest)


def roughly(length: float, unit: str) -> float:
    """The round length that a person would give for one that was measured."""
    if unit == "days" and np.isfinite(length):
        for days in _ROUND_DAYS:
            count = round(length / days)
            if count and abs(length / days / count - 1) < _CLOSE_TO_ROUND:
                return float(days * count)
    return float(rounded(length, 2))


def round_number(value: Floats, low: Floats, high: Floats, unit: str) -> Floats:
    """The roundest between `low` and `high`, and of those the nearest; or else `value` itself."""
    steps = _STEPS[:, None] * 10 ** np.floor(np.log10(value))
    if unit == "days":
        steps = np.vstack([_STEPS_IN_DAYS[:, None] * np.ones(len(value)), steps])
    first = np.ceil(low / steps - 1e-9)
    last = np.floor(high / steps + 1e-9)
    nearest = rounded(np.clip(np.round(value / steps), first, last) * steps, 9)
    fits = first <= last
    return np.where(fits.any(axis=0), nearest[fits.argmax(axis=0), np.arange(len(value))], value)


def round_numbers_near(value: Floats, unit: str) -> Floats:
    """Three on either side of the nearest, as [number, value]."""
    in_days = np.select([value >= 90, value >= 21], [30, 7], 1)
    step = in_days if unit == "days" else 10 ** np.floor(np.log10(value / 3))
    multiples = np.maximum(np.round(value / step) + np.arange(-3, 4)[:, None], 1)
    return rounded(multiples * step, 9)
