"""Whether a fitted life holds in every period of the calendar."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.life.distributions import Life
from estimation.significance import binomial_p_value


def expected_failures_by(
    life: Life, days: Floats, *, start: Floats, stop: Floats, start_day: Floats, stop_day: Floats
) -> Floats:
    """The compensator: the failures that `life` expects up to each of the ascending `days`, over all the rows.

    A row ages evenly from the age `start` on `start_day` to the age `stop` on `stop_day`.
    """
    per_row = life.cumulative_hazard(stop) - life.cumulative_hazard(start)
    ended = days.searchsorted(stop_day + (stop_day == start_day) * 1e-9)
    of_ended_rows = np.bincount(ended, per_row, len(days) + 1).cumsum()[:-1]

    # Only the rows that a day cuts need an age worked out for it.
    is_cut = (days[:, None] > start_day) & (days[:, None] < stop_day)
    day, row = is_cut.nonzero()
    share_gone = (days[day] - start_day[row]) / (stop_day[row] - start_day[row])
    age_reached = start[row] + share_gone * (stop[row] - start[row])
    so_far = life.cumulative_hazard(age_reached) - life.cumulative_hazard(start[row])
    return of_ended_rows + np.bincount(day, so_far, len(days))


@dataclass(frozen=True, kw_only=True)
class HoldoutTest:
    p_value: float
    seen: int  # in the later periods
    expected: float  # in those, at the level of the earlier ones


def holdout_test(seen: Floats, expected: Floats, later_periods: int) -> HoldoutTest:
    """The conditional binomial test that the last `later_periods` have the same rate as the earlier ones.

    `seen` and `expected` are the failures in each period, in order. Only the proportions of `expected` matter.
    """
    seen_later = seen[-later_periods:].sum()
    seen_earlier = seen.sum() - seen_later
    later_share = expected[-later_periods:].sum() / max(expected.sum(), 1e-9)
    return HoldoutTest(
        p_value=float(binomial_p_value(seen_later, seen.sum(), later_share)),
        seen=int(seen_later),
        expected=float(seen_earlier * later_share / max(1 - later_share, 1e-9)),
    )
