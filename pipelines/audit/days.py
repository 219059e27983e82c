"""Dates as the analysis holds them: days counted from 1970."""

from datetime import date, timedelta

_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def date_of(number: float) -> date:
    return _EPOCH + timedelta(float(number))
