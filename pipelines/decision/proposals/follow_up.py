"""What the orders show since a change was accepted: whether it is kept to, and what came of it."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts
from estimation.grouping import firsts, openers

from ...audit.cohort import DAYS_PER_YEAR, Cohort
from ...audit.columns import Columns
from ...audit.services import ServiceRecords
from ...fitting.fits import AgeFit, Fit
from ...policies.rules import DecisionRules
from .terms import Direction, Kind, ProposalTerms

_PLANNED_RENEWALS = ("replacement", "overhaul", "defect")
_INSPECTIONS = ("inspection", "defect", "hidden_failure")


@dataclass(frozen=True)
class JobSpells(Columns):
    """Spells of time, by asset and in order, aged from the last job of the kind that is changed."""

    asset: Texts
    start_day: Floats
    stop_day: Floats
    start_age: Floats
    stop_age: Floats
    age_known: Bools
    ends_with_job: Bools  # of that kind
    failures: Floats
    jobs: Floats  # that are paid for at the proposal's job cost


@dataclass(frozen=True)
class Seen:
    shown: Bools  # for each of the proposal's assets
    years: float
    failures: float
    jobs: float


class _Event(IntEnum):
    """In the order in which those of one day are taken."""

    SERVICE = 0
    RENEWAL = 1
    FAILURE = 2
    END = 3


@dataclass(frozen=True, kw_only=True)
class _Gaps:
    """For each spell, whether a gap between jobs showed itself in it to be short, or to be long."""

    short: Bools
    long: Bools


def of_cohort(cohort: Cohort, fit: Fit, kind: Kind) -> JobSpells:
    """Of the positions in service."""
    spells = cohort.spells
    is_planned_renewal = np.isin(spells.kind, _PLANNED_RENEWALS) & ~spells.failed
    if kind == Kind.INSPECTION:
        ends_with_job = np.isin(spells.kind, _INSPECTIONS)
    elif kind == Kind.RENEWAL and not isinstance(fit, AgeFit):
        ends_with_job = is_planned_renewal | (spells.kind == "service")
    else:
        ends_with_job = is_planned_renewal
    is_renewed_by_failure = spells.failed & (not fit.history.repaired)
    resets_age = ends_with_job | is_planned_renewal | spells.made_new | is_renewed_by_failure

    # Before a position's first job on record, its age counts from its last renewal. That dates no inspection.
    opener = openers(spells.first, resets_age)
    before_first_job = spells.first[opener]
    last_renewal = spells.made_new_at if fit.history.repaired else spells.renewed_at
    is_dated = np.isfinite(last_renewal) & (kind != Kind.INSPECTION)
    origin = np.where(before_first_job & is_dated, last_renewal, spells.start_clock[opener])

    in_service = cohort.positions.position_id
    row = np.searchsorted(in_service, spells.position_id).clip(max=len(in_service) - 1)
    of_every_position = JobSpells(
        asset=cohort.positions.asset_id[row],
        start_day=spells.start_day,
        stop_day=spells.stop_day,
        start_age=spells.start_clock - origin,
        stop_age=spells.stop_clock - origin,
        age_known=~before_first_job | is_dated,
        ends_with_job=ends_with_job,
        failures=spells.failed.astype(float),
        jobs=is_planned_renewal.astype(float),
    )
    return of_every_position[in_service[row] == spells.position_id]


def of_service(records: ServiceRecords) -> JobSpells:
    assets = [records.services.asset, records.renewals.asset, records.failures.asset, np.arange(len(records.assets))]
    days = [records.services.day, records.renewals.day, records.failures.day, records.until]
    event = np.repeat([_Event.SERVICE, _Event.RENEWAL, _Event.FAILURE, _Event.END], [len(each) for each in assets])
    asset = np.concatenate(assets)
    stop_day = np.concatenate(days)

    order = np.lexsort((event, stop_day, asset))
    asset = asset[order]
    stop_day = stop_day[order]
    event = event[order]

    is_first = firsts(asset)
    is_service = event == _Event.SERVICE
    start_day = np.where(is_first, stop_day, np.roll(stop_day, 1))
    opener = openers(is_first, is_service | (event == _Event.RENEWAL))
    return JobSpells(
        asset=records.assets[asset],
        start_day=start_day,
        stop_day=stop_day,
        start_age=start_day - start_day[opener],
        stop_age=stop_day - start_day[opener],
        age_known=~is_first[opener],
        ends_with_job=is_service,
        failures=(event == _Event.FAILURE).astype(float),
        jobs=is_service.astype(float),
    )


def seen_since(terms: ProposalTerms, spells: JobSpells, until: float, rules: DecisionRules) -> Seen:
    """On the proposal's assets, from its acceptance to that day."""
    if terms.own_interval > 0:
        terms = replace(terms, direction=_direction_as_signed(terms, rules))
    by_name = np.argsort(terms.assets)
    place = by_name[np.searchsorted(terms.assets[by_name], spells.asset).clip(max=len(by_name) - 1)]
    is_covered = terms.assets[place] == spells.asset
    counts = is_covered & (spells.stop_day > terms.since) & (spells.start_day < until)
    own = spells[counts]

    days = np.minimum(own.stop_day, until) - np.maximum(own.start_day, terms.since)
    has_ended = own.stop_day <= until
    return Seen(
        shown=_is_kept_to(terms, own, place[counts], rules),
        years=days.sum() / DAYS_PER_YEAR,
        failures=own.failures[has_ended].sum(),
        jobs=own.jobs[has_ended].sum(),
    )


def _direction_as_signed(terms: ProposalTerms, rules: DecisionRules) -> Direction:
    """An interval of the signer's own may lie on the other side of today's."""
    ratio = terms.own_interval / terms.previous_interval
    if np.isnan(ratio):
        return Direction.START
    if abs(np.log(ratio)) < np.log(rules.least_change):
        return Direction.KEEP
    return Direction.SHORTEN if ratio < 1 else Direction.LENGTHEN


def _is_kept_to(terms: ProposalTerms, spells: JobSpells, place: Ints, rules: DecisionRules) -> Bools:
    """For each of the proposal's assets, by its latest gaps. `place` is that of each spell's asset among them.

    A position with no gap to go by is taken to be like most of the others.
    """
    size = len(terms.assets)
    enough = min(rules.gaps_that_show_practice, size)
    if terms.kind == Kind.LIMIT:
        return np.full(size, spells.ends_with_job.sum() >= enough)

    gaps = _gaps(terms, spells, terms.intervals[place], rules)
    telling = np.flatnonzero(gaps.short | gaps.long)
    latest = telling[_count_from_last(place[telling]) <= rules.gaps_that_show_practice]
    asks_for_short = terms.direction in (Direction.START, Direction.KEEP, Direction.SHORTEN)
    gaps_seen = np.bincount(place[latest], minlength=size)
    gaps_kept = np.bincount(place[latest], gaps.short[latest] == asks_for_short, size)

    # Where the interval stays and is only to be kept to, about half the gaps were on time before, too.
    gaps_needed = gaps_seen if terms.direction == Direction.KEEP else gaps_seen / 2
    seems_kept = (gaps_seen > 0) & (gaps_kept >= gaps_needed)
    positions_seen = np.count_nonzero(gaps_seen)
    share_kept = seems_kept.sum() / max(positions_seen, 1)
    if share_kept < rules.few_keep_to_it and positions_seen >= rules.positions_to_judge_chance:
        seems_kept &= gaps_kept == rules.gaps_that_show_practice

    is_the_practice = share_kept >= rules.most_keep_to_it and positions_seen >= enough
    if is_the_practice:
        return seems_kept | (gaps_kept > 0) | (gaps_seen == 0)
    return seems_kept


def _gaps(terms: ProposalTerms, spells: JobSpells, interval: Floats, rules: DecisionRules) -> _Gaps:
    """A gap is short if it ends by plan before an age that divides the old practice from the new.

    It is long if it passes that age after the change was accepted.
    """
    if terms.direction in (Direction.START, Direction.KEEP, Direction.STOP):
        dividing_age = rules.well_past_interval * np.fmax(interval, terms.previous_interval)
    else:
        dividing_age = np.sqrt(interval * terms.previous_interval)

    ends_early = (spells.stop_age < dividing_age) & spells.age_known & (spells.stop_age > 0)
    short = spells.ends_with_job & (ends_early | (terms.direction == Direction.START))

    days = np.maximum(spells.stop_day - spells.start_day, 1e-9)
    share_since_accepted = np.clip((spells.stop_day - terms.since) / days, 0, 1)
    age_when_accepted = spells.stop_age - share_since_accepted * (spells.stop_age - spells.start_age)
    passes = (age_when_accepted < dividing_age) & (spells.stop_age >= dividing_age)
    return _Gaps(short=short, long=passes & ~short)


def _count_from_last(group: Ints) -> Ints:
    """1 for the last of each run of equal values, 2 for the one before it, and so on."""
    run = np.cumsum(firsts(group))
    return np.searchsorted(run, run, "right") - np.arange(len(run))
