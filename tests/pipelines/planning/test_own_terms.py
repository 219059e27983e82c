"""In a cohort with two cases, every plan treats a position as it would if its own case held for the whole cohort."""

from dataclasses import replace

import numpy as np
import pytest

from estimation import Weibull
from tests.cohorts import subjects
from tests.sites import new_fleet, pumps
from wearplan.audit.stated import Statements
from wearplan.decision.decide import decide
from wearplan.planning.futures import Span, both_futures
from wearplan.planning.renewals.candidates import PlanYears, candidates_of
from wearplan.planning.work.cohort_jobs import cohort_work

USUAL = {"preventive_hours": 2}
SPECIAL = {"preventive_hours": 5, "max_interval": 100, "current_interval": 90, "discount_rate": 0.2}
COUNT = 18
IS_SPECIAL = np.arange(COUNT) % 3 == 1


@pytest.fixture(scope="module")
def cohorts():
    fleet = new_fleet()
    for number in range(COUNT):
        fleet.repairs(fleet.asset(f"fan{number:03}", "fan"), "drive", Weibull(2.5, 500))
    return subjects(pumps(count=COUNT, fleet=fleet))


def two_cases(subject):
    (usual,) = subject.stating(**USUAL).stated
    (special,) = subject.stating(**SPECIAL).stated
    stated = (replace(usual, where=~IS_SPECIAL), replace(special, where=IS_SPECIAL))
    return subject.cases(replace(subject.inputs, statements=Statements(groups=stated)))


def test_jobs_have_their_own_crew_hours_and_limits(cohorts):
    cases = two_cases(cohorts["seal"])
    assets = cases.cohort.positions.asset_id
    usual, special = cohort_work(
        cases, decide(cases).rows, crews=["fitters", "riggers"], days=730, joint_inspection_cost=0
    )
    assert set(usual.jobs.asset_id) == set(assets[~IS_SPECIAL])
    assert set(special.jobs.asset_id) == set(assets[IS_SPECIAL])
    assert (usual.crew, set(usual.jobs.crew), set(usual.jobs.hours)) == ("fitters", {"fitters"}, {2})
    assert (special.crew, set(special.jobs.crew), set(special.jobs.hours)) == ("riggers", {"riggers"}, {5})

    assert np.isinf(usual.jobs.latest).all() and np.isinf(usual.jobs.longest_gap).all()
    assert usual.jobs.cycle.min() > 100
    is_next = special.jobs.turn == 0
    np.testing.assert_allclose(special.jobs.latest[is_next], (100 - cases.fit.history.age[IS_SPECIAL]).clip(0))
    assert set(special.jobs.longest_gap[~is_next]) == {100}
    assert special.weekly_hours == pytest.approx(IS_SPECIAL.sum() * 5 * 7 / special.jobs.cycle[0], rel=0.05)


def test_the_forecast_takes_events_from_each_positions_own_case(cohorts):
    subject = cohorts["seal"]
    cases = two_cases(subject)
    rows = decide(cases).rows
    spans = [Span(days=365, draws=20)]
    (mixed,) = both_futures(cases, rows, spans)

    for settings, positions in ((USUAL, ~IS_SPECIAL), (SPECIAL, IS_SPECIAL)):
        (alone,) = both_futures(subject.cases(**settings), rows, spans)
        for events, expected in ((mixed.today, alone.today), (mixed.advised, alone.advised)):
            for column in ("draw", "position", "day", "failed"):
                np.testing.assert_array_equal(
                    getattr(events, column)[positions[events.position]],
                    getattr(expected, column)[positions[expected.position]],
                )
    renewed_by_plan_today = mixed.today.position[~mixed.today.failed]
    assert set(renewed_by_plan_today) == set(np.flatnonzero(IS_SPECIAL))


def test_a_renewal_is_discounted_at_its_own_rate(cohorts):
    subject = cohorts["drive"]
    rows = subject.advice().rows
    years = PlanYears(first=subject.cohort.as_of.year + 1, count=3)
    mixed = candidates_of(0, two_cases(subject), rows, years).benefit
    usual = candidates_of(0, subject.cases(**USUAL), rows, years).benefit
    special = candidates_of(0, subject.cases(**SPECIAL), rows, years).benefit

    assert np.all(special[:, -1] < usual[:, -1])
    np.testing.assert_array_equal(mixed, np.where(IS_SPECIAL[:, None], special, usual))
