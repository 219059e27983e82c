"""Parts that were fitted before the records began: whether they are the original ones, and what they show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats
from estimation.life import weibull
from estimation.life.distributions import Weibull
from estimation.life.fits import ALL_AT_THE_END, LifeFits
from estimation.life.lives import Lives

_GREATEST_SHAPE = 10  # so that renewal at a fixed interval does not swamp the likelihood
_PRIOR_LOG_ODDS = 5  # that the first parts are the original ones
_COST_OF_A_MISSED_RENEWAL = 3  # in log odds, for each that a first part should have had before the records began


@dataclass(frozen=True, kw_only=True)
class FirstLives:
    """One group's lives, with renewal for any cause as the event."""

    from_installation: Lives  # all of them, with the first parts taken to be the original ones
    first: Lives  # the first parts alone, with ages counted from when the records began
    later: Lives  # the parts fitted since
    entry_ages: Floats  # of the first parts when the records began, if they are the original ones


def original_part_log_odds(groups: Sequence[FirstLives]) -> Floats:
    """For each group, the log odds that the parts installed before the records began were still there then.

    This is a likelihood ratio with a prior. If they were, one Weibull describes first lives and later lives alike. If
    they were not, first lives are better described on their own. The prior odds shrink as it grows unlikely that a part
    would have lasted from installation until the records began.
    """
    together, fit = _bounded_log_likelihood([group.from_installation for group in groups])
    of_first, _ = _bounded_log_likelihood([group.first for group in groups])
    of_later, _ = _bounded_log_likelihood([group.later for group in groups])
    apart = of_first + of_later

    missed_renewals = []
    for group, shape, scale in zip(groups, fit.shape, fit.scale, strict=True):
        relative_ages = np.minimum(group.entry_ages / scale, 1e3)
        missed_renewals.append(np.mean(relative_ages ** min(shape, 1)))
    return together - apart + _PRIOR_LOG_ODDS - _COST_OF_A_MISSED_RENEWAL * np.nan_to_num(missed_renewals)


def _bounded_log_likelihood(groups: list[Lives]) -> tuple[Floats, LifeFits]:
    """Each group's best Weibull log-likelihood with a bounded shape, and the unbounded fits."""
    lives = Lives.stack(groups)
    fit = weibull.fit_groups(lives)
    fitted_shape = np.nan_to_num(fit.shape, nan=1.0).clip(max=_GREATEST_SHAPE)
    is_unbounded = np.array(fit.problem) == ALL_AT_THE_END
    shape = np.where(is_unbounded, _GREATEST_SHAPE, fitted_shape)
    log_likelihood = weibull.profile(lives, shape[:, None])[0][:, 0]
    return np.nan_to_num(log_likelihood, nan=0, posinf=0), fit


def with_undated_survival(dated: Lives, undated: Lives, life: Weibull) -> Lives:
    """The `dated` lives, and as much of the `undated` exposure as speaks for a longer life, as weighted censored rows.

    `undated` ages count from when watching began. Such a part is at least that old, so it should fail at least as often
    as a new one. Where such parts failed less often, the share of their exposure that their failures do not explain
    is counted as survival. Otherwise they are left out, which biases nothing. Exposure is measured by the cumulative
    hazard of `life`, of which only the shape matters.
    """
    dated_exposure = np.sum(life.cumulative_hazard(dated.stop) - life.cumulative_hazard(dated.start))
    undated_exposure = np.sum(life.cumulative_hazard(undated.stop) - life.cumulative_hazard(undated.start))
    dated_failures = dated.event.sum()
    undated_failures = undated.event.sum()
    failed_less_often = undated_failures * dated_exposure < dated_failures * undated_exposure
    if not failed_less_often:
        return dated

    exposure = dated_exposure + undated_exposure
    failures = dated_failures + undated_failures
    unexplained = 1 - undated_failures * exposure / (failures * undated_exposure)
    censored = replace(undated, event=np.zeros_like(undated.event), weight=np.full(len(undated.stop), unexplained))
    survived = censored.take(np.flatnonzero(undated.stop > undated.start))
    return Lives.stack([dated, survived]).pooled()
