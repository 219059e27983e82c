"""Read out a trial in which assets drawn at random are serviced less often.

The evidence is a Bayes factor for a higher failure rate against the same rate. If there is no harm, it is a martingale
of mean 1, so the chance that it ever reaches K is at most 1 / K, however often it is read (Ville's inequality).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Floats, NotIdentifiable, flags, positive, require, same_length
from estimation.repair.gamma_poisson import fit_gamma_poisson

HARMFUL_AT = 15.0  # 10 would bound false alarms at 10% only if the model of the assets' rates were exact
_HARMS = np.array([1.5, 2.0, 3.0])
_RATIOS = np.unique(np.r_[2.0 ** np.linspace(-2.5, 3, 23), _HARMS])
_SHIFTS = np.linspace(-2, 2, 41)  # of the log rate in both arms, since the years of a trial may be unlike those before
_MOST_FRAILTY_SHAPE = 20.0  # even a long record does not fix an asset's rate for good


@dataclass(frozen=True)
class TrialReading:
    """Hold the outcome of a sequential Bayes factor test of a trial.

        odds = P(failures | the longer interval does harm) / P(failures | it does none)

    Attributes
    ----------
    odds : float
        The Bayes factor at the last interim analysis, or at the one at which the trial stopped.
    stopped : float
        The index of the analysis at which the odds first reached 15, or NaN if they never did.
    ratio : (3,), no unit
        The 5%, 50% and 95% posterior quantiles of the treated arm's rate over the control arm's, at that analysis.

    References
    ----------
    Shafer, G., Shen, A., Vereshchagin, N. and Vovk, V. (2011). Test martingales, Bayes factors and p-values.
    Statistical Science 26.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import read_trial
    >>> treated, years = np.arange(20) < 10, np.full(20, 2.0)
    >>> reading = read_trial(treated, years, np.full(20, 2), years, np.full(20, 2))  # nothing has changed
    >>> print(f"{reading.odds:.1f} {reading.stopped} {reading.ratio[1]:.1f}")
    0.2 nan 1.0
    """

    odds: float
    stopped: float
    ratio: Floats


def read_trial(
    stretched: ArrayLike,
    exposure_before: ArrayLike,
    failures_before: ArrayLike,
    exposure: ArrayLike,
    failures: ArrayLike,
    dispersion: float = 1.0,
) -> TrialReading:
    """Test a randomised trial of a longer service interval for harm, by a sequential Bayes factor.

        failures ~ Poisson(the asset's own rate * exposure * (ratio if treated, else 1))
        odds = the mean likelihood at ratios 1.5, 2 and 3 / the likelihood at ratio 1

    Each asset's rate has a gamma prior from its record before the trial. The trial stops once the odds reach 15. With
    no harm, the odds are a martingale, so frequent interim analyses do not inflate the rate of false alarms.

    Parameters
    ----------
    stretched : (assets,), 0 or 1
        1 for the treated arm, which has the longer interval, and 0 for the control arm.
    exposure_before, failures_before : (assets,)
        Each asset's time observed, in any one unit, and its failures, before the trial.
    exposure, failures : (analyses, assets) or (assets,)
        The same from the start of the trial up to each interim analysis.
    dispersion : float, no unit
        The variance of an asset's counts over their mean. It is 1 for Poisson counts.

    Returns
    -------
    TrialReading
        The odds on harm, the analysis at which to stop, and the rate ratio.

    References
    ----------
    Shafer, G., Shen, A., Vereshchagin, N. and Vovk, V. (2011). Test martingales, Bayes factors and p-values.
    Statistical Science 26.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import read_trial
    >>> treated, years = np.arange(20) < 10, np.full(20, 2.0)
    >>> failures = [np.ones(20), np.where(treated, 6, 2)]
    >>> read_trial(treated, years, np.full(20, 2), [years / 2, years], failures).stopped
    1
    """
    treated = flags("stretched", stretched)
    before = positive("exposure_before", exposure_before, or_zero=True)
    earlier = positive("failures_before", failures_before, or_zero=True)
    time = np.atleast_2d(positive("exposure", exposure, or_zero=True))
    count = np.atleast_2d(positive("failures", failures, or_zero=True))
    positive("dispersion", dispersion)
    require(time.shape == count.shape and len(time) > 0, "exposure and failures need the same rows, and at least one.")
    same_length(stretched=treated, exposure_before=before, failures_before=earlier, exposure=time[0], failures=count[0])
    require(treated.any() and not treated.all(), "a trial needs assets in both arms.")

    # Each asset's gamma prior: that of all assets, updated by its own earlier record at a discount.
    try:
        fit = fit_gamma_poisson(before, earlier * (before > 0))
        shape, mean = min(fit.shape, _MOST_FRAILTY_SHAPE), fit.mean_rate
    except NotIdentifiable:
        shape, mean = 1.0, 1 / max(before.sum(), time[-1].sum(), 1e-9)
    discount = 1 / (dispersion + mean * before / _MOST_FRAILTY_SHAPE)
    prior_shape = shape + discount * earlier
    prior_rate = shape / mean + discount * before

    # Assets of one arm that were watched as long differ only in their counts, which add up.
    share_watched = time[-1] / max(time[-1].max(), 1e-9)
    prior_strength = prior_rate * mean  # in failures, so that the groups do not depend on the unit of time
    key = np.column_stack([treated, np.round(np.log(prior_strength), 1), np.round(share_watched, 2)])
    group = np.unique(key, axis=0, return_inverse=True)[1].ravel()
    member = group[:, None] == np.arange(group.max() + 1)  # (assets, groups)
    relative_exposure = (time / prior_rate / dispersion) @ (member / member.sum(axis=0))
    count = count / dispersion
    posterior_shape = (prior_shape + count) @ member
    rate_factor = np.exp(_SHIFTS)[:, None] * _RATIOS[:, None, None] ** (
        treated @ member > 0
    )  # (ratios, shifts, groups)

    for analysis in range(len(count)):
        from_failures = np.log(rate_factor) @ (count[analysis] @ member)
        from_exposure = np.log1p(rate_factor * relative_exposure[analysis]) @ posterior_shape[analysis]
        by_ratio = special.logsumexp(from_failures - from_exposure - 0.5 * (_SHIFTS / 0.6) ** 2, axis=1)
        under_harm = special.logsumexp(by_ratio[np.isin(_RATIOS, _HARMS)], b=1 / len(_HARMS))
        log_odds = under_harm - by_ratio[_RATIOS == 1][0]
        harmful = log_odds >= np.log(HARMFUL_AT)
        if harmful:
            break
    return TrialReading(float(np.exp(min(log_odds, 50))), analysis if harmful else np.nan, _ratio_quantiles(by_ratio))


def _ratio_quantiles(log_likelihood: Floats) -> Floats:
    """From the log-likelihood at each of _RATIOS, under a standard normal prior on the log ratio."""
    log_ratios = np.linspace(np.log(_RATIOS[0]), np.log(_RATIOS[-1]), 400)
    log_posterior = np.interp(log_ratios, np.log(_RATIOS), log_likelihood) - 0.5 * log_ratios**2
    cdf = np.cumsum(special.softmax(log_posterior))
    return np.exp(np.interp([0.05, 0.5, 0.95], cdf, log_ratios))
