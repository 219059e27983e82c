"""What was doubted in the records, and what is asked."""

from ..rows import Day, Number, Rows, Sentence, Text, Whole


class AuditRow(Rows):
    asset_class: Text
    component: Text
    defect: Text
    share: Number
    orders: Whole
    detail: Sentence
    treatment: Sentence


class DoubtedOrder(Rows):
    asset_class: Text
    component: Text
    asset_id: Text
    date: Day
    work_order_id: Text
    work_type: Text
    cost: Number
    description: Text
    taken_for: Text
    chance: Number


class QuestionRow(Rows):
    question_id: Text
    asset_class: Text
    component: Text
    question: Sentence
    options: Sentence
    assumed: Text
    worth_per_year: Number
