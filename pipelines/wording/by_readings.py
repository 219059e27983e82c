"""The reasons of the policies that go by wear, scores and condition."""

import math

from ..decision.decide import ReplaceByReadings
from ..fitting import remarks
from ..fitting.condition.matching import INDEX
from ..fitting.condition.risk_score import Term
from ..phrases import plural, say
from ..policies.condition.control_limit import ActOnReading, LimitHoldsWith
from ..policies.condition.index_limit import ActOnIndex, IndexFormula
from ..policies.condition.plans import RiskFormula
from ..policies.grounds import ReadingNote
from ..policies.wear.grades import RenewWhateverScore, ScoreToLimit
from ..policies.wear.limit import MonitoringValue, ReadToLimit
from ..policies.wear.monitor import ServiceAtLimit
from ..policies.wear.service import ServiceUnseen
from ..site.vocabulary import Action
from .dispatch import Job, Reason, fixed, reason, sentence
from .numbers import about

fixed(
    {
        ReadingNote.NOT_PRICED: "No inspection_cost is set, so readings go on as today and are not priced.",
        ReadingNote.WEAR_IS_STALE: "The last reading is stale, so the wear since then is estimated.",
        ReadingNote.CONDITION_IS_STALE: "The last reading is stale, so its condition today is estimated.",
        ReadingNote.UNUSUAL: "The last reading is far outside the usual range; confirm it.",
        ReadingNote.OVER_RISK_LIMIT: "Its chance of failing is over the site's cap.",
        ReadingNote.NEXT_ONE_SOONER: "Its own readings call for the next one sooner than the usual interval.",
    }
)


def _beyond(limit: float, rises: bool) -> str:
    return f"{'above' if rises else 'below'} {limit:g}"


def _last_read(reading: float, never: str = "has not been read in this life") -> str:
    return never if math.isnan(reading) else f"last read {reading:g}"


@sentence.register
def _spot(spot: remarks.Spot) -> str:
    if spot.worst:
        return f"{spot.measure} at its worst point"
    return f"{spot.measure} at {spot.point}" if spot.point else spot.measure


@sentence.register
def _last_reading(fact: remarks.LastReading) -> str:
    return f"its last reading of {sentence(fact.spot)}"


@sentence.register
def _last_score(fact: remarks.LastScore) -> str:
    return f"its last score of {fact.measure}"


@sentence.register
def _all_readings(_: remarks.AllReadings) -> str:
    return "its readings"


@sentence.register
def _replace_by_readings(fact: ReplaceByReadings) -> str:
    if fact.has_failed:
        return f"Replace it now: it has reached its failure level, going by {sentence(fact.decided_by)}."
    return f"Replace it early: it is unlikely to last until the usual interval, going by {sentence(fact.decided_by)}."


@reason.register
def _read_to_limit(fact: ReadToLimit, job: Job) -> Reason:
    limit = _beyond(fact.limit, rises=fact.level > fact.limit)
    what = (
        f"It is time to replace: the limit is {limit}."
        if fact.now
        else f"Read it {job.how_often}, and replace {limit}."
    )
    last = _last_read(fact.reading, "has not been read on this part")
    why = f"The {sentence(fact.spot)} {last}, and it fails at {fact.level:g}."
    if fact.extrapolated:
        why += " That limit is an extrapolation beyond any wear seen."
    return Reason(what, why)


@sentence.register
def _monitoring_value(fact: MonitoringValue) -> str:
    saving = say(fact.saving)
    if fact.price is None:
        return f"Continuous monitoring would pay for itself if it cost under about {saving} a year."
    pays = "would pay" if fact.saving > fact.price else "would not pay"
    return f"Continuous monitoring {pays} for itself: it saves about {saving} a year and costs {say(fact.price)}."


@reason.register
def _service_unseen(_: ServiceUnseen, job: Job) -> Reason:
    return Reason(
        f"Service it {job.how_often}.",
        "Each service takes off part of the wear, and that pays, even though it will fail in the end.",
    )


@reason.register
def _service_at_limit(fact: ServiceAtLimit, _: Job) -> Reason:
    return Reason(
        f"Service it when the {fact.measure} reaches {fact.limit:g}, which is expected on the due date.",
        "Continuous monitoring pays for itself.",
    )


@reason.register
def _score_to_limit(fact: ScoreToLimit, job: Job) -> Reason:
    limit = f"{fact.limit:g} or {'more' if fact.rises else 'less'}"
    if not fact.at_limit:
        what = f"Inspect it {job.how_often} for now, and renew it at {limit}."
    elif fact.believed:
        what = f"It is time to renew it: the limit is {limit}."
    else:
        what = "Inspect it again now: its last score is out of line with the earlier ones."
    last = "has not been scored" if math.isnan(fact.score) else f"was last {fact.score:g}"
    why = f"Its {fact.measure} {last}, and it fails at {fact.level:g}."
    if fact.needs_costs:
        why += " Set preventive_cost and failure_cost in wearplan.toml to have a limit chosen."
    return Reason(what, why)


@sentence.register
def _renew_whatever_score(_: RenewWhateverScore) -> str:
    return "The site's cap calls for its renewal, whatever its score."


@reason.register
def _act_on_reading(fact: ActOnReading, job: Job) -> Reason:
    holds_now = math.isnan(fact.from_age)
    rule = ""
    if not math.isnan(fact.limit):
        when = "at this age" if holds_now else f"from an age of {about(fact.from_age, job.unit)}"
        rule = f"; replace {_beyond(fact.limit, fact.rises)} {when}"
    why = f"The {fact.measure} {_last_read(fact.reading)}{rule}."
    why += f" That reading predicts failure ({plural(fact.failures, 'failure')})."

    if fact.action == Action.INSPECT:
        return Reason("Take a reading now." if fact.now else "Read it again on the due date.", why)
    if fact.action != Action.REPLACE:
        return Reason("Let it run.", why)
    if not fact.now:
        return Reason("Replace it on the due date, with no further reading.", why)
    is_short_of_limit = fact.reading < fact.limit if fact.rises else fact.reading > fact.limit
    if holds_now and is_short_of_limit:
        return Reason("It is time to replace, as it may well have worsened since it was read.", why)
    return Reason("It is time to replace.", why)


@sentence.register
def _limit_holds_with(fact: LimitHoldsWith) -> str:
    others = ", ".join(fact.other_measures)
    return (
        f"The limit holds with {others} as last read; control_limits.csv has the limit for all the readings together."
    )


@reason.register
def _act_on_index(fact: ActOnIndex, job: Job) -> Reason:
    limit = _beyond(fact.limit, fact.rises)
    if fact.at_limit:
        what = f"It is time to replace: the limit is {limit}."
    elif fact.replaces:
        when = "now" if fact.now else "on the due date"
        what = f"Replace it {when}: it will not safely last to another reading. The limit is {limit}."
    else:
        what = f"Read it {job.how_often}, and replace {limit}."
    count = len(fact.measures)
    index = f"The {fact.measures[0]}" if count == 1 else f"Its {INDEX} of {count} measures, which runs from 0 to 1,"
    return Reason(
        what, f"{index} {_last_read(fact.reading)}, and predicts failure ({plural(fact.failures, 'failure')})."
    )


@sentence.register
def _risk_formula(fact: RiskFormula) -> str:
    return " + ".join(map(_term, fact.terms))


def _term(term: Term) -> str:
    inner = f"ln({term.name} / {term.centre:.6g})" if term.logged else f"({term.name} - {term.centre:.6g})"
    return f"{term.coefficient:.5g} * {inner}"


@sentence.register
def _index_formula(fact: IndexFormula) -> str:
    return " + ".join(f"{weight:.5g} * ({measure} - {new:.8g})" for weight, measure, new in fact.terms)
