"""Whether the cost of a failure rises with the age or the state in which it comes."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints

_FEWEST = 30  # failures with a cost
_CLEAR = 4.0  # standard errors; every cohort of a site is tested, and costs have long tails
_LEAST_RISE = 1.3  # a smaller ratio hardly moves an interval
_POWERS = (0.5, 1.0, 2.0, 3.0)
_KNOTS = np.linspace(0, 1, 9)
_LEAST_FACTOR = 0.05


@dataclass(frozen=True)
class CostTrend:
    """Factors on the mean cost of the recorded failures. Either pair may be empty."""

    ages: Floats
    by_age: Floats
    by_state: Floats
    age_ratio: float  # of the cost at the oldest tenth of the failures to that at the youngest; NaN if it is level
    state_ratio: float  # of the worst state seen to the best
    failures: int


def fit_cost_trend(cost: Floats, age: Floats, day: Floats, state: Ints | None, states: int) -> CostTrend | None:
    """None unless a rise is clear, by a regression of log cost that allows for the date, and so for inflation."""
    if len(cost) < _FEWEST or np.ptp(cost) == 0:
        return None
    columns = [
        np.ones(len(cost)),
        day - day.mean(),
        age - age.mean(),
        0 * age if state is None else state - state.mean(),
    ]
    (_, per_day, _, per_state), (_, _, age_score, state_score) = _regress(np.column_stack(columns), np.log(cost))
    relative = cost * np.exp(-per_day * columns[1])

    by_state, state_ratio = np.zeros(0), np.nan
    if state is not None and state_score > _CLEAR and np.exp(per_state * np.ptp(state)) > _LEAST_RISE:
        by_state = np.exp(per_state * np.arange(states).clip(state.min(), state.max()))
        by_state /= by_state[state].mean()
        state_ratio = float(by_state[-1] / by_state[0])
        relative = relative / by_state[state]

    ages, by_age, age_ratio = np.zeros(0), np.zeros(0), np.nan
    if age_score > _CLEAR:
        knots = _KNOTS * np.quantile(age, 0.98)
        curve = _curve(age, relative / relative.mean(), knots)
        young, old = np.interp(np.quantile(age, [0.1, 0.9]), knots, curve)
        if old > _LEAST_RISE * young:
            at_failures = np.interp(age, knots, curve) * (by_state[state] if len(by_state) else 1)
            ages, by_age, age_ratio = knots, curve / at_failures.mean(), float(old / young)
    if not (len(by_age) or len(by_state)):
        return None
    return CostTrend(ages, by_age, by_state, age_ratio, state_ratio, len(cost))


def _regress(columns: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The coefficients, and each over its standard error. Two columns that go together leave both in doubt."""
    scale = np.sqrt(np.sum(columns**2, axis=0)).clip(1e-12)
    unit = columns / scale
    inverse = np.linalg.inv(unit.T @ unit + 1e-10 * np.eye(len(scale)))
    coefficients = inverse @ unit.T @ values
    variance = max(np.sum((values - unit @ coefficients) ** 2) / (len(values) - len(scale)), 1e-4)
    return coefficients / scale, coefficients / np.sqrt(variance * np.diag(inverse))


def _curve(age: Floats, cost: Floats, knots: Floats) -> Floats:
    """Of a + b * age ** power, the gamma regression that fits best, at the knots."""
    best: Floats = np.ones(len(knots))
    least = np.inf
    for power in _POWERS:
        columns, at_knots = (
            np.column_stack([np.ones(len(each)), np.minimum(each / knots[-1], 1) ** power]) for each in (age, knots)
        )
        mean: Floats = np.ones(len(cost))
        for _ in range(8):
            coefficients = np.linalg.lstsq(columns / mean[:, None], cost / mean)[0]
            mean = np.maximum(columns @ coefficients, _LEAST_FACTOR)
        if (deviance := np.sum(cost / mean + np.log(mean))) < least:
            best, least = np.maximum(at_knots @ coefficients, _LEAST_FACTOR), deviance
    return best
