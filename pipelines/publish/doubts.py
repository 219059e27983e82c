"""Give the orders that the audit doubts, and those that the questions quote, their numbers and their texts."""

from collections.abc import Sequence
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd

from ..audit.cohort import Outline
from ..audit.result import Doubted, NamedOrder, OrderOn
from ..decision.advice import Advice
from ..decision.questions import Asked
from ..sql import put
from ..warehouse import run_sql
from ..wording.audit import TAKEN_FOR

_DEAREST_OF_EACH_DAY = """
    select distinct on (position_id, day) position_id, day, work_order_id, asset_id, date, description, cost
    from orders_of_days where taken_for is null
    order by position_id, day, cost desc nulls last, work_order_id, description"""


def name_orders(db: duckdb.DuckDBPyConnection, cohorts: Sequence[Outline], advice: Sequence[Advice]) -> list[Asked]:
    """Make `doubted_orders`, and give every question with its examples named."""
    questions = [asked for own in advice for asked in own.questions]
    examples = list({order for asked in questions for order in asked.question.examples})
    _put_days(db, Doubted.joined([Doubted.none(), *(cohort.audit.doubted for cohort in cohorts)]), examples)
    run_sql(db, "doubted_orders")
    if not examples:
        return questions

    found = db.sql(_DEAREST_OF_EACH_DAY).fetchall()
    named = {OrderOn(position, day): NamedOrder(*rest) for position, day, *rest in found}

    def with_names(asked: Asked) -> Asked:
        quoted = tuple(named[order] for order in asked.question.examples if order in named)
        return replace(asked, question=replace(asked.question, quoted=quoted))

    return list(map(with_names, questions))


def _put_days(db: duckdb.DuckDBPyConnection, doubted: Doubted, examples: list[OrderOn]) -> None:
    """An example is taken for nothing."""
    words = np.array([TAKEN_FOR.get(number) for number in range(len(TAKEN_FOR) + 1)], object)
    days = {
        "position_id": np.append(doubted.position_id, [order.position_id for order in examples]),
        "day": np.append(doubted.day, [order.day for order in examples]),
        "taken_for": np.append(words[doubted.taken_for], np.full(len(examples), None)),
        "chance": np.append(doubted.chance.round(2), np.full(len(examples), np.nan)),
    }
    columns = {"position_id": "integer", "day": "integer", "taken_for": "varchar", "chance": "double"}
    put(db, "doubted_days", columns, pd.DataFrame(days))
