"""Find the measures that describe the load, and take their effect out of the others."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Bools, Floats, codes, finite, require, same_length

_MOST_ROWS = 3000  # to choose on; a load that so many do not show is no matter
_FEWEST_STEPS = 30
_CALMER = 0.75  # a load must bring some measure's jitter from visit to visit down to this share
_STEADY = 0.2  # a load's correlation with age is less; more is a sign of wear
_MOST_SETTINGS, _MOST_CONDITIONS = 12, 4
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
    number, when, table = codes(unit), finite("age", age), np.asarray(values, dtype=float)
    require(table.ndim == 2, "values needs a row for each visit and a column for each measure.")
    same_length(unit=number, age=when, values=table[:, 0])
    order = np.lexsort((when, number))
    follows, when, table = np.diff(number[order]) == 0, when[order], table[order]
    free = ~np.isin(np.arange(table.shape[1]), protected if conditions is None else conditions)
    if conditions is None:
        loads = _find(follows[: _MOST_ROWS - 1], when[:_MOST_ROWS], table[:_MOST_ROWS], free, likely)
        conditions = [load.column for load in loads]
    loads = [_Load.of(column, table[:, column]) for column in conditions if np.isfinite(table[:, column]).any()]
    fixed = np.isin(np.arange(table.shape[1]), conditions)
    if not loads:
        return OperatingConditions((), table[:0], fixed & False, fixed)
    effects, left = _regress(follows, _basis(loads, table), table)
    with np.errstate(invalid="ignore", divide="ignore"):
        calmer = np.fmin(_jitter(follows, left) / _jitter(follows, table), _spread(left) / _spread(table))
        fixed |= free & (_spread(left) < 1e-3 * _spread(table)) & (_jitter(follows, left) < 1e-5 * _spread(table))
    return OperatingConditions(tuple(loads), effects, free & ~fixed & (calmer < 0.95), fixed)


def _find(follows: Bools, age: Floats, table: Floats, free: Bools, likely: Sequence[int]) -> list[_Load]:
    """Forward selection, by how much calmer the other measures become."""
    read, left = np.isfinite(table), table
    varied = free & (read.sum(axis=0) > _FEWEST_STEPS) & (_spread(table) > 0)
    candidates = [_Load.of(column, table[:, column]) for column in np.flatnonzero(varied).tolist()]
    # A setting is a cause, however well its effects give it away.
    standing = np.zeros(len(free))
    standing[[each.column for each in candidates if each.stepped]] = 1
    standing[list(likely)] += 2
    chosen: list[_Load] = []
    first = jitter = _jitter(follows, table)
    while candidates and len(chosen) < _MOST_CONDITIONS:
        trials = []
        for load in candidates:
            if not (drift := _drift(age, left[:, load.column])) < _STEADY:
                continue
            after = _jitter(follows, rest := _regress(follows, _basis([*chosen, load], table), table)[1])
            together = (read & read[:, [load.column]]).sum(axis=0) >= 0.8 * read.sum(axis=0)
            judged = free & together & (np.arange(len(free)) != load.column) & (jitter > 0.01 * first) & (after >= 0)
            judged &= standing <= standing[load.column]
            share = (after[judged] / jitter[judged]).clip(0.01, 1)
            if share.min(initial=1) < _CALMER:
                rank = -standing[load.column], drift * (not load.stepped)
                trials.append((-np.log(share).sum(), rank, load, after, rest))
        if not trials:
            break
        best = max(trial[0] for trial in trials)
        *_, load, jitter, left = min((each for each in trials if each[0] > 0.85 * best), key=lambda each: each[1])
        chosen.append(load)
        candidates = [each for each in candidates if jitter[each.column] > 0.1 * first[each.column]]
    return chosen


def _drift(age: Floats, values: Floats) -> float:
    """The size of their correlation; NaN where either never changes."""
    read = np.isfinite(values)
    return (
        abs(np.corrcoef(age[read], values[read])[0, 1])
        if read.any() and np.ptp(age[read]) * np.ptp(values[read])
        else np.nan
    )


def _regress(follows: Bools, basis: Floats, table: Floats) -> tuple[Floats, Floats]:
    """The load's effects, and the readings without them. Steps between visits are free of wear, so they decide."""
    terms = np.column_stack([basis, np.ones(len(basis))])
    x, y = (np.vstack([np.diff(each, axis=0)[follows], _LEVELS * each]) for each in (terms, table))
    usable, effects = (
        np.isfinite(y) & np.isfinite(x.sum(axis=1, keepdims=True)),
        np.zeros((terms.shape[1], table.shape[1])),
    )
    alike: dict[bytes, list[int]] = {}
    for column, rows in enumerate(usable.T):
        alike.setdefault(rows.tobytes(), []).append(column)
    for columns in alike.values():
        if (rows := usable[:, columns[0]]).sum() > 4 * terms.shape[1]:
            own = x[rows]
            effects[:, columns] = np.linalg.pinv(own.T @ own, 1e-10, hermitian=True) @ (own.T @ y[:, columns][rows])
    return effects[:-1], table - basis @ effects[:-1]


def _jitter(follows: Bools, table: Floats) -> Floats:
    """Each column's usual step, which a few leaps before failures do not move. NaN where there are too few."""
    steps = np.sort(np.abs(np.diff(table, axis=0)[follows]), axis=0)
    count = np.isfinite(steps).sum(axis=0)
    if not len(steps):
        return np.full(table.shape[1], np.nan)
    return np.where(count >= _FEWEST_STEPS, steps[(0.75 * count).astype(int), np.arange(len(count))], np.nan)


def _spread(table: Floats) -> Floats:
    return np.ma.masked_invalid(table - np.fmin.reduce(table, initial=np.inf)).std(axis=0).filled(0)
