"""Give the orders that the audit doubts, and those that the questions quote, their numbers and their texts."""

from collections.abc import Sequence
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd

from ..audit.cohort import Outline
from ..audit.result import Doubted, OrderOn
from ..decision.questions import Question
from ..site.outputs.audit import QuestionRow
from ..site.rows import Rows
from ..sql import put
from ..warehouse import run_sql
from ..wording.audit import TAKEN_FOR, NamedOrder


def tabulate_orders(db: duckdb.DuckDBPyConnection, cohorts: Sequence[Outline], questions: list[Rows]) -> list[Rows]:
    """Make `doubted_orders`, and give the questions with their examples named."""
    doubted = Doubted.joined([Doubted.none(), *(cohort.audit.doubted for cohort in cohorts)])
    examples = sorted(
        {each for row in questions for each in _question(row).examples if isinstance(each, OrderOn)},
        key=lambda each: (each.position_id, each.day),
    )
    words = np.array([TAKEN_FOR.get(number) for number in range(len(TAKEN_FOR) + 1)], object)
    frame = pd.DataFrame(
        {
            "position_id": np.append(doubted.position_id, [each.position_id for each in examples]),
            "day": np.append(doubted.day, [each.day for each in examples]),
            "taken_for": np.append(words[doubted.taken_for], [None] * len(examples)),
            "chance": np.append(doubted.chance.round(2), [np.nan] * len(examples)),
        }
    )
    columns = {"position_id": "integer", "day": "integer", "taken_for": "varchar", "chance": "double"}
    put(db, "doubted_days", columns, frame if len(frame) else [])
    run_sql(db, "doubted_orders")
    if not examples:
        return questions

    query = "select distinct on (position_id, day) position_id, day, work_order_id, asset_id, date, description, cost from orders_of_days where taken_for is null order by position_id, day, cost desc nulls last, work_order_id, description"
    named = {OrderOn(position, day): NamedOrder(*rest) for position, day, *rest in db.sql(query).fetchall()}

    def with_names(question: Question) -> Question:
        return replace(question, examples=tuple(named[each] for each in question.examples if each in named))

    return [QuestionRow(**vars(row) | {"question": with_names(_question(row))}) for row in questions]


def _question(row: Rows) -> Question:
    question = vars(row)["question"]
    assert isinstance(question, Question)
    return question
