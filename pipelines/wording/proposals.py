"""What a proposal asks for, why, and what came of it."""

import math

from ..decision.own_interval import AtOwnInterval, LimitPassed
from ..decision.proposals import statements
from ..decision.proposals.statements import Result
from ..decision.proposals.terms import Direction, Kind
from ..decision.settling import Dearer
from ..phrases import say
from ..site.vocabulary import Action
from .dispatch import Job, Reason, fixed, reason, sentence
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
fixed(
    {
        Dearer.AS_SIGNED: "The interval that was signed costs more than today's practice.",
        Dearer.LIMIT: "It costs more than today because today's practice is past the site's cap.",
        Dearer.AVAILABILITY: "It costs more than today because the site asks for availability, not the least cost.",
        Dearer.SHUTDOWNS: "It costs more than today because the shutdowns are chosen for the whole system, not for it.",
        Dearer.BUDGET: "It costs more than today because the repairs that the renewal saves do not repay it.",
        Dearer.SHARED_VISIT: "It costs more than today because it bears the cost of visits that serve other parts.",
        Dearer.CYCLE: "It costs a little more than today because it is put on one of the site's standard intervals.",
        Dearer.LUCK: (
            "The advice seems dearer than today only because today's figure counts the few failures that there have "
            "been, and more are to be expected in the long run."
        ),
        Dearer.NEAR_TIE: "It costs about the same as today: the difference is too small to choose by.",
        Dearer.UNEXPLAINED: "It costs more than today's practice seems to; check its costs before changing anything.",
    }
)


@sentence.register
def _change_interval(fact: statements.ChangeInterval) -> str:
    verb = fact.action.capitalize()
    if fact.direction == Direction.STOP:
        how_often = about_every(fact.previous_interval, fact.unit) if fact.previous_interval > 0 else "now and then"
        change = f"Stop renewing it {how_often}, and let it run to failure."
    elif fact.direction == Direction.KEEP:
        change = f"{verb} {every(fact.interval, fact.unit)} on time. Today's renewals stray from it."
    elif fact.previous_interval > 0:
        change = f"{verb} {instead_of(fact.interval, fact.previous_interval, fact.unit)}."
    elif fact.kind == Kind.INSPECTION:
        change = f"{verb} {every(fact.interval, fact.unit)}, which is not done today."
    else:
        change = f"{verb} {every(fact.interval, fact.unit)}, and not only when it fails."
    return f"{change} Some assets have an interval of their own." if fact.positions_differ else change


@sentence.register
def _act_at_limit(fact: statements.ActAtLimit) -> str:
    when = every(fact.interval, fact.unit) if fact.interval > 0 else "when each reading is due"
    return f"Measure the {fact.measure} {when}, and act when it passes the limit."


@sentence.register
def _change_service(fact: statements.ChangeService) -> str:
    how_often = instead_of(fact.interval, fact.previous_interval, fact.unit)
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
    return "Today's interval is about right, and this puts it on one of the site's standard intervals."


@sentence.register
def _stronger_now(fact: statements.StrongerNow) -> str:
    return f"{sentence(fact.why)} Its case is clearly stronger than when it was rejected."


@sentence.register
def _rejection(fact: statements.Rejection) -> str:
    by = f" by {fact.decided_by}" if fact.decided_by else ""
    return f'Rejected on {fact.day}{by}: "{fact.reason}"' if fact.reason else f"Rejected on {fact.day}{by}."


@sentence.register
def _was_rejected(fact: statements.WasRejected) -> str:
    return f'The advice was rejected on {fact.day} ({fact.proposal_id}). It is: "{sentence(fact.change)}"'


@sentence.register
def _was_overridden(fact: statements.WasOverridden) -> str:
    by = f" by {fact.decided_by}" if fact.decided_by else ""
    return f"This interval was signed on {fact.day}{by} ({fact.proposal_id}), and holds until that is reopened."


@reason.register
def _as_today(fact: statements.AsToday, job: Job) -> Reason:
    if fact.action == Action.NONE:
        return Reason("Go on as today, and let it run.", "A change was rejected.")
    return Reason(f"Go on as today, and {fact.action} it {job.how_often}.", "A change was rejected.")


@reason.register
def _at_the_limit(fact: statements.AtTheLimit, job: Job) -> Reason:
    return Reason(f"{fact.action.capitalize()} it {job.how_often}.", "That is as near today's as the limits allow.")


@sentence.register
def _cannot_stay_as_today(_: statements.CannotStayAsToday) -> str:
    return "The rejection cannot be followed here, since today's practice is past a limit that the site has set."


@reason.register
def _at_own_interval(fact: AtOwnInterval, job: Job) -> Reason:
    if fact.action == Action.NONE:
        return Reason("Let it run, as was decided.")
    return Reason(f"{fact.action.capitalize()} it {job.how_often}, as was decided.")


@sentence.register
def _own_interval(fact: statements.OwnInterval) -> str:
    work = f"Do {fact.service}" if fact.service else fact.action.capitalize()
    return f"{work} {every(fact.interval, fact.unit)}, which is the signer's own interval."


@sentence.register
def _limit_passed(fact: LimitPassed) -> str:
    if isinstance(fact.value, str):
        return f'{fact.key} holds "{fact.value}"'
    if math.isfinite(fact.longest):
        return f"{fact.key} is {fact.value:g}, which allows {say(fact.longest)} {fact.unit} at most"
    return f"{fact.key} is {fact.value:g} {fact.unit}".strip()


@sentence.register
def _saves_by_timekeeping(_: statements.SavesByTimekeeping) -> str:
    return "Today's renewals stray from that interval, and the saving comes from keeping to it."


@sentence.register
def _needs_no_signature(_: statements.NeedsNoSignature) -> str:
    return "Differences from today that are too small to sign, or that a cap requires."


@sentence.register
def _both(fact: statements.Both) -> str:
    return f"{sentence(fact.first)} {sentence(fact.second)}"


@sentence.register
def _too_few_to_judge(fact: statements.TooFewToJudge) -> str:
    return f"The orders show it on {fact.shown:,} of {fact.positions:,} assets, too few to judge it by."


@sentence.register
def _no_proposals(fact: statements.NoProposals) -> str:
    return f"The proposals leave out {fact.fault.message}"
