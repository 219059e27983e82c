"""Go on as today, where no change is proven. It wins only where nothing else is offered."""

import numpy as np

from estimation.arrays import Bools, Floats

from ...audit.cohort import Cohort
from ...audit.costs import Costs
from ...fitting.model import Model
from ...phrases import every, plural, roughly, rounded, sentences
from .. import yearly
from ..caps import Caps
from ..offer import Offer, Pricing, Strategy
from ..recommendation import Recommendation
from ..renewals import Renewals

_LAST_RESORT = 1e200
_STEADY = 0.08  # last night's figure for today's interval stays while the records' is this close
_FEWEST_VISITS = 2  # for each position, on average
_SETTLED_BY = {
    "planned_renewals_follow_interval": "planned_renewals in wearplan.toml would settle it",
    "fit_by_age": "a failure_mode on each order would settle it",
    "assets_alike": "a meter, or each asset's duty in the asset list, would settle it",
    "proportional_hazards": "a class of its own for each kind of asset would settle it",
    "readings_predict_failures": "the right failure_level would settle it",
}


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    history, fitted, last = model.history, model.fitted, cohort.positions.last_interval
    if fitted is not None and fitted.wears_out and not costs.stakes.known.any():
        return []  # what it needs is costs
    allowed = np.isinf(caps.oldest(fitted, cohort.horizon))
    if (looked := _usual_inspections(cohort)) is not None:
        days, seen = looked
        interval = np.minimum(rounded(cohort.use_within(roughly(days, "days"))), caps.inspection_interval)
        since = np.where(np.isnan(seen), interval, -cohort.use_within(seen - cohort.today))
        failures = plural(history.failures, "failure")
        found = f"Go on as today: inspect {{}}, and replace what is found defective. With {failures} no other "
        found += "interval is shown to be better."
        rows = Recommendation(
            next_action="inspect",
            inspection_interval=interval,
            due_in=interval - since,
            elapsed=since,
            reason=sentences(lambda each: found.format(every(each, cohort.unit)), interval),
        )
    elif np.isfinite(usual := history.practice.interval):
        same = (cohort.positions.last_strategy == KEEP_PRACTICE.name) & (np.abs(last / usual - 1) < _STEADY)
        interval = np.where(same, last, rounded(np.array(usual)))
        verb = "overhaul" if history.repaired else "replace"
        reason = sentences(
            lambda age: f"Go on as today, and {verb} {every(age, cohort.unit)}. {_doubt(model)}.", interval
        )
        rows = Recommendation(
            next_action=verb,
            pm_interval=interval,
            current_interval=interval,
            due_in=interval - history.age,
            cycle=interval,
            elapsed=history.age,
            reason=reason,
        )
    elif fitted is not None and (gap := usual_service_gap(cohort)) is not None:
        spells = cohort.spells[cohort.spells.kind == "service"]
        rows = Recommendation(
            next_action="service",
            due_in=cohort.use_within(cohort.at_positions(spells.position_id, spells.stop_day) + gap - cohort.today),
            reason=f"Keep servicing it about {every(roughly(gap, 'days'), 'days')}. No renewal is shown to pay "
            f"({yearly.grounds(model)}), and "
            "nothing on record shows what happens without the services; a longer gap on some assets would.",
        )
    else:
        return []
    cost = (
        Renewals(model, costs).current_rate(fitted.life_at(), costs.money) * costs.yearly_use
        if fitted
        else np.full(cohort.size, np.nan)
    )
    rows |= Recommendation(cost_per_year=cost, evidence="weak" if fitted else "none")
    return [Offer(np.where(allowed, _LAST_RESORT, np.nan), rows, pricing=Pricing(firm=True))]


KEEP_PRACTICE = Strategy(name="keep_practice", offers=_offers, needs="planned work today")


def usual_service_gap(cohort: Cohort) -> float | None:
    """In days, where most of the cohort is still being serviced."""
    return found[0] if (found := _rounds(cohort, cohort.spells.kind == "service")) else None


def _usual_inspections(cohort: Cohort) -> tuple[float, Floats] | None:
    """Where parts are renewed for what an inspection finds, their ages then are no interval."""
    kind = cohort.spells.kind
    defects = kind == "defect"
    if (
        cohort.policy.current_interval
        or 2 * defects.sum() <= np.isin(kind, ("defect", "replacement", "overhaul")).sum()
    ):
        return None
    return _rounds(cohort, defects | (kind == "inspection"))


def _rounds(cohort: Cohort, visits: Bools) -> tuple[float, Floats] | None:
    """The usual days between those visits, and the day of each position's last."""
    spells = cohort.spells[visits]
    gaps = np.diff(spells.stop_day)[np.diff(spells.position_id) == 0]
    if len(gaps) < _FEWEST_VISITS * cohort.size:
        return None
    gap, last = float(np.median(gaps)), cohort.at_positions(spells.position_id, spells.stop_day)
    return (gap, last) if np.mean(cohort.today - last < 3 * gap) >= 0.5 else None


def _doubt(model: Model) -> str:
    """What is in doubt, and which record would settle it."""
    if failed := model.failed_checks:
        remedy = _SETTLED_BY.get(failed[0].name, "records_from at the date of any change would settle it")
        return f"{failed[0].detail}; {remedy}"
    failures = plural(model.history.failures, "failure")
    if model.fitted is None or not model.fitted.wears_out:
        return (
            f"With {failures} the records cannot show whether that prevents wear; more failures on record, or a "
            "stated shape, would"
        )
    return f"With {failures} no other interval is shown to be better; more failures on record would settle it"
