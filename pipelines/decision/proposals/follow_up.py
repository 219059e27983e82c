"""What the orders show since a change was accepted: whether it is kept to, and what came of it."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts
from estimation.grouping import firsts, openers

from ...audit.cohort import DAYS_PER_YEAR, Cohort, Columns
from ...audit.services import ServiceRecords
from ...fitting.fits import AgeFit, Fit
from .ledger import Direction, Kind, ProposalTerms

_LATEST = 3  # of a position's gaps, which say what its practice is
_MOST, _SOME = 2 / 3, 0.3  # of the positions that show anything
_WELL_PAST = 1.25  # times an interval


@dataclass(frozen=True)
class Stretches(Columns):
    """Time by asset and in order, aged from the last job of the kind that is changed. `done` ends with the next."""

    asset: Texts
    start_day: Floats
    stop_day: Floats
    start: Floats
    stop: Floats
    known: Bools
    done: Bools
    failures: Floats
    jobs: Floats  # that are paid for at the proposal's job cost


@dataclass(frozen=True)
class Seen:
    shown: Bools  # for each of the proposal's assets
    years: float
    failures: float
    jobs: float


def of_cohort(cohort: Cohort, fit: Fit, kind: Kind) -> Stretches:
    """Of the positions in service."""
    spells, ids = cohort.spells, cohort.positions.position_id
    planned = np.isin(spells.kind, ("replacement", "overhaul", "defect")) & ~spells.failed
    done, resets = planned, planned | spells.made_new | (spells.failed & (not fit.history.repaired))
    if kind == Kind.INSPECTION:
        done = np.isin(spells.kind, ("inspection", "defect", "hidden_failure"))
        resets = done | resets
    elif kind == Kind.RENEWAL and not isinstance(fit, AgeFit) and (spells.kind == "service").any():
        done, resets = done | (spells.kind == "service"), resets | (spells.kind == "service")
    opened = openers(spells.first, resets)
    place, origin = np.searchsorted(ids, spells.position_id).clip(max=len(ids) - 1), spells.start_clock[opened]
    born = spells.made_new_at if fit.history.repaired else spells.renewed_at
    first = spells.first[opened]
    origin = np.where(first & np.isfinite(born) & (kind != Kind.INSPECTION), born, origin)
    found = Stretches(
        cohort.positions.asset_id[place],
        spells.start_day,
        spells.stop_day,
        spells.start_clock - origin,
        spells.stop_clock - origin,
        ~first | (np.isfinite(born) & (kind != Kind.INSPECTION)),
        done,
        spells.failed * 1.0,
        planned * 1.0,
    )
    return found[ids[place] == spells.position_id]


def of_service(records: ServiceRecords) -> Stretches:
    every = np.arange(len(records.assets))
    parts = records.services, records.renewals, records.failures
    asset = np.concatenate([*(part.asset for part in parts), every])
    day = np.concatenate([*(part.day for part in parts), records.until])
    kind = np.repeat(np.arange(4), [*map(len, parts), len(every)])
    order = np.lexsort((kind, day, asset))
    asset, day, kind = asset[order], day[order], kind[order]
    first = firsts(asset)
    start = np.where(first, day, np.roll(day, 1))
    opened = openers(first, kind < 2)
    ages = start - start[opened], day - start[opened]
    return Stretches(
        records.assets[asset], start, day, *ages, ~first[opened], kind == 0, (kind == 2) * 1.0, (kind == 0) * 1.0
    )


def seen_since(terms: ProposalTerms, every: Stretches, until: float) -> Seen:
    order = np.argsort(terms.assets)
    place = order[np.searchsorted(terms.assets[order], every.asset).clip(max=len(order) - 1)]
    inside = (terms.assets[place] == every.asset) & (every.stop_day > terms.since) & (every.start_day < until)
    own, place = every[inside], place[inside]
    days, ended = np.minimum(own.stop_day, until) - np.maximum(own.start_day, terms.since), own.stop_day <= until
    return Seen(_shown(terms, own, place), days.sum() / DAYS_PER_YEAR, own.failures[ended].sum(), own.jobs[ended].sum())


def _shown(terms: ProposalTerms, own: Stretches, place: Ints) -> Bools:
    """A gap is short or long, by whether it ends by plan before or runs on past the middle of the two intervals.

    A position with no gap to go by is taken to be like most of the others.
    """
    count, new, old = len(terms.assets), terms.intervals[place], terms.previous_interval
    if terms.kind == Kind.LIMIT:
        return np.full(count, own.done.sum() >= min(_LATEST, count))
    middle = (
        _WELL_PAST * np.fmax(new, old)
        if terms.direction in (Direction.START, Direction.KEEP, Direction.STOP)
        else np.sqrt(new * old)
    )
    later = np.clip((own.stop_day - terms.since) / np.maximum(own.stop_day - own.start_day, 1e-9), 0, 1)
    short = own.done & (((own.stop < middle) & own.known & (own.stop > 0)) | (terms.direction == Direction.START))
    long = (own.stop >= middle) & (own.stop - later * (own.stop - own.start) < middle) & ~short
    telling = np.flatnonzero(short | long)
    place, follows = (
        place[telling],
        short[telling] == (terms.direction in (Direction.START, Direction.KEEP, Direction.SHORTEN)),
    )
    runs = np.cumsum(firsts(place))
    latest = np.searchsorted(runs, runs, "right") - np.arange(len(runs)) <= _LATEST
    votes, kept = (np.bincount(place[latest], weights, count) for weights in (None, follows[latest]))
    needed = votes if terms.direction == Direction.KEEP else votes / 2  # about half were on time before, too
    keeps, telling_count = (votes > 0) & (kept >= needed), np.count_nonzero(votes)
    share = keeps.sum() / max(telling_count, 1)
    usual = share >= _MOST and telling_count >= min(_LATEST, count)
    by_chance = share < _SOME and telling_count >= 10
    return np.where(votes > 0, (keeps & ((kept == _LATEST) | (not by_chance))) | ((kept > 0) & usual), usual)
