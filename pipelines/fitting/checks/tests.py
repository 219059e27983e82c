"""Hold a model against its own records. Each check passes unless the records are decisive against it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.averaging.screens import spread_score
from estimation.life.diagnostics import goodness_of_fit
from estimation.life.distributions import Life
from estimation.life.lives import Lives

from ...audit.ages import RECENT_DAYS, Ages
from ...audit.cohort import Cohort
from ...audit.days import date_of
from ..model import Check, Model
from ..repair.virtual_age import VIRTUAL
from . import standard

_UNLIKELY = 0.003  # for each check, so that all together fail a true model in about one cohort in fifty
_MATTERS = 1.25  # the ratio of failures to those expected that is worth a doubt, however many there are
_NEARLY_UNLIKELY, _NEARLY_MATTERS = 0.02, 1.18  # the same, for a check that only just passes
_PERIODS = 4
_MOST_ROWS = 2000  # for a test that is slow, and has power enough by then
_FEWEST = 10  # failures, to check anything


def checks_of(cohort: Cohort, model: Model) -> Iterator[Check]:
    if model.fitted is None or model.process is None or model.history.failures < _FEWEST:
        return
    if model.detail is not None:
        return
    if model.fitted.name == VIRTUAL:  # its lives are on virtual ages, which have no dates
        yield _fit_by_age(model.process.life, model.history.lives, 3)
        return
    # Where several accounts are plausible, it is enough that one of them stands up.
    accounts = [
        (each.life, each.acceleration_factor) for each in model.candidates if each.acceleration_factor is not None
    ]
    best: list[Check] = []
    for life, acceleration_factor in accounts or [
        (model.process.life, np.exp(-model.history.offset / model.fitted.shape))
    ]:
        ages = model.history.ages
        found = list(
            _against(
                life,
                replace(ages, start=ages.start / acceleration_factor, stop=ages.stop / acceleration_factor),
                model.process.spread,
                cohort.today,
            )
        )
        best = found if not best or _failures(found) < _failures(best) else best
        if not _failures(best):
            break
    yield from best
    if model.fitted.acceleration_factor is not None and model.history.offset.any() and not model.pooled:
        yield _proportional(model.history.ages, model.history.offset)
    if np.any(model.history.ages.renewed & ~model.history.ages.failed):
        yield _planned_by_age(cohort, model)


def _failures(checks: list[Check]) -> int:
    return sum(not check.passed for check in checks)


def _against(life: Life, ages: Ages, with_spread: bool, today: int) -> Iterator[Check]:
    """`ages` are those on which every spell has this life."""
    dated = ages[ages.known]
    if dated.failed.sum() >= _FEWEST:
        yield _fit_by_age(life, dated.lives(), 2)
        yield from _by_calendar(life, dated)
        yield _assets_alike(life, dated, with_spread)
    yield _recent_rate(life, dated, today)


def expected(life: Life, ages: Ages) -> Floats:
    return life.cumulative_hazard(ages.stop) - life.cumulative_hazard(ages.start)


def _fit_by_age(life: Life, lives: Lives, parameters: int) -> Check:
    chance, failures = goodness_of_fit(life, lives, min(parameters, 3)), lives.failures[0]
    # With thousands of failures any curve is off by a little, so the misfit must also be large enough to matter.
    small = bool(np.isfinite(chance) and special.chdtri(6, max(chance, 1e-300)) < 0.02 * failures)
    if not chance < _UNLIKELY or small:
        barely = bool(chance < _NEARLY_UNLIKELY and not small)
        return Check("fit_by_age", True, chance, "The failures follow the model at every age seen.", barely)
    return Check("fit_by_age", False, chance, "The failures do not follow any of the models closely as parts age")


def _by_calendar(life: Life, ages: Ages) -> Iterator[Check]:
    edges = np.linspace(ages.start_day.min() - 1, ages.stop_day.max(), 3 * _PERIODS + 1)
    so_far = _expected_by(life, ages, edges)
    seen = np.diff(np.searchsorted(np.sort(ages.stop_day[ages.failed]), edges, "right"))
    due = np.diff(so_far) * seen.sum() / (so_far[-1] - so_far[0])
    observed, wanted = seen.reshape(-1, 3).sum(axis=1), np.maximum(due.reshape(-1, 3).sum(axis=1), 1e-9)
    terms = 2 * (special.xlogy(observed, observed / wanted) - observed + wanted)
    chance, worst = float(special.chdtrc(_PERIODS - 1, terms.sum())), int(terms.argmax())
    if _decisive(chance, observed[worst], wanted[worst]):
        span = f"from {date_of(edges[3 * worst] + 1)} to {date_of(edges[3 * worst + 3])}"
        yield Check(
            "fit_by_period",
            False,
            chance,
            f"There were {observed[worst]} failures {span}, where the model expects {wanted[worst]:.0f}",
        )
    else:
        detail = "No period has more or fewer failures than the model expects."
        yield Check("fit_by_period", True, chance, detail, _nearly_decisive(chance, observed[worst], wanted[worst]))
    late, share = seen[-_PERIODS:].sum(), due[-_PERIODS:].sum() / max(due.sum(), 1e-9)
    foretold = (seen.sum() - late) * share / max(1 - share, 1e-9)
    chance = min(2 * special.bdtr(late, seen.sum(), share), 2 * special.bdtrc(late - 1, seen.sum(), share), 1)
    middle = date_of(edges[-1 - _PERIODS])
    detail = f"The records up to {middle} foretell {foretold:.0f} failures since, and there were {late}"
    failed = _decisive(chance, late, foretold)
    barely = _nearly_decisive(chance, late, foretold)
    yield Check("earlier_predict_later", not failed, float(chance), detail + ("" if failed else "."), barely)


def _expected_by(life: Life, ages: Ages, days: Floats) -> Floats:
    """The failures expected up to each day. Only the spells that a day cuts need an age worked out for it."""
    ended = days.searchsorted(ages.stop_day + (ages.stop_day == ages.start_day) * 1e-9)
    whole = np.bincount(ended, expected(life, ages), len(days) + 1).cumsum()[:-1]
    day, cut = ((days[:, None] > ages.start_day) & (days[:, None] < ages.stop_day)).nonzero()
    own = ages[cut]
    reached = own.start + (days[day] - own.start_day) / (own.stop_day - own.start_day) * (own.stop - own.start)
    return whole + np.bincount(day, expected(life, replace(own, stop=reached)), len(days))


def _decisive(chance: float, observed: float, wanted: float) -> bool:
    return bool(chance < _UNLIKELY and not wanted / _MATTERS < observed < wanted * _MATTERS)


def _nearly_decisive(chance: float, observed: float, wanted: float) -> bool:
    return bool(chance < _NEARLY_UNLIKELY and not wanted / _NEARLY_MATTERS < observed < wanted * _NEARLY_MATTERS)


def _assets_alike(life: Life, ages: Ages, allowed_for: bool) -> Check:
    if allowed_for:
        return Check("assets_alike", True, np.nan, "The assets differ in their rates, and the model allows for it.")
    unit = np.unique(ages.position_id, return_inverse=True)[1]
    failures, wanted = np.bincount(unit, ages.failed), np.bincount(unit, expected(life, ages))
    score = spread_score(failures.astype(float), wanted.astype(float))
    chance = float(special.ndtr(-score))
    if score < 4:  # the score has a long tail where each asset has few failures
        return Check("assets_alike", True, chance, "The assets differ no more than the model allows.", score > 3)
    return Check("assets_alike", False, chance, "Some assets fail far more often than others of the same age")


def _proportional(ages: Ages, offset: Floats) -> Check:
    whole = np.flatnonzero(ages.known & (ages.watched == 0) & (ages.stop > 0) & ages.last)
    whole = whole[:: len(whole) // _MOST_ROWS + 1]
    enough = ages.failed[whole].sum() >= _FEWEST and np.ptp(offset[whole]) > 0
    chance = (
        standard.proportional_hazards(ages.stop[whole], ages.failed[whole], {"score": offset[whole]})
        if enough
        else np.nan
    )
    if chance < _UNLIKELY:
        return Check(
            "proportional_hazards", False, chance, "The effect of the asset list's covariates changes with age"
        )
    return Check(
        "proportional_hazards", True, chance, "The covariates act alike at every age.", chance < _NEARLY_UNLIKELY
    )


def _recent_rate(life: Life, ages: Ages, today: int) -> Check:
    """What the forecast would have said of the last two years, knowing each part's age."""
    dated = ages.between(today - RECENT_DAYS)
    seen, wanted = dated.failed.sum(), float(expected(life, dated).sum())
    chance = min(2 * special.pdtr(seen, wanted), 2 * special.pdtrc(seen - 1, wanted) if seen else 1, 1)
    detail = (
        f"At the ages that parts had, the model expects {wanted:.0f} failures in the last two years, and there were "
        f"{seen}"
    )
    failed = _decisive(chance, seen, wanted)
    return Check(
        "forecast_agrees_with_recent_rate",
        not failed,
        seen / max(wanted, 1e-9),
        detail + ("" if failed else "."),
        _nearly_decisive(chance, seen, wanted),
    )


def _planned_by_age(cohort: Cohort, model: Model) -> Check:
    name = "planned_renewals_follow_interval"
    if cohort.policy.planned_renewals != "auto":
        return Check(name, True, np.nan, f"The site file says that they are {cohort.policy.planned_renewals}.")
    if model.if_caught is None:
        return Check(name, True, np.nan, "Nearly all planned renewals keep to an interval.")
    share = model.if_caught.life.table.caught  # type: ignore[attr-defined]
    detail = "Many planned renewals came early and at scattered ages, as if the parts were caught just before failing"
    return Check(name, False, share, detail)
