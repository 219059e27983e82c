"""What a proposal asks for, why, and what came of it."""

from ..decision.proposals import statements
from ..decision.proposals.ledger import Direction, Kind
from ..decision.proposals.statements import Result
from ..phrases import say
from .dispatch import Job, fixed, reason, sentence
from .numbers import about_every, every, instead_of
from .services import why_alone

fixed(
    {
        Result.NO_PREDICTION: "No failures were predicted to compare with.",
        Result.WORSE_THAN_BOTH: "There were more failures than either prediction: look into it.",
        Result.NO_CHANGE_EXPECTED: "Failures were not expected to change, and nothing shows that they have.",
        Result.TOO_EARLY: "It is too early to tell from the failures.",
        Result.AS_WITH_THE_CHANGE: "Failures are as predicted with the change.",
        Result.AS_WITHOUT_IT: "Failures are as they would be without the change.",
    }
)


@sentence.register
def _change_interval(fact: statements.ChangeInterval) -> str:
    verb = fact.action.capitalize()
    if fact.direction == Direction.STOP:
        change = f"Stop renewing it {about_every(fact.previous_interval, fact.unit)}, and let it run to failure."
    elif fact.direction == Direction.KEEP:
        change = f"{verb} {every(fact.interval, fact.unit)} on time. Today's renewals stray from it."
    elif fact.previous_interval > 0:
        change = f"{verb} {instead_of(fact.interval, fact.previous_interval, fact.unit)}."
    elif fact.kind == Kind.INSPECTION:
        change = f"{verb} {every(fact.interval, fact.unit)}, which is not done today."
    else:
        change = f"{verb} {every(fact.interval, fact.unit)}, and not only when it fails."
    return f"{change} Some positions differ." if fact.positions_differ else change


@sentence.register
def _act_at_limit(fact: statements.ActAtLimit) -> str:
    when = every(fact.interval, fact.unit) if fact.interval > 0 else "on its due dates"
    return f"Read it {when}, and act at the limit on {fact.measure}."


@sentence.register
def _change_service(fact: statements.ChangeService) -> str:
    how_often = instead_of(fact.interval, fact.previous_interval, "days")
    if fact.trial_assets is None:
        return f"Do {fact.service} {how_often}."
    return f"As a trial on {say(fact.trial_assets)} assets, do {fact.service} {how_often}."


@sentence.register
def _on_the_same_visit(fact: statements.OnTheSameVisit) -> str:
    return f"{sentence(fact.change)} Test the {fact.component} on the same visit."


@sentence.register
def _as_for_position(fact: statements.AsForPosition) -> str:
    worded = reason(fact.reason, Job(fact.interval, fact.unit))
    return worded.why or worded.what


@sentence.register
def _as_for_service(fact: statements.AsForService) -> str:
    return why_alone(fact.reason)


@sentence.register
def _gives_warning(fact: statements.GivesWarning) -> str:
    return f"The {fact.measure} gives warning of failure, so parts can be taken out in time."


@sentence.register
def _onto_a_cycle(_: statements.OntoACycle) -> str:
    return "Today's interval is about right, and this puts it on a cycle."


@sentence.register
def _stronger_now(fact: statements.StrongerNow) -> str:
    return f"{sentence(fact.why)} Its case is clearly stronger than when it was rejected."


@sentence.register
def _rejection(fact: statements.Rejection) -> str:
    by = f" by {fact.decided_by}" if fact.decided_by else ""
    return f'Rejected on {fact.day}{by}: "{fact.reason}"' if fact.reason else f"Rejected on {fact.day}{by}."


@sentence.register
def _was_rejected(fact: statements.WasRejected) -> str:
    return f"This change was rejected on {fact.day} ({fact.proposal_id})."


@sentence.register
def _too_few_to_judge(fact: statements.TooFewToJudge) -> str:
    return f"The orders show it on {fact.shown:,} of {fact.positions:,} positions, too few to judge it by."


@sentence.register
def _no_proposals(fact: statements.NoProposals) -> str:
    return f"The proposals leave out {fact.fault.message}"
