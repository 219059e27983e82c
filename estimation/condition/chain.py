"""Fit a condition model to inspections and failures.

The state is constant within a step of age, and then moves, given survival. Fitting the transitions and the hazards
together removes two biases that long gaps cause: parts that got worse are missing from the next visit, and the state
last seen is blamed for failures that came from a later one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

from estimation.arrays import Bools, Floats, NotIdentifiable
from estimation.condition.legs import FAILED, NEW, SURVIVED, LegLikelihood, Legs
from estimation.condition.model import ConditionModel
from estimation.life.distributions import Weibull

__all__ = ["FAILED", "NEW", "SURVIVED", "ConditionFit", "ConditionModel", "Legs", "fit_condition"]


@dataclass(frozen=True)
class ConditionFit:
    model: ConditionModel
    generator: Floats
    log_likelihood: float


class _FirstGuess(NamedTuple):
    free: Bools  # (states, states): the transitions that may have a rate
    log_rates: Floats  # of those
    initial_counts: Floats  # the states in which new parts were first seen
    information: Floats  # roughly how well each parameter is known


class _Parameters(NamedTuple):
    shape: float
    log_hazard: Floats  # of each state, at the pivot
    initial: Floats
    generator: Floats  # per step


def fit_condition(legs: Legs, step: float, guess: Weibull, scores: Floats) -> ConditionFit:
    """Maximise the joint likelihood. State log hazards are drawn weakly towards a multiple of their risk `scores`.

    The point searched is the log shape, the level, the multiple of the scores, each state's own departure, the logits
    of a new part's state, and the log transition rates.
    """
    states = len(scores)
    likelihood = LegLikelihood(legs, states)
    first = _first_guess(legs, states)
    departures = slice(3, 3 + states)
    logits = slice(3 + states, 3 + 2 * states)
    rates = slice(3 + 2 * states, None)

    # Ages count from a typical failure, which decouples the shape from the level.
    log_pivot = np.log(np.mean(legs.last[legs.outcome == FAILED] + 0.5) * step / guess.scale)
    ages = np.arange(likelihood.steps + 1) * step / guess.scale
    log_ages = np.log(np.maximum(ages, 1e-300)) - log_pivot

    baseline_start = [np.log(guess.shape), guess.shape * log_pivot, 1.0]
    start = np.concatenate([baseline_start, np.zeros(states), np.log(first.initial_counts), first.log_rates])
    prior_precision = np.repeat([2.0, 0.01, 2.0, 3.0, 0.2, 0.15], [1, 1, 1, states, states, first.free.sum()])
    unit = 1 / np.sqrt(prior_precision + first.information)  # so that the search sees a round problem

    def unpack(point: Floats) -> _Parameters:
        generator = np.zeros((states, states))
        generator[first.free] = np.exp(point[rates])
        generator -= np.diag(generator.sum(axis=1))
        log_hazard = point[1] + point[2] * scores + point[departures]
        return _Parameters(np.exp(point[0]), log_hazard, special.softmax(point[logits]), generator)

    def loss_and_gradient(scaled: Floats) -> tuple[float, Floats]:
        shift = scaled * unit
        shape, log_hazard, initial, generator = unpack(start + shift)
        cumulative = np.exp(np.minimum(shape * log_ages, 200))
        found = likelihood(np.diff(cumulative), log_hazard, initial, linalg.expm(generator))

        by_log_shape = found.by_baseline @ np.diff(cumulative * shape * log_ages)
        by_baseline = [by_log_shape, found.by_log_hazard.sum(), found.by_log_hazard @ scores]
        by_logits = initial * (found.by_initial - initial @ found.by_initial)
        by_log_rates = _by_log_rates(generator, found.by_transitions)[first.free]
        gradient = np.concatenate([by_baseline, found.by_log_hazard, by_logits, by_log_rates])
        return prior_precision @ shift**2 / 2 - found.value, (prior_precision * shift - gradient) * unit

    reach = np.concatenate([[2.5, 25, 4], np.full(len(start) - 3, 8.0)]) / unit
    best = optimize.minimize(
        loss_and_gradient,
        0 * start,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(-reach, reach),
        options={"maxiter": 300, "ftol": 2e-7, "gtol": 0.05, "maxcor": 20},
    )
    if not np.isfinite(best.fun):
        raise NotIdentifiable("the states and failures do not fit together.")
    shape, log_hazard, initial, generator = unpack(start + best.x * unit)
    baseline = Weibull(shape, guess.scale * np.exp(log_pivot - log_hazard[0] / shape))
    model = ConditionModel(baseline, log_hazard - log_hazard[0], linalg.expm(generator).clip(0), step, initial)
    return ConditionFit(model, generator / step, -float(best.fun))


def _first_guess(legs: Legs, states: int) -> _FirstGuess:
    """From crude counts. A transition may have a rate if it was seen, or if it leads to the next state."""
    began_known = legs.state >= 0
    both_known = began_known & (legs.outcome >= 0)
    pair = legs.state[both_known] * states + legs.outcome[both_known]
    moves = np.bincount(pair, minlength=states * states).reshape(states, states)
    distance = np.arange(states) - np.arange(states)[:, None]
    free = ((moves > 0) & (distance != 0)) | (distance == 1)

    exposure = np.bincount(legs.state[began_known], (legs.last - legs.first)[began_known], states)
    crude_rates = (moves + 0.3) / (exposure[:, None] + 3) / np.maximum(np.abs(distance), 1)

    first_seen = legs.outcome[(legs.state == NEW) & (legs.outcome >= 0)]
    initial_counts = np.bincount(first_seen, minlength=states) + 0.3 ** np.arange(states)

    failed = legs.outcome == FAILED
    failures = np.bincount(legs.state[failed].clip(0), minlength=states)
    information = np.concatenate([np.full(3, failed.sum()), failures, initial_counts / 3, moves[free] / 2])
    return _FirstGuess(free, np.log(crude_rates[free]), initial_counts, information)


def _by_log_rates(generator: Floats, by_transitions: Floats) -> Floats:
    """Carry a gradient in expm(generator) back to the log rates. That derivative is a corner of a larger expm."""
    states = len(generator)
    size = np.abs(by_transitions).max() + 1e-300
    block = np.kron(np.eye(2), generator.T)
    block[:states, states:] = by_transitions / size
    by_generator = linalg.expm(block)[:states, states:] * size
    return (by_generator - np.diag(by_generator)[:, None]) * generator
