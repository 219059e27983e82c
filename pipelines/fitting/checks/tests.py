"""Hold a fit against its own records. Each check passes unless the records are decisive against it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.averaging.screens import frailty_score
from estimation.life.diagnostics import goodness_of_fit
from estimation.life.distributions import Life
from estimation.life.lives import Lives

from ...audit.ages import RECENT_DAYS, Ages
from ...audit.cohort import Cohort
from ...audit.days import date_of
from ..fits import AgeFit, Check, Fit, LifetimeFit, RepairFit
from . import standard

_UNLIKELY = 0.003  # for each check, so that all together fail a true model in about one cohort in fifty
_MATTERS = 1.25  # the ratio of failures to those expected that is worth a doubt, however many there are
_NEARLY_UNLIKELY, _NEARLY_MATTERS = 0.02, 1.18  # the same, for a check that only just passes
_PERIODS = 4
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
        yield _fit_by_age(fit.process.life, history.lives, 3)
        return
    yield from _of_best_model(fit, cohort.today)
    is_pooled = isinstance(fit, RepairFit) and fit.pooled
    if fit.lifetime.acceleration_factor is not None and history.offset.any() and not is_pooled:
        yield _proportional(history.ages, history.offset)
    if np.any(history.ages.renewed & ~history.ages.failed):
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
        yield _fit_by_age(life, dated.lives(), 2)
        yield from _by_calendar(life, dated)
        yield AssetsAlike(passed=True, allowed_for=True) if with_frailty else _assets_alike(life, dated)
    yield _recent_rate(life, dated, today)


def expected(life: Life, ages: Ages) -> Floats:
    return life.cumulative_hazard(ages.stop) - life.cumulative_hazard(ages.start)


def _fit_by_age(life: Life, lives: Lives, parameters: int) -> FitByAge:
    p_value = goodness_of_fit(life, lives, parameters)
    # With thousands of failures any curve is off by a little, so the misfit must also be large enough to matter.
    is_slight = bool(np.isfinite(p_value) and special.chdtri(6, max(p_value, 1e-300)) < 0.02 * lives.failures[0])
    passed = is_slight or not p_value < _UNLIKELY
    return FitByAge(passed=passed, value=p_value, barely=bool(passed and not is_slight and p_value < _NEARLY_UNLIKELY))


def _by_calendar(life: Life, ages: Ages) -> Iterator[Check]:
    edges = np.linspace(ages.start_day.min() - 1, ages.stop_day.max(), 3 * _PERIODS + 1)
    so_far = _expected_by(life, ages, edges)
    seen = np.diff(np.searchsorted(np.sort(ages.stop_day[ages.failed]), edges, "right"))
    due = np.diff(so_far) * seen.sum() / (so_far[-1] - so_far[0])
    yield _by_period(edges[::3], seen.reshape(-1, 3).sum(axis=1), np.maximum(due.reshape(-1, 3).sum(axis=1), 1e-9))

    late, share = seen[-_PERIODS:].sum(), due[-_PERIODS:].sum() / max(due.sum(), 1e-9)
    foretold = (seen.sum() - late) * share / max(1 - share, 1e-9)
    p_value = min(2 * special.bdtr(late, seen.sum(), share), 2 * special.bdtrc(late - 1, seen.sum(), share), 1)
    yield EarlierPredictLater(
        passed=not _decisive(p_value, late, foretold),
        value=float(p_value),
        barely=_nearly_decisive(p_value, late, foretold),
        cutoff=date_of(edges[-1 - _PERIODS]),
        seen=int(late),
        expected=float(foretold),
    )


def _by_period(edges: Floats, seen: Floats, due: Floats) -> FitByPeriod:
    deviances = 2 * (special.xlogy(seen, seen / due) - seen + due)
    p_value = float(special.chdtrc(_PERIODS - 1, deviances.sum()))
    worst = int(deviances.argmax())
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


def _expected_by(life: Life, ages: Ages, days: Floats) -> Floats:
    """The failures expected up to each day. Only the spells that a day cuts need an age worked out for it."""
    ended = days.searchsorted(ages.stop_day + (ages.stop_day == ages.start_day) * 1e-9)
    whole = np.bincount(ended, expected(life, ages), len(days) + 1).cumsum()[:-1]
    day, cut = ((days[:, None] > ages.start_day) & (days[:, None] < ages.stop_day)).nonzero()
    own = ages[cut]
    reached = own.start + (days[day] - own.start_day) / (own.stop_day - own.start_day) * (own.stop - own.start)
    return whole + np.bincount(day, expected(life, replace(own, stop=reached)), len(days))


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
    p_value = min(2 * special.pdtr(seen, due), 2 * special.pdtrc(seen - 1, due) if seen else 1, 1)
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
