"""Replace when the health index reaches its limit, or is due to before the next reading."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats
from estimation.condition.forecasts import chance_within
from optimization.condition.index_limit import index_table, time_to_limit

from ...audit.cohort import Cohort
from ...audit.costs import Costs
from ...fitting.condition.matching import Matching
from ...fitting.condition.risk_score import STALE
from ...fitting.model import Model
from ...phrases import every, plural, rounded, sentences
from ...site.rows import Rows
from .. import yearly
from ..caps import Caps
from ..offer import Details, Offer, Pricing, Strategy
from ..recommendation import Recommendation
from .plans import LimitByAge, PlanStep

_BANDS = 5  # of readings from which the limit comes before the next, in the published plan
_MOST_AGES = 60


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    matching, stakes = model.detail, costs.stakes
    if not isinstance(matching, Matching) or not stakes.known.any():
        return []
    fixed = cohort.policy.inspection_interval or (matching.spacing if costs.inspection_stake == 0 else None)
    # Readings closer than they have been taken may share their errors, so the records cannot price them.
    least, most = matching.spacing / 2, max(float(np.median(matching.paths.length)) / 3, matching.spacing)
    intervals = np.array([fixed]) if fixed else np.unique(rounded(np.geomspace(least, most, 9), 2))
    intervals = np.unique(
        np.minimum(
            intervals, min(caps.inspection_interval, matching.spacing if model.failed_checks and not fixed else np.inf)
        )
    )
    table = index_table(matching.paths, intervals, costs.discount_rate, caps.interval)
    best, score, rates = yearly.cheapest(costs, yearly.Rates(table.planned, table.failures, table.inspections))
    interval, limit = intervals[best // len(table.limits)], table.limits[best % len(table.limits)]

    def details() -> Details:
        found = _actions(cohort, model, costs, caps, interval, limit, score)
        unpriced = bool(np.isnan(costs.inspection)), yearly.UNPRICED_READINGS
        tables = _tables(
            cohort, matching, interval[stakes.known], limit[stakes.known], cohort.positions.asset_id[stakes.known], caps
        )
        return Details(
            found.rows | yearly.rough_saving_range(model, costs, rates), [*found.notes, unpriced], list(tables)
        )

    rows = yearly.priced(costs, rates) | Recommendation(inspection_interval=interval, steady=1)
    return [
        Offer(
            np.where(stakes.failure > stakes.preventive, score, np.nan),
            rows,
            details,
            pricing=Pricing(firm=bool(fixed)),
        )
    ]


INDEX_LIMIT = Strategy(name="control_limit", offers=_offers)


def _shown(matching: Matching, index: Floats) -> Floats:
    """To about a hundredth of the way to failure."""
    span = float(np.ptp(matching.shown(np.array([0.0, 1.0]))))
    return np.round(matching.shown(index), 2 - int(np.floor(np.log10(span))))


def _actions(
    cohort: Cohort, model: Model, costs: Costs, caps: Caps, interval: Floats, limit: Floats, rate: Floats
) -> Details:
    matching, risk = model.detail, model.outlook.failure_probability
    assert isinstance(matching, Matching) and risk is not None
    index = np.where(matching.read, matching.visits.values[matching.last, 0], np.nan)
    since = matching.age - np.where(matching.read, matching.visits.age[matching.last], 0)
    by_limit = np.nan_to_num(time_to_limit(matching.paths, index, limit), nan=np.inf)
    next_look = np.maximum(interval - since, 0)
    # The whole path may show an end that one reading does not. Waiting then costs more in risk than it gains in life.
    waits = np.linspace(0, 1, 11)[:, None] * np.maximum(next_look, interval / 4)
    excess = (costs.stakes.failure - costs.stakes.preventive) * chance_within(matching.forecast, waits) - rate * waits
    early = (excess[-1] > 0) & matching.read & (since <= interval)
    replace_in = np.minimum(np.where(by_limit < interval, by_limit - since, np.inf), caps.interval - model.history.age)
    replace_in = np.minimum(
        replace_in, np.where(early, waits[np.nan_to_num(excess).argmin(axis=0), np.arange(cohort.size)], np.inf)
    )
    replace_in = np.where(risk > caps.failure_probability, 0, replace_in)
    replaces = (replace_in <= next_look) | early
    due_in = np.where(replaces, replace_in, next_look)
    told = _shown(matching, index), _shown(matching, limit), index >= limit, replaces, due_in <= 0, interval
    rows = Recommendation(
        next_action=np.where(replaces, "replace", "inspect"),
        due_in=due_in,
        cycle=interval,
        elapsed=since,
        control_limit=_shown(matching, limit),
        control_limit_on=matching.on,
        reason=sentences(lambda *row: _reason(matching, cohort.unit, *row), *told),
    )
    return Details(
        rows,
        [
            (
                matching.read & (since > STALE * matching.spacing),
                "The last reading is stale; the condition since is estimated.",
            ),
            ((index > 1.5) | (index < -0.5), "The last reading is far outside the usual range; confirm it."),
            (risk > caps.failure_probability, "Its failure probability is over the site's cap."),
        ],
    )


def _reason(
    matching: Matching, unit: str, reading: float, limit: float, past: bool, replaces: bool, now: bool, interval: float
) -> str:
    weights, count = matching.paths.index.weights, len(matching.names)
    what = f"The {matching.on}" if count == 1 else f"Its health index of {count} measures, which runs from 0 to 1,"
    last = "has not been read in this life" if np.isnan(reading) else f"last read {reading:g}"
    rule = f"{'above' if count > 1 or weights[0] > 0 else 'below'} {limit:g}"
    if past:
        step = f"It is time to replace: the limit is {rule}"
    elif replaces:
        when = "now" if now else "on the date"
        step = f"Replace it {when}: it will not safely last to another reading. The limit is {rule}"
    else:
        step = f"Read it {every(interval, unit)}, and replace {rule}"
    return f"{step}. {what} {last}, and predicts failure ({plural(matching.paths.lives, 'failure')})."


def _tables(
    cohort: Cohort, matching: Matching, interval: Floats, limit: Floats, assets: np.ndarray, caps: Caps
) -> Iterator[Rows]:
    """In the same form as a hazards model's plan, although this one is the same at every age."""
    paths, index = matching.paths, matching.paths.index
    terms = (
        f"{weight:.5g} * ({name} - {new:.8g})"
        for name, weight, new in zip(matching.names, index.weights, index.new, strict=True)
    )
    on, (levels, left) = matching.on if len(matching.names) == 1 else " + ".join(terms), paths.usual_path()
    for gap, bound in (plans := np.unique(np.column_stack([interval, limit]), axis=0)):
        shared = {
            "asset_class": cohort.asset_class,
            "component": cohort.component,
            "assets": "all" if len(plans) == 1 else " ".join(assets[(interval == gap) & (limit == bound)][:500]),
            "unit": cohort.unit,
            "control_limit_on": on,
        }
        waits = gap * np.linspace(1, 0, _BANDS + 1)
        edges = matching.shown(
            np.r_[-np.inf, np.interp(-np.interp(bound, levels, left) - waits, -left, levels), np.inf]
        )
        beyond = "above" if edges[-1] > 0 else "below"
        yield LimitByAge(
            **shared,
            age_from=np.zeros(1),
            age_to=caps.interval,
            replace_when=beyond,
            control_limit=_shown(matching, bound),
        )
        step = gap * np.ceil(2 * left[0] / gap / _MOST_AGES)
        age, band = np.divmod(np.arange((int(2 * left[0] / step) + 2) * (_BANDS + 2)), _BANDS + 2)
        at_age = np.minimum(
            step * age + np.r_[gap, (waits[:-1] + waits[1:]) / 2, 0][band], np.maximum(caps.interval, step * age)
        )
        yield PlanStep(
            **shared,
            age=step * age,
            reading_from=np.minimum(edges[band], edges[band + 1]),
            reading_to=np.maximum(edges[band], edges[band + 1]),
            action=np.where((band == 0) & (at_age < caps.interval), "inspect", "replace"),
            at_age=at_age,
        )
