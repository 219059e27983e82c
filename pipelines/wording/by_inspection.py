"""The reasons of the policies that inspect for defects and hidden failures."""

from ..decision.together import NoPair, PricedAlone
from ..phrases import plural, say
from ..policies.inspection import intervals
from ..policies.inspection.defects import ReplaceAtLimit
from ..policies.inspection.failure_finding import Untested
from ..policies.inspection.joint import InspectTogether
from .dispatch import Job, Reason, reason, sentence
from .numbers import about


@reason.register
def _test_for_hidden_failure(fact: intervals.TestForHiddenFailure, job: Job) -> Reason:
    return Reason(
        f"Test it {job.how_often}.",
        f"Its failures stay hidden until someone looks ({plural(fact.finds, 'find')}). Tested that often, it works "
        f"about {fact.availability:.1%} of the time.",
    )


@reason.register
def _inspect_for_defects(fact: intervals.InspectForDefects, job: Job) -> Reason:
    return Reason(
        f"Inspect it {job.how_often}, and put right what is found.",
        f"A defect gives about {about(fact.warning, job.unit)} of warning ({plural(fact.finds, 'find')}).",
    )


@reason.register
def _inspect_together(fact: InspectTogether, job: Job) -> Reason:
    partner = "" if fact.partner is None else f", together with the {fact.partner}"
    return Reason(
        f"Inspect it {job.how_often}{partner}.",
        "More often costs more than it finds, and less often lets too much go unseen.",
    )


@reason.register
def _untested(fact: Untested, job: Job) -> Reason:
    match fact:
        case Untested.LEFT_FAILED:
            why = "It will fail unseen and stay so, but at the stated downtime cost no test or replacement pays."
            return Reason("Let it run.", why)
        case Untested.REPLACED_BLIND:
            why = "Its failures stay hidden, and that costs no more than testing."
            return Reason(f"Replace it {job.how_often}, without testing.", why)
        case Untested.NEEDS_COSTS:
            return Reason(
                "Its failures stay hidden: set required_availability, or downtime_cost_per_hour with inspection_cost "
                "and failure_cost, to have a test interval."
            )


@sentence.register
def _inspections_not_priced(_: intervals.InspectionsNotPriced) -> str:
    return "No inspection_cost is set, so inspections are not priced."


@sentence.register
def _requirement_not_met(_: intervals.RequirementNotMet) -> str:
    return "No interval that is allowed meets the site's requirement; this is the nearest."


@sentence.register
def _replace_at_limit(fact: ReplaceAtLimit) -> str:
    return f"Replace it in any case at the site's cap of {say(fact.age)} {fact.unit}."


@sentence.register
def _no_pair(fact: NoPair) -> str:
    return f"{fact.asset_class}: {fact.component} needs hidden failures, and {fact.partner} defects"


@sentence.register
def _priced_alone(fact: PricedAlone) -> str:
    return f"{fact.asset_class}: each component is priced alone ({fact.fault.message})"
