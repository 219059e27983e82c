"""For each kind of service: how failures move with the time since it, and what its trial shows so far."""

import contextlib
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, NotIdentifiable
from estimation.repair.service import ServiceEffect, fit_service_effect
from estimation.repair.trial import TrialReading, read_trial
from pipelines.errors import Fault, guarded
from pipelines.records.services import Draw, ServiceRecords

BEFORE_DAYS = 5 * 365  # of records, from which each asset's own rate is taken
_LOOKS_EVERY = 7  # days
_FOLLOWED = 0.75  # the stretched assets' services, as a share of the others'. In full it is about a half


@dataclass(frozen=True, kw_only=True)
class Progress:
    """`status` is not_started, running, harmful, harmless or inconclusive."""

    status: str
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

    def followed(first: float, last: float) -> bool:
        done, watched = records.services.counts(size, first, last), (np.minimum(until, last) - first).clip(0)
        fewer = (
            done[stretched].sum() * watched[control].sum() < _FOLLOWED * done[control].sum() * watched[stretched].sum()
        )
        return bool(fewer and watched[stretched].any())

    firsts = np.arange(draw.drawn_on, records.today - draw.interval, draw.usual_interval)
    begun = (day for day in firsts if followed(day, day + 3 * draw.interval) and followed(day, day + draw.days))
    if (start := next(begun, None)) is None:
        return Progress(status="not_started")
    # Until the first service that is left out, the two arms are treated alike.
    counted, end = start + draw.usual_interval // 2, start + draw.days
    looks = np.arange(counted + _LOOKS_EVERY, min(end, records.today) + 1e-9, _LOOKS_EVERY)
    if not len(looks):
        return Progress(status="running", start=start, end=end)
    drawn, since = stretched | control, np.maximum(records.first, counted - BEFORE_DAYS)
    failures = np.array([records.failures.counts(size, counted, look) for look in looks])[:, drawn]
    reading = read_trial(
        stretched[drawn],
        (np.minimum(until, counted) - since).clip(0)[drawn],
        records.failures.counts(size, since, counted)[drawn],
        (np.minimum(until[drawn], looks[:, None]) - counted).clip(0),
        failures,
        _dispersion(records, draw),
    )
    status, seen = (
        "running" if records.today < end else "harmless" if reading.odds < 1 else "inconclusive",
        failures[-1],
    )
    if np.isfinite(reading.stopped):
        status, end, seen = "harmful", looks[int(reading.stopped)], failures[int(reading.stopped)]
    counts = int(seen[stretched[drawn]].sum()), int(seen[control[drawn]].sum())
    return Progress(status=status, start=start, end=end, reading=reading, failures=counts)


def _dispersion(records: ServiceRecords, draw: Draw) -> float:
    """How much more an asset's failures varied from one quarter to the next than chance gives, before the draw."""
    edges, size = draw.drawn_on - 91 * np.arange(BEFORE_DAYS // 91), len(records.assets)
    counts = np.array([records.failures.counts(size, last - 91, last) for last in edges])
    pairs = edges[1:, None] - 91 >= records.first
    return float(
        np.clip(np.sum(np.diff(counts, axis=0)[pairs] ** 2) / max(np.sum((counts[1:] + counts[:-1])[pairs]), 1), 1, 10)
    )
