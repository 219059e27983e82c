"""What the chosen fit says about the plant, which is often worth more than the interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from estimation.booking.accounts import Defect

from ...audit.cohort import Cohort
from ...audit.days import date_of
from ...audit.rules import EVIDENCE
from ...audit.timing import common_modes
from ..fits import AgeFit, Finding, Fit, LifetimeFit
from ..lifetime import Family, WeightedModel
from . import standard

_CLEAR = 0.6  # the weight from which a candidate model's account is told as a finding
_CLEAR_DESPITE_DEFECTS = 0.98  # where the records have some, since what is left of one may pass for it
_NEARLY_ALL = 0.9
_WORTH_TELLING = 0.1  # of the failures
_CENSORED, _AT_RANDOM, _BY_WEAR = range(3)  # how a life ends


@dataclass(frozen=True, kw_only=True)
class EarlyFailures(Finding):
    name = "early failures"
    share_of_parts: float
    age: float  # by which nine in ten of them fail
    unit: str


@dataclass(frozen=True, kw_only=True)
class RandomFailures(Finding):
    name = "a random mode"


@dataclass(frozen=True, kw_only=True)
class RandomModes(Finding):
    name = "a random mode"
    modes: tuple[str, ...]
    age: float
    unit: str
    ended_by_then: float  # their cumulative incidence at that age


@dataclass(frozen=True, kw_only=True)
class StepChange(Finding):
    since: date
    ratio: float  # of the lives of the parts fitted since, to those before
    p_value: float


class LongerLives(StepChange):
    name = "parts last longer"


class ShorterLives(StepChange):
    name = "parts last less long"


@dataclass(frozen=True, kw_only=True)
class BadBatch(Finding):
    name = "a bad batch"
    first: date
    last: date
    ratio: float  # of the lives of the parts fitted then, to the others'


@dataclass(frozen=True, kw_only=True)
class TwoClasses(Finding):
    name = "two kinds of asset"
    assets: int
    short_lived: tuple[str, ...]
    ratio: float


@dataclass(frozen=True, kw_only=True)
class IdleSeason(Finding):
    name = "an idle season"
    begins: date
    ends: date
    running_days: float


@dataclass(frozen=True, kw_only=True)
class RenewalsOnCondition(Finding):
    name = "renewals on condition"


def findings_of(cohort: Cohort, fit: Fit) -> Iterator[Finding]:
    if not isinstance(fit, AgeFit) or fit.lifetime is None or not fit.history.failures:
        return
    may_be_the_records = cohort.audit.doubt > EVIDENCE.doubt_that_silences
    if isinstance(fit, LifetimeFit) and not may_be_the_records and (finding := _of_leading_model(cohort, fit)):
        yield finding
    if season := cohort.season:
        begins = date_of(season.start + season.length)
        ends = date_of(season.start)
        yield IdleSeason(begins=begins, ends=ends, running_days=season.length)
    if isinstance(fit, LifetimeFit) and fit.if_caught and not may_be_the_records:
        yield RenewalsOnCondition()


def _of_leading_model(cohort: Cohort, fit: LifetimeFit) -> Finding | None:
    if not fit.candidates or not fit.candidates[0].weight > _CLEAR:
        return None
    model = fit.candidates[0]
    if cohort.audit.has(*set(Defect) - {Defect.ODD_COSTS}) and not model.weight > _CLEAR_DESPITE_DEFECTS:
        return None
    match model.family:
        case Family.EARLY_FAILURES:
            return _early_failures(cohort, fit, model)
        case Family.RANDOM_MODE:
            return RandomFailures(share_of_failures=min(model.parameters["random_rate"] / fit.history.rate, 1))
        case Family.FAILURE_MODES:
            return _random_modes(cohort, fit, model)
        case Family.STEP_CHANGE:
            return _step_change(fit, model)
        case Family.BAD_BATCH:
            return BadBatch(
                share_of_failures=0,  # it is over
                first=date_of(model.parameters["fitted_from"]),
                last=date_of(model.parameters["fitted_until"]),
                ratio=model.parameters["ratio"],
            )
        case Family.LATENT_CLASSES:
            return _two_classes(cohort, model)
    return None


def _early_failures(cohort: Cohort, fit: Fit, model: WeightedModel) -> EarlyFailures:
    share = model.parameters["early_share"]
    early_failures = share * np.sum(fit.history.ages.renewed)
    return EarlyFailures(
        share_of_failures=min(early_failures / fit.history.failures, 1),
        share_of_parts=share,
        age=model.parameters["early_scale"] * np.log(10) ** (1 / model.parameters["early_shape"]),
        unit=cohort.unit,
    )


def _random_modes(cohort: Cohort, fit: Fit, model: WeightedModel) -> RandomModes | None:
    ages = fit.history.ages
    random = [mode for mode in model.modes if not mode.wears_out]
    is_random = np.isin(common_modes(cohort.spells), [mode.number for mode in random])
    share = int(np.sum(ages.failed & is_random)) / fit.history.failures
    wears_out = fit.lifetime is not None and fit.lifetime.wears_out
    if len(random) == len(model.modes) or share < _WORTH_TELLING or not wears_out:
        return None

    ends_a_life = ages.known & (ages.renewed | (cohort.spells.kind == "end")) & (ages.stop > 0)
    cause = np.select([~ages.failed, is_random], [_CENSORED, _AT_RANDOM], _BY_WEAR)[ends_a_life]
    lives = ages[ends_a_life]
    age = float(np.quantile(lives.stop, 0.75))
    return RandomModes(
        share_of_failures=share,
        modes=tuple(mode.name for mode in random),
        age=age,
        unit=cohort.unit,
        ended_by_then=standard.cumulative_incidence(lives.stop, cause, lives.watched, _AT_RANDOM, age),
    )


def _step_change(fit: Fit, model: WeightedModel) -> StepChange | None:
    assert model.acceleration_factor is not None
    ages = fit.history.ages
    ratio = model.parameters["ratio"]
    without_covariates = model.acceleration_factor * np.exp(fit.history.offset / model.parameters["shape"])
    fitted_earlier = np.abs(without_covariates - 1) > 1e-3
    whole = ages.known & (ages.watched == 0) & ages.last
    share = 1 - min(ratio, 1 / ratio)
    finding = LongerLives if ratio > 1 else ShorterLives
    earlier = whole & fitted_earlier
    if ratio < 1 and earlier.any() and ages.opens[earlier].mean() > _NEARLY_ALL:
        return None  # the first parts also seem to last longer where assets stood in a store after their date
    return finding(
        share_of_failures=share,
        share_of_renewals=share,
        since=date_of(model.parameters["changed_on"]),
        ratio=ratio,
        p_value=standard.log_rank(ages.stop[whole], ages.failed[whole], fitted_earlier[whole]),
    )


def _two_classes(cohort: Cohort, model: WeightedModel) -> TwoClasses | None:
    """None unless both kinds are still in service."""
    assert model.long_lived is not None
    ratio = model.parameters["ratio"]
    short_lived = cohort.positions.asset_id[model.long_lived < 0.5]
    if not 0 < len(short_lived) < cohort.size:
        return None
    excess = len(short_lived) * (ratio - 1)
    return TwoClasses(
        share_of_failures=excess / (excess + cohort.size),
        assets=cohort.size,
        short_lived=tuple(short_lived),
        ratio=ratio,
    )
