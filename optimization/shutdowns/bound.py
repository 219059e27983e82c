"""A proven bound, by Lagrangian decomposition.

Each action is decided twice: by its component, over all periods, and by its period, over all components. Any prices on
their disagreement give a bound. Good prices come from a smoothed version of both sides; the bound itself is then taken
with no smoothing and no grid.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy import optimize

from estimation.arrays import Floats
from optimization.shutdowns.problem import Objective, Outcome, SeriesSystem
from optimization.shutdowns.values import BARRED, AgeGrid

_MOST_LABELS = 1500


class DualBound(NamedTuple):
    bound: float  # on the objective, in its units
    shutdown_probability: Floats  # of each period, in the smoothed solution


class _SmoothedDual(NamedTuple):
    value: float
    by_toll: Floats
    by_multiplier: float
    shutdown_probability: Floats


class Decomposition:
    """`tolls[period, action, component]` are charged to the component and credited to the period."""

    def __init__(self, system: SeriesSystem, objective: Objective, incumbent: Outcome) -> None:
        self.system = system
        self.objective = objective
        self.grid = AgeGrid(system, 96)
        length = system.period_length
        # Tangents lie below the convex loss from failures, and the least of the chords below the concave one from work.
        lost = np.minimum(system.of("failure_duration") @ incumbent.failures, 0.9 * length)
        loss_per_failure = system.of("failure_duration") / (length - lost[:, None])
        self.per_failure = np.stack(np.broadcast_arrays(loss_per_failure, system.of("failure_cost")), axis=-1)
        first = system.failures(system.of("age")) @ self.per_failure[0]
        self.fixed = first + np.array([np.sum(system.failure_loss(lost) - lost / (length - lost)), 0])

        longest_shutdown = max(system.durations.max(axis=1).sum(), 1e-12 * length)
        edges = longest_shutdown * np.append(np.linspace(0, 0.55, 16), (0.75, 1))
        self.slopes = np.diff(np.log1p(edges / length)) / np.diff(edges)
        intercepts = np.log1p(edges[:-1] / length) - self.slopes * edges[:-1]
        self.opening = np.column_stack([intercepts, np.full(len(self.slopes), system.shutdown_cost)])

        self.barred = np.where(system.offered.T & system.open[:, None, None], 0, BARRED)
        self.barred[:, 0] = 0
        self._start = np.asarray(self.grid.first.sum(axis=0))
        self._back = self.grid.moves.T.tocsr()

    def solve(self, multiplier: float, actions: int, deadline: float) -> DualBound:
        """Maximise the smoothed dual at falling temperatures, from a `multiplier` and a plan of so many `actions`."""
        system = self.system
        weights = self.objective.weights(np.array(multiplier))
        middle_chord = 7
        share_of_opening = weights @ self.opening[middle_chord] / len(system.components)
        tolls = weights[0] * self.slopes[middle_chord] * system.durations.T + share_of_opening

        # The search sees the tolls and the multiplier in units that make them alike.
        action_prices = (tolls + weights[1] * system.costs.T)[1:]
        toll_unit = float(np.mean(action_prices[system.offered.T[1:]])) + 1e-9
        multiplier_unit = (1 + multiplier) / np.sqrt(actions + 1)
        point = np.append(np.tile(tolls[1:].ravel(), system.periods) / toll_unit, multiplier / multiplier_unit)
        unbounded = np.full(len(point) - 1, np.inf)
        most_multiplier = np.inf if np.isfinite(self.objective.limit) else 0
        bounds = optimize.Bounds(np.append(-unbounded, 0), np.append(unbounded, most_multiplier))

        def unpack(point: Floats) -> tuple[Floats, float]:
            for_work = toll_unit * point[:-1].reshape(system.periods, 3, -1)
            return np.pad(for_work, ((0, 0), (1, 0), (0, 0))), multiplier_unit * point[-1]

        def loss_and_gradient(point: Floats, temperature: float) -> tuple[float, Floats]:
            dual = self._smoothed(*unpack(point), temperature * toll_unit)
            gradient = np.append(dual.by_toll[:, 1:].ravel(), dual.by_multiplier * multiplier_unit / toll_unit)
            return -dual.value / toll_unit, -gradient

        def watch_clock(_: Floats) -> None:
            if time.monotonic() > deadline:
                raise StopIteration

        for temperature in (0.1, 0.03, 0.01, 0.003):
            point = optimize.minimize(
                loss_and_gradient,
                point,
                args=(temperature,),
                method="L-BFGS-B",
                jac=True,
                bounds=bounds,
                callback=watch_clock,
                options={"maxfun": 150, "maxiter": 130, "maxcor": 15},
            ).x
        smoothed = self._smoothed(*unpack(point), 0.01 * toll_unit)
        return DualBound(self._exact(*unpack(point)), smoothed.shutdown_probability)

    def _period_prices(self, tolls: Floats, weights: Floats) -> Floats:
        """[action, period, chord, component]"""
        work = weights[0] * self.slopes[:, None] * self.system.durations.T[:, None, None]
        return work + (self.barred - tolls).transpose(1, 0, 2)[:, :, None]

    def _smoothed(self, tolls: Floats, multiplier: float, temperature: float) -> _SmoothedDual:
        """The dual function with every minimum made soft, and its gradient."""
        system, grid = self.system, self.grid
        weights = self.objective.weights(np.array(multiplier))
        per_action = tolls + self.barred + weights[1] * system.costs.T
        per_failure = self.per_failure @ weights
        failures = grid.failures[..., 0]

        # The components' side: backward for the values, and forward for the probability of each state and action.
        stages = failures * per_failure[1:, None, :, None] + per_action[:-1, ..., None]
        values = np.zeros(grid.moves.shape[1])
        choices = []
        for stage in stages[::-1]:
            values, choice = _softmin((grid.moves @ values).reshape(stage.shape) + stage, temperature)
            values = values.ravel()
            choices.append(choice)
        flows = np.reshape(choices[::-1], stages.shape)
        mass = self._start
        for flow in flows:
            flow *= mass.reshape(-1, grid.points)
            mass = self._back @ flow.ravel()
        by_components = np.zeros_like(tolls)
        by_components[:-1] = flows.sum(axis=3)
        totals = self.fixed.copy()  # of the loss and the cost
        totals += np.einsum("tc,tck->k", np.einsum("tacp,acp->tc", flows, failures), self.per_failure[1:])
        totals[1] += np.sum(by_components * system.costs.T)

        # The periods' side: no shutdown, or one under some chord with each component's cheapest action.
        least, choice = _softmin(self._period_prices(tolls, weights), temperature)
        options = np.vstack([np.zeros(system.periods), (least.sum(axis=2) + self.opening @ weights).T])
        period_values, opened = _softmin(options, temperature)
        by_periods = choice * opened[1:].T[:, :, None]
        totals += opened[1:].sum(axis=1) @ self.opening
        totals[0] += np.einsum("apsc,s,ca->", by_periods, self.slopes, system.durations)

        one = np.array(1.0)
        allowance = self.objective.allowance(one)
        limited_weights = self.objective.weights(one) - self.objective.weights(0 * one)
        return _SmoothedDual(
            value=self._start @ values + (period_values.sum() + self.fixed @ weights - allowance * multiplier),
            by_toll=by_components - by_periods.sum(axis=2).transpose(1, 0, 2),
            by_multiplier=float(totals @ limited_weights - allowance),
            shutdown_probability=1 - opened[0],
        )

    def _exact(self, tolls: Floats, multiplier: float) -> float:
        """The dual function itself. Each component's subproblem is a shortest path over labels of age and price."""
        system = self.system
        weights = self.objective.weights(np.array(multiplier))
        per_action = tolls + self.barred + weights[1] * system.costs.T
        per_failure = self.per_failure @ weights
        chords = self._period_prices(tolls, weights).min(axis=0).sum(axis=2) + self.opening @ weights
        from_periods = np.minimum(chords.min(axis=1), 0).sum()
        total = from_periods + self.fixed @ weights - self.objective.allowance(np.array(multiplier))
        for component, part in enumerate(system.components):
            ages = np.array([part.age])
            spent = np.array([0.0])
            for period in range(system.periods - 1):
                allowed = np.flatnonzero(self.barred[period, :, component] == 0)
                ages = np.outer(system.age_factors[component, allowed], ages + system.period_length).ravel()
                spent = (per_action[period, allowed, component, None] + spent).ravel()
                spent += per_failure[period + 1, component] * system.failures(ages, component)
                ages, spent = _frontier(ages, spent)
            total += spent.min()
        return float(total)


def _softmin(options: Floats, temperature: float) -> tuple[Floats, Floats]:
    """The soft minimum over the first axis, and each option's probability."""
    least = options.min(axis=0)
    weight = np.exp(np.maximum((least - options) / temperature, -60))
    total = weight.sum(axis=0)
    return least - temperature * np.log(total), weight / total


def _frontier(ages: Floats, spent: Floats) -> tuple[Floats, Floats]:
    """Drop what is both older and dearer. Merging neighbours into their younger age and lower price keeps a bound."""
    order = np.argsort(ages, kind="stable")
    ages, spent = ages[order], spent[order]
    kept = np.append(True, spent[1:] < np.minimum.accumulate(spent)[:-1])
    ages, spent = ages[kept], spent[kept]
    if len(ages) <= _MOST_LABELS:
        return ages, spent
    bucket = np.floor(np.log(ages + 1e-3 * ages[-1]) * _MOST_LABELS / 7)
    first = np.flatnonzero(np.diff(bucket, prepend=-np.inf))
    return ages[first], np.minimum.reduceat(spent, first)
