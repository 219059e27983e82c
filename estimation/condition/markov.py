"""A continuous-time Markov chain from visits at irregular times."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from estimation.arrays import (
    Bools,
    Floats,
    Ints,
    InvalidData,
    Label,
    NotIdentifiable,
    codes,
    finite,
    require,
    same_length,
)
from estimation.condition.markov_likelihood import FASTEST, PanelLikelihood

_MOST_STATES = 30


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

    states: tuple[Label, ...]
    generator: Floats
    generator_se: Floats
    log_likelihood: float
    exact: tuple[Label, ...]  # the states taken to be entered at the time recorded

    def transitions(self, step: float) -> Floats:
        """The probabilities of moving between states over `step`."""
        return linalg.expm(self.generator * step)


def fit_markov(
    unit: ArrayLike,
    time: ArrayLike,
    state: ArrayLike,
    exact: Iterable[Label] | None = None,
    allowed: Iterable[tuple[Label, Label]] | None = None,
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
    number = codes(unit)
    when = finite("time", time)
    labels = np.asarray(state)
    same_length(unit=number, time=when, state=labels)
    distinct, index = np.unique(labels, return_inverse=True)
    states = tuple(distinct.tolist())
    if len(states) > _MOST_STATES:
        raise InvalidData(
            f"there are {len(states)} states, and at most {_MOST_STATES} can be fitted. Group them in bands."
        )
    source, target, gap = _successive_visits(number, when, index)
    if not np.any(source != target):
        raise NotIdentifiable("no unit is seen to change state. Supply at least two visits to a unit that did.")

    seen = np.zeros((len(states), len(states)), dtype=bool)
    seen[source, target] = True
    absorbing = np.asarray(~seen.any(axis=1) & seen.any(axis=0))
    np.fill_diagonal(seen, False)
    if exact is None:
        is_exact = np.array([absorbing[j] and _sooner(gap, target == j) for j in range(len(states))])
    else:
        is_exact = np.isin(np.arange(len(states)), _places(states, exact))
    if np.any(is_exact & ~absorbing):
        raise InvalidData("an exact state must be a unit's last row. Remove the later rows, or do not call it exact.")

    likelihood = PanelLikelihood(source, target, gap, is_exact)
    if allowed is None:
        rates = _select_transitions(likelihood, seen, absorbing)
    else:
        rates = likelihood.maximise(_stated_transitions(states, allowed, seen))
    if rates.max() > 0.99 * FASTEST or likelihood.is_flat_upward(rates):
        raise NotIdentifiable("the state changes too fast for these visits to time it. Supply visits closer together.")

    change_of_unit = is_exact[target].sum() * np.log(likelihood.unit)
    return MarkovFit(
        states=states,
        generator=(rates - np.diag(rates.sum(axis=1))) / likelihood.unit,
        generator_se=likelihood.standard_errors(rates) / likelihood.unit,
        log_likelihood=float(likelihood(rates).value - change_of_unit),
        exact=tuple(distinct[is_exact].tolist()),
    )


class _VisitPairs(NamedTuple):
    source: Ints
    target: Ints
    gap: Floats


def _successive_visits(unit: Ints, time: Floats, state: Ints) -> _VisitPairs:
    order = np.lexsort((time, unit))
    same_unit = np.diff(unit[order]) == 0
    before = order[:-1][same_unit]
    after = order[1:][same_unit]
    gap = time[after] - time[before]
    clash = np.zeros(len(time), dtype=bool)
    clash[after] = (gap == 0) & (state[before] != state[after])
    require(~clash, "the unit is in two states at time {}. Keep one of the rows.", time)
    return _VisitPairs(state[before][gap > 0], state[after][gap > 0], gap[gap > 0])


def _stated_transitions(states: tuple[Label, ...], allowed: Iterable[tuple[Label, Label]], seen: Bools) -> Bools:
    free = np.zeros_like(seen)
    for pair in allowed:
        require(len(pair) == 2, "allowed needs pairs of states, each from one state to another.")
        free[tuple(_places(states, pair))] = True
    np.fill_diagonal(free, False)
    if np.any(seen & ~_reachable(free)):
        raise InvalidData("a unit makes a move that the allowed transitions rule out. Allow it, or correct the row.")
    return free


def _places(states: tuple[Label, ...], names: Iterable[Label]) -> list[int]:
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


def _select_transitions(likelihood: PanelLikelihood, seen: Bools, absorbing: Bools) -> Floats:
    """The rates after forward selection, from neighbouring states on. A new transition must improve the BIC."""
    places = np.arange(len(seen))
    distance = np.abs(places[:, None] - places)
    possible = _reachable(seen) & (distance > 0)
    free = possible & ((distance == 1) | (absorbing & seen))
    free |= seen & ~_reachable(free)

    rates = likelihood.maximise(free)
    fullest = likelihood.maximise(free | seen)
    decisive = np.log(likelihood.visits)
    while likelihood(fullest).value - likelihood(rates).value > decisive:
        trials = []
        for pair in np.argwhere(seen & ~free & (fullest > 0)):
            with_pair = free.copy()
            with_pair[tuple(pair)] = True
            trials.append((with_pair, likelihood.maximise(with_pair)))
        if not trials:
            break
        best_free, best_rates = max(trials, key=lambda trial: likelihood(trial[1]).value)
        if likelihood(best_rates).value - likelihood(rates).value < decisive / 2:
            break
        free, rates = best_free, best_rates
    return rates
