"""For each kind of service: how failures move with the time since it, and what its trial shows so far."""

import contextlib
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, NotIdentifiable
from estimation.repair.service import ServiceEffect, fit_service_effect
from estimation.repair.trial import TrialReading, read_trial
from estimation.repair.trial_conduct import Arm, change_point, dispersion_index

from ..audit.services import Days, Draw, ServiceRecords
from ..errors import Fault, guarded
from ..site.vocabulary import TrialStatus

BEFORE_DAYS = 5 * 365  # of records, from which each asset's own rate is taken
_ANALYSED_EVERY = 7  # days between interim analyses
_QUARTER = 91  # days
_FOLLOWED = 0.75  # the treated assets' services, as a share of the others'. In full it is about a half
_HARMLESS_AT = 1 / 3  # the odds on harm


@dataclass(frozen=True, kw_only=True)
class Progress:
    status: TrialStatus
    start: float = np.nan
    end: float = np.nan
    reading: TrialReading | None = None
    failures: tuple[int, int] = (0, 0)  # of the treated assets and of the others


@dataclass(frozen=True)
class ServiceFit:
    records: ServiceRecords
    effect: ServiceEffect | None  # there is none if nothing has failed between services
    progress: Progress | None


def fit_service(records: ServiceRecords) -> ServiceFit | Fault:
    return guarded(records.name, _fit_service, records)


def _fit_service(records: ServiceRecords) -> ServiceFit:
    effect = effect_of(records)
    progress = _progress(records, records.draw) if records.draw else None
    return ServiceFit(records, effect, progress)


def effect_of(records: ServiceRecords) -> ServiceEffect | None:
    ends = Days(asset=np.arange(len(records.assets)), day=records.until)
    by_kind = {"failure": records.failures, "renewal": records.renewals, "service": records.services, "end": ends}
    events = Days.joined(list(by_kind.values()))
    kind = np.repeat(list(by_kind), [len(days) for days in by_kind.values()])
    with contextlib.suppress(NotIdentifiable):
        return fit_service_effect(events.asset, events.day, kind)
    return None


def arms(records: ServiceRecords, draw: Draw) -> tuple[Bools, Bools]:
    """Which of the service's assets are treated with the longer interval, and which are their controls."""
    treated = np.isin(records.assets, draw.asset_id[draw.stretched])
    control = np.isin(records.assets, draw.asset_id[~draw.stretched])
    return treated, control


def _progress(records: ServiceRecords, draw: Draw) -> Progress:
    """By intention to treat: assets count in the arm that they were drawn for, whatever was then done to them."""
    start = _start(records, draw)
    if start is None:
        return Progress(status=TrialStatus.NOT_STARTED)
    end = start + draw.days
    counted_from = start + draw.usual_interval // 2  # until a service is left out, the two arms are treated alike
    analysed_on = np.arange(counted_from + _ANALYSED_EVERY, min(end, records.today) + 1e-9, _ANALYSED_EVERY)
    if not len(analysed_on):
        return Progress(status=TrialStatus.RUNNING, start=start, end=end)

    treated, control = arms(records, draw)
    drawn = treated | control
    size = len(records.assets)
    baseline_from = np.maximum(records.first, counted_from - BEFORE_DAYS)
    failures = records.failures.running(size, np.append(counted_from, analysed_on))[1:, drawn]
    reading = read_trial(
        stretched=treated[drawn],
        exposure_before=(np.minimum(records.until, counted_from) - baseline_from).clip(0)[drawn],
        failures_before=records.failures.counts(size, baseline_from, counted_from)[drawn],
        exposure=(np.minimum(records.until[drawn], analysed_on[:, None]) - counted_from).clip(0),
        failures=failures,
        dispersion=_dispersion(records, draw),
    )

    done = records.services.counts(size, start, end)
    was_followed = done[treated].mean() < _FOLLOWED * done[control].mean()
    last_analysis = -1
    if np.isfinite(reading.stopped):
        status = TrialStatus.HARMFUL
        last_analysis = int(reading.stopped)
        end = analysed_on[last_analysis]
    elif records.today < end:
        status = TrialStatus.RUNNING
    elif was_followed and reading.odds < _HARMLESS_AT:
        status = TrialStatus.HARMLESS
    else:
        status = TrialStatus.INCONCLUSIVE
    seen = failures[last_analysis]
    by_arm = (int(seen[treated[drawn]].sum()), int(seen[control[drawn]].sum()))
    return Progress(status=status, start=start, end=end, reading=reading, failures=by_arm)


def _start(records: ServiceRecords, draw: Draw) -> float | None:
    """When the longer gaps began, as it seemed on the first day that they were beyond chance.

    Nothing later can move it, so a trial that was stopped stays stopped.
    """
    treated, control = arms(records, draw)
    drawn = treated | control
    days = np.arange(draw.drawn_on, records.today + 1, max(draw.usual_interval, _ANALYSED_EVERY))
    gaps = records.services.gaps()
    gaps = gaps[(gaps.stop <= draw.drawn_on) & drawn[gaps.asset]]
    both_have_a_past = treated[gaps.asset].any() and control[gaps.asset].any()
    if len(days) < 2 or not both_have_a_past:
        return None

    size = len(records.assets)
    gap_counts = np.bincount(gaps.asset, minlength=size)
    mean_gap = np.bincount(gaps.asset, gaps.length, size) / np.maximum(gap_counts, 1)
    usual_gap = np.where(mean_gap > 0, mean_gap, draw.usual_interval)
    due = np.minimum(records.until, days[:, None]) / usual_gap
    done = records.services.running(size, days)
    changed = change_point(
        Arm(done=done[:, treated].sum(axis=1), due=due[:, treated].sum(axis=1)),
        Arm(done=done[:, control].sum(axis=1), due=due[:, control].sum(axis=1)),
        gap_variance=float(np.var(gaps.length / usual_gap[gaps.asset])),
        assets=int(drawn.sum()),
        followed=_FOLLOWED,
    )
    if changed is None:
        return None
    # Services go on as usual for one gap after the change, before any is left out.
    return float(days[max(changed - 1, 0)])


def _dispersion(records: ServiceRecords, draw: Draw) -> float:
    """How much more an asset's failures varied from one quarter to the next than chance gives, before the draw."""
    edges = draw.drawn_on - _QUARTER * np.arange(BEFORE_DAYS // _QUARTER, -1, -1)
    counts = np.diff(records.failures.running(len(records.assets), edges), axis=0)
    both_were_watched = edges[:-2, None] >= records.first
    return dispersion_index(counts, both_were_watched)
