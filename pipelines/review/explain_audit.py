"""One position's part of `explain`: what was doubted in its cohort's records, and what is asked."""

from collections.abc import Iterator

import duckdb

from ..audit.cohort import Outline
from ..decision.doubts import Treated
from ..decision.questions import Asked, Options
from ..phrases import say
from ..wording import sentence
from .text import cell

_MOST_QUESTIONS = 3
_WITH_NO_ORDER = """
    select date, taken_for, chance from doubted_orders
    where asset_id = ? and component = ? and line is null order by date"""


def explain_audit(db: duckdb.DuckDBPyConnection, cohort: Outline, asset: str, questions: list[Asked]) -> Iterator[str]:
    if cohort.audit.found:
        yield ""
        yield "Doubted in the cohort's records"
    for found in cohort.audit.found:
        yield f"  {found.defect}: {cell(sentence(found))} {sentence(Treated(found))}"
    for day, taken_for, chance in db.execute(_WITH_NO_ORDER, [asset, cohort.component]).fetchall():
        yield f"  About {day}, with a chance of {chance:.0%}: {taken_for}."

    own = [each for each in questions if each.question.is_of(cohort)]
    if own:
        yield ""
        yield "The dearest questions"
    for asked in sorted(own, key=lambda each: -each.worth)[:_MOST_QUESTIONS]:
        question = asked.question
        yield f"  {question.id}, worth {say(asked.worth)} a year: {cell(sentence(question))}"
        yield f"    Answer {sentence(Options(question))}. Assumed for now: {question.assumed}."
