"""Each candidate model on its own, by maximum likelihood."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Label, NotIdentifiable, codes, finite, same_length
from estimation.averaging.counts import Counts
from estimation.averaging.mode_search import Mode, columns, find_mode, log_likelihood
from estimation.averaging.modes import only
from estimation.averaging.seasons import YEAR, find_season
from estimation.averaging.shapes import CandidateModel, EarlyFailures, FailureFree, RandomMode, SmoothHazard
from estimation.averaging.strata import LatentClasses, StepChange
from estimation.life import weibull
from estimation.life.distributions import Life
from estimation.life.fits import NO_MAXIMUM, LifeFit
from estimation.life.lives import Lives
from estimation.life.tabulated import Tabulated

_WEAK_PRIOR = 1e-4  # of the prior's weight, which only keeps a parameter that the data leave open from running off
_SEARCHES = 4  # one fit can afford more searches than each cohort of a night can
_MANY_AGES = 10_000  # beyond these each search is slow, and the starts from the records are close
_FAILURES_PER_PARAMETER = 2  # the fewest for each parameter


@dataclass(frozen=True)
class CandidateModelFit:
    """Hold the fit of one candidate model: a life distribution that is richer than the plain Weibull.

    Standard errors are by the delta method. For a parameter g of the fitted point, whose covariance is V,

        standard error = sqrt(gradient(g)' V gradient(g))

    Attributes
    ----------
    life : Life
        The life of a part that is fitted now, in the data's unit of age.
    parameters, standard_errors : dict of float
        By the names that the fitting function gives. Dates and seasons have no standard error.
    log_likelihood : float
        At the fitted point, without any penalty.
    failures : float
        The number of failures in the data.
    by_unit : dict of float
        From `fit_latent_classes` only: each unit's probability of being in the long-lived class.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_random_mode
    >>> rng = np.random.default_rng(0)
    >>> time = np.minimum(rng.exponential(1000, 300), 600 * rng.weibull(3.5, 300))
    >>> fit = fit_random_mode(time, event=np.ones(300))
    >>> sorted(fit.parameters)
    ['random_rate', 'scale', 'shape']
    >>> print(f"{fit.life.survival(300):.1f}")
    0.7
    """

    life: Life
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    log_likelihood: float
    failures: float
    by_unit: dict[Label, float] = field(default_factory=dict)


def fit_early_failures(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> CandidateModelFit:
    """Fit a mixture of two Weibull distributions, early failures and wear-out, by maximum likelihood.

        R(t) = early_share * exp(-(t / early_scale) ^ early_shape) + (1 - early_share) * exp(-(t / scale) ^ shape)

    R is the survival function. The early subpopulation is the one with the shorter scale. It needs ten failures.

    Parameters
    ----------
    time : (lives,), in any one unit of age
        The age at failure, or the age at which observation ended.
    event : (lives,), 0 or 1
        1 for a failure, and 0 for a right-censored life.
    entry : (lives,), in the unit of `time`, optional
        The age from which the life was observed (left truncation). By default 0.
    count : (lives,), optional
        How many lives the row stands for. By default 1.

    Returns
    -------
    CandidateModelFit
        With the five parameters above. The two scales are in the unit of `time`.

    References
    ----------
    McLachlan, G. and Peel, D. (2000). Finite Mixture Models. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_early_failures
    >>> rng = np.random.default_rng(0)
    >>> time = np.append(25 * rng.weibull(1.2, 60), 600 * rng.weibull(3, 240))
    >>> fit = fit_early_failures(time, event=np.ones(300))
    >>> print(f"{fit.parameters['early_share']:.1f} {fit.parameters['shape']:.0f}")
    0.2 3
    """
    counts = Counts.of(Lives.of(time, event, entry, count), exact=True)
    return _fit(EarlyFailures(counts)).fit


def fit_random_mode(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> CandidateModelFit:
    """Fit competing risks of random failure and Weibull wear-out, with causes unrecorded, by maximum likelihood.

        H(t) = random_rate * t + (t / scale) ^ shape

    H is the cumulative hazard. It needs six failures.

    Parameters
    ----------
    time : (lives,), in any one unit of age
        The age at failure, or the age at which observation ended.
    event : (lives,), 0 or 1
        1 for a failure, and 0 for a right-censored life.
    entry : (lives,), in the unit of `time`, optional
        The age from which the life was observed (left truncation). By default 0.
    count : (lives,), optional
        How many lives the row stands for. By default 1.

    Returns
    -------
    CandidateModelFit
        With `shape`, `scale` in the unit of `time`, and `random_rate` per unit of `time`.

    References
    ----------
    Crowder, M. J. (2001). Classical Competing Risks. Chapman and Hall/CRC.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_random_mode
    >>> rng = np.random.default_rng(0)
    >>> time = np.minimum(rng.exponential(1000, 300), 600 * rng.weibull(3.5, 300))
    >>> fit = fit_random_mode(time, event=np.ones(300))
    >>> print(f"{fit.parameters['random_rate']:.3f} {round(fit.parameters['scale'], -2):.0f}")
    0.001 600
    """
    counts = Counts.of(Lives.of(time, event, entry, count), exact=True)
    return _fit(RandomMode(counts)).fit


def fit_failure_free(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> CandidateModelFit:
    """Fit a three-parameter Weibull distribution, which has a failure-free period, by penalised likelihood.

        H(t) = (max(t - safe_age, 0) / scale) ^ shape

    The plain likelihood can grow without limit as `safe_age` meets the first failure, so a weak prior holds it short of
    that. It needs six failures.

    Parameters
    ----------
    time : (lives,), in any one unit of age
        The age at failure, or the age at which observation ended.
    event : (lives,), 0 or 1
        1 for a failure, and 0 for a right-censored life.
    entry : (lives,), in the unit of `time`, optional
        The age from which the life was observed (left truncation). By default 0.
    count : (lives,), optional
        How many lives the row stands for. By default 1.

    Returns
    -------
    CandidateModelFit
        With `shape`, and with `scale` and `safe_age` in the unit of `time`.

    References
    ----------
    Smith, R. L. and Naylor, J. C. (1987). A comparison of maximum likelihood and Bayesian estimators for the
    three-parameter Weibull distribution. Applied Statistics 36.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_failure_free
    >>> rng = np.random.default_rng(0)
    >>> fit = fit_failure_free(250 + 300 * rng.weibull(1.5, 300), event=np.ones(300))
    >>> round(fit.parameters["safe_age"], -1)
    240.0
    """
    counts = Counts.of(Lives.of(time, event, entry, count), exact=True)
    prior_weights = np.array([_WEAK_PRIOR, _WEAK_PRIOR, 1])  # of the level, the shape and the safe age
    return _fit(FailureFree(counts), prior_weights).fit


def fit_smooth_hazard(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> CandidateModelFit:
    """Fit a smooth hazard, a Weibull hazard times a basis expansion, by penalised likelihood.

        h(t) = Weibull hazard(t) * exp(sum of b[j] * B[j](t))

    The six B[j] are Gaussian basis functions over the ages seen, and a ridge penalty draws each b[j] towards 0. Where
    late entry would let the shape fall to nothing, the shape is penalised too. It needs sixteen failures.

    Parameters
    ----------
    time : (lives,), in any one unit of age
        The age at failure, or the age at which observation ended.
    event : (lives,), 0 or 1
        1 for a failure, and 0 for a right-censored life.
    entry : (lives,), in the unit of `time`, optional
        The age from which the life was observed (left truncation). By default 0.
    count : (lives,), optional
        How many lives the row stands for. By default 1.

    Returns
    -------
    CandidateModelFit
        `life` is the whole curve. The parameters are the `shape` and `scale` of the Weibull under it.

    References
    ----------
    O'Sullivan, F. (1988). Fast computation of fully automated log-density and log-hazard estimators. SIAM Journal on
    Scientific and Statistical Computing 9.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_smooth_hazard
    >>> rng = np.random.default_rng(0)
    >>> time = np.repeat([250, 750], [120, 180]) * rng.weibull(4, 300)
    >>> fit = fit_smooth_hazard(time, event=np.ones(300))
    >>> print(f"{fit.life.survival(400):.2f}, and {np.mean(time > 400):.2f} in the data")
    0.58, and 0.57 in the data
    """
    model = SmoothHazard(Counts.of(Lives.of(time, event, entry, count), exact=True))
    basis_weights = np.ones(len(model.prior) - 2)
    try:
        return _fit(model, np.append([_WEAK_PRIOR, _WEAK_PRIOR], basis_weights)).fit
    except NotIdentifiable:
        return _fit(model, np.append([_WEAK_PRIOR, 1.0], basis_weights)).fit


def fit_step_change(
    time: ArrayLike,
    event: ArrayLike,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    fitted_on: ArrayLike,
) -> CandidateModelFit:
    """Fit a Weibull change-point model, in which the scale changes for parts that were fitted from some date on.

        H(t) = (t / scale) ^ shape            if fitted_on >= changed_on
        H(t) = (t * ratio / scale) ^ shape    otherwise

    The likelihood is the mean over 24 dates for the change, and `changed_on` is the likeliest of them.

    Parameters
    ----------
    time : (lives,), in any one unit of age
        The age at failure, or the age at which observation ended.
    event : (lives,), 0 or 1
        1 for a failure, and 0 for a right-censored life.
    entry : (lives,), in the unit of `time`, optional
        The age from which the life was observed (left truncation). By default 0.
    count : (lives,), optional
        How many lives the row stands for. By default 1.
    fitted_on : (lives,), days from any origin
        When each part was fitted.

    Returns
    -------
    CandidateModelFit
        With `shape`, the new parts' `scale`, its `ratio` to that of the old parts, and `changed_on`.

    References
    ----------
    Hinkley, D. V. (1970). Inference about the change-point in a sequence of random variables. Biometrika 57.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_step_change
    >>> rng = np.random.default_rng(0)
    >>> day = np.linspace(0, 2000, 300)
    >>> time = np.where(day < 1000, 400, 800) * rng.weibull(3, 300)
    >>> fit = fit_step_change(time, event=np.ones(300), fitted_on=day)
    >>> round(fit.parameters["ratio"]), round(fit.parameters["changed_on"], -2)
    (2, 900.0)
    """
    lives, days = _with_column(time, event, entry, count, finite("fitted_on", fitted_on))
    model = StepChange(Counts.of(lives, exact=True), days)
    fit, mode = _fit(model)
    changed_on = model.date(columns(mode.point))
    return replace(fit, parameters=fit.parameters | {"changed_on": changed_on})


def fit_latent_classes(
    time: ArrayLike,
    event: ArrayLike,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    unit: ArrayLike,
) -> CandidateModelFit:
    """Fit a latent class model, in which each unit is either short-lived or long-lived, by maximum likelihood.

    All lives of a unit are in one class. With L(s) the Weibull likelihood of a unit's lives at scale s,

        likelihood = product over units of ((1 - long_lived_share) * L(scale) + long_lived_share * L(ratio * scale))

    Parameters
    ----------
    time : (lives,), in any one unit of age
        The age at failure, or the age at which observation ended.
    event : (lives,), 0 or 1
        1 for a failure, and 0 for a right-censored life.
    entry : (lives,), in the unit of `time`, optional
        The age from which the life was observed (left truncation). By default 0.
    count : (lives,), optional
        How many lives the row stands for. By default 1.
    unit : (lives,), labels
        The asset or position in which each life was spent.

    Returns
    -------
    CandidateModelFit
        With the common `shape`, the shorter `scale`, `ratio` and `long_lived_share`. `by_unit` is each unit's
        probability of being long-lived, and `life` is that of the short-lived class.

    References
    ----------
    McLachlan, G. and Peel, D. (2000). Finite Mixture Models. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_latent_classes
    >>> rng = np.random.default_rng(0)
    >>> unit = np.arange(300) % 30
    >>> time = np.where(unit < 18, 300, 900) * rng.weibull(3, 300)
    >>> fit = fit_latent_classes(time, event=np.ones(300), unit=unit)
    >>> round(fit.parameters["long_lived_share"], 1), round(fit.by_unit[0]), round(fit.by_unit[29])
    (0.4, 0, 1)
    """
    names = np.unique(np.asarray(unit)).tolist()
    lives, number = _with_column(time, event, entry, count, codes(unit))
    fits_in_memory = len(lives.stop) * len(names) < 10**7
    model = LatentClasses(Counts.of(lives, exact=fits_in_memory), number, len(names))
    fit, mode = _fit(model)
    long_lived = model.long_lived(columns(mode.point))[0]
    return replace(fit, by_unit=dict(zip(names, long_lived.tolist(), strict=True)))


def fit_failure_modes(
    time: ArrayLike,
    event: ArrayLike,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    mode: ArrayLike,
) -> dict[str, LifeFit]:
    """Fit competing risks with recorded causes: a Weibull cause-specific hazard for each failure mode.

        H(t) = sum over modes of (t / scale[mode]) ^ shape[mode]

    The likelihood factors by mode, so each is fitted alone, with failures by the other modes as censored lives.

    Parameters
    ----------
    time : (lives,), in any one unit of age
        The age at failure, or the age at which observation ended.
    event : (lives,), 0 or 1
        1 for a failure, and 0 for a right-censored life.
    entry : (lives,), in the unit of `time`, optional
        The age from which the life was observed (left truncation). By default 0.
    count : (lives,), optional
        How many lives the row stands for. By default 1.
    mode : (lives,), labels
        The mode of each failure. It is ignored for a censored life.

    Returns
    -------
    dict of LifeFit
        For each mode that some failure has, by its label as text.

    References
    ----------
    Crowder, M. J. (2001). Classical Competing Risks. Chapman and Hall/CRC.

    Examples
    --------
    >>> from estimation import fit_failure_modes
    >>> mode = ["debris", "worn", "debris", "worn", "worn", "debris"]
    >>> fits = fit_failure_modes([40, 420, 250, 505, 580, 700], event=[1, 1, 1, 1, 1, 1], mode=mode)
    >>> {name: round(fit.shape, 1) for name, fit in fits.items()}
    {'debris': 1.0, 'worn': 4.5}
    """
    names = np.unique(np.asarray(mode)).tolist()
    lives, number = _with_column(time, event, entry, count, codes(mode))
    weibull.guiding_shape(lives)  # refuses lives with no failure
    found = {}
    for wanted in np.unique(number[lives.event]):
        try:
            found[str(names[wanted])] = weibull.fit_groups(only(lives, number, wanted))[0]
        except NotIdentifiable as reason:
            raise NotIdentifiable(f"for the mode {names[wanted]}, {reason}") from None
    return found


def fit_idle_season(
    time: ArrayLike,
    event: ArrayLike,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    fitted_on: ArrayLike,
) -> CandidateModelFit:
    """Fit a Weibull distribution on an operating-time scale, for parts that stand idle for a season of every year.

        H(t) = (running days up to age t / scale) ^ shape

    The idle season is the longest part of the year with almost no failures. The fit is refused unless so long a gap
    would have a probability under 0.01 if failures came all year round.

    Parameters
    ----------
    time : (lives,), calendar days
        The age at failure, or the age at which observation ended.
    event : (lives,), 0 or 1
        1 for a failure, and 0 for a right-censored life.
    entry : (lives,), calendar days, optional
        The age from which the life was observed (left truncation). By default 0.
    count : (lives,), optional
        How many lives the row stands for. By default 1.
    fitted_on : (lives,), days from any 1 January
        When each part was fitted.

    Returns
    -------
    CandidateModelFit
        With `shape`, and `scale` in running days. Parts run for `season_days` from day `season_start` of each year.

    References
    ----------
    Duchesne, T. and Lawless, J. (2000). Alternative time scales and failure time models. Lifetime Data Analysis 6.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_idle_season
    >>> rng = np.random.default_rng(0)
    >>> years, days = np.divmod(200 * rng.weibull(3, 300), 150)  # they run for 150 days a year, from day 100
    >>> fit = fit_idle_season(365.25 * years + days, event=np.ones(300), fitted_on=np.full(300, 100))
    >>> [round(fit.parameters[name], -1) for name in ("scale", "season_start", "season_days")]
    [210.0, 100.0, 150.0]
    """
    lives, days = _with_column(time, event, entry, count, finite("fitted_on", fitted_on))
    failures_in_row = np.ceil(lives.weight * lives.event).astype(int)
    season, p_value = find_season(np.repeat(days + lives.stop, failures_in_row))
    if season is None or p_value > 0.01:
        raise NotIdentifiable("the failures come all year round, so no idle season shows. Fit a plain Weibull.")

    start = season.running(days + lives.start) - season.running(days)
    stop = season.running(days + lives.stop) - season.running(days)
    stop = np.where(lives.event, np.maximum(stop, 0.5), stop)  # a failure while idle still had some life
    fit = weibull.fit_groups(Lives.of(stop, lives.event, start, lives.weight))[0]
    parameters = {
        "shape": fit.shape,
        "scale": fit.scale,
        "season_start": season.start % YEAR,
        "season_days": season.length,
    }
    errors = {"shape": fit.shape_se, "scale": fit.scale_se}
    return CandidateModelFit(fit.life, parameters, errors, fit.log_likelihood, fit.failures)


def _with_column(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None, count: ArrayLike | None, column: np.ndarray
) -> tuple[Lives, np.ndarray]:
    """The lives that say anything, and a further column's values for them."""
    same_length(time=np.asarray(time), labels=column)
    lives = Lives.of(time, event, entry, count, np.arange(len(column)))
    return lives.pooled(), column[lives.group]


class _FitAtMode(NamedTuple):
    fit: CandidateModelFit
    mode: Mode


def _fit(model: CandidateModel, prior_weight: Floats | float = _WEAK_PRIOR) -> _FitAtMode:
    counts = model.counts
    needed = _FAILURES_PER_PARAMETER * len(model.prior)
    if counts.failures < needed:
        raise NotIdentifiable(f"it needs {needed} failures. Supply more, or fit a plain Weibull.")

    log_shape = float(np.log(weibull.guiding_shape(counts.lives)))
    searches = _SEARCHES if len(counts.ages) <= _MANY_AGES else 1
    mode = find_mode(model, log_shape, prior_weight, tolerance=1e-9, searches=searches)
    values = {name: value.item() for name, value in model.parameters(columns(mode.point)).items()}

    ages = np.geomspace(counts.ages[0] / 100, counts.ages[-1] * 20, 2000)
    try:
        life = Tabulated.of(ages * counts.pivot, model.curve(columns(mode.point), ages).cumulative[0])
    except ValueError:
        raise NotIdentifiable(NO_MAXIMUM) from None
    maximum = float(log_likelihood(model, mode.point[None])[0])
    fit = CandidateModelFit(life, values, _standard_errors(model, mode, values), maximum, counts.failures)
    return _FitAtMode(fit, mode)


def _standard_errors(model: CandidateModel, mode: Mode, values: dict[str, float]) -> dict[str, float]:
    """By the delta method, with forward differences."""
    step = 1e-6
    shifted = model.parameters(columns(mode.point + step * np.eye(len(mode.point))))
    errors = {}
    for name, value in values.items():
        gradient = (shifted[name][:, 0] - value) / step
        errors[name] = float(np.sqrt(gradient @ mode.covariance @ gradient))
    return errors


# Earlier names, which released code may use.
RivalFit = CandidateModelFit
fit_two_kinds = fit_latent_classes
