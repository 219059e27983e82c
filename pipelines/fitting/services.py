"""For each kind of service: how failures move with the time since it, and what its trial shows so far."""

import contextlib
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, NotIdentifiable
from estimation.repair.service import ServiceEffect, fit_service_effect
from estimation.repair.trial import TrialReading, read_trial

from ..audit.services import Draw, ServiceRecords
from ..errors import Fault, guarded
from ..site.vocabulary import TrialStatus

BEFORE_DAYS = 5 * 365  # of records, from which each asset's own rate is taken
_LOOKS_EVERY = 7  # days
_FOLLOWED = 0.75  # the stretched assets' services, as a share of the others'. In full it is about a half
_BEYOND_CHANCE = 3.5  # standard deviations
_HARMLESS_AT = 1 / 3  # the odds on harm


@dataclass(frozen=True, kw_only=True)
class Progress:
    status: TrialStatus
    start: float = np.nan
    end: float = np.nan
    reading: TrialReading | None = None
    failures: tuple[int, int] = (0, 0)  # of the stretched assets and of the others


@dataclass(frozen=True)
class ServiceFit:
    records: ServiceRecords
    effect: ServiceEffect | None  # there is none if nothing has failed between services
    progress: Progress | None


def fit_service(records: ServiceRecords) -> ServiceFit | Fault:
    return guarded(
        records.name,
        lambda: ServiceFit(records, effect_of(records), _progress(records, records.draw) if records.draw else None),
    )


def effect_of(records: ServiceRecords) -> ServiceEffect | None:
    each = records.failures, records.renewals, records.services
    unit = np.concatenate([*(days.asset for days in each), np.arange(len(records.assets))])
    kind = np.repeat(["failure", "renewal", "service", "end"], [*map(len, each), len(records.assets)])
    with contextlib.suppress(NotIdentifiable):
        return fit_service_effect(unit, np.concatenate([*(days.day for days in each), records.until]), kind)
    return None


def arms(records: ServiceRecords, draw: Draw) -> tuple[Bools, Bools]:
    """Which of the service's assets are stretched, and which are their controls."""
    return np.isin(records.assets, draw.asset_id[draw.stretched]), np.isin(
        records.assets, draw.asset_id[~draw.stretched]
    )


def _progress(records: ServiceRecords, draw: Draw) -> Progress:
    """Assets count in the arm that they were drawn for, whatever was then done to them."""
    stretched, control = arms(records, draw)
    size, until = len(records.assets), records.until
    if (start := _start(records, draw)) is None:
        return Progress(status=TrialStatus.NOT_STARTED)
    # Until the first service that is left out, the two arms are treated alike.
    counted, end = start + draw.usual_interval // 2, start + draw.days
    looks = np.arange(counted + _LOOKS_EVERY, min(end, records.today) + 1e-9, _LOOKS_EVERY)
    if not len(looks):
        return Progress(status=TrialStatus.RUNNING, start=start, end=end)
    drawn, since = stretched | control, np.maximum(records.first, counted - BEFORE_DAYS)
    failures = records.failures.running(size, np.append(counted, looks))[1:, drawn]
    reading = read_trial(
        stretched[drawn],
        (np.minimum(until, counted) - since).clip(0)[drawn],
        records.failures.counts(size, since, counted)[drawn],
        (np.minimum(until[drawn], looks[:, None]) - counted).clip(0),
        failures,
        _dispersion(records, draw),
    )
    done = records.services.counts(size, start, end)
    kept_to = done[stretched].mean() < _FOLLOWED * done[control].mean()
    if records.today < end:
        status = TrialStatus.RUNNING
    elif kept_to and reading.odds < _HARMLESS_AT:
        status = TrialStatus.HARMLESS
    else:
        status = TrialStatus.INCONCLUSIVE
    seen = failures[-1]
    if np.isfinite(reading.stopped):
        status, end, seen = TrialStatus.HARMFUL, looks[int(reading.stopped)], failures[int(reading.stopped)]
    counts = int(seen[stretched[drawn]].sum()), int(seen[control[drawn]].sum())
    return Progress(status=status, start=start, end=end, reading=reading, failures=counts)


def _start(records: ServiceRecords, draw: Draw) -> float | None:
    """When the longer gaps began, as it looked on the first day that they were beyond chance.

    Nothing later can move it, so a trial that was stopped stays stopped.
    """
    (stretched, control), size = arms(records, draw), len(records.assets)
    days = np.arange(draw.drawn_on, records.today + 1, max(draw.usual_interval, _LOOKS_EVERY))
    gaps = records.services.gaps()
    gaps = gaps[(gaps.stop <= draw.drawn_on) & (stretched | control)[gaps.asset]]
    if len(days) < 2 or not (stretched[gaps.asset].any() and control[gaps.asset].any()):
        return None
    usual = np.bincount(gaps.asset, gaps.length, size) / np.maximum(np.bincount(gaps.asset, minlength=size), 1)
    usual = np.where(usual > 0, usual, draw.usual_interval)
    due, done = np.minimum(records.until, days[:, None]) / usual, records.services.running(size, days)
    # As [last day, first day], for each arm.
    (ours, theirs), (ours_due, theirs_due) = (
        [np.subtract.outer(total := each[:, arm].sum(axis=1), total).clip(0) for arm in (stretched, control)]
        for each in (done, due)
    )
    share, scatter = ours_due / np.maximum(ours_due + theirs_due, 1e-9), np.var(gaps.length / usual[gaps.asset])
    variance = share * (1 - share) * (scatter * (ours + theirs) + np.sum(stretched | control) / 6)
    score = (
        (share * (ours + theirs) - ours)
        / np.sqrt(variance + 1e-9)
        * (ours * theirs_due < _FOLLOWED * theirs * ours_due)
    )
    clear = np.flatnonzero(score.max(axis=1) > _BEYOND_CHANCE)
    # Services go on as usual for one gap after the change, before any is left out.
    return float(days[max(score[clear[0]].argmax() - 1, 0)]) if len(clear) else None


def _dispersion(records: ServiceRecords, draw: Draw) -> float:
    """How much more an asset's failures varied from one quarter to the next than chance gives, before the draw."""
    edges, size = draw.drawn_on - 91 * np.arange(BEFORE_DAYS // 91, -1, -1), len(records.assets)
    counts, pairs = np.diff(records.failures.running(size, edges), axis=0), edges[:-2, None] >= records.first
    return float(
        np.clip(np.sum(np.diff(counts, axis=0)[pairs] ** 2) / max(np.sum((counts[1:] + counts[:-1])[pairs]), 1), 1, 10)
    )
