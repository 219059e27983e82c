"""Draw the assets for a trial of a longer gap, and give its rows of trials.csv."""

import hashlib
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from estimation.repair.trial import HARMFUL_AT

from ...audit.services import Draw
from ...fitting.services import BEFORE_DAYS, Progress, ServiceFit
from ...phrases import plural, roughly, rounded, say
from ...site.rows import Day, Number, Rows, Text, Whole
from .prices import Terms

FEWEST_ASSETS = 6
LONGER = 2.0  # times today's interval. A smaller step would take four times as long to show anything
_FAILURES_NEEDED = 110  # over both arms with no harm; a doubled rate is then caught about nine times in ten
_FEWEST_ROUNDS, _LONGEST_DAYS = 4, 5 * 365


@dataclass(frozen=True, kw_only=True)
class TrialAsset(Rows):
    asset_class: Text
    component: Text
    service: Text
    asset_id: Text
    arm: Text
    interval: Number
    status: Text
    drawn_on: Day
    start_date: Day
    end_date: Day
    length_days: Number
    worst_cost: Number
    stretch_failures: Whole
    control_failures: Whole
    rate_ratio: Number
    rate_ratio_low: Number
    rate_ratio_high: Number
    stopping_rule: Text


def drawn(fit: ServiceFit, terms: Terms) -> Draw:
    """Assets are paired by their own failure rates, and a hash of their names tosses the coin for each pair."""
    records, rows = fit.records, np.flatnonzero(terms.going)
    since = np.maximum(records.first, records.today - BEFORE_DAYS)
    failures, watched = (
        records.failures.counts(len(since), since, records.today)[rows],
        (records.today - since)[rows] + 1,
    )
    names = (f"{records.asset_class}/{records.service}/{asset}".encode() for asset in records.assets[rows])
    luck = np.array([int.from_bytes(hashlib.sha256(name).digest()[:6]) for name in names])
    order = np.lexsort((luck, failures / watched))
    stretched = np.zeros(len(rows), bool)
    pairs = order[: len(order) // 2 * 2].reshape(-1, 2)
    stretched[pairs[np.arange(len(pairs)), luck[pairs].sum(axis=1) % 2]] = True
    usual = float(np.round(terms.current))
    interval, daily = float(min(roughly(LONGER * usual, "days"), terms.cap)), (failures.sum() + 1) / watched.mean()
    days = float(np.ceil(max(min(_FAILURES_NEEDED / daily + interval, _LONGEST_DAYS), _FEWEST_ROUNDS * interval)))
    # Harm that goes unseen for the whole length is slight, and a doubled rate is stopped about half way.
    extra = daily * stretched.mean() * min(days, 0.6 * _FAILURES_NEEDED / daily)
    return Draw(
        asset_id=records.assets[rows],
        stretched=stretched,
        drawn_on=records.today,
        usual_interval=usual,
        interval=interval,
        days=days,
        worst_cost=float(rounded(np.array(extra * terms.failure_cost), 2)),
    )


def trial_rows(fit: ServiceFit, draw: Draw, progress: Progress, intervals: Floats) -> TrialAsset:
    records, (low, ratio, high) = fit.records, progress.reading.ratio if progress.reading else np.full(3, np.nan)
    return TrialAsset(
        asset_class=records.asset_class,
        component=records.component,
        service=records.service,
        asset_id=draw.asset_id,
        arm=np.where(draw.stretched, "stretch", "control"),
        interval=intervals,
        status=progress.status,
        drawn_on=draw.drawn_on,
        start_date=progress.start,
        end_date=progress.end,
        length_days=draw.days,
        worst_cost=draw.worst_cost,
        stretch_failures=progress.failures[0],
        control_failures=progress.failures[1],
        rate_ratio=ratio,
        rate_ratio_low=low,
        rate_ratio_high=high,
        stopping_rule=f"Stop at odds of {HARMFUL_AT:g} to 1 that the stretched assets fail 1.5 to 3 times as often.",
    )


def outcome(draw: Draw, progress: Progress) -> str:
    stretched, others = progress.failures
    return (
        f"at {say(draw.interval)} days there were {plural(stretched, 'failure')}, against {others:,} among the controls"
    )
