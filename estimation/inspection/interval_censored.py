"""Hidden failures, which are known only to lie between two inspections."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Bools, Floats, Ints, NotIdentifiable, positive, require, same_length
from estimation.life import fits
from estimation.life.distributions import Weibull
from estimation.life.fits import LifeFit
from estimation.maximum import maximise


@dataclass(frozen=True)
class Windows:
    """From one inspection of a working part to the next, in pieces over which the hazard ratio is constant.

    Piece i runs from age `start` to `stop` within `window[i]`, after so many `defects` and `failures` of a neighbour.
    A window ends with the part `found` failed, or failing just then (`exact`), or still working.
    """

    start: Floats
    stop: Floats
    window: Ints
    defects: Floats
    failures: Floats
    found: Bools
    exact: Bools
    count: Floats

    def log_likelihood(self, values: dict[str, float]) -> float:
        life = Weibull(values["shape"], values["scale"])
        from_defects = values.get("defect_factor", 1.0) ** self.defects
        hazard_ratio = from_defects * values.get("failure_factor", 1.0) ** self.failures
        by_piece = hazard_ratio * (life.cumulative_hazard(self.stop) - life.cumulative_hazard(self.start))
        by_window = np.bincount(self.window, by_piece, len(self.found))

        log_failed_within = np.log(-np.expm1(-np.maximum(by_window, 1e-300)))
        terms = np.where(self.found, log_failed_within, -by_window)
        last_piece = np.searchsorted(self.window, np.flatnonzero(self.exact), "right") - 1
        terms[self.exact] += np.log(hazard_ratio[last_piece] * life.hazard(self.stop[last_piece]))
        return float(self.count @ terms)

    def first_guess(self) -> dict[str, float]:
        events = self.count @ (self.found | self.exact)
        if not events:
            raise NotIdentifiable(fits.NO_FAILURES)
        return {"shape": 1.3, "scale": float(self.count[self.window] @ (self.stop - self.start) / events)}


def fit_interval_censored(lower: ArrayLike, upper: ArrayLike, count: ArrayLike | None = None) -> LifeFit:
    """Fit a Weibull distribution to interval-censored lives, by maximum likelihood.

        log L = sum of count * log(R(lower) - R(upper))

    R is the survival function. Where the two bounds are equal, the density takes the place of the difference.

    Parameters
    ----------
    lower : (lives,), in any one unit of age
        The last age at which the part was known to work; 0 if there is none.
    upper : (lives,), in the unit of `lower`
        The age at which it was found failed: inf for a survivor, or equal to `lower` for an exact time.
    count : (lives,), optional
        How many lives the row stands for. By default 1.

    Returns
    -------
    LifeFit
        The life, with its scale in the unit of `lower`, and the standard errors.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_interval_censored
    >>> fit = fit_interval_censored(lower=[0, 1, 2, 3], upper=[1, 2, 3, np.inf], count=[6, 16, 21, 57])
    >>> print(f"{fit.shape:.1f} {fit.scale:.1f}")
    2.0 4.0
    """
    low = positive("lower", lower, or_zero=True)
    high = np.asarray(upper, dtype=float)
    weight = np.ones_like(low) if count is None else positive("count", count, or_zero=True)
    same_length(lower=low, upper=high, count=weight)
    require((high >= low) & (high > 0), "upper is {}. It must be above zero, and not below lower.", high)

    # Every life survives a window up to its lower bound. Those found failed later have a second, in which they fail.
    found_later = np.isfinite(high) & (high > low)
    start = np.append(0 * low, low[found_later])
    window = np.arange(len(start))
    windows = Windows(
        start=start,
        stop=np.append(low, high[found_later]),
        window=window,
        defects=0 * start,
        failures=0 * start,
        found=window >= len(low),
        exact=np.append(high == low, np.zeros(found_later.sum(), dtype=bool)),
        count=np.append(weight, weight[found_later]),
    )
    guess = windows.first_guess()

    def log_likelihood(point: Floats) -> float:
        return windows.log_likelihood(dict(zip(guess, np.exp(point), strict=True)))

    best = maximise(log_likelihood, np.log(list(guess.values())), reach=[4, 12])
    if best.flat.any():
        raise NotIdentifiable("the inspections do not show how lives spread. Supply inspections at more than one age.")
    return LifeFit(Weibull(*np.exp(best.point)), best.covariance, best.value, float(weight @ np.isfinite(high)))
