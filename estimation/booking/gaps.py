"""Stretches of the calendar with no order at all, in which some may have been lost."""

import numpy as np

from estimation.booking.orders import Orders, Period

_SHORTEST_DAYS = 45
_USUAL_DAYS = 365  # the spread of the lengths that a gap may have
_MOST_TRIED = 2
_FEWEST_DAYS = 5  # with an order; from fewer, any rate at all could be read
_LEAST_EXPECTED = 3.0  # orders, beyond those that would only offset the prior
_BUSIER = 2.0  # times the mean rate: parts that were fitted together fall due together


def log_prior_of_gap(orders: Orders, period: Period) -> float:
    """That a gap, if there is one, fills a given stretch to within an order at each end."""
    days = orders.stop_day.max() - orders.start_day.min()
    too_long = max(period.days / _USUAL_DAYS - 1, 0)
    return float(-np.log1p(_USUAL_DAYS * np.sum(~orders.last) ** 2 / days) - too_long)


def quiet_periods(orders: Orders) -> tuple[Period, ...]:
    """The longest first. One in which hardly any order was to be expected is left out."""
    days = np.unique(np.append(orders.stop_day[~orders.last], orders.stop_day.max() + 1))
    if len(days) <= _FEWEST_DAYS:
        return ()
    lengths = np.diff(days)
    rate = np.sum(~orders.last) / max(np.sum(orders.stop_day - orders.start_day), 1)
    found = []
    for place in np.argsort(-lengths, kind="stable")[:_MOST_TRIED]:
        period = Period(float(days[place]), float(days[place + 1]))
        watched = np.minimum(orders.stop_day, period.before) - np.maximum(orders.start_day, period.after)
        expected = rate * np.maximum(watched, 0).sum()
        if period.days >= _SHORTEST_DAYS and _BUSIER * expected > _LEAST_EXPECTED - log_prior_of_gap(orders, period):
            found.append(period)
    return tuple(found)
