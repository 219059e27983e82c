"""The orders that renew nothing: minor jobs, which come at any time, and call-backs, which follow a failure."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.booking.accounts import Parameters, Records

LONGEST_LAG = 120  # days, after which no order is a call-back


@dataclass(frozen=True, kw_only=True)
class Chances:
    """For each row, at one point."""

    minor: Floats
    call_back: Floats
    left: Floats  # by the end of a unit's last row


@dataclass(frozen=True, kw_only=True)
class MinorJobs:
    """An order's looks count only by how they differ between the two kinds, since together they are as seen."""

    rate: Floats  # for each pivot of time
    if_minor: Floats  # (rows, points): how much likelier each order's looks are than any order's
    if_real: Floats
    if_call_back: Floats | float  # some sites book one as a small job, and others as the whole job again

    @classmethod
    def of(cls, records: Records, p: Parameters, recorded: float) -> "MinorJobs":
        """`recorded` is the time for which there are records, in pivots."""
        failed = records.orders.failed[:, None]
        chance = records.looks.chance(p, len(failed)) * failed
        share = chance.sum(axis=0) / failed.sum()
        if_real = np.where(failed, (1 - chance) / (1 - share), 1)
        if_minor = chance / share
        if_call_back = if_minor + special.expit(p["look real"]) * (if_real - if_minor) if "look real" in p else 1.0
        return cls(rate=share * failed.sum() / recorded, if_minor=if_minor, if_real=if_real, if_call_back=if_call_back)


def call_backs_by_day(p: Parameters) -> tuple[Floats, Floats]:
    """The number expected on each day after a failure, and up to it. Their lags are Weibull.

    A last row of none follows that of the longest lag.
    """
    days = np.append(0, np.arange(1, LONGEST_LAG + 1) + 0.5)[:, None]
    so_far = -np.exp(p["call-backs"]) * np.expm1(-((days / np.exp(p["lag"])) ** np.exp(p["lag shape"])))
    daily = np.diff(so_far, axis=0, prepend=0)
    daily[-1] = 0
    none = np.zeros_like(so_far[:1])
    return np.concatenate([daily, none]), np.concatenate([so_far - daily / 2, none])
