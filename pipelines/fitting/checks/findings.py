"""What the winning model says about the plant, which is often worth more than the interval."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...audit.cohort import Cohort
from ...audit.costs import costs_of
from ...audit.days import date_of
from ...audit.timing import common_modes
from ...phrases import every, roughly, some_of, spoken
from ...site.rows import Number, Rows, Text
from ..model import Candidate, Model
from . import standard

_CLEAR = 0.6  # the weight from which a rival's account is told as a finding
_WORTH_TELLING = 0.1  # of the failures
_MOST_NAMED = 30


@dataclass(frozen=True, kw_only=True)
class Finding(Rows):
    asset_class: Text = None
    component: Text = None
    finding: Text = None
    detail: Text = None
    cost_per_year: Number = None
    action: Text = None


@dataclass(frozen=True)
class _Spending:
    """A year, over the positions in service, at the recorded rates."""

    failures: float
    planned: float


def findings_of(cohort: Cohort, model: Model) -> Iterator[Finding]:
    if model.fitted is None or model.detail is not None or not model.history.failures:
        return
    money, (planned, failures) = costs_of(cohort).money, model.history.recorded_rates
    use = np.nan_to_num(cohort.yearly_use)
    spent = _Spending(float(np.sum(failures * use * money.failure)), float(np.sum(planned * use * money.preventive)))
    found = [
        _TELLERS[first.name](cohort, model, first, spent)
        for first in model.candidates[:1]
        if first.weight > _CLEAR and first.name in _TELLERS
    ]
    if cohort.season:
        found.append(_idle_season(cohort))
    if model.if_caught:
        found.append(
            Finding(
                finding="renewals on condition",
                detail="Many planned renewals came early and at scattered ages. They may be parts caught just before "
                "failing, which would make the true life shorter than it looks.",
                action='Ask why they were done, and set planned_renewals to "on_condition" or "by_age".',
            )
        )
    if model.fitted.flat and np.isfinite(interval := model.history.practice.interval):
        found.append(
            Finding(
                finding="planned work without wear",
                detail=f"Parts are renewed {every(roughly(interval, cohort.unit), cohort.unit)}, but they fail no more "
                "often as they near that age.",
                cost_per_year=spent.planned,
                action="Lengthen the interval in steps, and watch the new ages.",
            )
        )
    yield from (
        row | Finding(asset_class=cohort.asset_class, component=cohort.component) for row in found if row is not None
    )


def _early(cohort: Cohort, model: Model, first: Candidate, spent: _Spending) -> Finding:
    share, ages = first.facts["early_share"], model.history.ages
    # The age by which nine in ten of them fail.
    age = first.facts["early_scale"] * np.log(10) ** (1 / first.facts["early_shape"])
    of_failures = min(share * np.sum(ages.renewed) / model.history.failures, 1)
    return Finding(
        finding="early failures",
        detail=f"About {share:.0%} of new parts fail within {spoken(roughly(age, cohort.unit), cohort.unit)} of "
        f"being fitted, which is {of_failures:.0%} of all failures.",
        cost_per_year=of_failures * spent.failures,
        action="Look at how these parts are bought, stored and fitted. No interval prevents these failures.",
    )


def _random(_cohort: Cohort, model: Model, first: Candidate, spent: _Spending) -> Finding:
    share = min(first.facts["random_rate"] / model.history.rate, 1)
    return Finding(
        finding="a random mode",
        detail=f"About {share:.0%} of the failures come at any age, beside those from wear.",
        cost_per_year=share * spent.failures,
        action="Record a failure_mode on each order to find their cause. No renewal prevents them.",
    )


def _modes(cohort: Cohort, model: Model, first: Candidate, spent: _Spending) -> Finding | None:
    mode, ages, modes = common_modes(cohort.spells), model.history.ages, first.facts["modes"]
    counts = {name: int(np.sum(ages.failed & (mode == number))) for name, (number, _) in modes.items()}
    random = [name for name, (_, wears) in modes.items() if not wears]
    share = sum(counts[name] for name in random) / model.history.failures
    if len(random) == len(modes) or share < _WORTH_TELLING or not (model.fitted and model.fitted.wears_out):
        return None
    ends = ages.known & (ages.renewed | (cohort.spells.kind == "end")) & (ages.stop > 0)
    ended_by = np.where(ages.failed, np.where(np.isin(mode, [modes[name][0] for name in random]), 1, 2), 0)
    age = float(np.quantile(ages.stop[ends], 0.75))
    chance = standard.cumulative_incidence(ages.stop[ends], ended_by[ends], ages.watched[ends], 1, age)
    ends_lives = (
        f" By {spoken(roughly(age, cohort.unit), cohort.unit)} that ends {chance:.0%} of lives." if chance > 0 else ""
    )
    return Finding(
        finding="a random mode",
        detail=f"{share:.0%} of the failures, those booked as {' or '.join(random)}, come at any age.{ends_lives}",
        cost_per_year=share * spent.failures,
        action="Find their cause. No renewal prevents them.",
    )


def _step(_cohort: Cohort, model: Model, first: Candidate, spent: _Spending) -> Finding:
    ratio, day, ages = first.facts["ratio"], date_of(first.facts["changed_on"]), model.history.ages
    ends = ages.known & (ages.watched == 0) & ages.last
    assert first.acceleration_factor is not None
    earlier = np.abs(first.acceleration_factor * np.exp(model.history.offset / first.facts["shape"]) - 1) > 1e-3
    chance = standard.log_rank(ages.stop[ends], ages.failed[ends], earlier[ends])
    better = ratio > 1
    return Finding(
        finding="parts last longer" if better else "parts last less long",
        detail=f"Parts fitted since about {day:%B %Y} last {ratio:.2g} times as long as those before "
        f"(log-rank p {f'{chance:.3f}' if chance >= 0.001 else 'under 0.001'}). The advice is for the new parts.",
        cost_per_year=(spent.failures + spent.planned) * (1 - min(ratio, 1 / ratio)),
        action="Find what changed in the supplier, the fitting or the duty, and "
        + ("keep it." if better else "undo it."),
    )


def _two_kinds(cohort: Cohort, _model: Model, first: Candidate, spent: _Spending) -> Finding:
    ratio, short = first.facts["ratio"], cohort.positions.asset_id[first.facts["long_lived"] < 0.5]
    return Finding(
        finding="two kinds of asset",
        detail=f"On {cohort.size - len(short)} of the {cohort.size} assets the part lasts {ratio:.2g} times as long "
        f"as on these: {some_of(short.tolist(), _MOST_NAMED)}.",
        cost_per_year=spent.failures * len(short) * (ratio - 1) / (len(short) * (ratio - 1) + cohort.size),
        action="If they run more, as duty units beside standby ones do, export an hour meter. Otherwise find what is "
        "harder on them.",
    )


def _idle_season(cohort: Cohort) -> Finding:
    assert cohort.season is not None
    first, last = (f"{date_of(day):%B}" for day in (cohort.season.start + cohort.season.length, cohort.season.start))
    return Finding(
        finding="an idle season",
        detail=f"Hardly any failure comes between {first} and {last}, so ages count only the "
        f"{cohort.season.length:.0f} running days of each year.",
        action="Do planned work in the idle months. Export an hour meter if there is one.",
    )


_TELLERS: dict[str, Callable[[Cohort, Model, Candidate, _Spending], Finding | None]] = {
    "early-failures": _early,
    "random-mode": _random,
    "failure-modes": _modes,
    "step-change": _step,
    "two-kinds": _two_kinds,
}
