"""Imperfect work: each kind multiplies the virtual age by its own factor. Units may also differ in their rates."""

from collections.abc import Mapping
from dataclasses import dataclass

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
_TRIED = (0.15, 0.4, 0.65, 0.85)  # factors
_PLENTY, _FAR_WORSE = 300, 10.0  # failures, and a loss in log-likelihood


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


@dataclass(frozen=True)
class Histories:
    """Stretches in order, each of `length` and ended by `kind`, an index into KINDS. Only `counted` ones are fitted.

    A stretch that `opens` a history starts at `entry`. `offset` is a known log hazard.
    """

    length: Floats
    kind: Ints
    opens: Bools
    entry: Floats
    unit: Ints
    counted: Bools
    offset: Floats

    def ages(self, factors: Mapping[str, float]) -> tuple[Floats, Floats]:
        """The virtual age at the start and end of each stretch."""
        kept = np.array([factors.get(kind, float(kind != "replacement")) for kind in KINDS])
        link = np.where(self.opens[1:], 0, kept[self.kind[:-1]])
        entry = self.entry * self.opens
        if 0 < kept[0] < 1 and entry.any():  # earlier repairs are not on record; suppose they came at the usual pace
            pace = self.length.sum() / max(np.sum(self.kind == 0), 1)
            entry = np.minimum(entry, pace * -np.expm1(np.log(kept[0]) * entry / pace) / (1 - kept[0]))
        if not link.any():
            return entry, self.length + entry
        bands = np.stack([np.ones(len(entry)), np.append(-link, 0)])
        stop = lapack.dtbtrs(bands, (self.length + entry)[:, None], uplo="L", diag="U")[0][:, 0]
        return np.maximum(stop - self.length, 0), stop

    def lives(self, factors: Mapping[str, float]) -> Lives:
        start, stop = self.ages(factors)
        rows = Lives(start, stop, self.kind == 0, np.ones(len(stop)), np.zeros(len(stop), dtype=np.int64))
        return rows.take(self.counted)

    def expected(self, life: Weibull, factors: Mapping[str, float]) -> tuple[Floats, Floats]:
        """Each unit's failures, and those expected of an average unit with its history."""
        start, stop = self.ages(factors)
        hazard = (life.cumulative_hazard(stop) - life.cumulative_hazard(start)) * np.exp(self.offset)
        failures, expected = (
            np.bincount(self.unit, values * self.counted).astype(float) for values in (self.kind == 0, hazard)
        )
        return failures, expected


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
    number, when, names = codes(unit), positive("time", time), np.asarray(kind)
    same_length(unit=number, time=when, kind=names)
    require(np.isin(names, KINDS), f"the kind of work is not one of {', '.join(KINDS)}.")
    kinds = np.argmax(names[:, None] == np.array(KINDS), axis=1)
    order = np.lexsort((kinds, when, number))
    number, when, kinds = number[order], when[order], kinds[order]
    opens = firsts(number)
    length = np.where(opens, when, np.diff(when, prepend=0))
    if np.any((length == 0) & (kinds == 0)):
        raise InvalidData(
            "the unit fails twice at one time. Keep one row.", int(order[np.argmax((length == 0) & (kinds == 0))])
        )
    histories = Histories(length, kinds, opens, 0 * length, number, (length > 0), 0 * length)
    followed = kinds[:-1][~opens[1:]]
    return fit_histories(histories, {}, tuple(kind for i, kind in enumerate(KINDS[:3]) if i in followed))


def fit_histories(
    histories: Histories, stated: Mapping[str, float], free: tuple[str, ...], spread: bool = False
) -> VirtualAgeFit:
    """Estimate the `free` factors, beside those `stated`. The search starts from the best of a few values of each."""
    factors = dict(stated) | dict.fromkeys(free, 0.5)
    for name in (*free, None):
        trials = [factors | {name: value} for value in (0.03, 0.2, 0.5, 0.8, 0.97)] if name else [factors]
        guides = weibull.fit_groups(Lives.stack([histories.lives(trial) for trial in trials]))
        best = int(np.nan_to_num(guides.log_likelihood, nan=-np.inf).argmax())
        factors, guide = trials[best], guides[best]
    counted, failed = histories.counted, (histories.kind == 0)[histories.counted]
    unit, offset = histories.unit[counted], histories.offset[counted]
    failures, risk = np.bincount(unit, failed).astype(float), np.exp(offset)
    pivot, fixed = float(np.median(histories.ages(factors)[1][counted][failed])), histories.lives(factors)

    def unpack(point: Floats) -> dict[str, float]:  # the sine folds the ends of 0 to 1 into ordinary maxima
        return factors | dict(zip(free, (np.sin(point[2 : 2 + len(free)]) ** 2).tolist(), strict=True))

    def log_likelihood(point: Floats) -> float:
        shape, lives = np.exp(point[0]), histories.lives(unpack(point)) if free else fixed
        start, stop = lives.start / pivot, lives.stop / pivot
        hazard = np.exp(point[1]) * risk * (stop**shape - start**shape)
        value = np.sum(point[0] + point[1] - np.log(pivot) + (shape - 1) * np.log(stop[failed]) + offset[failed])
        if not spread:
            return value - hazard.sum()
        return value + frailty_terms(np.exp(-2 * point[-1]), failures, np.bincount(unit, hazard).astype(float)).sum()

    first = [
        np.log(guide.shape),
        guide.shape * np.log(pivot / guide.scale),
        *(np.arcsin(np.sqrt(factors[name])) for name in free),
    ]
    found = maximise(log_likelihood, first + [-0.7] * spread, [3, 20, *[3] * len(free), *[4] * spread])
    if found.flat[:2].any():
        raise NotIdentifiable(fits.NO_MAXIMUM)
    shape, level = np.exp(found.point[0]), found.point[1]
    jacobian = np.array([[1, 0], [level / shape, -1 / shape]])
    errors = np.where(found.flat, np.nan, found.errors)
    factors_se = {name: abs(np.sin(2 * found.point[2 + i])) * errors[2 + i] for i, name in enumerate(free)}
    between = float(np.exp(found.point[-1])) if spread else 0.0
    life, covariance = Weibull(shape, pivot * np.exp(-level / shape)), jacobian @ found.covariance[:2, :2] @ jacobian.T
    return VirtualAgeFit(
        life, covariance, found.value, guide.failures, unpack(found.point), factors_se, between, between * errors[-1]
    )


def promising_factors(
    histories: Histories, factors: dict[str, float], free: list[str], worth: float, shape: float = 1.5
) -> tuple[dict[str, float], list[str]]:
    """Free the most promising factor, for as long as a coarse search gains `worth`. Gives all, and those freed."""

    def gains_of(trials: list[dict[str, float]]) -> tuple[Floats, Bools]:
        guides = weibull.fit_groups(Lives.stack([histories.lives(trial) for trial in trials]), shape, 0.03)
        return np.nan_to_num(guides.log_likelihood - guides.log_likelihood[0], nan=-1), guides.shape > 1

    # Where the nearest value is far worse, so are the others.
    if len(free) == 1 and np.sum(histories.kind == 0) >= _PLENTY:
        nearest = factors | {free[0]: min(_TRIED, key=lambda q: abs(q - factors[free[0]]))}
        if gains_of([factors, nearest])[0][1] < -_FAR_WORSE:
            return factors, []
    freed: list[str] = []
    for _ in free:
        trials = [factors] + [factors | {kind: q} for kind in free if kind not in freed for q in _TRIED]
        gains = np.multiply(*gains_of(trials))
        if gains.max() < worth:
            break
        best = trials[int(gains.argmax())]
        freed += [kind for kind in free if best[kind] != factors[kind]]
        factors = best
    return factors, freed


def fit_simplest(
    histories: Histories, stated: Mapping[str, float], free: list[str], spread: bool, worth: float
) -> VirtualAgeFit:
    """`fit_histories`, less each factor and then the spread if it does not add `worth` to the log-likelihood."""
    kept = tuple(free)
    fit = fit_histories(histories, stated, kept, spread)
    for kind in free:
        others = tuple(other for other in kept if other != kind)
        fewer = fit_histories(histories, stated, others, spread)
        if fit.log_likelihood - fewer.log_likelihood < worth:
            fit, kept = fewer, others
    if spread and fit.log_likelihood - (alike := fit_histories(histories, stated, kept)).log_likelihood < worth:
        return alike
    return fit
