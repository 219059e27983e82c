"""Hold a fit against its own records. Each check passes unless the records are decisive against it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.averaging.screens import frailty_score
from estimation.life.by_calendar import expected_failures_by, holdout_test
from estimation.life.diagnostics import goodness_of_fit
from estimation.life.distributions import Life
from estimation.life.lives import Lives
from estimation.significance import deviance_test, poisson_p_value

from ...audit.ages import RECENT_DAYS, Ages
from ...audit.cohort import Cohort
from ...audit.days import date_of
from ..fits import AgeFit, Check, Fit, LifetimeFit, RepairFit
from . import standard

_UNLIKELY = 0.003  # for each check, so that all together fail a true model in about one cohort in fifty
_MATTERS = 1.25  # the ratio of failures to those expected that is worth reporting, however many there are
_NEARLY_UNLIKELY = 0.02  # the same two, for a check that only just passes
_NEARLY_MATTERS = 1.18
_PERIODS = 4  # of the calendar
_STEPS = 3  # in a period. The last third of the steps is held out
_MOST_ROWS = 2000  # for a test that is slow, and has power enough by then
_FEWEST = 10  # failures, to check anything


@dataclass(frozen=True, kw_only=True)
class FitByAge(Check):
    name = "fit_by_age"


@dataclass(frozen=True, kw_only=True)
class FitByPeriod(Check):
    """The figures are those of the period that is furthest from the fit."""

    name = "fit_by_period"
    first: date
    last: date
    seen: int
    expected: float


@dataclass(frozen=True, kw_only=True)
class EarlierPredictLater(Check):
    name = "earlier_predict_later"
    cutoff: date
    seen: int
    expected: float


@dataclass(frozen=True, kw_only=True)
class AssetsAlike(Check):
    name = "assets_alike"
    allowed_for: bool = False


@dataclass(frozen=True, kw_only=True)
class ProportionalHazards(Check):
    name = "proportional_hazards"


@dataclass(frozen=True, kw_only=True)
class RecentRate(Check):
    name = "forecast_agrees_with_recent_rate"
    seen: int
    expected: float


@dataclass(frozen=True, kw_only=True)
class PlannedRenewalsFollowInterval(Check):
    name = "planned_renewals_follow_interval"
    stated: str | None = None  # the site's `planned_renewals`, unless that is "auto"


def checks_of(cohort: Cohort, fit: Fit) -> Iterator[Check]:
    history = fit.history
    if not isinstance(fit, AgeFit) or fit.lifetime is None or fit.process is None or history.failures < _FEWEST:
        return
    if isinstance(fit, RepairFit) and fit.on_virtual_age:
        yield _fit_by_age(fit.process.life, history.lives, parameters=3)
        return
    if cohort.quantity > 1:  # which part each order was for is only a guess, and so is each life
        return
    for check in _of_best_model(fit, cohort.today):
        if not (cohort.audit.has_unseen_renewals and isinstance(check, FitByAge | RecentRate)):
            yield check
    is_pooled = isinstance(fit, RepairFit) and fit.pooled
    if fit.lifetime.acceleration_factor is not None and history.offset.any() and not is_pooled:
        yield _proportional(history.ages, history.offset)
    if history.ages.by_plan.any():
        yield _planned_by_age(cohort, fit)


def _of_best_model(fit: AgeFit, today: int) -> list[Check]:
    """Where several candidate models are plausible, it is enough that one of them stands up."""
    assert fit.lifetime is not None and fit.process is not None
    ages = fit.history.ages
    candidates = fit.candidates if isinstance(fit, LifetimeFit) else ()
    models = [(each.life, each.acceleration_factor) for each in candidates if each.acceleration_factor is not None]
    if not models:
        models = [(fit.process.life, np.exp(-fit.history.offset / fit.lifetime.shape))]

    best: list[Check] = []
    for life, factor in models:
        baseline_ages = replace(ages, start=ages.start / factor, stop=ages.stop / factor)
        checks = list(_against(life, baseline_ages, fit.process.has_frailty, today))
        if not best or _failed(checks) < _failed(best):
            best = checks
        if not _failed(best):
            break
    return best


def _failed(checks: list[Check]) -> int:
    return sum(not check.passed for check in checks)


def _against(life: Life, ages: Ages, with_frailty: bool, today: int) -> Iterator[Check]:
    """`ages` are those on which every spell has this life."""
    dated = ages[ages.known]
    if dated.failed.sum() >= _FEWEST:
        yield _fit_by_age(life, dated.lives(), parameters=2)
        yield from _by_calendar(life, dated)
        yield AssetsAlike(passed=True, allowed_for=True) if with_frailty else _assets_alike(life, dated)
    yield _recent_rate(life, dated, today)


def expected(life: Life, ages: Ages) -> Floats:
    return life.cumulative_hazard(ages.stop) - life.cumulative_hazard(ages.start)


def _fit_by_age(life: Life, lives: Lives, parameters: int) -> FitByAge:
    p_value = goodness_of_fit(life, lives, parameters)
    # With thousands of failures any curve is off by a little, so the misfit must also be large enough to matter.
    chi_squared = special.chdtri(6, max(p_value, 1e-300))
    is_slight = bool(np.isfinite(p_value) and chi_squared < 0.02 * lives.failures[0])
    passed = is_slight or not p_value < _UNLIKELY
    return FitByAge(passed=passed, value=p_value, barely=bool(passed and not is_slight and p_value < _NEARLY_UNLIKELY))


def _by_calendar(life: Life, ages: Ages) -> Iterator[Check]:
    edges = np.linspace(ages.start_day.min() - 1, ages.stop_day.max(), _STEPS * _PERIODS + 1)
    seen_by = np.searchsorted(np.sort(ages.stop_day[ages.failed]), edges, "right")
    due_by = expected_failures_by(
        life, edges, start=ages.start, stop=ages.stop, start_day=ages.start_day, stop_day=ages.stop_day
    )
    seen = np.diff(seen_by)
    due = np.diff(due_by) * seen.sum() / (due_by[-1] - due_by[0])

    seen_in_period = seen.reshape(-1, _STEPS).sum(axis=1)
    due_in_period = np.maximum(due.reshape(-1, _STEPS).sum(axis=1), 1e-9)
    yield _by_period(edges[::_STEPS], seen_in_period, due_in_period)

    held_out = len(seen) // 3
    later = holdout_test(seen, due, held_out)
    yield EarlierPredictLater(
        passed=not _decisive(later.p_value, later.seen, later.expected),
        value=later.p_value,
        barely=_nearly_decisive(later.p_value, later.seen, later.expected),
        cutoff=date_of(edges[-1 - held_out]),
        seen=later.seen,
        expected=later.expected,
    )


def _by_period(edges: Floats, seen: Floats, due: Floats) -> FitByPeriod:
    test = deviance_test(seen, due)
    p_value = test.p_value
    worst = test.worst
    passed = not _decisive(p_value, seen[worst], due[worst])
    return FitByPeriod(
        passed=passed,
        value=p_value,
        barely=passed and _nearly_decisive(p_value, seen[worst], due[worst]),
        first=date_of(edges[worst] + 1),
        last=date_of(edges[worst + 1]),
        seen=int(seen[worst]),
        expected=float(due[worst]),
    )


def _decisive(p_value: float, seen: float, due: float) -> bool:
    return bool(p_value < _UNLIKELY and not due / _MATTERS < seen < due * _MATTERS)


def _nearly_decisive(p_value: float, seen: float, due: float) -> bool:
    return bool(p_value < _NEARLY_UNLIKELY and not due / _NEARLY_MATTERS < seen < due * _NEARLY_MATTERS)


def _assets_alike(life: Life, ages: Ages) -> AssetsAlike:
    asset = np.unique(ages.position_id, return_inverse=True)[1]
    seen = np.bincount(asset, ages.failed)
    due = np.bincount(asset, expected(life, ages))
    score = frailty_score(seen.astype(float), due.astype(float))
    passed = bool(score < 4)  # the score has a long tail where each asset has few failures
    return AssetsAlike(passed=passed, value=float(special.ndtr(-score)), barely=bool(passed and score > 3))


def _proportional(ages: Ages, offset: Floats) -> ProportionalHazards:
    whole = np.flatnonzero(ages.known & (ages.watched == 0) & (ages.stop > 0) & ages.last)
    whole = whole[:: len(whole) // _MOST_ROWS + 1]
    p_value = np.nan
    if ages.failed[whole].sum() >= _FEWEST and np.ptp(offset[whole]) > 0:
        p_value = standard.proportional_hazards(ages.stop[whole], ages.failed[whole], {"score": offset[whole]})
    passed = not p_value < _UNLIKELY
    return ProportionalHazards(passed=passed, value=p_value, barely=passed and p_value < _NEARLY_UNLIKELY)


def _recent_rate(life: Life, ages: Ages, today: int) -> RecentRate:
    """What the forecast would have said of the last two years, knowing each part's age."""
    recent = ages.between(today - RECENT_DAYS)
    seen = int(recent.failed.sum())
    due = float(expected(life, recent).sum())
    p_value = poisson_p_value(seen, due)
    return RecentRate(
        passed=not _decisive(p_value, seen, due),
        value=seen / max(due, 1e-9),
        barely=_nearly_decisive(p_value, seen, due),
        seen=seen,
        expected=due,
    )


def _planned_by_age(cohort: Cohort, fit: AgeFit) -> PlannedRenewalsFollowInterval:
    if cohort.beliefs.planned_renewals != "auto":
        return PlannedRenewalsFollowInterval(passed=True, stated=cohort.beliefs.planned_renewals)
    if isinstance(fit, LifetimeFit) and fit.if_caught:
        return PlannedRenewalsFollowInterval(passed=False, value=fit.share_caught)
    return PlannedRenewalsFollowInterval(passed=True)
