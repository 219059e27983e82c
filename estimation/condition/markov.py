"""A continuous-time Markov chain from visits at irregular times."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special

from estimation.arrays import Bools, Floats, Ints, InvalidData, NotIdentifiable, codes, finite, require, same_length

_MOST_STATES = 30
_FASTEST = 25.0  # jumps per typical gap: beyond this, visits cannot tell one rate from a higher one


@dataclass(frozen=True)
class MarkovFit:
    """Hold a fitted continuous-time Markov chain.

        transitions(step) = expm(generator * step)

    Attributes
    ----------
    states : tuple of labels
        The states, in sorted order.
    generator : (states, states), per unit of time
        The rate from the row's state to the column's. Each row adds up to 0.
    generator_se : (states, states), per unit of time
        Its standard errors. They are NaN where a rate is zero.
    log_likelihood : float
        At the maximum.
    exact : tuple of labels
        The absorbing states that were taken to be entered at the very time recorded.

    References
    ----------
    Kalbfleisch, J. D. and Lawless, J. F. (1985). The analysis of panel data under a Markov assumption. Journal of the
    American Statistical Association 80.

    Examples
    --------
    >>> from estimation import fit_markov
    >>> fit = fit_markov(unit=[1, 1, 1, 2, 2, 2], time=[0, 1, 2, 0, 1, 2], state=[0, 0, 1, 0, 1, 1])
    >>> fit.transitions(1.0).round(2).tolist()
    [[0.33, 0.67], [0.0, 1.0]]
    """

    states: tuple[Any, ...]
    generator: Floats
    generator_se: Floats
    log_likelihood: float
    exact: tuple[Any, ...]  # the states taken to be entered at the time recorded

    def transitions(self, step: float) -> Floats:
        """The probabilities of moving between states over `step`."""
        return linalg.expm(self.generator * step)


def fit_markov(
    unit: ArrayLike,
    time: ArrayLike,
    state: ArrayLike,
    exact: Iterable[Any] | None = None,
    allowed: Iterable[tuple[Any, Any]] | None = None,
) -> MarkovFit:
    """Fit a continuous-time Markov chain to panel data, by maximum likelihood.

    Each unit is seen only at visits, at any times. With Q the generator,

        log L = sum over successive visits of log expm(Q * gap)[state before, state after]

    Parameters
    ----------
    unit : (visits,), labels
        The unit that was visited.
    time : (visits,), in any one unit of time
        When it was visited.
    state : (visits,), labels
        The state in which it was found. There may be at most 30.
    exact : iterable of states, optional
        Absorbing states, such as failure, that are entered at the time recorded rather than found at a visit. By
        default these are the states after which no unit is seen again and which turn up sooner than a visit would.
    allowed : iterable of (from, to) pairs of states, optional
        The transitions that may have a rate. By default a unit moves between neighbouring states in either direction
        and into an absorbing one, and any other transition is added if the data show it decisively.

    Returns
    -------
    MarkovFit
        With rates per unit of `time`.

    References
    ----------
    Kalbfleisch, J. D. and Lawless, J. F. (1985). The analysis of panel data under a Markov assumption. Journal of the
    American Statistical Association 80.

    Examples
    --------
    >>> from estimation import fit_markov
    >>> state = ["good", "good", "worn", "good", "worn", "worn"]
    >>> fit = fit_markov(unit=[1, 1, 1, 2, 2, 2], time=[0, 1, 2, 0, 1, 2], state=state)
    >>> print(fit.states, f"{fit.generator[0, 1]:.2f}")
    ('good', 'worn') 1.10
    """
    number, when, labels = codes(unit), finite("time", time), np.asarray(state)
    same_length(unit=number, time=when, state=labels)
    distinct, index = np.unique(labels, return_inverse=True)
    states = tuple(distinct.tolist())
    if len(states) > _MOST_STATES:
        raise InvalidData(
            f"there are {len(states)} states, and at most {_MOST_STATES} can be fitted. Group them in bands."
        )
    order = np.lexsort((when, number))
    follows = np.diff(number[order]) == 0
    before, after = order[:-1][follows], order[1:][follows]
    gap = when[after] - when[before]
    clash = np.zeros(len(when), dtype=bool)
    clash[after] = (gap == 0) & (index[before] != index[after])
    require(~clash, "the unit is in two states at time {}. Keep one of the rows.", when)
    source, target, gap = index[before][gap > 0], index[after][gap > 0], gap[gap > 0]
    if not np.any(source != target):
        raise NotIdentifiable("no unit is seen to change state. Supply at least two visits to a unit that did.")

    seen = np.zeros((len(states), len(states)), dtype=bool)
    seen[source, target] = True
    final = np.asarray(~seen.any(axis=1) & seen.any(axis=0))
    if exact is None:
        is_exact = np.array([final[j] and _sooner(gap, target == j) for j in range(len(states))])
    else:
        is_exact = np.isin(np.arange(len(states)), _places(states, exact))
        if np.any(is_exact & ~final):
            raise InvalidData(
                "an exact state must be a unit's last row. Remove the later rows, or do not call it exact."
            )
    np.fill_diagonal(seen, False)
    likelihood = _Likelihood(source, target, gap, is_exact)
    if allowed is None:
        free, rates = _choose_jumps(likelihood, seen, final)
    else:
        free = np.zeros_like(seen)
        for pair in allowed:
            free[tuple(_places(states, pair))] = True
        np.fill_diagonal(free, False)
        if np.any(seen & ~_reachable(free)):
            raise InvalidData(
                "a unit makes a move that the allowed transitions rule out. Allow it, or correct the row."
            )
        rates = likelihood.maximise(free)
    if rates.max() > 0.99 * _FASTEST or likelihood.is_flat_upward(rates):
        raise NotIdentifiable("the state changes too fast for these visits to time it. Supply visits closer together.")
    generator = (rates - np.diag(rates.sum(axis=1))) / likelihood.unit
    log_likelihood = likelihood(rates)[0] - is_exact[target].sum() * np.log(likelihood.unit)
    errors = likelihood.standard_errors(rates) / likelihood.unit
    return MarkovFit(states, generator, errors, float(log_likelihood), tuple(distinct[is_exact].tolist()))


def _places(states: tuple[Any, ...], names: Iterable[Any]) -> list[int]:
    known = {str(state): place for place, state in enumerate(states)}
    if unknown := [name for name in names if str(name) not in known and name not in states]:
        raise InvalidData(f'there is no state "{unknown[0]}". The states are {", ".join(known)}.')
    return [states.index(name) if name in states else known[str(name)] for name in names]


def _sooner(gap: Floats, ends_there: Bools) -> bool:
    """Whether many of these gaps are shorter than nearly all others. A state found at a visit favours long gaps."""
    if ends_there.all():
        return True
    early = int(np.sum(gap[ends_there] < np.quantile(gap[~ends_there], 0.1) * (1 - 1e-9)))
    return bool(special.bdtrc(early - 1, int(ends_there.sum()), 0.1) < 0.001)


def _reachable(free: Bools) -> Bools:
    return np.linalg.matrix_power(free + np.eye(len(free)), len(free)) > 0


def _choose_jumps(likelihood: "_Likelihood", seen: Bools, final: Bools) -> tuple[Bools, Floats]:
    places = np.arange(len(seen))
    possible = _reachable(seen) & (places[:, None] != places)
    free = possible & ((np.abs(places[:, None] - places) == 1) | (final & seen))
    free |= seen & ~_reachable(free)
    rates, wider = likelihood.maximise(free), likelihood.maximise(free | seen)
    decisive = np.log(likelihood.visits)
    while likelihood(wider)[0] - likelihood(rates)[0] > decisive:
        trials = []
        for pair in np.argwhere(seen & ~free & (wider > 0)):
            trial = free.copy()
            trial[tuple(pair)] = True
            trials.append((trial, likelihood.maximise(trial)))
        best = max(trials, key=lambda trial: likelihood(trial[1])[0], default=None)
        if best is None or likelihood(best[1])[0] - likelihood(rates)[0] < decisive / 2:
            break
        free, rates = best
    return free, rates


class _Likelihood:
    """Transition probabilities by uniformisation, which unlike eigenvectors is safe when rates are equal.

    Time is in units of the median gap. `rates` is the generator with an empty diagonal.
    """

    def __init__(self, source: Ints, target: Ints, gap: Floats, exact: Bools) -> None:
        self.unit, self.visits, self.exact = float(np.median(gap)), len(gap), exact
        size = len(exact)
        rows, self.count = np.unique(np.column_stack([source * size + target, gap]), axis=0, return_counts=True)
        self.pair, self.gap = rows[:, 0].astype(int), rows[:, 1] / self.unit
        self.pairs, self.first = np.unique(self.pair, return_index=True)
        moves = np.bincount(self.pair, self.count, size * size).reshape(size, size)
        exposure = np.bincount(self.pair // size, self.count * self.gap, size)
        self.crude = (moves + 0.5) / (exposure[:, None] + 1)
        self._poisson: tuple[float, Floats] = (0.0, np.empty(0))

    def __call__(self, rates: Floats) -> tuple[float, Floats]:
        """The log-likelihood and its gradient."""
        size, leaving = len(rates), rates.sum(axis=1)
        pace = 2.0 ** np.ceil(np.log2(max(leaving.max(), 0.25)))
        weights = self._weights(pace)
        jump = np.eye(size) + (rates - np.diag(leaving)) / pace
        last = np.where(self.exact, rates, np.eye(size))  # an exact entry is a jump at the end of the gap
        powers = np.empty((weights.shape[1], size, size))
        powers[0] = np.eye(size)
        for k in range(1, len(powers)):
            powers[k] = powers[k - 1] @ jump
        chance = np.einsum("ik,ki->i", weights, (powers @ last).reshape(len(powers), -1)[:, self.pair]) + 1e-300
        pull = np.zeros((len(powers), size * size))
        pull[:, self.pairs] = np.add.reduceat(weights * (self.count / chance)[:, None], self.first).T
        pulls = pull.reshape(powers.shape)
        by_jump, carried = np.zeros_like(rates), np.zeros_like(rates)
        for k in range(len(powers) - 1, 0, -1):
            carried = pulls[k] @ last.T + carried @ jump.T
            by_jump += powers[k - 1].T @ carried
        by_last = np.einsum("kai,kaj->ij", powers, pulls) * self.exact
        return float(self.count @ np.log(chance)), (by_jump - np.diag(by_jump)[:, None]) / pace + by_last

    def _weights(self, pace: float) -> Floats:
        if self._poisson[0] != pace:
            mean = np.minimum(pace * self.gap, 5000)[:, None]  # by then any chain has settled
            k = np.arange(int(mean.max() + 8 * np.sqrt(mean.max())) + 12 + len(self.exact))
            self._poisson = pace, np.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1))
        return self._poisson[1]

    def maximise(self, free: Bools) -> Floats:
        rates = np.zeros(free.shape)

        def objective(roots: Floats) -> tuple[float, Floats]:  # square roots reach zero smoothly, and scale well
            rates[free] = roots**2
            value, gradient = self(rates)
            return -value, -2 * roots * gradient[free]

        start, bound = np.sqrt(self.crude[free].clip(max=5)), np.sqrt(_FASTEST)
        options = {"ftol": 1e-14, "gtol": 1e-7, "maxiter": 1000, "maxcor": 30}
        found = optimize.minimize(
            objective, start, jac=True, method="L-BFGS-B", bounds=optimize.Bounds(1e-7, bound), options=options
        )
        rates[free] = np.where(found.x**2 > 1e-6 * self.crude[free], found.x**2, 0)
        return rates

    def is_flat_upward(self, rates: Floats) -> bool:
        """Whether doubling the fastest state's rates, or all of them, fits as well."""
        fastest = np.arange(len(rates))[:, None] == rates.sum(axis=1).argmax()
        return any(self(rates * factor)[0] > self(rates)[0] - 1e-5 for factor in (2.0, 1 + fastest))

    def standard_errors(self, rates: Floats) -> Floats:
        active = np.argwhere(rates > 0)
        information = np.empty((len(active), len(active)))
        for row, pair in enumerate(active):
            nudge = np.zeros_like(rates)
            nudge[tuple(pair)] = 1e-5 * rates[tuple(pair)]
            information[row] = (self(rates - nudge)[1] - self(rates + nudge)[1])[rates > 0] / (2 * nudge.max())
        covariance = np.linalg.pinv((information + information.T) / 2)
        errors = np.full_like(rates, np.nan)
        errors[rates > 0] = np.sqrt(np.abs(np.diag(covariance)))
        for state in np.unique(active[:, 0]):
            own = active[:, 0] == state
            errors[state, state] = np.sqrt(abs(covariance[np.ix_(own, own)].sum()))
        return errors
