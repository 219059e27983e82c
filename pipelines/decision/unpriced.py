"""What to say where no strategy can be priced."""

import numpy as np

from ..audit.cohort import Cohort
from ..audit.costs import Costs
from ..fitting.model import Model
from ..phrases import plural, say, sentences
from ..policies import yearly
from ..policies.age.break_even import break_even_ratio
from ..policies.caps import Caps
from ..policies.recommendation import Recommendation


def unpriced(cohort: Cohort, model: Model, costs: Costs) -> Recommendation:
    """A cap still holds."""
    history, fitted, stakes = model.history, model.fitted, costs.stakes
    cap = Caps.of(cohort.policy).oldest(fitted, cohort.horizon)
    what = "downtime_hours" if cohort.policy.objective == "availability" else "cost"
    seen = plural(history.failures, "failure")
    ratio = np.nan if stakes.known.all() or model.hidden else break_even_ratio(model, costs)
    work = "an overhaul" if history.repaired else "a planned replacement"
    pays = (
        f"pays once a failure {'costs' if costs.minimises_cost else 'takes'} over {say(ratio)} times as much as {work}"
    )

    def reason(no_preventive: bool, no_failure: bool, cap: float) -> str:
        keep = "keep to today's practice" if np.isinf(cap) else f"keep to the cap of {say(cap)} {cohort.unit}"
        keys = [f"{kind}_{what}" for kind, lacks in (("preventive", no_preventive), ("failure", no_failure)) if lacks]
        if fitted and keys and (fitted.wears_out or np.isfinite(cap)):
            lead = (
                f"It wears out ({yearly.grounds(model)}), so an interval {pays if np.isfinite(ratio) else 'may pay'}"
                if fitted.wears_out
                else f"For now {keep}"
            )
            meanwhile = f", and meanwhile {keep}" if fitted.wears_out and np.isfinite(cap) else ""
            return f"{lead}: set {' and '.join(keys)} in wearplan.toml to have it priced{meanwhile}."
        if np.isnan(cohort.positions.daily_use).all():
            return "It ages by meter, but there are no meter readings; export them, or use the calendar as age_basis."
        if not history.failures:
            return f"No failure is on record, so no life can be estimated; {keep}."
        dated = int(history.lives.event.sum())
        basis = seen if dated == history.failures else f"{seen} ({dated} at a known age)"
        missing = "shape" if cohort.policy.shape is None else "scale as well as its shape"
        return f"{basis} cannot show whether it wears out; {keep}, or state its {missing} in wearplan.toml."

    lacking = np.isnan(stakes.preventive), np.isnan(stakes.failure)
    needs_costs = ~stakes.known & (fitted is not None and (fitted.wears_out | np.isfinite(cap)))
    rows = Recommendation(
        strategy=np.where(needs_costs, "needs_costs", "not_enough_data"),
        next_action=np.where(np.isfinite(cap), "replace", np.where(needs_costs, "enter costs", "none")),
        evidence=np.where(needs_costs, model.evidence, "none"),
        pm_interval=np.where(np.isfinite(cap), cap, np.nan),
        due_in=np.where(np.isfinite(cap), cap - history.age, np.nan),
        cycle=np.where(np.isfinite(cap), cap, np.nan),
        elapsed=history.age,
        reason=sentences(reason, *lacking, cap),
        break_even_ratio=np.where(stakes.known, np.nan, ratio),
    )
    return rows | Recommendation(next_action="none", reason=model.refusal) if model.refusal else rows
