"""The question on a column of the asset list that looks like a criticality, and that no rule goes by."""

from dataclasses import dataclass

import numpy as np

from ..audit.answers import Topic, question_id
from ..audit.site_rules import RankColumn
from ..facts import Fact, Verbatim
from ..site.outputs.audit import QuestionRow


@dataclass(frozen=True)
class RanksQuestion(Fact):
    column: RankColumn


def ranks_question(column: RankColumn) -> QuestionRow:
    """Nothing says how much the ranks differ, so its worth is not known."""
    return QuestionRow(
        question_id=question_id("", column.name, Topic.RANKS),
        asset_class=None,
        component=None,
        question=RanksQuestion(column),
        options=Verbatim("yes | no"),
        assumed="no",
        worth_per_year=np.nan,
    )
