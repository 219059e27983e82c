"""The likelihood of a continuous-time Markov chain that is seen only at visits."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from estimation.arrays import Bools, Floats, Ints

FASTEST = 25.0  # jumps per typical gap: beyond this, visits cannot tell one rate from a higher one


class Evaluation(NamedTuple):
    value: float
    gradient: Floats


class PanelLikelihood:
    """Transition probabilities by uniformisation, which unlike eigenvectors is safe when rates are equal.

    Time is in units of the median gap. `rates` is the generator with an empty diagonal.
    """

    def __init__(self, source: Ints, target: Ints, gap: Floats, exact: Bools) -> None:
        self.unit = float(np.median(gap))
        self.visits = len(gap)
        self.exact = exact
        states = len(exact)
        rows, self.count = np.unique(np.column_stack([source * states + target, gap]), axis=0, return_counts=True)
        self.pair = rows[:, 0].astype(int)
        self.gap = rows[:, 1] / self.unit
        self.pairs, self.first_of_pair = np.unique(self.pair, return_index=True)

        moves = np.bincount(self.pair, self.count, states * states).reshape(states, states)
        exposure = np.bincount(self.pair // states, self.count * self.gap, states)
        self.crude_rates = (moves + 0.5) / (exposure[:, None] + 1)
        self._cached_rate = 0.0
        self._cached_weights: Floats = np.empty(0)

    def __call__(self, rates: Floats) -> Evaluation:
        """P(gap) is the sum over k of Poisson(k; uniform rate * gap) * jump ^ k."""
        states = len(rates)
        leaving = rates.sum(axis=1)
        uniform_rate = 2.0 ** np.ceil(np.log2(max(leaving.max(), 0.25)))  # a power of two, so that it seldom changes
        poisson = self._poisson_weights(uniform_rate)
        jump = np.eye(states) + (rates - np.diag(leaving)) / uniform_rate
        last = np.where(self.exact, rates, np.eye(states))  # an exact entry is a jump at the end of the gap
        powers = np.empty((poisson.shape[1], states, states))
        powers[0] = np.eye(states)
        for k in range(1, len(powers)):
            powers[k] = powers[k - 1] @ jump
        given_jumps = (powers @ last).reshape(len(powers), -1)[:, self.pair]
        probability = np.einsum("ik,ki->i", poisson, given_jumps) + 1e-300

        # The gradient, by the chain rule from the highest power down.
        by_pair = np.zeros((len(powers), states * states))
        by_pair[:, self.pairs] = np.add.reduceat(poisson * (self.count / probability)[:, None], self.first_of_pair).T
        by_term = by_pair.reshape(powers.shape)
        by_jump = np.zeros_like(rates)
        by_power = np.zeros_like(rates)
        for k in range(len(powers) - 1, 0, -1):
            by_power = by_term[k] @ last.T + by_power @ jump.T
            by_jump += powers[k - 1].T @ by_power
        by_last = np.einsum("kai,kaj->ij", powers, by_term) * self.exact
        gradient = (by_jump - np.diag(by_jump)[:, None]) / uniform_rate + by_last
        return Evaluation(float(self.count @ np.log(probability)), gradient)

    def _poisson_weights(self, uniform_rate: float) -> Floats:
        """As (gaps, number of jumps)."""
        if self._cached_rate != uniform_rate:
            mean = np.minimum(uniform_rate * self.gap, 5000)[:, None]  # by then any chain has settled
            jumps = np.arange(int(mean.max() + 8 * np.sqrt(mean.max())) + 12 + len(self.exact))
            self._cached_rate = uniform_rate
            self._cached_weights = np.exp(special.xlogy(jumps, mean) - mean - special.gammaln(jumps + 1))
        return self._cached_weights

    def maximise(self, free: Bools) -> Floats:
        """The best rates, where only the `free` transitions may have one."""
        rates = np.zeros(free.shape)

        def loss_and_gradient(roots: Floats) -> tuple[float, Floats]:  # square roots reach zero smoothly
            rates[free] = roots**2
            value, gradient = self(rates)
            return -value, -2 * roots * gradient[free]

        found = optimize.minimize(
            loss_and_gradient,
            np.sqrt(self.crude_rates[free].clip(max=5)),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(1e-7, np.sqrt(FASTEST)),
            options={"ftol": 1e-14, "gtol": 1e-7, "maxiter": 1000, "maxcor": 30},
        )
        rates[free] = np.where(found.x**2 > 1e-6 * self.crude_rates[free], found.x**2, 0)
        return rates

    def is_flat_upward(self, rates: Floats) -> bool:
        """Whether doubling the fastest state's rates, or all of them, fits as well."""
        is_fastest = np.arange(len(rates))[:, None] == rates.sum(axis=1).argmax()
        as_good = self(rates).value - 1e-5
        return any(self(rates * factor).value > as_good for factor in (2.0, 1 + is_fastest))

    def standard_errors(self, rates: Floats) -> Floats:
        """From the observed information, by central differences of the exact gradient."""
        is_active = rates > 0
        active = np.argwhere(is_active)
        information = np.empty((len(active), len(active)))
        for row, pair in enumerate(active):
            shift = np.zeros_like(rates)
            shift[tuple(pair)] = 1e-5 * rates[tuple(pair)]
            difference = self(rates - shift).gradient - self(rates + shift).gradient
            information[row] = difference[is_active] / (2 * shift.max())
        covariance = np.linalg.pinv((information + information.T) / 2)

        errors = np.full_like(rates, np.nan)
        errors[is_active] = np.sqrt(np.abs(np.diag(covariance)))
        for state in np.unique(active[:, 0]):  # the diagonal is minus the sum of its row
            own = active[:, 0] == state
            errors[state, state] = np.sqrt(abs(covariance[np.ix_(own, own)].sum()))
        return errors
