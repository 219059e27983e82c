"""Whether the cost of a failure rises with the age or the state in which it comes."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints

_FEWEST = 30  # failures with a cost
_CLEAR = 4.0  # standard errors; every cohort of a site is tested, and costs have long tails
_LEAST_RISE = 1.3  # a smaller ratio hardly moves an interval
_WORTH_A_LOOK = 2.5
_KNOTS = np.r_[0.01, 0.025, np.arange(0.05, 1, 0.05)]  # as quantiles of the ages at failure
_LEAST_FACTOR = 0.05


@dataclass(frozen=True)
class CostTrend:
    """Factors on the mean cost of the recorded failures. Either pair may be empty."""

    ages: Floats
    by_age: Floats
    by_state: Floats
    age_ratio: float  # of the cost in an old part to that in a young one; NaN if it is level
    state_ratio: float  # of the worst state seen to the best
    failures: int


def fit_cost_trend(cost: Floats, age: Floats, day: Floats, state: Ints | None, states: int) -> CostTrend | None:
    """None unless a rise is clear, by a regression of log cost that allows for the date, and so for inflation."""
    if len(cost) < _FEWEST or np.ptp(cost) == 0:
        return None
    by_grade = np.zeros(len(cost)) if state is None else state - state.mean()

    def regressed_on(of_age: Floats) -> tuple[Floats, Floats]:
        columns = np.column_stack([np.ones(len(cost)), day - day.mean(), of_age - of_age.mean(), by_grade])
        return _regress(columns, np.log(cost))

    (_, per_day, _, per_state), (_, _, age_score, state_score) = regressed_on(np.sqrt(age))
    relative = cost * np.exp(-per_day * (day - day.mean()))
    by_state, state_ratio = np.zeros(0), np.nan
    if state is not None and state_score > _CLEAR and np.exp(per_state * np.ptp(state)) > _LEAST_RISE:
        by_state = np.exp(per_state * np.arange(states).clip(state.min(), state.max()))
        by_state /= by_state[state].mean()
        state_ratio = float(by_state[-1] / by_state[0])
        relative = relative / by_state[state]

    ages, by_age, age_ratio = np.zeros(0), np.zeros(0), np.nan
    if age_score > _WORTH_A_LOOK and np.ptp(age) > 0:
        knots = np.unique(np.append(0, np.quantile(age, _KNOTS)))
        curve = _curve(age, relative / relative.mean(), knots)
        at_failures = np.interp(age, knots, curve)
        young, old = np.quantile(at_failures, [0.025, 0.9])
        if regressed_on(np.log(at_failures))[1][2] > _CLEAR and curve[-1] > curve[0] and old > _LEAST_RISE * young:
            mean = np.mean(at_failures * (by_state[state] if len(by_state) else 1))
            ages, by_age, age_ratio = knots, curve / mean, float(old / young)
    if not (len(by_age) or len(by_state)):
        return None
    return CostTrend(ages, by_age, by_state, age_ratio, state_ratio, len(cost))


def as_if_old(cost: Floats, clocks: list[Floats]) -> Floats:
    """The costs as they would be in an old part, if they rise with age on any of the clocks. Else the same array.

    Minor jobs are cheap and come early too. But they make two kinds of cost at every age, so the rise must explain the
    costs better than two kinds do. NaN is a cost or an age that is not known.
    """
    best, most = cost, 0.0
    for age in clocks:
        known = np.isfinite(cost) & np.isfinite(age)
        if known.sum() < _FEWEST or np.ptp(cost[known]) == 0 or np.ptp(age[known]) == 0:
            continue
        logs = np.log(cost[known])
        if _regress(np.column_stack([np.ones(len(logs)), np.sqrt(age[known])]), logs)[1][1] < _CLEAR:
            continue
        knots = np.unique(np.append(0, np.quantile(age[known], _KNOTS)))
        curve = _curve(age[known], cost[known] / cost[known].mean(), knots)
        factor = np.interp(age, knots, curve / curve.max())
        variance = max(np.var(logs - np.log(factor[known])), 1e-4)
        if (lead := -0.5 * len(logs) * (np.log(2 * np.pi * variance) + 1) - _as_two_kinds(logs)) > most:
            best, most = np.where(known, cost / factor, cost), lead
    return best


def _as_two_kinds(values: Floats) -> float:
    """The log-likelihood of a mixture of two normal distributions, by expectation and maximisation."""
    is_high = values > values.mean()
    belongs = np.array([is_high, ~is_high], float)
    for _ in range(20):
        count = belongs.sum(axis=1, keepdims=True) + 1e-9
        away = values - belongs @ values[:, None] / count
        variance = np.maximum(np.sum(belongs * away**2, axis=1, keepdims=True) / count, 1e-4)
        density = count / len(values) * np.exp(-0.5 * away**2 / variance) / np.sqrt(2 * np.pi * variance) + 1e-300
        belongs = density / density.sum(axis=0)
    return float(np.log(density.sum(axis=0)).sum())


def _regress(columns: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The coefficients, and each over its standard error. Two columns that go together leave both in doubt."""
    scale = np.sqrt(np.sum(columns**2, axis=0)).clip(1e-12)
    unit = columns / scale
    inverse = np.linalg.inv(unit.T @ unit + 1e-10 * np.eye(len(scale)))
    coefficients = inverse @ unit.T @ values
    variance = max(np.sum((values - unit @ coefficients) ** 2) / (len(values) - len(scale)), 1e-4)
    return coefficients / scale, coefficients / np.sqrt(variance * np.diag(inverse))


def _curve(age: Floats, cost: Floats, knots: Floats) -> Floats:
    """At the knots: gamma regressions on every ramp from one knot to a later one, averaged by their likelihoods.

    A ramp is level, then straight, then level. So it can be a steady rise, one that levels off, or a jump.
    """
    start, stop = (knots[each, None] for each in np.triu_indices(len(knots), 1))
    ramp, at_knots = (np.clip((ages - start) / (stop - start), 0, 1) for ages in (age, knots))
    mean: Floats = np.ones(ramp.shape)
    for _ in range(5):
        weight = mean**-2 / np.sum(mean**-2, axis=1, keepdims=True)
        centre, level = (np.sum(weight * each, axis=1, keepdims=True) for each in (ramp, cost))
        spread = np.sum(weight * (ramp - centre) ** 2, axis=1, keepdims=True)
        slope = np.sum(weight * (ramp - centre) * cost, axis=1, keepdims=True) / spread.clip(1e-12)
        mean = np.maximum(level + slope * (ramp - centre), _LEAST_FACTOR)

    misfit = np.sum(cost / mean + np.log(mean), axis=1)
    dispersion = max(np.var(cost / mean[misfit.argmin()]), 1e-4)
    likelihood = np.exp((misfit.min() - misfit) / dispersion)
    return likelihood @ np.maximum(level + slope * (at_knots - centre), _LEAST_FACTOR) / likelihood.sum()
