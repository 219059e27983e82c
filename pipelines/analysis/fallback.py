"""What to say where no strategy can be priced."""

from typing import Any

import numpy as np

from pipelines.analysis.case import Case
from pipelines.analysis.wording import plural, say, sentences
from pipelines.strategies.terms import evidence


def fallback(case: Case) -> dict[str, Any]:
    """The row of a position for which no strategy could be priced. A cap still holds."""
    belief, fitted, cap = case.belief, case.belief.fitted, case.age_cap
    what = "downtime_hours" if case.cohort.policy.objective == "availability" else "cost"
    seen = plural(belief.failures, "failure")

    def reason(no_preventive: bool, no_failure: bool, cap: float) -> str:
        keep = "keep to today's practice" if np.isinf(cap) else f"keep to the cap of {say(cap)} {case.cohort.unit}"
        keys = [f"{kind}_{what}" for kind, lacks in (("preventive", no_preventive), ("failure", no_failure)) if lacks]
        if fitted and keys and (fitted.wears_out or np.isfinite(cap)):
            lead = (
                f"It wears out ({evidence(case, fitted)}), so an interval may pay"
                if fitted.wears_out
                else f"For now {keep}"
            )
            meanwhile = f", and meanwhile {keep}" if fitted.wears_out and np.isfinite(cap) else ""
            return f"{lead}: set {' and '.join(keys)} in wearplan.toml to have it priced{meanwhile}."
        if np.isnan(case.cohort.positions.daily_use).all():
            return "It ages by meter, but there are no meter readings; export them, or use the calendar as age_basis."
        if not belief.failures:
            return f"No failure is on record, so no life can be estimated; {keep}."
        dated = int(belief.lives.event.sum())
        basis = seen if dated == belief.failures else f"{seen} ({dated} at a known age)"
        missing = "shape" if case.cohort.policy.shape is None else "scale as well as its shape"
        return f"{basis} cannot show whether it wears out; {keep}, or state its {missing} in wearplan.toml."

    lacking = np.isnan(case.stakes.preventive), np.isnan(case.stakes.failure)
    needs_costs = ~case.stakes.known & (fitted is not None and (fitted.wears_out | np.isfinite(cap)))
    return {
        "strategy": np.where(needs_costs, "needs_costs", "not_enough_data"),
        "next_action": np.where(np.isfinite(cap), "replace", np.where(needs_costs, "enter costs", "none")),
        "evidence": np.where(needs_costs, belief.evidence, "none"),
        "pm_interval": np.where(np.isfinite(cap), cap, np.nan),
        "due_in": np.where(np.isfinite(cap), cap - belief.age, np.nan),
        "reason": sentences(reason, *lacking, cap),
    }
