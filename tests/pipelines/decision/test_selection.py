"""The choice of policy and the gate, with no site."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from tests.cohorts import subjects
from tests.sites import pumps
from wearplan.decision.choice import NO_POLICY, select_policy
from wearplan.decision.decide import decide
from wearplan.facts import Verbatim
from wearplan.policies import catalogue
from wearplan.policies.candidate import Candidate, Details, Policy
from wearplan.policies.case import Cases
from wearplan.policies.rows import AdviceRows
from wearplan.policies.rules import RULES, DecisionRules


@pytest.fixture(scope="module")
def seals():
    return subjects(pumps(count=20))["seal"]


def by_the_manual(costs, incumbent):
    usable = [index for index, cost in enumerate(costs) if not np.isnan(cost)]
    if not usable:
        return NO_POLICY
    least = min(costs[index] for index in usable)
    simplest = next(index for index in usable if costs[index] <= 1.02 * least)
    if incumbent in usable and costs[incumbent] <= 1.05 * least:
        return incumbent
    return simplest


def test_the_simplest_of_the_cheapest_is_chosen_unless_last_nights_is_nearly_as_cheap():
    cases = list(itertools.product(itertools.product([np.nan, 100, 101, 104, 110], repeat=3), [None, 0, 1, 2]))
    costs = np.array([costs for costs, _ in cases]).T
    is_incumbent = np.array([[index == incumbent for _, incumbent in cases] for index in range(3)])
    assert select_policy(costs, is_incumbent, RULES).tolist() == [by_the_manual(*case) for case in cases]


def test_the_rules_decide(seals):
    indifferent = replace(RULES, tie_tolerance=10)
    assert set(seals.advice().rows.strategy) == {"age_replacement"}
    assert set(decide(Cases.of(seals.cohort, seals.fit, seals.inputs, indifferent)).rows.strategy) == {"run_to_failure"}


def test_a_rule_must_be_a_number():
    with pytest.raises(ValueError, match="max_step is nan"):
        DecisionRules(max_step=np.nan)


@pytest.mark.parametrize("limit", [{"max_interval": 200}, {"max_failure_probability": 0.02}], ids=str)
def test_a_policy_that_never_heard_of_a_limit_cannot_go_round_it(seals, monkeypatch, limit):
    def free(case):
        rows = AdviceRows(action="none", cost_per_year=0.0, reason=Verbatim("It is free."))
        return [Candidate(objective=np.zeros(case.size), rows=rows)]

    monkeypatch.setattr(catalogue, "POLICIES", (Policy(strategy="free", candidates=free), *catalogue.POLICIES))
    assert set(seals.advice().rows.strategy) == {"free"}
    assert set(seals.advice(**limit).rows.strategy) == {"age_replacement"}


@pytest.mark.parametrize("column", [{"pm_interval": "soon"}, {"reason": "a sentence"}, {"colour": "red"}], ids=str)
def test_a_column_takes_only_its_own_type(column):
    with pytest.raises(TypeError, match=next(iter(column))):
        AdviceRows(**column)


def test_a_policy_that_promises_to_keep_the_limits_is_held_to_them(seals, monkeypatch):
    def boastful(case):
        job = AdviceRows(action="inspect", inspection_interval=90.0, cycle=90.0, due_in=90.0, elapsed=0.0)
        rows = AdviceRows(cost_per_year=0.0, reason=Verbatim("It is free."))
        return [Candidate(objective=np.zeros(case.size), rows=rows, details=lambda: Details(job), greatest_age=0.0)]

    monkeypatch.setattr(catalogue, "POLICIES", (Policy(strategy="boastful", candidates=boastful),))
    rows = seals.advice(max_interval=200, max_inspection_interval=30).rows
    assert (set(rows.strategy), set(rows.inspection_interval), set(rows.interval_to_load)) == ({"boastful"}, {30}, {30})
    assert set(rows.action) == {"inspect", "replace"}
    assert rows.due_in == pytest.approx(np.minimum(30, 200 - rows.age))


def only_policy(monkeypatch, **columns):
    rows = AdviceRows(action="inspect", cost_per_year=0.0, reason=Verbatim("It is free."), **columns)
    policy = Policy(
        strategy="mine", candidates=lambda case: [Candidate(objective=np.zeros(case.size), rows=rows, greatest_age=0.0)]
    )
    monkeypatch.setattr(catalogue, "POLICIES", (policy,))


def test_an_overdue_inspection_does_not_put_off_a_renewal_at_the_limit(seals, monkeypatch):
    only_policy(monkeypatch, inspection_interval=30.0, due_in=-5.0)
    rows = seals.advice(max_interval=200).rows
    assert rows.action.tolist() == np.where(rows.age >= 200, "replace", "inspect").tolist()
    assert set(rows.action) == {"inspect", "replace"}


def test_a_policy_is_told_which_columns_its_job_lacks(seals, monkeypatch):
    only_policy(monkeypatch, cycle=30.0)
    with pytest.raises(ValueError, match="mine gives no due_in, inspection_interval, elapsed"):
        seals.advice()
