"""People's answers to the questions, as what they tell of each cohort."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import duckdb

from estimation.booking.accounts import Defect

from ..site.cohort_settings import MOST_LIKE_PARTS, CohortSettings
from ..site.tables import fold
from ..warehouse.correction_values import amount, is_split_sum
from ..warehouse.sayings import Line, Saying, Standing, standings, store_statuses

Answer = bool | int | float | str


class Topic(StrEnum):
    """What a question is about. Its ID begins with the value."""

    MINOR_REPAIRS = "minor"
    UNBOOKED_RENEWALS = "unbooked"
    CALL_BACKS = "callback"
    SWAPPED_WORK_TYPES = "worktype"
    SEVERAL_PARTS = "parts"
    CATCH_ALL_ASSET = "catchall"
    LEFT_SERVICE = "gone"
    RECORDS_GAP = "gap"
    AFTER_FAILURE = "repair"
    FAILURE_COST = "cost"
    WEAR = "wear"
    ON_CONDITION = "caught"
    RANKS = "ranks"

    @classmethod
    def of(cls, defect: Defect) -> "Topic":
        return cls[defect.name]


_UNKNOWN = "unknown"  # takes an answer back
# With TRUE and FALSE as a spreadsheet saves them in each of these languages.
_YES = ("yes", "y", "true", "ja", "wahr", "si", "sí", "verdadero", "vero", "sim", "verdadeiro", "oui", "vrai")
_NO = ("no", "n", "false", "nein", "falsch", "falso", "não", "nao", "non", "faux")
_YES_OR_NO = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_RENEWED = ("replaced", "replace", "renewed", "renew")
_REPAIRED = ("patched", "patch", "repaired", "repair")
_AFTER_FAILURE = dict.fromkeys(_RENEWED, "renewed") | dict.fromkeys(_REPAIRED, "repaired")
_STATUS = {
    Standing.COUNTS: "used",
    Standing.REPEATED: "duplicate",
    Standing.OVERWRITTEN: "superseded",
    Standing.OVERRULED: "overruled_answer",
    Standing.IN_CONFLICT: "conflicting_answers",
}
_LINES = """
    select load_id, line, a.path, turn, sitting, overwritten, coalesce(x.code, e.code), question_id, answer, answered_by
    from raw_answers join arrival_order a using (load_id) join exports using (load_id)
    left join spoilt_rows x using (load_id, line)
    left join (
        select distinct load_id, line, 'unreadable_answer' as code from raw_problems
        where code = 'error_cell' and field in ('question_id', 'answer')
    ) e using (load_id, line)"""
# Where most of the positions that each cohort of an earlier run had are now, and the other names that it has had.
_EARLIER_NAMES = """
    select distinct on (asked.asset_class, asked.component) asked.asset_class, asked.component, cohort_id
    from (select asset_class, component, unnest(assets) as asset_id from question_history) asked
    join positions p on p.asset_id = current_id(asked.asset_id) and lower(p.component) = lower(asked.component)
    group by all order by asked.asset_class, asked.component, count(*) desc, cohort_id"""


def question_id(asset_class: str, component: str, topic: Topic) -> str:
    """The same from night to night, and at any site with a cohort of that name."""
    digest = hashlib.sha256(f"{fold(asset_class)}\n{fold(component)}".encode(errors="replace")).hexdigest()
    return f"{topic}-{digest[:8]}"


@dataclass(frozen=True)
class Answers:
    """Of one cohort."""

    given: dict[Topic, Answer] = field(default_factory=dict)

    @property
    def defects(self) -> dict[Defect, bool]:
        """Whether each is there. The number of like parts is a setting."""
        asked = set(Defect) - {Defect.SEVERAL_PARTS, Defect.ODD_COSTS}
        return {defect: bool(self.given[Topic.of(defect)]) for defect in asked if Topic.of(defect) in self.given}

    @property
    def failure_stops_production(self) -> bool:
        """Someone has answered that it does, and given no figure."""
        return self.given.get(Topic.FAILURE_COST) is True

    @property
    def wears_out(self) -> bool:
        """It states no shape, and so is no setting."""
        return self.given.get(Topic.WEAR) is True

    @property
    def settings(self) -> dict[str, Answer]:
        return dict(each for topic, answer in self.given.items() if (each := _as_setting(topic, answer)))

    def unless_stated(self, settings: CohortSettings, set_by: dict[str, str]) -> "Answers":
        """Without those that a [[cohort]] contradicts."""
        given = self.given.items()
        return Answers({topic: each for topic, each in given if not _site_file_differs(topic, each, settings, set_by)})

    def applied_to(self, settings: CohortSettings, set_by: dict[str, str]) -> tuple[CohortSettings, dict[str, str]]:
        """An answer is about this cohort, and so beats [defaults]."""
        own: dict[str, Answer | None] = dict(self.settings)
        if self.wears_out and _denies_wear(settings):
            own["shape"] = None
        return (settings.model_copy(update=own), set_by | dict.fromkeys(own, "answer")) if own else (settings, set_by)


def _as_setting(topic: Topic, answer: Answer) -> tuple[str, Answer] | None:
    """The site key that says the same, with its value."""
    match topic:
        case Topic.SEVERAL_PARTS:
            return "quantity", answer
        case Topic.AFTER_FAILURE:
            return "after_failure", answer
        case Topic.ON_CONDITION:
            return "planned_renewals", "on_condition" if answer else "by_age"
        case Topic.WEAR if not answer:
            return "shape", 1.0
        case Topic.FAILURE_COST if answer is not True:
            return ("downtime_cost_per_hour", 0.0) if answer is False else ("failure_cost", answer)
    return None


def _understood(topic: Topic, text: str) -> Answer | None:
    word = fold(text)
    if word in (_UNKNOWN, "dontknow", "idontknow", "notsure"):
        return _UNKNOWN
    if topic == Topic.AFTER_FAILURE:
        return _AFTER_FAILURE.get(word)
    if topic == Topic.SEVERAL_PARTS:
        number = amount(text, above_zero=True)
        return int(number) if number and number.is_integer() and number <= MOST_LIKE_PARTS else None
    if topic == Topic.FAILURE_COST and word not in _YES_OR_NO:
        cost = amount(text, above_zero=True)
        return None if cost == 1 else cost  # which may be a spreadsheet's yes
    return _YES_OR_NO.get(word)


def read_answers(
    db: duckdb.DuckDBPyConnection,
    names: Sequence[tuple[str, str]],
    stated: Sequence[tuple[CohortSettings, dict[str, str]]],
) -> list[Answers]:
    """For each cohort, given by its class and component and with what the site file says of it."""
    answers = [Answers() for _ in names]
    lines = db.sql(_LINES).fetchall()
    if not lines:
        return answers
    known = [*db.sql(_EARLIER_NAMES).fetchall(), *((*name, number) for number, name in enumerate(names))]
    questions = {
        fold(question_id(asset_class, component, topic)): (cohort, topic)
        for asset_class, component, cohort in known
        for topic in Topic
    }

    statuses, sayings, understood = {}, [], {}
    for load, number, path, turn, sitting, overwritten, fault, question, text, answered_by in lines:
        line, matter = Line(load, number), questions.get(fold(question or ""))
        answer = _understood(matter[1], text) if matter and text else None
        if matter and matter[1] == Topic.FAILURE_COST and is_split_sum(text, answered_by):
            fault = "split_sum"
        if matter and answer is not None and not fault:
            understood[line] = *matter, answer
            sayings.append(Saying(line=line, path=path, turn=turn, sitting=sitting, matter=matter, value=repr(answer)))
        elif not fault:
            fault = "unanswered" if text is None else "unknown_answer" if matter else "unknown_question"
        statuses[line] = "superseded" if overwritten else fault, f"{question or ''}: {text or ''}"

    for line, standing in standings(sayings).items():
        cohort, topic, answer = understood[line]
        status = _STATUS[standing]
        if standing == Standing.COUNTS and answer != _UNKNOWN:
            if _site_file_differs(topic, answer, *stated[cohort]):
                status = "answer_against_site_file"
            else:
                answers[cohort].given[topic] = answer
        statuses[line] = status, statuses[line][1]
    store_statuses(db, statuses)
    return answers


def _denies_wear(settings: CohortSettings) -> bool:
    return settings.shape is not None and settings.shape <= 1


def _site_file_differs(topic: Topic, answer: Answer, settings: CohortSettings, set_by: dict[str, str]) -> bool:
    if topic == Topic.WEAR and answer:
        return set_by.get("shape") == "cohort" and _denies_wear(settings)
    setting = _as_setting(topic, answer)
    if setting is None or set_by.get(setting[0]) != "cohort":
        return False
    key, value = setting
    return getattr(settings, key) not in (value, "auto")
