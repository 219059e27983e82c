"""Find the measures that describe the load, and take their effect out of the others."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Bools, Floats, codes, finite, require, same_length

_MOST_ROWS = 3000  # to choose on; a load that so many do not show is no matter
_FEWEST_STEPS = 30
_CALMER = 0.75  # a load must bring some measure's jitter from visit to visit down to this share
_MOST_DRIFT = 0.2  # a load's correlation with age is less; more is a sign of wear
_MOST_SETTINGS = 12
_MOST_CONDITIONS = 4
_LEVELS = 0.1  # the weight of the readings themselves beside their steps, for a load that seldom changes


@dataclass(frozen=True)
class _Load:
    column: int
    knots: Floats
    stepped: bool  # it takes a few settings, and the knots are those
    usual: float

    @classmethod
    def of(cls, column: int, values: Floats) -> "_Load":
        values = np.sort(values[np.isfinite(values)])
        span = np.ptp(values)
        settings = np.split(values, np.flatnonzero(np.diff(values) > 0.005 * span) + 1)
        if len(settings) <= _MOST_SETTINGS and max(map(np.ptp, settings)) <= 0.005 * span:
            knots = np.array([np.median(each) for each in settings])
            return cls(column, knots, True, float(knots[np.abs(knots - np.median(values)).argmin()]))
        return cls(column, np.unique(np.quantile(values, np.linspace(0, 1, 6))), False, float(np.median(values)))

    def basis(self, values: Floats) -> Floats:
        """Straight between the knots, and zero at the usual load."""
        if self.stepped:
            nearest = self.knots[np.abs(values[:, None] - self.knots).argmin(axis=1)]
            values = np.where(np.abs(values - nearest) <= 0.005 * np.ptp(self.knots), nearest, values)
        hats = np.eye(len(self.knots))
        return np.column_stack(
            [np.interp(values, self.knots, hat) - np.interp(self.usual, self.knots, hat) for hat in hats]
        )


def _basis(loads: Sequence[_Load], values: Floats) -> Floats:
    """Each load's own curve, and the product of each pair."""
    scaled = [(values[:, load.column] - load.usual) / (np.ptp(load.knots) or 1) for load in loads]
    pairs = [(one * other)[:, None] for one, other in itertools.combinations(scaled, 2)]
    return np.hstack([np.zeros((len(values), 0)), *(load.basis(values[:, load.column]) for load in loads), *pairs])


@dataclass(frozen=True)
class OperatingConditions:
    """Hold a regression of sensor readings on operating conditions, with which to normalise the readings.

        remove(values) = values - (f(load) - f(usual load))

    Attributes
    ----------
    adjusted : (measures,), bool
        The measures that the load moves, and that `remove` corrects.
    fixed : (measures,), bool
        The measures that describe the load or say nothing beyond it. `remove` gives NaN for these.

    References
    ----------
    Hastie, T., Tibshirani, R. and Friedman, J. (2009). The Elements of Statistical Learning, 2nd edition. Springer.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_operating_conditions
    >>> rng = np.random.default_rng(0)
    >>> load = rng.choice([40, 70, 100], 100)
    >>> values = np.column_stack([load, 20 + 0.5 * load + rng.normal(0, 0.1, 100)])
    >>> fit = fit_operating_conditions(np.zeros(100), np.arange(100), values, conditions=[0])
    >>> fit.remove([[100, 70.0]]).round().tolist()  # at the usual load of 70
    [[nan, 55.0]]
    """

    _loads: tuple[_Load, ...]
    _effects: Floats
    adjusted: Bools
    fixed: Bools

    @property
    def usual(self) -> dict[int, float]:
        """The columns that describe the load, each with the value to which the others are brought."""
        return {load.column: load.usual for load in self._loads}

    def remove(self, values: ArrayLike) -> Floats:
        """The readings as they would be at the usual load; NaN where that was not read, and for what is `fixed`."""
        table = np.array(values, dtype=float)
        table[:, self.adjusted] -= _basis(self._loads, table) @ self._effects[:, self.adjusted]
        table[:, self.fixed] = np.nan
        return table


def fit_operating_conditions(
    unit: ArrayLike,
    age: ArrayLike,
    values: ArrayLike,
    conditions: Sequence[int] | None = None,
    likely: Sequence[int] = (),
    protected: Sequence[int] = (),
) -> OperatingConditions:
    """Fit a regression spline of each measure on the operating conditions, which are found by forward selection.

        reading = wear + f(load) + noise

    f is piecewise linear in each condition, with a product term for each pair. It is fitted by least squares, mainly on
    the differences between successive visits, in which the wear nearly cancels.

    Parameters
    ----------
    unit : (visits,), labels
        The unit that was read.
    age : (visits,), in any one unit of age
        Its age at the visit.
    values : (visits, measures), each column in a unit of its own
        The readings, with NaN for any that was not taken.
    conditions : sequence of column numbers, optional
        The measures that describe the load. By default they are those that do not drift with age, and whose differences
        explain the differences of others.
    likely : sequence of column numbers
        Of two measures that explain each other, one of these is taken for the condition.
    protected : sequence of column numbers
        Measures that are neither taken for conditions nor changed by those that are found.

    Returns
    -------
    OperatingConditions
        Whose `remove` brings readings to the usual load.

    References
    ----------
    Hastie, T., Tibshirani, R. and Friedman, J. (2009). The Elements of Statistical Learning, 2nd edition. Springer.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_operating_conditions
    >>> rng = np.random.default_rng(0)
    >>> load, age = rng.choice([40, 70, 100], 200), np.arange(200)
    >>> temperature = 20 + 0.5 * load + 0.02 * age + rng.normal(0, 0.2, 200)
    >>> fit = fit_operating_conditions(np.zeros(200), age, np.column_stack([load, temperature]))
    >>> fit.usual, fit.adjusted.tolist()
    ({0: 70.0}, [False, True])
    """
    number = codes(unit)
    when = finite("age", age)
    table = np.asarray(values, dtype=float)
    require(table.ndim == 2 and table.shape[1] > 0, "values needs a row for each visit and a column for each measure.")
    same_length(unit=number, age=when, values=table[:, 0])
    named = np.array([*(() if conditions is None else conditions), *likely, *protected])
    is_column = (named >= -table.shape[1]) & (named < table.shape[1])
    require(is_column.all(), f"conditions, likely and protected are column numbers, from 0 to {table.shape[1] - 1}.")
    order = np.lexsort((when, number))
    when = when[order]
    table = table[order]
    follows = np.diff(number[order]) == 0

    measures = np.arange(table.shape[1])
    free = ~np.isin(measures, protected if conditions is None else conditions)
    if conditions is None:
        selected = _select_loads(follows[: _MOST_ROWS - 1], when[:_MOST_ROWS], table[:_MOST_ROWS], free, likely)
        conditions = [load.column for load in selected]
    loads = [_Load.of(column, table[:, column]) for column in conditions if np.isfinite(table[:, column]).any()]
    fixed = np.isin(measures, conditions)
    if not loads:
        return OperatingConditions((), table[:0], np.zeros_like(fixed), fixed)

    effects, residuals = _regress(follows, _basis(loads, table), table)
    with np.errstate(invalid="ignore", divide="ignore"):
        sd = _sd(table)
        residual_sd = _sd(residuals)
        residual_jitter = _jitter(follows, residuals)
        unexplained = np.fmin(residual_jitter / _jitter(follows, table), residual_sd / sd)
        fixed |= free & (residual_sd < 1e-3 * sd) & (residual_jitter < 1e-5 * sd)
    adjusted = free & ~fixed & (unexplained < 0.95)
    return OperatingConditions(tuple(loads), effects, adjusted, fixed)


class _Trial(NamedTuple):
    """What adding one load to the regression would give."""

    load: _Load
    gain: float  # the sum of the logs of the factors by which the other measures' jitter falls
    rank: tuple[float, float]  # of loads with nearly the same gain, the least is taken
    jitter: Floats
    residuals: Floats


def _select_loads(follows: Bools, age: Floats, table: Floats, free: Bools, likely: Sequence[int]) -> list[_Load]:
    """Forward selection, by how much calmer the other measures become."""
    read = np.isfinite(table)
    varied = free & (read.sum(axis=0) > _FEWEST_STEPS) & (_sd(table) > 0)
    candidates = [_Load.of(column, table[:, column]) for column in np.flatnonzero(varied).tolist()]
    # A setting is a cause, however well its effects give it away.
    priority = np.zeros(len(free))
    priority[[each.column for each in candidates if each.stepped]] = 1
    priority[list(likely)] += 2

    chosen: list[_Load] = []
    residuals = table
    raw_jitter = jitter = _jitter(follows, table)
    while candidates and len(chosen) < _MOST_CONDITIONS:
        trials = []
        for load in candidates:
            drift = _drift(age, residuals[:, load.column])
            if not drift < _MOST_DRIFT:
                continue
            new_residuals = _regress(follows, _basis([*chosen, load], table), table).residuals
            new_jitter = _jitter(follows, new_residuals)
            read_together = (read & read[:, [load.column]]).sum(axis=0) >= 0.8 * read.sum(axis=0)
            others = free & (np.arange(len(free)) != load.column) & (priority <= priority[load.column])
            judged = others & read_together & (jitter > 0.01 * raw_jitter) & (new_jitter >= 0)
            share = (new_jitter[judged] / jitter[judged]).clip(0.01, 1)
            if share.min(initial=1) < _CALMER:
                rank = -priority[load.column], drift * (not load.stepped)
                trials.append(_Trial(load, -np.log(share).sum(), rank, new_jitter, new_residuals))
        if not trials:
            break
        best_gain = max(trial.gain for trial in trials)
        best = min((trial for trial in trials if trial.gain > 0.85 * best_gain), key=lambda trial: trial.rank)
        chosen.append(best.load)
        jitter = best.jitter
        residuals = best.residuals
        candidates = [each for each in candidates if jitter[each.column] > 0.1 * raw_jitter[each.column]]
    return chosen


def _drift(age: Floats, values: Floats) -> float:
    """The size of their correlation; NaN where either never changes."""
    read = np.isfinite(values)
    if not (read.any() and np.ptp(age[read]) * np.ptp(values[read])):
        return np.nan
    return abs(np.corrcoef(age[read], values[read])[0, 1])


class _Regression(NamedTuple):
    effects: Floats  # (basis functions, measures)
    residuals: Floats  # the readings without them


def _regress(follows: Bools, basis: Floats, table: Floats) -> _Regression:
    """Least squares for each measure. Differences between visits are free of wear, so they decide."""

    def differences_and_levels(values: Floats) -> Floats:
        return np.vstack([np.diff(values, axis=0)[follows], _LEVELS * values])

    terms = np.column_stack([basis, np.ones(len(basis))])
    x = differences_and_levels(terms)
    y = differences_and_levels(table)
    usable = np.isfinite(y) & np.isfinite(x.sum(axis=1, keepdims=True))

    # Measures that were read at the same visits share one solution.
    by_pattern: dict[bytes, list[int]] = {}
    for column, rows in enumerate(usable.T):
        by_pattern.setdefault(rows.tobytes(), []).append(column)
    effects = np.zeros((terms.shape[1], table.shape[1]))
    for columns in by_pattern.values():
        rows = usable[:, columns[0]]
        if rows.sum() > 4 * terms.shape[1]:
            design = x[rows]
            inverse = np.linalg.pinv(design.T @ design, 1e-10, hermitian=True)
            effects[:, columns] = inverse @ (design.T @ y[:, columns][rows])
    return _Regression(effects[:-1], table - basis @ effects[:-1])


def _jitter(follows: Bools, table: Floats) -> Floats:
    """Each column's usual step, which a few leaps before failures do not move. NaN where there are too few."""
    steps = np.sort(np.abs(np.diff(table, axis=0)[follows]), axis=0)
    count = np.isfinite(steps).sum(axis=0)
    if not len(steps):
        return np.full(table.shape[1], np.nan)
    return np.where(count >= _FEWEST_STEPS, steps[(0.75 * count).astype(int), np.arange(len(count))], np.nan)


def _sd(table: Floats) -> Floats:
    return np.ma.masked_invalid(table - np.fmin.reduce(table, initial=np.inf)).std(axis=0).filled(0)
