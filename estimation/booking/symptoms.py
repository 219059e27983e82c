"""Quick tests, which spare most cohorts with true records the search for a better account.

Each gives about a standard normal score, from one Weibull fitted to the times between orders.
"""

from collections.abc import Callable

import numpy as np

from estimation.arrays import Bools, Floats
from estimation.averaging import screens
from estimation.averaging.counts import Counts
from estimation.booking.accounts import Defect, Records
from estimation.booking.gaps import quiet_periods
from estimation.booking.orders import Orders, Period
from estimation.grouping import openers

_PLENTY = 150  # failures, from which a defect that matters shows clearly
_SCORE, _SCORE_IF_FEW = 2.4, 1.5
_WAITS_PASSED_OVER = 4
_LEAST_LEAD, _PLAIN = 0.07, 4.0  # of the earlier waits over their mean, as a share and in standard errors
_SHAPES = np.geomspace(0.2, 30, 60)
POOLED_SHAPE = 2.2  # the orders of several parts together seldom show a steeper one
_SOON = 0.08  # of the usual time to failure
_FEWEST_STRAYS, _LEAST_STRAYS = 1, 0.01  # orders that break a schedule, and their share of the planned ones


def suspected(records: Records, gaps: tuple[Period, ...]) -> set[Defect]:
    failures = records.counts.failures
    needed = _SCORE if failures >= _PLENTY else _SCORE_IF_FEW
    scores = symptom_scores(records)
    return {defect for defect, score in scores.items() if score > needed} | ({Defect.RECORDS_GAP} if gaps else set())


def ages_through_failures(orders: Orders) -> bool:
    """Whether failures plainly go on coming faster until the next planned order, as no defect makes them.

    The first few do that where there are like parts, so the waits between the later ones are compared, half with half.
    """
    opens = orders.first | ~orders.after_failure
    stretch, place = np.cumsum(opens) - 1, np.arange(len(orders)) - openers(opens) - _WAITS_PASSED_OVER
    counted = orders.failed & (place >= 0)
    waits = np.bincount(stretch, counted)[stretch]
    for gap in quiet_periods(orders):  # a wait across one may hold several lives
        counted &= (orders.stop_day < gap.before) | (orders.start_day > gap.after)
    side = np.sign(waits - 1 - 2 * place)[counted]  # 1 in the earlier half, and -1 in the later
    length = orders.length[counted]
    share = length / np.maximum(np.bincount(stretch[counted], length)[stretch[counted]], 1e-9) * waits[counted]
    compared = np.count_nonzero(side)
    if compared < _PLENTY:
        return False
    lead = side @ (share - share.mean()) / compared
    return bool(lead > max(_LEAST_LEAD, _PLAIN * share.std() / np.sqrt(compared)))


def symptom_scores(records: Records) -> dict[Defect, float]:
    orders, counts = records.orders, records.counts
    shape = _weibull_shape(counts)
    level = counts.failures / (counts.ages**shape @ counts.watched)
    age = counts.lives.stop / counts.pivot
    expected = level * age**shape
    is_dated = np.isfinite(orders.began)

    misfit = screens.shape_score(counts, level * counts.ages**shape)
    soon = np.minimum(expected, level * _SOON**shape)
    quick_after_failure = _excess(orders.failed & (age < _SOON), soon, orders.after_failure)
    falling = -np.log(shape) * np.sqrt(counts.failures)
    first_lives_longer = -_excess(orders.failed, expected, orders.first & is_dated)
    long_silences = _long_silences(expected, orders.last)
    looks = _looks_go_with_age(records, expected)
    overruns, early_plans, failures_when_due = _against_the_schedule(
        records, lambda age: level * (age / counts.pivot) ** shape
    )
    bursts = _bursts_of_plans(records)
    return {
        Defect.MINOR_REPAIRS: max(misfit, looks, early_plans, np.inf if records.looks.log_evidence > 1 else 0),
        Defect.CALL_BACKS: max(min(misfit, quick_after_failure + 1), quick_after_failure, falling),
        Defect.UNBOOKED_RENEWALS: max(misfit, overruns),
        Defect.LEFT_SERVICE: max(misfit - 1, long_silences, overruns),
        Defect.SWAPPED_WORK_TYPES: max(early_plans, failures_when_due),
        Defect.SEVERAL_PARTS: max(
            first_lives_longer + 0.7,
            _waits_even_out(orders, expected),
            misfit * (shape < POOLED_SHAPE),
            early_plans - 4,
            bursts,
        ),
    }


def _weibull_shape(counts: Counts) -> float:
    """Where the profile likelihood is level. On the counts' grid, it costs the same for any number of orders."""
    log_ages = np.log(counts.ages)
    weights = counts.ages ** _SHAPES[:, None] * counts.watched
    slope = 1 / _SHAPES + counts.failed @ log_ages / counts.failures - weights @ log_ages / weights.sum(axis=1)
    return float(np.exp(np.interp(0, -slope, np.log(_SHAPES))))


def _excess(happened: Bools, expected: Floats, rows: Bools) -> float:
    """Of events among those rows, over what is expected of them."""
    total = expected[rows].sum()
    return float(2 * (np.sqrt(np.sum(happened & rows) + 3 / 8) - np.sqrt(total + 3 / 8)))


def _waits_even_out(orders: Orders, expected: Floats) -> float:
    """Whether a short wait for a failure is followed by a long one, as among like parts of which most are new."""
    rows = np.flatnonzero(orders.after_failure)
    if not len(rows):
        return 0.0
    shortness = np.exp(-expected[rows - 1])
    shortness -= shortness.mean()
    variance = shortness**2 @ expected[rows]
    return float(shortness @ (expected[rows] - orders.failed[rows]) / np.sqrt(variance)) if variance > 0 else 0.0


def _long_silences(expected: Floats, is_last: Bools) -> float:
    """Whether the lives that have lasted longest are mostly those that nothing has ended."""
    old = expected > 1.5
    beyond = np.maximum(expected - 1.5, 0).sum()
    return float(2 * (np.sqrt(beyond + 3 / 8) - np.sqrt(np.sum(old & ~is_last) + 3 / 8)))


def _looks_go_with_age(records: Records, expected: Floats) -> float:
    """Minor jobs come at any age, so the orders that look minor come sooner than those that end a worn part."""
    failed = records.orders.failed
    if not records.looks.features:
        return 0.0
    chance = records.looks.usual_chance(len(failed))[failed]
    youth = np.exp(-expected[failed])
    spread = chance.std() * youth.std()
    covariance = np.mean((chance - chance.mean()) * youth)
    return float(covariance / spread * np.sqrt(failed.sum())) if spread > 0 else 0.0


def _bursts_of_plans(records: Records) -> float:
    """Planned orders that follow no rule, and far more often than not come close behind another."""
    orders = records.orders
    is_given = records.schedule.given & ~records.schedule.in_campaign
    waits = orders.length[is_given & np.roll(orders.is_planned, 1) & ~orders.first]
    return float(np.sqrt(np.sum(waits < 0.3 * waits.mean()))) if len(waits) else 0.0


def _against_the_schedule(
    records: Records, cumulative_hazard: Callable[[Floats], Floats]
) -> tuple[float, float, float]:
    """Lives that overran the interval, planned orders that came early, and failures that came just when it was due."""
    orders, schedule = records.orders, records.schedule
    routine = orders.is_planned & ~schedule.given
    if np.isnan(schedule.interval):
        return 0.0, float(routine.sum()), 0.0
    with np.errstate(divide="ignore", invalid="ignore"):
        lateness = np.log((orders.stop - orders.began) / schedule.interval)
    leeway = max(3 * schedule.scatter, 0.02)

    def strays(rows: Bools) -> float:
        return float(1.3 * np.sum(rows) / np.sqrt(1 + _LEAST_STRAYS * routine.sum()))

    due_from = np.minimum(orders.length, schedule.interval * np.exp(-leeway))
    when_due = cumulative_hazard(orders.length) - cumulative_hazard(due_from)
    failures_when_due = _excess(orders.failed, when_due, np.abs(lateness) <= leeway)
    overran = (lateness > max(leeway, 0.2)) | (np.isnan(lateness) & (orders.length > 1.25 * schedule.interval))
    return strays(overran), strays(routine & (lateness < -max(leeway, 0.05))), failures_when_due
