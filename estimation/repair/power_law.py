"""Failures that recur on a unit which each repair leaves as bad as old."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Floats, codes, flags, positive, require, same_length
from estimation.life import weibull
from estimation.life.fits import LifeFit
from estimation.life.lives import Lives


def fit_power_law(unit: ArrayLike, time: ArrayLike, event: ArrayLike) -> LifeFit:
    """Fit the power-law process (Crow-AMSAA) to the failures of minimally repaired units, by maximum likelihood.

    It is a non-homogeneous Poisson process, in which

        expected failures by age t = (t / scale) ^ shape

    Parameters
    ----------
    unit : (rows,), labels
        The unit, which was new at age 0.
    time : (rows,), in any one unit of age
        Its age at a failure, or at the end of observation.
    event : (rows,), 0 or 1
        1 for a failure, and 0 for the end. A unit with no such end was observed until its last failure.

    Returns
    -------
    LifeFit
        Whose life's `cumulative_hazard` is the expected number of failures. Above shape 1, they come ever faster.

    References
    ----------
    Rigdon, S. E. and Basu, A. P. (2000). Statistical Methods for the Reliability of Repairable Systems. Wiley.

    Examples
    --------
    >>> from estimation import fit_power_law
    >>> time, event = [40, 70, 90, 100, 55, 85, 100], [1, 1, 1, 0, 1, 1, 0]
    >>> fit = fit_power_law([1, 1, 1, 1, 2, 2, 2], time, event)
    >>> print(f"{fit.shape:.2f} {fit.life.cumulative_hazard(100):.1f}")
    2.34 2.5
    """
    stop = positive("time", time, or_zero=True)
    failed = flags("event", event)
    number = codes(unit)
    same_length(unit=number, time=stop, event=failed)
    require((stop > 0) | ~failed, "a failure at time 0 has no age to fit. Give its age, or remove the row.")
    end = np.full(number.max(initial=0) + 1, np.inf)
    np.minimum.at(end, number[~failed], stop[~failed])
    require(stop <= end[number], "time {} is after the row with event 0 that ends this unit. Remove one of them.", stop)
    order = np.lexsort((~failed, stop, number))
    stop, failed, number = stop[order], failed[order], number[order]
    same_unit = np.diff(number, prepend=-1) == 0
    start = np.where(same_unit, np.roll(stop, 1), 0.0)  # each row is a life that was entered at the row before
    return weibull.fit_groups(Lives.of(stop, failed, start))[0]


def trend_p_value(age: Floats, start: Floats, stop: Floats) -> float:
    """Laplace's two-sided test that failures fall evenly over the window in which each could have been seen.

    Each failure at `age` is compared with its own unit's window from `start` to `stop`, so units that merely fail
    at different rates show no trend.
    """
    variance = float(np.sum((stop - start) ** 2)) / 12
    if variance == 0:
        return 1.0
    return float(2 * special.ndtr(-abs(np.sum(age - (start + stop) / 2)) / np.sqrt(variance)))
