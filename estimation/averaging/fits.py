"""Each rival on its own, by maximum likelihood. The first four arguments are those of `fit_weibull`."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, NotIdentifiable, codes, finite, same_length
from estimation.averaging.counts import Counts
from estimation.averaging.modes import only
from estimation.averaging.posterior import Mode, columns, find_mode, log_likelihood
from estimation.averaging.seasons import YEAR, find_season
from estimation.averaging.shapes import CandidateModel, EarlyFailures, FailureFree, RandomMode, SmoothHazard
from estimation.averaging.strata import LatentClasses, StepChange
from estimation.life import weibull
from estimation.life.distributions import Life
from estimation.life.fits import NO_MAXIMUM, LifeFit
from estimation.life.lives import Lives
from estimation.life.tabulated import Tabulated

_FAINT = 1e-4  # of the prior's weight, which only keeps a parameter that the data leave open from running off
_CLIMBS = 4  # one fit can afford more searches than each cohort of a night can
_MANY_AGES = 10_000  # beyond these each search is slow, and the starts from the records are close
_FAILURES_EACH = 2  # the fewest for each parameter


@dataclass(frozen=True)
class CandidateModelFit:
    """`life` is that of a part fitted now. `by_unit` is each unit's chance of being the long-lived kind."""

    life: Life
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    log_likelihood: float
    failures: float
    by_unit: dict[object, float] = field(default_factory=dict)


def fit_early_failures(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> CandidateModelFit:
    """R = early_share * exp(-(t / early_scale) ^ early_shape) + (1 - early_share) * exp(-(t / scale) ^ shape)."""
    return _fit(EarlyFailures(Counts.of(Lives.of(time, event, entry, count), exact=True)))[0]


def fit_random_mode(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> CandidateModelFit:
    """H = random_rate * t + (t / scale) ^ shape."""
    return _fit(RandomMode(Counts.of(Lives.of(time, event, entry, count), exact=True)))[0]


def fit_failure_free(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> CandidateModelFit:
    """H = ((t - safe_age) / scale) ^ shape. A weak prior holds `safe_age` short of the first failure.

    Without it the likelihood has no maximum, since it grows without limit as the two meet.
    """
    return _fit(FailureFree(Counts.of(Lives.of(time, event, entry, count), exact=True)), np.array([_FAINT, _FAINT, 1]))[
        0
    ]


def fit_smooth_hazard(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> CandidateModelFit:
    """A Weibull hazard times a smooth factor, which is penalised towards 1. The parameters are the Weibull's.

    Where late entry would let the shape fall to nothing, it is penalised too.
    """
    rival = SmoothHazard(Counts.of(Lives.of(time, event, entry, count), exact=True))
    bumps = np.ones(len(rival.prior) - 2)
    try:
        return _fit(rival, np.append([_FAINT, _FAINT], bumps))[0]
    except NotIdentifiable:
        return _fit(rival, np.append([_FAINT, 1.0], bumps))[0]


def fit_step_change(
    time: ArrayLike,
    event: ArrayLike,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    fitted_on: ArrayLike,
) -> CandidateModelFit:
    """Parts `fitted_on` the day `changed_on` or later have `scale`, which is `ratio` times that of the earlier ones.

    The likelihood is the mean over 24 days for the change, and `changed_on` is the likeliest of them.
    """
    lives, days = _with_column(time, event, entry, count, finite("fitted_on", fitted_on))
    fit, mode = _fit(rival := StepChange(Counts.of(lives, exact=True), days))
    return replace(fit, parameters=fit.parameters | {"changed_on": rival.date(columns(mode.point))})


def fit_latent_classes(
    time: ArrayLike,
    event: ArrayLike,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    unit: ArrayLike,
) -> CandidateModelFit:
    """Units have `scale`, except for a `long_lived_share` of them, whose lives are `ratio` times as long."""
    names = np.unique(np.asarray(unit)).tolist()
    lives, number = _with_column(time, event, entry, count, codes(unit))
    fit, mode = _fit(
        rival := LatentClasses(Counts.of(lives, exact=len(lives.stop) * len(names) < 10**7), number, len(names))
    )
    return replace(fit, by_unit=dict(zip(names, rival.long_lived(columns(mode.point))[0].tolist(), strict=True)))


def fit_failure_modes(
    time: ArrayLike,
    event: ArrayLike,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    mode: ArrayLike,
) -> dict[str, LifeFit]:
    """A Weibull for each `mode` that a failure has. A failure by another mode censors the life."""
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
    """A Weibull in running days, for parts that run `season_days` from day `season_start` of each year.

    `time` and `entry` are calendar days, and `fitted_on` counts days from any 1 January.
    """
    lives, days = _with_column(time, event, entry, count, finite("fitted_on", fitted_on))
    season, chance = find_season(np.repeat(days + lives.stop, np.ceil(lives.weight * lives.event).astype(int)))
    if season is None or chance > 0.01:
        raise NotIdentifiable("the failures come all year round, so no idle season shows. Fit a plain Weibull.")
    start, stop = (season.running(days + age) - season.running(days) for age in (lives.start, lives.stop))
    fit = weibull.fit_groups(
        Lives.of(np.where(lives.event, np.maximum(stop, 0.5), stop), lives.event, start, lives.weight)
    )[0]
    parameters = {
        "shape": fit.shape,
        "scale": fit.scale,
        "season_start": season.start % YEAR,
        "season_days": season.length,
    }
    return CandidateModelFit(
        fit.life, parameters, {"shape": fit.shape_se, "scale": fit.scale_se}, fit.log_likelihood, fit.failures
    )


def _with_column(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None, count: ArrayLike | None, column: np.ndarray
) -> tuple[Lives, np.ndarray]:
    """The lives that say anything, and a further column's values for them."""
    same_length(time=np.asarray(time), labels=column)
    lives = Lives.of(time, event, entry, count, np.arange(len(column)))
    return lives.pooled(), column[lives.group]


def _fit(rival: CandidateModel, prior_weight: Floats | float = _FAINT) -> tuple[CandidateModelFit, Mode]:
    counts = rival.counts
    if counts.failures < _FAILURES_EACH * len(rival.prior):
        raise NotIdentifiable(
            f"it needs {_FAILURES_EACH * len(rival.prior)} failures. Supply more, or fit a plain Weibull."
        )
    climbs = _CLIMBS if len(counts.ages) <= _MANY_AGES else 1
    mode = find_mode(rival, float(np.log(weibull.guiding_shape(counts.lives))), prior_weight, 1e-9, climbs)
    values = {name: value.item() for name, value in rival.parameters(columns(mode.point)).items()}
    nudged = rival.parameters(columns(mode.point + 1e-6 * np.eye(len(mode.point))))
    slopes = {name: (nudged[name][:, 0] - value) / 1e-6 for name, value in values.items()}
    errors = {name: float(np.sqrt(slope @ mode.covariance @ slope)) for name, slope in slopes.items()}
    ages = np.geomspace(counts.ages[0] / 100, counts.ages[-1] * 20, 2000)
    try:
        life = Tabulated.of(ages * counts.pivot, rival.curve(columns(mode.point), ages)[0][0])
    except ValueError:
        raise NotIdentifiable(NO_MAXIMUM) from None
    return CandidateModelFit(
        life, values, errors, float(log_likelihood(rival, mode.point[None])[0]), counts.failures
    ), mode


# Earlier names, which released code may use.
RivalFit = CandidateModelFit
fit_two_kinds = fit_latent_classes
