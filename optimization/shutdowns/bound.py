"""A proven bound, by Lagrangian decomposition.

Each action is decided twice: by its component, over all periods, and by its period, over all components. Any prices on
their disagreement give a bound. Good prices come from a smoothed version of both sides; the bound itself is then taken
with no smoothing and no grid.
"""

import time

import numpy as np
from scipy import optimize

from estimation.arrays import Floats
from optimization.shutdowns.problem import Aim, Outcome, SeriesSystem
from optimization.shutdowns.values import BARRED, AgeGrid

_MOST_LABELS = 1500


class Decomposition:
    """`tolls[period, action, component]` are charged to the component and credited to the period."""

    def __init__(self, system: SeriesSystem, aim: Aim, incumbent: Outcome) -> None:
        self.system, self.aim, self.grid = system, aim, AgeGrid(system, 96)
        length = system.period_length
        # Tangents lie below the convex loss from failures, and the least of the chords below the concave one from work.
        lost = np.minimum(system.of("failure_duration") @ incumbent.failures, 0.9 * length)
        durations, costs = system.of("failure_duration"), system.of("failure_cost")
        self.per_failure = np.stack(np.broadcast_arrays(durations / (length - lost[:, None]), costs), axis=-1)
        first = system.failures(system.of("age")) @ self.per_failure[0]
        self.fixed = first + np.array([np.sum(system.failure_loss(lost) - lost / (length - lost)), 0])
        edges = max(system.actions[1].max(axis=1).sum(), 1e-12 * length) * np.append(
            np.linspace(0, 0.55, 16), (0.75, 1)
        )
        self.slopes = np.diff(np.log1p(edges / length)) / np.diff(edges)
        self.opening = np.column_stack(
            [np.log1p(edges[:-1] / length) - self.slopes * edges[:-1], np.full(len(self.slopes), system.shutdown_cost)]
        )
        self.barred = np.where(system.offered.T & system.open[:, None, None], 0, BARRED)
        self.barred[:, 0] = 0
        self._start, self._back = np.asarray(self.grid.first.sum(axis=0)), self.grid.moves.T.tocsr()

    def solve(self, multiplier: float, actions: int, deadline: float) -> tuple[float, Floats]:
        """The bound on the aim's objective, in its units, and how likely each period is to have a shutdown."""
        system, weights = self.system, self.aim.weights(np.array(multiplier))
        tolls = weights[0] * self.slopes[7] * system.actions[1].T + weights @ self.opening[7] / len(system.components)
        unit = float(np.mean((tolls + weights[1] * system.actions[0].T)[1:][system.offered.T[1:]])) + 1e-9
        stride = (1 + multiplier) / np.sqrt(actions + 1)
        point = np.append(np.tile(tolls[1:].ravel(), system.periods) / unit, multiplier / stride)
        limited = np.isfinite(self.aim.limit)
        bounds = optimize.Bounds(
            np.append(np.full(len(point) - 1, -np.inf), 0),
            np.append(np.full(len(point) - 1, np.inf), np.inf if limited else 0),
        )

        def unpack(point: Floats) -> tuple[Floats, float]:
            return np.pad(unit * point[:-1].reshape(system.periods, 3, -1), ((0, 0), (1, 0), (0, 0))), stride * point[
                -1
            ]

        def objective(point: Floats, warmth: float) -> tuple[float, Floats]:
            value, by_toll, by_multiplier, _ = self._smoothed(*unpack(point), warmth * unit)
            return -value / unit, -np.append(by_toll[:, 1:].ravel(), by_multiplier * stride / unit)

        def watch_clock(_: Floats) -> None:
            if time.monotonic() > deadline:
                raise StopIteration

        for warmth in (0.1, 0.03, 0.01, 0.003):
            options = {"maxfun": 150, "maxiter": 130, "maxcor": 15}
            found = optimize.minimize(
                objective, point, (warmth,), "L-BFGS-B", True, bounds=bounds, callback=watch_clock, options=options
            )
            point = found.x
        return self._exact(*unpack(point)), self._smoothed(*unpack(point), 0.01 * unit)[3]

    def _period_prices(self, tolls: Floats, weights: Floats) -> Floats:
        """[action, period, chord, component]"""
        work = weights[0] * self.slopes[:, None] * self.system.actions[1].T[:, None, None]
        return work + (self.barred - tolls).transpose(1, 0, 2)[:, :, None]

    def _smoothed(self, tolls: Floats, multiplier: float, warmth: float) -> tuple[float, Floats, float, Floats]:
        system, grid, weights = self.system, self.grid, self.aim.weights(np.array(multiplier))
        per_action, per_failure = tolls + self.barred + weights[1] * system.actions[0].T, self.per_failure @ weights
        failures, values, choices = grid.failures[..., 0], np.zeros(grid.moves.shape[1]), []
        stages = failures * per_failure[1:, None, :, None] + per_action[:-1, ..., None]
        for stage in stages[::-1]:
            values, choice = _soft_least((grid.moves @ values).reshape(stage.shape) + stage, warmth)
            values = values.ravel()
            choices.append(choice)
        value, taken, totals, mass = self._start @ values, np.zeros_like(tolls), self.fixed.copy(), self._start
        flows = np.reshape(choices[::-1], stages.shape)
        for flow in flows:
            flow *= mass.reshape(-1, grid.points)
            mass = self._back @ flow.ravel()
        taken[:-1] = flows.sum(axis=3)
        totals += np.einsum("tc,tck->k", np.einsum("tacp,acp->tc", flows, failures), self.per_failure[1:])
        totals[1] += np.sum(taken * system.actions[0].T)

        least, choice = _soft_least(self._period_prices(tolls, weights), warmth)
        chords = np.vstack([np.zeros(system.periods), (least.sum(axis=2) + self.opening @ weights).T])
        periods, opened = _soft_least(chords, warmth)
        offered = choice * opened[1:].T[:, :, None]
        totals += opened[1:].sum(axis=1) @ self.opening
        totals[0] += np.einsum("apsc,s,ca->", offered, self.slopes, system.actions[1])
        one = np.array(1.0)
        by_multiplier = totals @ (self.aim.weights(one) - self.aim.weights(0 * one)) - self.aim.allowance(one)
        value += periods.sum() + self.fixed @ weights - self.aim.allowance(one) * multiplier
        return value, taken - offered.sum(axis=2).transpose(1, 0, 2), float(by_multiplier), 1 - opened[0]

    def _exact(self, tolls: Floats, multiplier: float) -> float:
        system, weights = self.system, self.aim.weights(np.array(multiplier))
        per_action, per_failure = tolls + self.barred + weights[1] * system.actions[0].T, self.per_failure @ weights
        chords = self._period_prices(tolls, weights).min(axis=0).sum(axis=2) + self.opening @ weights
        total = (
            np.minimum(chords.min(axis=1), 0).sum() + self.fixed @ weights - self.aim.allowance(np.array(multiplier))
        )
        for component, part in enumerate(system.components):
            ages, spent = np.array([part.age]), np.array([0.0])
            for period in range(system.periods - 1):
                allowed = np.flatnonzero(self.barred[period, :, component] == 0)
                ages = np.outer(system.actions[2, component, allowed], ages + system.period_length).ravel()
                spent = (per_action[period, allowed, component, None] + spent).ravel()
                spent += per_failure[period + 1, component] * system.failures(ages, component)
                ages, spent = _frontier(ages, spent)
            total += spent.min()
        return float(total)


def _soft_least(options: Floats, warmth: float) -> tuple[Floats, Floats]:
    least = options.min(axis=0)
    weight = np.exp(np.maximum((least - options) / warmth, -60))
    total = weight.sum(axis=0)
    return least - warmth * np.log(total), weight / total


def _frontier(ages: Floats, spent: Floats) -> tuple[Floats, Floats]:
    """Drop what is both older and dearer. Merging neighbours into their younger age and lower price keeps a bound."""
    order = np.argsort(ages, kind="stable")
    ages, spent = ages[order], spent[order]
    kept = np.append(True, spent[1:] < np.minimum.accumulate(spent)[:-1])
    ages, spent = ages[kept], spent[kept]
    if len(ages) <= _MOST_LABELS:
        return ages, spent
    first = np.flatnonzero(np.diff(np.floor(np.log(ages + 1e-3 * ages[-1]) * _MOST_LABELS / 7), prepend=-np.inf))
    return ages[first], np.minimum.reduceat(spent, first)
