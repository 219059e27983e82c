"""Simulate coming failures and planned renewals, with the doubt about the parameters."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.repair.process import Process

_MOST_EVENTS = 2000  # for one position; only an absurd fit gets there


@dataclass(frozen=True)
class Events:
    """One row per simulated event. `day` counts from now."""

    draws: int
    draw: np.ndarray
    position: np.ndarray
    day: Floats
    failed: np.ndarray

    def per_draw(self, weights: Floats | None = None) -> Floats:
        return np.bincount(self.draw, weights, self.draws).astype(float)


@dataclass(frozen=True)
class Schedule:
    """Per position: the age to go until the next planned renewal, and between later ones. NaN is as today's practice.

    Where `failure_rate` is a number, the position is managed on condition, and its events come at these steady rates.
    """

    first: Floats
    interval: Floats
    planned_rate: Floats
    failure_rate: Floats


@dataclass(frozen=True, kw_only=True)
class Parts:
    """The parts in service, and today's practice: the ages of planned renewal, with the share meant for each."""

    process: Process | None
    repaired: bool
    age: Floats  # since the last renewal; a lower bound where not age_known
    age_known: Bools
    undated_rate: float  # the failure rate on record for parts whose age is not known, or NaN
    daily_use: Floats
    failures: int  # on record, which says how sure a steady rate is
    usual_ages: Floats
    usual_shares: Floats


def simulate(rng: np.random.Generator, parts: Parts, schedule: Schedule, days: float, draws: int) -> Events:
    use, steady, found = np.nan_to_num(parts.daily_use), np.isfinite(schedule.failure_rate), []
    if steady.any():
        found.append(_steady(rng, parts.failures, schedule, np.flatnonzero(steady), use * days, draws))
    if parts.process is not None and not steady.all():
        found += _by_age(rng, parts, schedule, np.flatnonzero(~steady & (use > 0)), use * days, draws)
    if parts.process is not None and parts.process.other_rate:
        others = Schedule(use * np.nan, use * np.nan, use * np.nan, np.full(len(use), parts.process.other_rate))
        found.append(_steady(rng, parts.failures, others, np.flatnonzero(~steady), use * days, draws))
    empty = (np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0, bool))
    draw, position, time, failed = (np.concatenate(column) for column in zip(empty, *found, strict=True))
    return Events(draws, draw, position, time / use[position], failed)


def _steady(rng: np.random.Generator, failures: int, schedule: Schedule, rows: Ints, span: Floats, draws: int) -> tuple:
    """Work that is already due happens on its date, and uses up as much of the cohort's steady flow."""
    known = rows[(schedule.first[rows] < span[rows])]
    worth = max(failures, 5)
    expected = np.nan_to_num([schedule.planned_rate[rows], schedule.failure_rate[rows]]) * span[rows]
    expected[0] *= np.clip(1 - len(known) / max(2 * expected[0].sum(), 1e-9), 0.5, 1)
    counts = rng.poisson(np.minimum(expected * (rng.gamma(worth, size=(draws, 1, 1)) / worth), _MOST_EVENTS))
    draw, failed, row = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    fixed = np.repeat(np.arange(draws), len(known)), np.tile(known, draws), np.tile(schedule.first[known], draws)
    random = draw, rows[row], rng.random(len(row)) * span[rows[row]], failed == 1
    return tuple(map(np.concatenate, zip(random, (*fixed, np.zeros(len(fixed[0]), bool)), strict=True)))


def _by_age(
    rng: np.random.Generator, parts: Parts, schedule: Schedule, rows: Ints, span: Floats, draws: int
) -> list[tuple]:
    process = parts.process
    assert process is not None
    draw, row = np.repeat(np.arange(draws), len(rows)), np.tile(rows, draws)
    which = rng.permutation(np.resize(rng.permutation(len(np.atleast_1d(process.draws.shape))), draws))[draw]
    shape, scale = np.asarray(process.draws.shape)[which], np.asarray(process.draws.scale)[which] * process.stretch[row]
    if process.kind is not None:
        shape = shape + process.kind[row] * len(np.atleast_1d(process.draws.shape))
    speed = rng.gamma(process.rate_shape[row]) / process.rate_rate[row] if process.spread else np.ones(len(row))
    age, since = np.nan_to_num(process.age)[row], np.nan_to_num(parts.age)[row]
    unsure = ~parts.age_known[row] & (not parts.repaired)
    if unsure.any():  # older than it is known to be, by a random part of a life
        extra = dataclasses.replace(process.draws, shape=shape, scale=scale).age_at(
            rng.exponential(size=len(row))
        ) * rng.random(len(row))
        age = age + unsure * np.maximum(np.minimum(extra, parts.usual_ages.max()) - age, 0)
    below = np.append(0, np.cumsum(parts.usual_shares))

    def usual(past: Floats) -> Floats:
        """An age for planned renewal from today's practice, beyond `past` if any is."""
        if len(parts.usual_ages) == 1:
            return np.full(len(past), parts.usual_ages[0])
        floor = below[np.searchsorted(parts.usual_ages, past)]
        picked = np.searchsorted(below, floor + rng.random(len(past)) * (1 - floor), "right") - 1
        return parts.usual_ages[picked.clip(max=len(parts.usual_ages) - 1)]

    due = np.where(np.isnan(schedule.first[row]), np.maximum(usual(since) - since, 0), schedule.first[row])
    time: Floats = np.zeros(len(row))
    found: list[tuple] = []
    for first_round in np.arange(_MOST_EVENTS) == 0:
        life = dataclasses.replace(process.draws, shape=shape, scale=scale)
        if first_round and not unsure.any() and np.all(process.draws.scale == 1):  # each age is then looked up once
            lives = dataclasses.replace(life, shape=shape.reshape(draws, -1), scale=scale[: len(rows)])
            so_far, at_end = (lives.cumulative_hazard(age[: len(rows)] + more).ravel() for more in (0, span[rows]))
        else:
            so_far, at_end = life.cumulative_hazard(age) if age.any() else np.zeros(1), None
        fails_at = so_far + rng.exponential(size=len(row)) / np.maximum(speed, 1e-12)
        if at_end is None:
            wait = np.maximum(life.age_at(fails_at) - age, 0)
        else:  # over a short span few fail, and only their ages are needed
            wait, few = np.full(len(row), np.inf), np.flatnonzero(~(fails_at > at_end))
            ends = dataclasses.replace(life, shape=shape[few], scale=scale[few]).age_at(fails_at[few])
            wait[few] = np.maximum(ends - age[few], 0)
        if first_round and np.isfinite(parts.undated_rate):
            wait = np.where(unsure, rng.exponential(1 / parts.undated_rate, len(row)) / np.maximum(speed, 1e-12), wait)
        service = (
            rng.exponential(1 / process.service_rate, len(row))
            if process.service < 1 and process.service_rate
            else np.inf
        )
        step = np.minimum(np.minimum(wait, due - time), service)
        failed, planned = step == wait, (step != wait) & (step != service)
        time = time + step
        if not len(going := np.flatnonzero(time <= span[row])):
            break
        draw, row, failed, planned = draw[going], row[going], failed[going], planned[going]
        shape, scale, speed, age, due, time, step = np.stack([shape, scale, speed, age, due, time, step]).take(going, 1)
        happened = failed | planned
        found.append(
            (draw, row, time, failed) if happened.all() else tuple(x[happened] for x in (draw, row, time, failed))
        )
        age = (age + step) * np.where(failed, process.repair, np.where(planned, process.planned, process.service))
        anew = planned | (failed & (not parts.repaired))
        interval = schedule.interval[row[anew]]
        if (as_today := np.isnan(interval)).any():
            interval[as_today] = usual(np.zeros(as_today.sum()))
        due[anew] = time[anew] + interval
    return found
