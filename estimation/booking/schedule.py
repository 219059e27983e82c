"""How planned renewals come about: at one age, in one campaign, or by no rule that the orders show."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats, Ints
from estimation.booking.orders import Orders, Period
from estimation.grouping import firsts, openers

_FEWEST = 5  # orders, to show any pattern
_LOOKBACK = 12  # orders, among which the one that fitted the part is sought
_WIDTHS = (0.03, 0.08, 0.2)  # of log age, by which a crew may miss the interval
_OFF_PEAK = 0.66  # times the interval: what is found there, chance alone gives
_MOST, _BEYOND_CHANCE = 0.7, 0.2  # the share of the planned orders that must keep to it
_BETTER = 0.02  # by which a later suggestion must beat an earlier one
_FEW_OVERRUNS, _MOST_IF_NONE_OVERRUN = 0.1, 0.45  # fewer will do where hardly a part lives past it
_OCCASIONAL = 0.3  # of all orders: no more planned ones than this may be failures under the wrong type
_MOST_OVERRUNS = 1.5  # for each planned order; missed orders do not come to so many
_CAMPAIGN_DAYS = 45
_NEARLY_ALL = 0.9
_MOST_AT_A_UNIT = 1.5  # orders in a campaign, since some parts fall due just before it comes
_BEYOND_FAILURES = 4.0  # the log-likelihood by which they must keep to it better than the failures do


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Planned renewals that it does not account for are `given`: they end a life, and are evidence of nothing."""

    interval: float  # NaN where there is none
    scatter: float  # of the log age at renewal
    given: Bools
    in_campaign: Bools


def find_schedule(orders: Orders, gap: Period | None) -> Schedule:
    """`gap` is the stretch in which orders are likeliest to have been lost."""
    in_campaign = find_campaign(orders)
    peak = _find_peak(orders, orders.is_planned & ~in_campaign)
    if peak and in_campaign.any() and _only_fell_due_together(orders, in_campaign, peak):
        in_campaign = np.zeros_like(in_campaign)
    routine = orders.is_planned & ~in_campaign
    if peak is None:
        is_occasional = routine.sum() <= _OCCASIONAL * np.sum(orders.failed | routine)
        given = in_campaign if is_occasional else orders.is_planned
        return Schedule(interval=np.nan, scatter=np.nan, given=given, in_campaign=in_campaign)
    is_one_of_two = _had_another_age(orders, routine, peak) or _has_changed(orders, routine, peak.interval, gap)
    if is_one_of_two or _goes_by_calendar(orders, routine, peak):
        return Schedule(interval=np.nan, scatter=np.nan, given=orders.is_planned, in_campaign=in_campaign)
    interval, scatter = _measured(orders, routine, peak)
    return Schedule(interval=interval, scatter=scatter, given=in_campaign, in_campaign=in_campaign)


class _Peak(NamedTuple):
    interval: float
    width: float  # of log age, on either side


def _only_fell_due_together(orders: Orders, rows: Bools, peak: _Peak) -> bool:
    """Whether those orders all keep to the interval. Where failures put off other planned work, they must here too."""
    keep_to_it = np.mean(_misses(orders, rows, peak.interval) < peak.width) > _NEARLY_ALL
    with np.errstate(divide="ignore", invalid="ignore"):
        is_on_time = np.abs(np.log((orders.stop - orders.began) / peak.interval)) < peak.width
    after_failure = orders.is_planned & orders.after_failure & ~rows
    are_put_off = is_on_time[after_failure].sum() >= _MOST * after_failure.sum()
    reach_all = len(np.unique(orders.unit[rows])) >= _NEARLY_ALL * _watched_on(orders, orders.stop_day[rows].min())
    return bool(keep_to_it and not (are_put_off and reach_all))


def _watched_on(orders: Orders, day: float) -> int:
    return int(np.sum((orders.start_day < day) & (orders.stop_day >= day)))


def _since_earlier_orders(orders: Orders, rows: Ints) -> tuple[Floats, Ints]:
    """The time to each row's end from the starts of its last few rows, as (lookback, rows), and which those are."""
    back = np.arange(_LOOKBACK)[:, None]
    earlier = np.maximum(rows - back, 0)
    lags = orders.stop[rows] - orders.began[earlier]
    return np.where((back <= orders.step[rows]) & (lags > 0), lags, np.nan), earlier


def _since_planned(orders: Orders) -> Floats:
    """At each row's end, the time since the last planned renewal, or since new."""
    return orders.stop - orders.began[openers(orders.first, orders.is_planned)]


def _mode(values: Floats) -> float:
    """The middle of the most crowded band; NaN with too few values."""
    logs = np.sort(np.log(values[values > 0]))
    if len(logs) < 3:
        return np.nan
    ends = np.searchsorted(logs, logs + 1.6 * _WIDTHS[-1], "right")
    begins = int(np.argmax(ends - np.arange(len(logs))))
    return float(np.exp(np.median(logs[begins : ends[begins]])))


def _sharp_mode(log_lags: Floats) -> float:
    """The narrow band that has the most of all these lags. Chance alone gives a longer one more of them."""
    logs = np.sort(log_lags[np.isfinite(log_lags)])
    if len(logs) < _FEWEST:
        return np.nan
    within = np.searchsorted(logs, logs + _WIDTHS[0], "right") - np.arange(len(logs))
    around = np.searchsorted(logs, logs + _WIDTHS[-1]) - np.searchsorted(logs, logs - _WIDTHS[-1])
    begins = int(np.argmax(within - around * _WIDTHS[0] / (2 * _WIDTHS[-1])))
    return float(np.exp(logs[begins + within[begins] // 2]))


def _misses(orders: Orders, rows: Bools, interval: float) -> Floats:
    """By how much, in log age, each of those orders missed coming that long after some earlier one."""
    lags, _ = _since_earlier_orders(orders, np.flatnonzero(rows))
    return _least_miss(np.log(lags), interval)


def _least_miss(log_lags: Floats, interval: float) -> Floats:
    return np.fmin.reduce(np.abs(log_lags - np.log(interval)), axis=0)


def _find_peak(orders: Orders, routine: Bools) -> _Peak | None:
    """The age at which most planned orders come, counted from some earlier order, and how closely.

    The order just before may have renewed nothing, or another part. So several ways of counting each suggest an age.
    """
    rows = np.flatnonzero(routine)
    if len(rows) < _FEWEST:
        return None
    log_lags = np.log(_since_earlier_orders(orders, rows)[0])
    log_lags = log_lags.compress(np.isfinite(log_lags).any(axis=0), axis=1)
    since_planned = _since_planned(orders)[rows]
    is_first = firsts(orders.unit[rows])
    from_new = _mode(since_planned[is_first])

    def suggestions() -> Iterator[float]:
        yield _mode((orders.stop - orders.began)[rows])
        yield _mode(since_planned)
        yield from_new
        yield _sharp_mode(log_lags)

    best, found = _BEYOND_CHANCE, None
    for interval in filter(np.isfinite, suggestions()):
        on_peak, twice, off_peak = (_least_miss(log_lags, interval * times) for times in (1, 2, _OFF_PEAK))
        needed = _MOST if _overruns(orders, interval) > _FEW_OVERRUNS * len(rows) else _MOST_IF_NONE_OVERRUN
        for width in _WIDTHS:
            beyond_chance = float(np.mean(on_peak < width) - np.mean(off_peak < width))
            if beyond_chance > best + _BETTER and np.mean(np.minimum(on_peak, twice) < width) >= needed:
                best, found = beyond_chance, _Peak(interval, width)
        if found and found.width == _WIDTHS[0] and np.all(on_peak < found.width):
            break  # every order keeps closely to it
    if found and (
        _failures_come_then_too(orders, routine, found)
        or _overruns(orders, found.interval) > _MOST_OVERRUNS * len(rows)
    ):
        return None
    return found or _peak_of_like_parts(since_planned, is_first, log_lags, from_new)


def _failures_come_then_too(orders: Orders, routine: Bools, peak: _Peak) -> bool:
    """A few planned orders at the usual age of failure are no schedule."""
    planned = routine.sum()
    if planned > _OCCASIONAL * (planned + orders.failed.sum()):
        return False
    counts = np.array([planned, orders.failed.sum()])
    shares = np.array([np.mean(_misses(orders, rows, peak.interval) < peak.width) for rows in (routine, orders.failed)])
    gain = _entropy(counts @ shares / counts.sum()) * counts.sum() - counts @ _entropy(shares)
    return bool(gain < _BEYOND_FAILURES or shares[0] < shares[1])


def _overruns(orders: Orders, interval: float) -> int:
    """How many parts ran well past that age with no order."""
    return int(np.sum(orders.stop - orders.began > interval * np.exp(1.25 * _WIDTHS[-1])))


def _peak_of_like_parts(since_planned: Floats, is_first: Bools, log_lags: Floats, interval: float) -> _Peak | None:
    """Their orders soon crowd every age. But the first all wait for the interval, and the rest come close together."""
    if np.isnan(interval) or is_first.all():
        return None
    width = 1.25 * _WIDTHS[-1]
    wait = np.mean(since_planned[is_first] > interval * np.exp(-width)) > 0.9
    come_together = np.mean(since_planned[~is_first] < 0.4 * interval) > 0.4
    keep_to_it = np.mean(_least_miss(log_lags, interval) < width) > 0.9
    return _Peak(interval * np.exp(width / 3), width) if wait and come_together and keep_to_it else None


def _measured(orders: Orders, routine: Bools, peak: _Peak) -> tuple[float, float]:
    """The peak's middle and its scatter. An order that has several possible beginnings shares its weight among them."""
    misses = np.log(_since_earlier_orders(orders, np.flatnonzero(routine))[0] / peak.interval)
    is_near = np.abs(misses) < 1.25 * peak.width
    weights = (is_near / np.maximum(is_near.sum(axis=0), 1))[is_near]
    middle = np.average(misses[is_near], weights=weights)
    variance = np.average((misses[is_near] - middle) ** 2, weights=weights)
    return float(peak.interval * np.exp(middle)), float(np.sqrt(variance * (1 + 3 / weights.sum())))


def _goes_by_calendar(orders: Orders, routine: Bools, peak: _Peak) -> bool:
    """Whether planned work keeps its own rhythm, and no failure puts it off. It then says nothing of the failures."""
    interval, width = peak
    rows = np.flatnonzero(routine & orders.after_failure)
    with np.errstate(divide="ignore", invalid="ignore"):
        keeps_rhythm = np.abs(np.log(_since_planned(orders) / interval)) < max(width, 0.08) * 1.25
    lags, earlier = _since_earlier_orders(orders, rows)
    follows_a_failure = np.any((np.abs(np.log(lags / interval)) < width) & orders.after_failure[earlier], axis=0)
    put_off = np.sum(follows_a_failure & ~keeps_rhythm[rows])
    kept = np.sum(keeps_rhythm[rows])
    return bool(kept >= 3 and kept > len(rows) / 2 and put_off < max(2, 0.02 * kept))


def _had_time(orders: Orders, day: Floats, interval: float) -> Bools:
    """Whether each row's unit was watched for well over the interval from that day. If not, only early work shows."""
    last_day = orders.stop_day[orders.last][np.cumsum(orders.first) - 1]
    return day + 1.25 * interval / orders.use_per_day < last_day


def _had_another_age(orders: Orders, routine: Bools, peak: _Peak) -> bool:
    """Whether the orders of one era miss the peak, or it is only where two shorter intervals have a common multiple."""
    width = 1.25 * max(peak.width, _WIDTHS[1])
    rows = (
        routine & np.isfinite(orders.began) & (orders.length > 0) & _had_time(orders, orders.start_day, peak.interval)
    )
    if not rows.any():
        return False
    log_age = np.log((orders.stop - orders.began)[rows] / peak.interval)
    at_a_fraction = np.abs(log_age[:, None] + np.log([2, 3])).min(axis=1) < width
    misses_it = _misses(orders, rows, peak.interval) > width
    return bool(at_a_fraction.mean() > _NEARLY_ALL) or _differs_by_era(orders.start_day[rows], misses_it)


def _has_changed(orders: Orders, routine: Bools, interval: float, gap: Period | None) -> bool:
    """Whether the interval is another in some years or at some units. Missed orders would be spread evenly."""
    age = orders.stop - orders.began
    due_day = orders.stop_day - (age - interval) / orders.use_per_day
    leeway = 0.25 * interval / orders.use_per_day
    came_due = (age > 0.8 * interval) & _had_time(orders, orders.stop_day - age / orders.use_per_day, interval)
    if gap is not None:
        came_due &= ~Period(gap.after - interval / orders.use_per_day / 8, gap.before + leeway).holds(due_day)
    overran = age > 1.25 * interval
    # A wait between planned orders is dated by its start, or else the first years could hold only short ones.
    opener = openers(orders.first, orders.is_planned)
    began_day = orders.start_day[opener]
    is_dated = routine & ~orders.first[opener] & _had_time(orders, began_day, interval)
    return (
        _differs_by_era(due_day[came_due], overran[came_due])
        or _differs_by_era(began_day[is_dated], _since_planned(orders)[is_dated] < 0.8 * interval)
        or _differs_by_unit(orders.unit[came_due], overran[came_due])
    )


def _differs_by_era(day: Floats, happened: Bools) -> bool:
    """Whether it is the rule in the first or the last years, and the exception in the others."""
    if len(day) < 2 * _FEWEST:
        return False
    so_far = np.cumsum(happened[np.argsort(day, kind="stable")])
    before = np.arange(_FEWEST, len(day) - _FEWEST + 1)
    after = len(day) - before
    early, late = so_far[before - 1] / before, (so_far[-1] - so_far[before - 1]) / after
    gain = _entropy(np.array(happened.mean())) * len(day) - _entropy(early) * before - _entropy(late) * after
    return bool(np.any((gain > 7) & (np.maximum(early, late) > 0.7) & (np.minimum(early, late) < 0.35)))


def _entropy(share: Floats) -> Floats:
    return special.entr(share) + special.entr(1 - share)


def _differs_by_unit(unit: Ints, happened: Bools) -> bool:
    """Whether some units show it every time, and far more of them than chance would give."""
    times, shown = np.bincount(unit), np.bincount(unit, happened)
    telling = times >= 2
    always = int(np.sum(telling & (shown == times)))
    if always < 3:
        return False
    expected = np.sum(happened.mean() ** times[telling])
    return bool(special.pdtrc(always - 1, expected) < 1e-3)


def find_campaign(orders: Orders) -> Bools:
    """The planned renewals of the one occasion on which most units had one, whatever the age of their part."""
    none = np.zeros(len(orders), dtype=bool)
    rounds = _rounds(orders)
    whatever_the_age = [each for each in rounds if _ages_vary(orders, each)]
    if len(whatever_the_age) != 1:
        return none
    [campaign] = whatever_the_age
    one_each = orders.planned[campaign].sum() < _MOST_AT_A_UNIT * len(np.unique(orders.unit[campaign]))
    return campaign if one_each and not _continues_a_rhythm(orders, campaign, rounds) else none


def _rounds(orders: Orders) -> list[Bools]:
    left = orders.is_planned.copy()
    rounds = []
    while (found := _busiest_round(orders, left)) is not None:
        rounds.append(found)
        left &= ~found
    return rounds


def _busiest_round(orders: Orders, among: Bools) -> Bools | None:
    """The orders of the few weeks that have the most, if they reach half of the units then watched."""
    days = np.sort(orders.stop_day[among])
    if len(days) < _FEWEST:
        return None
    counts = np.searchsorted(days, days + _CAMPAIGN_DAYS, "right") - np.arange(len(days))
    begins = days[counts.argmax()]
    found = among & (orders.stop_day >= begins) & (orders.stop_day <= begins + _CAMPAIGN_DAYS)
    watched = _watched_on(orders, begins)
    usual = len(days) * _CAMPAIGN_DAYS / max(orders.stop_day.max() - orders.start_day.min(), 1)
    stands_out = found.sum() > 3 * usual
    return found if stands_out and len(np.unique(orders.unit[found])) >= max(_FEWEST, watched / 2) else None


def _ages_vary(orders: Orders, rows: Bools) -> bool:
    """Whether they are spread more widely than the dates, as they are when young parts come out too."""
    ages = orders.length[rows] / orders.use_per_day
    return bool(np.mean(np.abs(ages - np.median(ages)) > 1.5 * _CAMPAIGN_DAYS) > 0.1)


def _continues_a_rhythm(orders: Orders, campaign: Bools, rounds: list[Bools]) -> bool:
    """Whether it is the second round of the calendar, of which the first found all the parts of one age."""
    began = orders.start_day.min()
    first, *later = sorted(float(np.median(orders.stop_day[each])) - began for each in rounds)
    own = float(np.median(orders.stop_day[campaign])) - began
    return bool(later) and own == later[0] and abs(own / first - 2) < 0.06 and len(later) == 1
