"""Imperfect work: each kind multiplies the virtual age by its own factor. Units may also differ in their rates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from estimation.arrays import Bools, Floats, Ints, InvalidData, NotIdentifiable, codes, positive, require, same_length
from estimation.grouping import firsts
from estimation.life import fits, weibull
from estimation.life.distributions import Weibull
from estimation.life.fits import LifeFit
from estimation.life.lives import Lives
from estimation.maximum import maximise
from estimation.repair.gamma_poisson import frailty_terms

KINDS = ("failure", "service", "overhaul", "replacement", "end")
_FAILURE = KINDS.index("failure")
_TRIED = (0.15, 0.4, 0.65, 0.85)  # factors
_PLENTY = 300  # failures
_FAR_WORSE = 10.0  # a loss in log-likelihood


@dataclass(frozen=True)
class VirtualAgeFit(LifeFit):
    """Hold a fitted Kijima type II virtual age model.

        virtual age after work = factors[kind of work] * virtual age before it

    Attributes
    ----------
    life : Weibull
        Gives the failure intensity at each virtual age, in the data's unit of age.
    covariance : (2, 2), no unit
        Of log shape and log scale.
    log_likelihood, failures : float
        The maximum, and the number of failures in the data.
    factors, factors_se : dict of float
        For each kind of work, with their standard errors. 0 is as good as new, and 1 is as bad as old.
    spread, spread_se : float, no unit
        The coefficient of variation of a gamma frailty, or 0 if none was fitted, and its standard error. `frailty_cv`
        and `frailty_cv_se` are the same.

    References
    ----------
    Kijima, M. (1989). Some results for repairable systems with general repair. Journal of Applied Probability 26.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_virtual_age
    >>> rng = np.random.default_rng(0)
    >>> time = np.cumsum(100 * rng.weibull(3, (20, 5)), axis=1)  # each repair is as good as new
    >>> fit = fit_virtual_age(np.repeat(np.arange(20), 5), time.ravel(), ["failure"] * 100)
    >>> round(fit.factors["failure"], 1), round(fit.scale, -1)
    (0.1, 110.0)
    """

    factors: dict[str, float]
    factors_se: dict[str, float]
    spread: float = 0.0
    spread_se: float = np.nan

    @property
    def frailty_cv(self) -> float:
        """The same as `spread`."""
        return self.spread

    @property
    def frailty_cv_se(self) -> float:
        """The same as `spread_se`."""
        return self.spread_se


class VirtualAges(NamedTuple):
    start: Floats
    stop: Floats


class UnitCounts(NamedTuple):
    failures: Floats
    expected: Floats


class FactorScreen(NamedTuple):
    factors: dict[str, float]  # all of them
    freed: list[str]


@dataclass(frozen=True)
class Histories:
    """Spans in order, each of `length` and ended by `kind`, an index into KINDS. Only `counted` ones are fitted.

    A span that `opens` a history starts at `entry`. `offset` is a known log hazard.
    """

    length: Floats
    kind: Ints
    opens: Bools
    entry: Floats
    unit: Ints
    counted: Bools
    offset: Floats

    def ages(self, factors: Mapping[str, float]) -> VirtualAges:
        """The virtual age at the start and end of each span. Work with no stated factor does nothing, or replaces."""
        factor = np.array([factors.get(kind, float(kind != "replacement")) for kind in KINDS])
        carried = np.where(self.opens[1:], 0, factor[self.kind[:-1]])  # the share of each age that the next span gets
        entry = self.entry * self.opens
        repair = factor[_FAILURE]
        if 0 < repair < 1 and entry.any():  # earlier repairs are not on record; suppose they came at the usual rate
            mtbf = self.length.sum() / max(np.sum(self.kind == _FAILURE), 1)
            entry = np.minimum(entry, mtbf * -np.expm1(np.log(repair) * entry / mtbf) / (1 - repair))
        if not carried.any():
            return VirtualAges(entry, self.length + entry)

        # stop[i] = carried[i - 1] * stop[i - 1] + length[i] is a bidiagonal system.
        bands = np.stack([np.ones(len(entry)), np.append(-carried, 0)])
        solved, _ = lapack.dtbtrs(bands, (self.length + entry)[:, None], uplo="L", diag="U")
        stop = solved[:, 0]
        return VirtualAges(np.maximum(stop - self.length, 0), stop)

    def lives(self, factors: Mapping[str, float]) -> Lives:
        start, stop = self.ages(factors)
        rows = Lives(start, stop, self.kind == _FAILURE, np.ones(len(stop)), np.zeros(len(stop), dtype=np.int64))
        return rows.take(self.counted)

    def expected(self, life: Weibull, factors: Mapping[str, float]) -> UnitCounts:
        """Each unit's failures, and those expected of an average unit with its history."""
        start, stop = self.ages(factors)
        hazard = (life.cumulative_hazard(stop) - life.cumulative_hazard(start)) * np.exp(self.offset)
        failures = np.bincount(self.unit, (self.kind == _FAILURE) * self.counted)
        expected = np.bincount(self.unit, hazard * self.counted)
        return UnitCounts(failures.astype(float), expected.astype(float))


def fit_virtual_age(unit: ArrayLike, time: ArrayLike, kind: ArrayLike) -> VirtualAgeFit:
    """Fit Kijima's type II virtual age model of imperfect maintenance, by maximum likelihood.

    The virtual age v grows with time, and each kind of work multiplies it by a factor of its own:

        v after work = factor[kind] * v before it
        failure intensity = shape / scale * (v / scale) ^ (shape - 1)

    Parameters
    ----------
    unit : (rows,), labels
        The unit, which was new at time 0.
    time : (rows,), in any one unit of time
        The time from new to the row's event.
    kind : (rows,), text
        "failure", "service", "overhaul", "replacement" (as good as new), or "end" for the end of observation.

    Returns
    -------
    VirtualAgeFit
        With a factor for each of the first three kinds after which some unit was observed.

    References
    ----------
    Kijima, M. (1989). Some results for repairable systems with general repair. Journal of Applied Probability 26.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_virtual_age
    >>> rng = np.random.default_rng(0)
    >>> time = 100 * np.cumsum(rng.exponential(size=(30, 6)), axis=1) ** (1 / 3)  # each repair is as bad as old
    >>> fit = fit_virtual_age(np.repeat(np.arange(30), 6), time.ravel(), ["failure"] * 180)
    >>> round(fit.factors["failure"], 1), round(fit.shape)
    (1.0, 3)
    """
    number = codes(unit)
    when = positive("time", time)
    names = np.asarray(kind)
    same_length(unit=number, time=when, kind=names)
    require(np.isin(names, KINDS), f"the kind of work is not one of {', '.join(KINDS)}.")
    kinds = np.argmax(names[:, None] == np.array(KINDS), axis=1)
    order = np.lexsort((kinds, when, number))
    number, when, kinds = number[order], when[order], kinds[order]
    opens = firsts(number)
    length = np.where(opens, when, np.diff(when, prepend=0))
    repeated = (length == 0) & (kinds == _FAILURE)
    if repeated.any():
        raise InvalidData("the unit fails twice at one time. Keep one row.", int(order[repeated.argmax()]))

    histories = Histories(length, kinds, opens, entry=0 * length, unit=number, counted=length > 0, offset=0 * length)
    followed = kinds[:-1][~opens[1:]]  # only work that some span follows can show its effect
    return fit_histories(histories, {}, tuple(kind for i, kind in enumerate(KINDS[:3]) if i in followed))


def fit_histories(
    histories: Histories, stated: Mapping[str, float], free: tuple[str, ...], spread: bool = False
) -> VirtualAgeFit:
    """Estimate the `free` factors, beside those `stated`; and with `spread`, a gamma frailty.

    The point searched is the log shape, the log cumulative hazard at a typical age, an angle for each factor, and the
    log of the frailty's coefficient of variation. A factor is sin(angle) ^ 2, which makes 0 and 1 ordinary maxima.
    """
    factors, guide = _coarse_search(histories, stated, free)
    counted = histories.counted
    failed = (histories.kind == _FAILURE)[counted]
    unit = histories.unit[counted]
    offset = histories.offset[counted]
    hazard_ratio = np.exp(offset)
    failures = np.bincount(unit, failed).astype(float)
    first_lives = histories.lives(factors)
    pivot = float(np.median(first_lives.stop[failed]))
    angles = slice(2, 2 + len(free))

    def factors_at(point: Floats) -> dict[str, float]:
        return factors | dict(zip(free, (np.sin(point[angles]) ** 2).tolist(), strict=True))

    def log_likelihood(point: Floats) -> float:
        log_shape, level = point[:2]
        shape = np.exp(log_shape)
        lives = histories.lives(factors_at(point)) if free else first_lives
        start = lives.start / pivot
        stop = lives.stop / pivot
        hazard = np.exp(level) * hazard_ratio * (stop**shape - start**shape)
        at_failures = np.sum(log_shape + level - np.log(pivot) + (shape - 1) * np.log(stop[failed]) + offset[failed])
        if not spread:
            return at_failures - hazard.sum()
        expected = np.bincount(unit, hazard).astype(float)
        return at_failures + frailty_terms(np.exp(-2 * point[-1]), failures, expected).sum()

    first = [np.log(guide.shape), guide.shape * np.log(pivot / guide.scale)]
    first += [np.arcsin(np.sqrt(factors[name])) for name in free]
    reach = [3, 20] + [3] * len(free)
    if spread:
        first.append(-0.7)
        reach.append(4)
    found = maximise(log_likelihood, first, reach)
    if found.flat[:2].any():
        raise NotIdentifiable(fits.NO_MAXIMUM)

    shape = np.exp(found.point[0])
    level = found.point[1]
    jacobian = np.array([[1, 0], [level / shape, -1 / shape]])  # of log shape and log scale
    errors = np.where(found.flat, np.nan, found.errors)
    frailty_cv = float(np.exp(found.point[-1])) if spread else 0.0
    return VirtualAgeFit(
        life=Weibull(shape, pivot * np.exp(-level / shape)),
        covariance=jacobian @ found.covariance[:2, :2] @ jacobian.T,
        log_likelihood=found.value,
        failures=guide.failures,
        factors=factors_at(found.point),
        factors_se={name: abs(np.sin(2 * found.point[i])) * errors[i] for i, name in enumerate(free, angles.start)},
        spread=frailty_cv,
        spread_se=frailty_cv * errors[-1],
    )


def _coarse_search(
    histories: Histories, stated: Mapping[str, float], free: tuple[str, ...]
) -> tuple[dict[str, float], LifeFit]:
    """The best of a few values of each free factor in turn, and the Weibull that fits with those."""
    factors = dict(stated) | dict.fromkeys(free, 0.5)
    for name in (*free, None):
        trials = [factors | {name: value} for value in (0.03, 0.2, 0.5, 0.8, 0.97)] if name else [factors]
        guides = weibull.fit_groups(Lives.stack([histories.lives(trial) for trial in trials]))
        best = int(np.nan_to_num(guides.log_likelihood, nan=-np.inf).argmax())
        factors, guide = trials[best], guides[best]
    return factors, guide


def promising_factors(
    histories: Histories, factors: dict[str, float], free: list[str], worth: float, shape: float = 1.5
) -> FactorScreen:
    """Free the most promising factor, for as long as a coarse search gains `worth` in log-likelihood."""

    def fit_each(trials: list[dict[str, float]]) -> fits.LifeFits:
        return weibull.fit_groups(Lives.stack([histories.lives(trial) for trial in trials]), shape, last_step=0.03)

    def gains_over_first(found: fits.LifeFits) -> Floats:
        return np.nan_to_num(found.log_likelihood - found.log_likelihood[0], nan=-1)

    # Where the nearest value is far worse, so are the others.
    if len(free) == 1 and np.sum(histories.kind == _FAILURE) >= _PLENTY:
        nearest = min(_TRIED, key=lambda value: abs(value - factors[free[0]]))
        if gains_over_first(fit_each([factors, factors | {free[0]: nearest}]))[1] < -_FAR_WORSE:
            return FactorScreen(factors, [])

    freed: list[str] = []
    for _ in free:
        trials = [factors] + [factors | {kind: value} for kind in free if kind not in freed for value in _TRIED]
        found = fit_each(trials)
        gains = gains_over_first(found) * (found.shape > 1)  # a lower age helps only a part that wears out
        if gains.max() < worth:
            break
        best = trials[int(gains.argmax())]
        freed += [kind for kind in free if best[kind] != factors[kind]]
        factors = best
    return FactorScreen(factors, freed)


def fit_simplest(
    histories: Histories, stated: Mapping[str, float], free: list[str], spread: bool, worth: float
) -> VirtualAgeFit:
    """`fit_histories`, less each factor and then the frailty if it does not add `worth` to the log-likelihood."""
    kept = tuple(free)
    fit = fit_histories(histories, stated, kept, spread)
    for kind in free:
        others = tuple(other for other in kept if other != kind)
        fewer = fit_histories(histories, stated, others, spread)
        if fit.log_likelihood - fewer.log_likelihood < worth:
            fit, kept = fewer, others
    if spread:
        without_frailty = fit_histories(histories, stated, kept)
        if fit.log_likelihood - without_frailty.log_likelihood < worth:
            return without_frailty
    return fit
