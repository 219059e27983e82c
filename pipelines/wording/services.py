"""The reasons for the advice on a service. Each is a step, a colon, and a clause that says why."""

from ..decision.services import NextService, ServiceMoved
from ..phrases import plural, say
from ..policies.services import reasons
from ..policies.services.reasons import Cause, Pattern, ServiceReason, Step
from .dispatch import Job, Reason, fixed, reason, sentence
from .numbers import about_every, every, instead_of

_PATTERNS = {
    Pattern.FAILURES_FALL: (
        "failures grow rarer as the gap grows ({}), as if the assets that wait are those in less use"
    ),
    Pattern.RISE_TOO_SLIGHT: "failures rise too little to pay for it ({}), and some have waited that long already",
    Pattern.NO_RISE_SEEN: "failures are not seen to rise between services ({}), and some have waited that long already",
    Pattern.NO_RISE: "failures do not rise between services ({}), and some have waited that long already",
    Pattern.NO_CHEAPER_INTERVAL: "no other interval is shown to cost less ({})",
    Pattern.LONGER_GAPS_UNSEEN: "the records ({}) cannot show what a longer gap would do",
}
fixed(
    {
        Cause.LOCKED: "the site has locked it",
        Cause.SAFETY: "a failure is a matter of safety or of the environment, so its gap is not lengthened",
        Cause.STATUTORY: "it is statutory",
        Cause.JUST_CHANGED: "its interval has only just been changed, and the orders cannot show the effect yet",
        Cause.DECIDED: "that is what was decided, as decisions.csv shows",
        Cause.COST_IS_LOWER_BOUND: "a longer gap may do, but not until the whole cost of a failure is stated",
        Cause.NOTHING_FAILED: "nothing has failed between services, so nothing shows what they prevent",
        Cause.FAILURES_MAY_BE_FINDS: "its failures cannot be told from what the services find",
    }
)


@sentence.register
def _service_reason(fact: ServiceReason) -> str:
    if fact.because is None:
        return _step(fact) + _ending(fact)
    return f"{_step(fact)}: {_because(fact)}{_ending(fact)}"


def why_alone(fact: ServiceReason) -> str:
    """For a proposal, which states the step itself."""
    why = _step(fact) if fact.because is None else _because(fact)
    return why[0].upper() + why[1:] + _ending(fact)


def _step(fact: ServiceReason) -> str:
    some_assets = f"{fact.trial_assets} of {fact.drawn_assets} assets"
    match fact.step:
        case Step.KEEP:
            return f"Keep doing it about {about_every(fact.current, 'days')}"
        case Step.CHANGE:
            return f"Do it {instead_of(fact.interval, fact.current, 'days')}"
        case Step.SHORTEN_TO_LIMIT:
            return f"The site allows at most {say(fact.interval)} days between them"
        case Step.START_TRIAL:
            return f"Keep to {say(fact.current)} days, but try {say(fact.interval)} days on {some_assets}"
        case Step.GO_ON_WITH_TRIAL:
            return f"Go on with the trial on {some_assets}"
        case Step.STOP_TRIAL:
            return f"Stop the trial, and go back to {say(fact.interval)} days"
        case Step.AS_SIGNED:
            return f"Do it {every(fact.interval, 'days')}"
        case Step.ADOPT_TRIAL:
            return f"Do it {every(fact.interval, 'days')}. The trial showed no harm"


def _because(fact: ServiceReason) -> str:
    assert fact.because is not None
    because = sentence(fact.because)
    return f"so far, {because}" if fact.step == Step.GO_ON_WITH_TRIAL else because


def _ending(fact: ServiceReason) -> str:
    return ". The faults booked just after it are taken for what it found." if fact.finds_faults else "."


@sentence.register
def _records_show(fact: reasons.RecordsShow) -> str:
    return _PATTERNS[fact.pattern].format(_counted(fact.failures))


@sentence.register
def _failures_rise(fact: reasons.FailuresRise) -> str:
    seen = _counted(fact.failures)
    return f"failures are {fact.ratio:.2g} times as common by the end of a gap as at its start ({seen})"


@sentence.register
def _needs_price(fact: reasons.NeedsPrice) -> str:
    seen = _counted(fact.failures)
    return f"failures rise between services ({seen}); set {fact.key} in wearplan.toml to have it priced"


@sentence.register
def _no_room_to_lengthen(fact: reasons.NoRoomToLengthen) -> str:
    return f"the site allows at most {say(fact.limit)} days"


@sentence.register
def _limit_rules_out_trial(fact: reasons.LimitRulesOutTrial) -> str:
    return f"the site's cap of {say(fact.limit)} days rules out its trial"


@sentence.register
def _too_few_for_trial(fact: reasons.TooFewForTrial) -> str:
    return f"{sentence(fact.question)}, and too few assets have it for a trial"


@sentence.register
def _trial_result(fact: reasons.TrialResult) -> str:
    failures = plural(fact.failures, "failure")
    others = f"{fact.control_failures:,} on the assets left as they were"
    return f"at {say(fact.interval)} days there were {failures}, against {others}"


@sentence.register
def _trial_did_not_pay(fact: reasons.TrialDidNotPay) -> str:
    return f"the trial did not show that a longer gap pays; {sentence(fact.result)}"


@sentence.register
def _stopping_rule(fact: reasons.StoppingRule) -> str:
    return f"Stop once it is {fact.odds:g} to 1 that the assets on the longer interval fail 1.5 to 3 times as often."


@reason.register
def _next_service(fact: NextService, _: Job) -> Reason:
    return Reason(f"Its next service is {fact.service}.", sentence(fact.reason))


@sentence.register
def _service_moved(fact: ServiceMoved) -> str:
    do = "In a trial, do" if fact.in_a_trial else "Do"
    return f"{do} {fact.service} {every(fact.interval, 'days')}; see services.csv."


def _counted(failures: int) -> str:
    """They are fewer than the part's, which include those before any service and just after one."""
    return f"{plural(failures, 'failure')} in the gaps"
