"""What must be known of a service trial before it is read: when it really began, and how its counts scatter."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats

_BEYOND_CHANCE = 3.5  # standard deviations
_GREATEST_DISPERSION = 10


@dataclass(frozen=True, kw_only=True)
class Arm:
    """An arm's services as running totals, at each of several days."""

    done: Floats
    due: Floats  # at its assets' usual intervals


def change_point(treated: Arm, control: Arm, *, gap_variance: float, assets: int, followed: float) -> int | None:
    """The index of the day from which the `treated` arm was serviced less, by a sequential scan statistic; or None.

    Every window between two days is scored by the treated arm's shortfall from its share of the services, in standard
    deviations. The answer is the start of the best window that ends on the first day on which any is beyond chance,
    so later days cannot move it.

    `gap_variance` is that of a gap between services over its asset's usual one. `assets` counts both arms. A window
    counts only if the treated arm's rate in it is less than the share `followed` of the control arm's.
    """
    treated_done = _in_each_window(treated.done)
    control_done = _in_each_window(control.done)
    treated_due = _in_each_window(treated.due)
    control_due = _in_each_window(control.due)

    done = treated_done + control_done
    share = treated_due / np.maximum(treated_due + control_due, 1e-9)
    shortfall = share * done - treated_done
    rounding_variance = assets / 6  # each asset's count is rounded at both ends of the window
    variance = share * (1 - share) * (gap_variance * done + rounding_variance)
    is_followed = treated_done * control_due < followed * control_done * treated_due
    score = shortfall / np.sqrt(variance + 1e-9) * is_followed

    clear_days = np.flatnonzero(score.max(axis=1) > _BEYOND_CHANCE)
    if not len(clear_days):
        return None
    return int(score[clear_days[0]].argmax())


def _in_each_window(running_total: Floats) -> Floats:
    """As (last day, first day)."""
    return np.subtract.outer(running_total, running_total).clip(0)


def dispersion_index(counts: Floats, usable: Bools) -> float:
    """The variance of counts over their mean, from successive differences (von Neumann), held between 1 and 10.

    `counts` is (periods, units). `usable` has one row fewer, and says which pairs of successive periods count. A unit
    is compared only with itself, so units may differ in their rates.
    """
    squared_differences = np.sum(np.diff(counts, axis=0)[usable] ** 2)
    if_poisson = np.sum((counts[1:] + counts[:-1])[usable])
    return float(np.clip(squared_differences / max(if_poisson, 1), 1, _GREATEST_DISPERSION))
