"""Simulate coming failures and planned renewals, with the doubt about the parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from estimation.arrays import Bools, Floats, Ints, or_else
from estimation.life.distributions import Weibull
from estimation.repair.process import Process

_MOST_EVENTS = 2000  # for one position; only an absurd fit gets there
_EXPONENTIAL: Callable[[np.random.Generator, int], Floats] = np.random.Generator.standard_exponential
_UNIFORM: Callable[[np.random.Generator, int], Floats] = np.random.Generator.random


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

    def usual(self, past: Floats, luck: Floats) -> Floats:
        """An age for planned renewal from today's practice, beyond `past` if any is."""
        below = np.append(0, np.cumsum(self.usual_shares))
        floor = below[np.searchsorted(self.usual_ages, past)]
        picked = np.searchsorted(below, floor + luck * (1 - floor), "right") - 1
        return self.usual_ages[np.minimum(picked, len(self.usual_ages) - 1)]


@dataclass(frozen=True)
class Scenario:
    """Its events depend on its own `rng` alone, whatever is simulated beside it."""

    rng: np.random.Generator
    schedule: Schedule
    days: float
    draws: int


def simulate(parts: Parts, scenarios: Sequence[Scenario]) -> list[Events]:
    """Several at once, since a round of few parts costs about as much as a round of many."""
    use, process = or_else(parts.daily_use), parts.process
    found: list[list[tuple]] = [
        [(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0, bool))] for _ in scenarios
    ]
    steady, lanes = [np.isfinite(each.schedule.failure_rate) for each in scenarios], {}
    for number, (each, by_rate) in enumerate(zip(scenarios, steady, strict=True)):
        if by_rate.any():
            found[number].append(_steady(each, parts.failures, np.flatnonzero(by_rate), use * each.days))
        if process is not None and not by_rate.all():
            lanes[number] = _start(each, parts, np.flatnonzero(~by_rate & (use > 0)), use * each.days)
    if lanes:
        by_age = _by_age(parts, list(lanes.values()), [scenarios[number].rng for number in lanes])
        for number, events in zip(lanes, by_age, strict=True):
            found[number].append(events)
    if process is not None and process.other_rate:
        others = Schedule(use * np.nan, use * np.nan, use * np.nan, np.full(len(use), process.other_rate))
        for each, by_rate, own in zip(scenarios, steady, found, strict=True):
            own.append(
                _steady(replace(each, schedule=others), parts.failures, np.flatnonzero(~by_rate), use * each.days)
            )
    columns = (map(np.concatenate, zip(*own, strict=True)) for own in found)
    return [
        Events(each.draws, draw, position, time / use[position], failed)
        for each, (draw, position, time, failed) in zip(scenarios, columns, strict=True)
    ]


def _steady(scenario: Scenario, failures: int, rows: Ints, span: Floats) -> tuple:
    """Work that is already due happens on its date, and uses up as much of the cohort's steady flow."""
    rng, schedule, draws = scenario.rng, scenario.schedule, scenario.draws
    known = rows[(schedule.first[rows] < span[rows])]
    worth = max(failures, 5)
    expected = np.nan_to_num([schedule.planned_rate[rows], schedule.failure_rate[rows]]) * span[rows]
    expected[0] *= np.clip(1 - len(known) / max(2 * expected[0].sum(), 1e-9), 0.5, 1)
    counts = rng.poisson(np.minimum(expected * (rng.gamma(worth, size=(draws, 1, 1)) / worth), _MOST_EVENTS))
    draw, failed, row = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    fixed = np.repeat(np.arange(draws), len(known)), np.tile(known, draws), np.tile(schedule.first[known], draws)
    random = draw, rows[row], rng.random(len(row)) * span[rows[row]], failed == 1
    return tuple(map(np.concatenate, zip(random, (*fixed, np.zeros(len(fixed[0]), bool)), strict=True)))


class _Lanes(NamedTuple):
    """One entry for each draw of each position. Times count from now, in units of age."""

    draw: Ints
    row: Ints
    shape: Floats
    scale: Floats
    speed: Floats
    span: Floats
    interval: Floats
    age: Floats
    due: Floats
    wait: Floats  # for the first failure


def _start(scenario: Scenario, parts: Parts, rows: Ints, span: Floats) -> _Lanes:
    process, rng, schedule, draws = parts.process, scenario.rng, scenario.schedule, scenario.draws
    assert process is not None
    draw, row = np.repeat(np.arange(draws), len(rows)), np.tile(rows, draws)
    which = rng.permutation(np.resize(rng.permutation(np.size(process.draws.shape)), draws))
    block = 0 * rows if process.kind is None else process.kind[rows] * np.size(process.draws.shape)
    shapes = np.asarray(process.draws.shape)[which, None] + block
    acceleration_factor = process.acceleration_factor[rows]
    if isinstance(process.draws, Weibull):  # a stretch stands for a hazard ratio, which holds whatever shape is drawn
        acceleration_factor = acceleration_factor ** (process.life.shape / shapes)
    shape, scale = shapes.ravel(), (np.asarray(process.draws.scale)[which, None] * acceleration_factor).ravel()
    life, speed = replace(process.draws, shape=shape, scale=scale), np.ones(len(row))
    if process.spread:
        speed = np.maximum(rng.gamma(process.rate_shape[row]) / process.rate_rate[row], 1e-12)
    age, since = or_else(process.age)[row], or_else(parts.age)[row]
    unsure = ~parts.age_known[row] & (not parts.repaired)
    if unsure.any():  # older than it is known to be, by a random part of a life
        extra = life.age_at(rng.exponential(size=len(row))) * rng.random(len(row))
        age = age + unsure * np.maximum(np.minimum(extra, parts.usual_ages.max()) - age, 0)
    due, luck = schedule.first[row], rng.random(len(row)) if len(parts.usual_ages) > 1 else np.zeros(len(row))
    if (as_today := np.isnan(due)).any():
        due = np.where(as_today, np.maximum(parts.usual(since, luck) - since, 0), due)
    toll, until = rng.exponential(size=len(row)) / speed, np.minimum(span[row], due)
    if not unsure.any() and np.all(process.draws.scale == 1):  # each age is then looked up once
        _, first, again = np.unique(which, return_index=True, return_inverse=True)
        life, now = replace(life, shape=shapes[first], scale=scale[: len(rows)]), age[: len(rows)]
        so_far, at_end = (life.cumulative_hazard(each)[again].ravel() for each in (now, now + span[rows]))
        few = np.flatnonzero(~(so_far + toll > at_end) & (until > 0))  # only those that fail in time need an age
    else:
        so_far, few = life.cumulative_hazard(age), np.flatnonzero(until > 0)
    wait, life = np.full(len(row), np.inf), replace(life, shape=shape[few], scale=scale[few])
    wait[few] = np.maximum(life.age_at(so_far[few] + toll[few]) - age[few], 0)
    if np.isfinite(parts.undated_rate):
        # The rate on record is that of these very parts, so their own multipliers only share it out.
        mean_speed = np.mean((process.rate_shape / process.rate_rate)[~parts.age_known])
        wait = np.where(unsure, rng.exponential(mean_speed / parts.undated_rate, len(row)) / speed, wait)
    return _Lanes(draw, row, shape, scale, speed, span[row], schedule.interval[row], age, due, wait)


def _by_age(parts: Parts, each: Sequence[_Lanes], rngs: Sequence[np.random.Generator]) -> list[tuple]:
    """Every lane goes on to its next event in each round, until it passes its span."""
    process, lanes = parts.process, _Lanes(*map(np.concatenate, zip(*each, strict=True)))  # type: ignore[arg-type]
    assert process is not None
    edges = np.cumsum([0, *(len(own.row) for own in each)])

    def drawn(kind: Callable[[np.random.Generator, int], Floats], lane: Ints) -> Floats:
        places = lane.searchsorted(edges).tolist()
        return np.concatenate(
            [kind(rng, stop - start) for rng, (start, stop) in zip(rngs, pairwise(places), strict=True)]
        )

    lane, time, age, due, wait = np.arange(edges[-1]), np.zeros(edges[-1]), lanes.age, lanes.due, lanes.wait
    serviced, found = process.service < 1 and process.service_rate, []
    for _ in range(_MOST_EVENTS):
        service = drawn(_EXPONENTIAL, lane) * (1 / process.service_rate) if serviced else np.inf
        step = np.minimum(np.minimum(wait, due - time), service)
        time = time + step
        going = (time <= lanes.span[lane]).nonzero()[0]
        step, lane, time, age, due, wait = step[going], lane[going], time[going], age[going], due[going], wait[going]
        failed = step == wait
        planned = ~failed & (step != service[going]) if isinstance(service, np.ndarray) else ~failed
        found.append(tuple(x[failed | planned] for x in (lane, time, failed)) if serviced else (lane, time, failed))
        if not len(going):
            break
        age = (age + step) * np.where(failed, process.repair, np.where(planned, process.planned, process.service))
        anew = (planned if parts.repaired else planned | failed).nonzero()[0]
        interval = lanes.interval[lane[anew]]
        if len(as_today := np.isnan(interval).nonzero()[0]):
            varies = len(parts.usual_ages) > 1
            interval[as_today] = (
                parts.usual(np.zeros(1), drawn(_UNIFORM, lane[anew[as_today]])) if varies else parts.usual_ages[0]
            )
        due[anew] = time[anew] + interval
        life = replace(process.draws, shape=lanes.shape[lane], scale=lanes.scale[lane])
        toll = drawn(_EXPONENTIAL, lane) / lanes.speed[lane]
        wait = np.maximum(life.age_at(life.cumulative_hazard(age) + toll if age.any() else toll) - age, 0)
    lane, time, failed = map(np.concatenate, zip(*found, strict=True))
    own = (np.flatnonzero((lane >= start) & (lane < stop)) for start, stop in pairwise(edges))
    return [(lanes.draw[lane[rows]], lanes.row[lane[rows]], time[rows], failed[rows]) for rows in own]
