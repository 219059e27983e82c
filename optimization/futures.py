"""Simulate coming failures and planned renewals, with the uncertainty about the parameters."""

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

    def usual(self, past: Floats, uniform: Floats) -> Floats:
        """An age for planned renewal from today's practice, beyond `past` if any is."""
        below = np.append(0, np.cumsum(self.usual_shares))
        floor = below[np.searchsorted(self.usual_ages, past)]
        picked = np.searchsorted(below, floor + uniform * (1 - floor), "right") - 1
        return self.usual_ages[np.minimum(picked, len(self.usual_ages) - 1)]


@dataclass(frozen=True)
class Scenario:
    """Its events depend on its own `rng` alone, whatever is simulated beside it."""

    rng: np.random.Generator
    schedule: Schedule
    days: float
    draws: int


class _Occurrences(NamedTuple):
    """Events, at times from now in units of age."""

    draw: Ints
    position: Ints
    time: Floats
    failed: Bools

    @classmethod
    def joined(cls, parts: Sequence["_Occurrences"]) -> "_Occurrences":
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))


_NO_OCCURRENCES = _Occurrences(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0, bool))


def simulate(parts: Parts, scenarios: Sequence[Scenario]) -> list[Events]:
    """Several at once, since a round of few parts costs about as much as a round of many."""
    use = or_else(parts.daily_use)
    process = parts.process
    found = [[_NO_OCCURRENCES] for _ in scenarios]
    on_condition = [np.isfinite(scenario.schedule.failure_rate) for scenario in scenarios]

    lanes = {}
    for number, (scenario, steady) in enumerate(zip(scenarios, on_condition, strict=True)):
        span = use * scenario.days
        if steady.any():
            found[number].append(_at_steady_rates(scenario, parts.failures, np.flatnonzero(steady), span))
        if process is not None and not steady.all():
            lanes[number] = _start(scenario, parts, np.flatnonzero(~steady & (use > 0)), span)
    if lanes:
        by_age = _by_age(parts, list(lanes.values()), [scenarios[number].rng for number in lanes])
        for number, occurrences in zip(lanes, by_age, strict=True):
            found[number].append(occurrences)

    if process is not None and process.other_rate:
        blank = np.full(len(use), np.nan)
        other_failures = Schedule(blank, blank, blank, np.full(len(use), process.other_rate))
        for scenario, steady, own in zip(scenarios, on_condition, found, strict=True):
            others = replace(scenario, schedule=other_failures)
            own.append(_at_steady_rates(others, parts.failures, np.flatnonzero(~steady), use * scenario.days))

    events = []
    for scenario, own in zip(scenarios, found, strict=True):
        draw, position, time, failed = _Occurrences.joined(own)
        events.append(Events(scenario.draws, draw, position, time / use[position], failed))
    return events


def _at_steady_rates(scenario: Scenario, failures: int, rows: Ints, span: Floats) -> _Occurrences:
    """Poisson events. Work that is already due happens on its date, and uses up as much of the cohort's steady flow."""
    rng, schedule, draws = scenario.rng, scenario.schedule, scenario.draws
    due = rows[schedule.first[rows] < span[rows]]
    dated = _Occurrences(
        draw=np.repeat(np.arange(draws), len(due)),
        position=np.tile(due, draws),
        time=np.tile(schedule.first[due], draws),
        failed=np.zeros(draws * len(due), bool),
    )

    expected = np.nan_to_num([schedule.planned_rate[rows], schedule.failure_rate[rows]]) * span[rows]
    expected[0] *= np.clip(1 - len(due) / max(2 * expected[0].sum(), 1e-9), 0.5, 1)
    gamma_shape = max(failures, 5)
    rate_factor = rng.gamma(gamma_shape, size=(draws, 1, 1)) / gamma_shape  # the uncertainty about the rates
    counts = rng.poisson(np.minimum(expected * rate_factor, _MOST_EVENTS))  # (draws, planned or failed, rows)
    draw, failed, row = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    random = _Occurrences(draw, rows[row], rng.random(len(row)) * span[rows[row]], failed == 1)
    return _Occurrences.joined([random, dated])


class _Lanes(NamedTuple):
    """One entry for each draw of each position. Times count from now, in units of age."""

    draw: Ints
    row: Ints
    shape: Floats
    scale: Floats
    frailty: Floats
    span: Floats
    interval: Floats
    age: Floats
    due: Floats
    wait: Floats  # for the first failure


def _start(scenario: Scenario, parts: Parts, rows: Ints, span: Floats) -> _Lanes:
    """Draw each lane's life, its frailty, its age, its next planned renewal and its first failure."""
    process, rng, schedule, draws = parts.process, scenario.rng, scenario.schedule, scenario.draws
    assert process is not None
    draw = np.repeat(np.arange(draws), len(rows))
    row = np.tile(rows, draws)

    posterior_draws = np.size(process.draws.shape)
    which = rng.permutation(np.resize(rng.permutation(posterior_draws), draws))
    block = 0 * rows if process.kind is None else process.kind[rows] * posterior_draws
    shapes = np.asarray(process.draws.shape)[which, None] + block
    acceleration_factor = process.acceleration_factor[rows]
    if isinstance(process.draws, Weibull):  # the factor stands for a hazard ratio, which holds whatever shape is drawn
        acceleration_factor = acceleration_factor ** (process.life.shape / shapes)
    shape = shapes.ravel()
    scale = (np.asarray(process.draws.scale)[which, None] * acceleration_factor).ravel()
    life = replace(process.draws, shape=shape, scale=scale)
    frailty = np.ones(len(row))
    if process.has_frailty:
        frailty = np.maximum(rng.gamma(process.rate_shape[row]) / process.rate_rate[row], 1e-12)

    age = or_else(process.age)[row]
    undated = ~parts.age_known[row] & (not parts.repaired)
    if undated.any():  # older than it is known to be, by a random part of a life
        guessed_age = life.age_at(rng.exponential(size=len(row))) * rng.random(len(row))
        age = age + undated * np.maximum(np.minimum(guessed_age, parts.usual_ages.max()) - age, 0)
    due = _first_renewal(scenario, parts, row)

    # A part fails once it has met a further cumulative hazard that is exponentially distributed.
    hazard_to_go = rng.exponential(size=len(row)) / frailty
    may_fail = np.minimum(span[row], due) > 0
    if not undated.any() and np.all(process.draws.scale == 1):  # each age is then looked up once
        _, first, repeat = np.unique(which, return_index=True, return_inverse=True)
        distinct = replace(life, shape=shapes[first], scale=scale[: len(rows)])
        hazard_now = distinct.cumulative_hazard(age[: len(rows)])[repeat].ravel()
        hazard_at_end = distinct.cumulative_hazard(age[: len(rows)] + span[rows])[repeat].ravel()
        may_fail &= ~(hazard_now + hazard_to_go > hazard_at_end)  # only those that fail in time need an age
    else:
        hazard_now = life.cumulative_hazard(age)
    some = np.flatnonzero(may_fail)
    failure_age = replace(life, shape=shape[some], scale=scale[some]).age_at(hazard_now[some] + hazard_to_go[some])
    wait = np.full(len(row), np.inf)
    wait[some] = np.maximum(failure_age - age[some], 0)

    if np.isfinite(parts.undated_rate):
        # The rate on record is that of these very parts, so their own frailties only share it out.
        mean_frailty = np.mean((process.rate_shape / process.rate_rate)[~parts.age_known])
        wait = np.where(undated, rng.exponential(mean_frailty / parts.undated_rate, len(row)) / frailty, wait)
    return _Lanes(draw, row, shape, scale, frailty, span[row], schedule.interval[row], age, due, wait)


def _first_renewal(scenario: Scenario, parts: Parts, row: Ints) -> Floats:
    """The age to go until each lane's next planned renewal: by the schedule, or else drawn from today's practice."""
    due = scenario.schedule.first[row]
    uniform = scenario.rng.random(len(row)) if len(parts.usual_ages) > 1 else np.zeros(len(row))
    as_today = np.isnan(due)
    if not as_today.any():
        return due
    since_renewal = or_else(parts.age)[row]
    return np.where(as_today, np.maximum(parts.usual(since_renewal, uniform) - since_renewal, 0), due)


def _by_age(parts: Parts, by_scenario: Sequence[_Lanes], rngs: Sequence[np.random.Generator]) -> list[_Occurrences]:
    """Every lane goes on to its next event in each round, until it passes its span."""
    process = parts.process
    assert process is not None
    lanes = _Lanes._make(np.concatenate(column) for column in zip(*by_scenario, strict=True))
    edges = np.cumsum([0, *(len(own.row) for own in by_scenario)])

    def drawn(distribution: Callable[[np.random.Generator, int], Floats], lane: Ints) -> Floats:
        """A random number for each of these lanes, from its own scenario's generator."""
        places = pairwise(lane.searchsorted(edges).tolist())
        return np.concatenate(
            [distribution(rng, stop - start) for rng, (start, stop) in zip(rngs, places, strict=True)]
        )

    def next_intervals(lane: Ints) -> Floats:
        interval = lanes.interval[lane]
        as_today = np.isnan(interval).nonzero()[0]
        if len(as_today) and len(parts.usual_ages) > 1:
            interval[as_today] = parts.usual(np.zeros(1), drawn(_UNIFORM, lane[as_today]))
        elif len(as_today):
            interval[as_today] = parts.usual_ages[0]
        return interval

    lane = np.arange(edges[-1])
    time = np.zeros(edges[-1])
    age, due, wait = lanes.age, lanes.due, lanes.wait
    serviced = process.service < 1 and process.service_rate
    rounds = []
    for _ in range(_MOST_EVENTS):
        service = drawn(_EXPONENTIAL, lane) * (1 / process.service_rate) if serviced else np.inf
        step = np.minimum(np.minimum(wait, due - time), service)
        time = time + step
        going = (time <= lanes.span[lane]).nonzero()[0]
        step, lane, time, age, due, wait = step[going], lane[going], time[going], age[going], due[going], wait[going]
        failed = step == wait
        if isinstance(service, np.ndarray):  # a service changes the age, but is not an event
            planned = ~failed & (step != service[going])
            is_event = failed | planned
            rounds.append((lane[is_event], time[is_event], failed[is_event]))
        else:
            planned = ~failed
            rounds.append((lane, time, failed))
        if not len(going):
            break

        age_factor = np.where(failed, process.repair, np.where(planned, process.planned, process.service))
        age = (age + step) * age_factor
        renewed = (planned if parts.repaired else planned | failed).nonzero()[0]
        due[renewed] = time[renewed] + next_intervals(lane[renewed])
        life = replace(process.draws, shape=lanes.shape[lane], scale=lanes.scale[lane])
        fatal_hazard = drawn(_EXPONENTIAL, lane) / lanes.frailty[lane]
        if age.any():
            fatal_hazard = life.cumulative_hazard(age) + fatal_hazard
        wait = np.maximum(life.age_at(fatal_hazard) - age, 0)

    lane, time, failed = (np.concatenate(column) for column in zip(*rounds, strict=True))
    found = []
    for start, stop in pairwise(edges):
        rows = np.flatnonzero((lane >= start) & (lane < stop))
        found.append(_Occurrences(lanes.draw[lane[rows]], lanes.row[lane[rows]], time[rows], failed[rows]))
    return found
