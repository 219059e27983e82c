"""Draw the assets for a trial of a longer gap, and give its rows of trials.csv."""

import hashlib

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.repair.trial import HARMFUL_AT

from ...audit.services import Draw, ServiceRecords
from ...fitting.services import BEFORE_DAYS, Progress, ServiceFit
from ...rounding import roughly, rounded
from ...site.outputs.advice import TrialAsset
from .reasons import StoppingRule
from .terms import ServiceTerms

_FEWEST_ROUNDS = 4
_LONGEST_DAYS = 5 * 365
_STOPPED_AFTER = 0.6  # the share of its length by which a doubled rate is caught; slighter harm may go unseen


def drawn(fit: ServiceFit, terms: ServiceTerms) -> Draw:
    records, rules = fit.records, terms.rules
    assets = np.flatnonzero(terms.going)[~terms.is_at_stake]
    since = np.maximum(records.first, records.today - BEFORE_DAYS)
    failures = records.failures.counts(len(since), since, records.today)[assets]
    days_watched = (records.today - since)[assets] + 1
    lengthened = _one_of_each_pair(records, assets, failures / days_watched)

    usual = float(np.round(terms.current))
    interval = float(min(roughly(rules.trial_step * usual, "days"), terms.limit))
    failures_a_day = (failures.sum() + 1) / days_watched.mean()
    days_needed = min(rules.trial_failures / failures_a_day + interval, _LONGEST_DAYS)
    days = float(np.ceil(max(days_needed, _FEWEST_ROUNDS * interval)))
    days_of_harm = min(days, _STOPPED_AFTER * rules.trial_failures / failures_a_day)
    more_failures = failures_a_day * lengthened.mean() * days_of_harm
    return Draw(
        asset_id=records.assets[assets],
        stretched=lengthened,
        drawn_on=records.today,
        usual_interval=usual,
        interval=interval,
        days=days,
        worst_cost=float(rounded(more_failures * terms.failure_cost, 2)),
    )


def _one_of_each_pair(records: ServiceRecords, assets: Ints, failure_rate: Floats) -> Bools:
    """Assets are paired by their own failure rates, and a hash of their names tosses the coin for each pair."""
    names = (f"{records.asset_class}/{records.service}/{asset}".encode() for asset in records.assets[assets])
    luck = np.array([int.from_bytes(hashlib.sha256(name).digest()[:6]) for name in names])
    order = np.lexsort((luck, failure_rate))
    pairs = order[: len(order) // 2 * 2].reshape(-1, 2)
    toss = luck[pairs].sum(axis=1) % 2
    chosen = np.zeros(len(assets), bool)
    chosen[pairs[np.arange(len(pairs)), toss]] = True
    return chosen


def trial_rows(fit: ServiceFit, draw: Draw, progress: Progress, intervals: Floats) -> TrialAsset:
    records = fit.records
    low, ratio, high = progress.reading.ratio if progress.reading else np.full(3, np.nan)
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
        stopping_rule=StoppingRule(HARMFUL_AT),
    )
