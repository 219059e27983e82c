"""The questions, in a fitter's words."""

from ..audit.answers import Topic
from ..decision.questions import Options, Question, WaitsForAnswer
from ..phrases import plural, say, some_of
from .audit import spoken_period
from .dispatch import sentence

_OPTIONS = {
    Topic.SEVERAL_PARTS: "1 | 2 | 3 | 4 | another number",
    Topic.AFTER_FAILURE: "replaced | patched",
    Topic.FAILURE_COST: "yes | no | the whole cost of one failure",
}
_LEAD_TO_EXAMPLES = {
    Topic.UNBOOKED_RENEWALS: "Nothing is on record for a long time after",
    Topic.AFTER_FAILURE: "The latest on record:",
    Topic.FAILURE_COST: "The latest on record:",
    Topic.WEAR: "The latest on record:",
}


@sentence.register
def _question(question: Question) -> str:
    if not question.quoted:
        return _asking(question)
    lead = _LEAD_TO_EXAMPLES.get(question.topic, "For example:")
    return f"{_asking(question)} {lead} {'; '.join(map(sentence, question.quoted))}."


def _asking(question: Question) -> str:
    part = "the asset" if question.component == "whole asset" else f"the {question.component}"
    is_plural = question.component.endswith("s") and not question.component.endswith(("ss", "is", "us"))
    is_it, does_it = (f"Are {part}", f"Do {part}") if is_plural else (f"Is {part}", f"Does {part}")
    assets = some_of(question.found.assets, 6) if question.found else ""
    if question.topic == Topic.FAILURE_COST:
        return _of_cost(question, part)
    if question.topic == Topic.RECORDS_GAP and question.found:
        return f"Were orders for {part} lost or not written {spoken_period(question.found)}? There is none."
    return {
        Topic.MINOR_REPAIRS: f"Are some failure orders for {part} only minor jobs, which renew nothing?",
        Topic.UNBOOKED_RENEWALS: f"{is_it} sometimes replaced with no order being written?",
        Topic.CALL_BACKS: f"Is a second order for {part}, soon after a failure, usually still the same job?",
        Topic.SWAPPED_WORK_TYPES: f"Are failures of {part} sometimes booked as planned work, or the reverse?",
        Topic.SEVERAL_PARTS: f'How many like parts does one asset have that are all booked as "{question.component}"?',
        Topic.CATCH_ALL_ASSET: f"Are failures of {part} on other assets booked to {assets or 'one asset'}?",
        Topic.LEFT_SERVICE: f"Have assets left service with no date on the list{f', such as {assets}' * bool(assets)}?",
        Topic.AFTER_FAILURE: f"{is_it} replaced after a failure, or patched?",
        Topic.ON_CONDITION: f"Many planned renewals of {part} come early. Is that because it is found to be failing?",
        Topic.WEAR: (
            f"{does_it} wear out, so that an old one fails sooner than a new one? "
            f"{plural(question.failures, 'failure')} cannot show that."
        ),
    }[question.topic]


def _of_cost(question: Question, part: str) -> str:
    shown = f"The orders show only {say(question.cost_on_orders)} for each."
    if question.stops_production:
        return f"What does a failure of {part} cost in all, with the lost production? {shown}"
    return f"Does a failure of {part} stop production, at more than {say(question.threshold)} in all? {shown}"


@sentence.register
def _options(fact: Options) -> str:
    if fact.question.stops_production:
        return "the whole cost of one failure"
    return _OPTIONS.get(fact.question.topic, "yes | no")


@sentence.register
def _waits_for_answer(fact: WaitsForAnswer) -> str:
    return f"The answer to question {fact.question_id} could change this advice."
