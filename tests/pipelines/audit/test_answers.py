import shutil
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from estimation import Weibull
from tests.cohorts import Subject, subjects
from tests.sites import END, SETTINGS, advise, frames, new_fleet, pumps, settings_of
from wearplan import advise as advise_frames
from wearplan.audit.answers import Topic, question_id
from wearplan.demo.careless import feeders

pytestmark = pytest.mark.whole
COST = question_id("pump", "seal", Topic.FAILURE_COST)


def costed():
    fleet = pumps(interval=300, count=20)
    for order in fleet.tables["work_orders"]:
        order["cost"] = 1300 if order["work_type"] == "failure" else 1000
    return fleet


def answering(site, name, *lines):
    site.export(name, "\n".join(["question_id,answer", *lines]) + "\n")
    return site.run()


@pytest.mark.in_memory
def test_a_question_keeps_its_id_and_its_answer_outlives_its_file_and_its_class(site):
    fleet = costed()
    site.simulate(fleet, "").run("2024-06-30")
    assert COST in site.table("questions").question_id.tolist()
    site.run()
    (question,) = site.table("questions").query("question_id == @COST").itertuples()
    assert "stop production, at more than 4,000" in question.question and "WO0" in question.question

    rows = answering(site, "answers.csv", f'{COST.upper()},"9,000"')
    assert set(rows.failure_cost) == {9000} and rows.cost_source[0].endswith("failure: answer")
    assert rows.pm_interval[0] < 200 and COST not in site.table("questions").question_id.tolist()

    (site.root / "inbox" / "answers.csv").unlink()
    for asset in fleet.tables["assets"]:
        asset["asset_class"] = "slurry pump"
    rows = site.simulate(fleet, "").run()
    assert set(rows.asset_class) == {"slurry pump"} and set(rows.failure_cost) == {9000}


@pytest.mark.in_memory
def test_yes_raises_the_lower_bound_and_no_makes_the_orders_cost_whole(site):
    site.simulate(costed(), "")
    rows = answering(site, "answers.csv", f"{COST},Yes")
    assert set(rows.failure_cost) == {4000} and "strong" not in set(rows.evidence)
    assert "cost in all" in site.table("questions").set_index("question_id").question[COST]
    rows = answering(site, "answers.csv", f"{COST},no")
    assert set(rows.failure_cost) == {1300} and not (rows.pm_interval <= 300).any()
    rows = answering(site, "answers.csv", f"{COST},unknown")
    assert (rows.pm_interval <= 300).all()


@pytest.mark.in_memory
def test_an_answer_that_cannot_count_is_named_and_takes_nothing_back(site):
    parts, wear = (question_id("pump", "seal", topic) for topic in (Topic.SEVERAL_PARTS, Topic.WEAR))
    site.simulate(costed(), '[[cohort]]\ncomponent = "seal"\nquantity = 1\n')
    answering(site, "answers.csv", f"{COST},9000")
    rows = answering(
        site,
        "answers2.csv",
        f"{COST},5000",
        f"{COST},7000",
        "cost-00000000,1",
        f"{wear},perhaps",
        f"{COST},1",
        f"{parts},3",
        f"{wear},",
    )
    assert set(rows.failure_cost) == {9000}
    assert site.row_statuses("answers") == {
        "used": 1,
        "conflicting_answers": 2,
        "unknown_question": 1,
        "unknown_answer": 2,
        "answer_against_site_file": 1,
        "unanswered": 1,
    }
    assert site.issues("unknown_answer") == [f"{COST}: 1", f"{wear}: perhaps"]

    assert set(answering(site, "answers3.csv", f"{COST},6000").failure_cost) == {6000}
    assert site.issues("overruled_answer") == [f"{COST}: {cost}" for cost in (5000, 7000, 9000)]
    rows = answering(site, "answers.csv", f"{COST},9000", f"{wear},yes")
    assert set(rows.failure_cost) == {6000}, "an old line is not said anew when its file is saved again"


def test_an_answer_settles_a_defect_either_way():
    fleet = new_fleet(days=1826)
    feeders(fleet)
    fleet.tables["answers"].append({"question_id": question_id("feeder", "belt", Topic.MINOR_REPAIRS), "answer": "no"})
    assert "minor_repairs" not in set(advise(fleet).audit.defect)
    fleet.tables["answers"][0]["answer"] = "yes"
    result = advise_frames(**frames(fleet), settings=settings_of(fleet), as_of=END, workers=1)
    assert "confirmed by the site" in result.audit.detail.item()
    assert not result.questions.question_id.str.startswith("minor").any()


@pytest.mark.in_memory
def test_too_few_failures_ask_about_wear_and_the_answer_gives_an_interval(site):
    fleet = pumps(Weibull(3, 9000), count=6)
    fleet.order("pump000", "seal", 700, "failure")
    assert set(site.simulate(fleet).run().strategy) == {"not_enough_data"}
    wear = site.table("questions").question_id.item()
    assert set(answering(site, "answers.csv", f"{wear},yes").strategy) == {"age_replacement"}


def test_an_answer_that_it_wears_leaves_it_to_the_records_how_steeply():
    def shape_after_yes(failed_on):
        fleet = new_fleet()
        for number in range(6):
            fleet.asset(f"pump{number}", "pump")
        for number, day in enumerate(failed_on):
            fleet.order(f"pump{number}", "seal", day, "failure")
        (seal,) = subjects(fleet).values()
        cohort = replace(seal.cohort, beliefs=replace(seal.cohort.beliefs, said_to_wear=True))
        lifetime = Subject(cohort, seal.inputs).fit.lifetime
        assert lifetime.wears_out and np.ptp(lifetime.draws.shape) > 1
        return lifetime.shape

    last_day = new_fleet().days
    assert 1 < shape_after_yes([30, 200, 500]) < 2 < 2.6 < shape_after_yes(last_day - np.array([30, 100, 200]))


def test_an_answer_that_it_wears_lengthens_no_interval():
    (seal,) = subjects(pumps(Weibull(3, 1500), count=25, interval=300)).values()
    cohort = replace(seal.cohort, beliefs=replace(seal.cohort.beliefs, said_to_wear=True))
    assert 0 < cohort.failures < 10 and (Subject(cohort, seal.inputs).usual_advice.rows.pm_interval <= 301).all()


@pytest.mark.in_memory
def test_early_planned_renewals_are_a_question_and_a_no_settles_the_check(site):
    fleet = pumps(Weibull(3.5, 600), count=60, interval=560)
    for number in range(60):
        for day in fleet.rng.uniform(0, fleet.days, 2):
            fleet.order(f"pump{number:03}", "seal", day, "replacement")
    site.simulate(fleet).run()
    check = "select passed from checks where \"check\" = 'planned_renewals_follow_interval'"
    caught = question_id("pump", "seal", Topic.ON_CONDITION)
    assert caught in site.table("questions").question_id.tolist() and site.sql(check) == [(False,)]
    answering(site, "answers.csv", f"{caught},no")
    assert caught not in site.table("questions").question_id.tolist() and site.sql(check) == [(True,)]


def test_a_site_wide_guess_that_failures_are_patched_is_a_question_and_not_strong():
    fleet = new_fleet()
    for number in range(5):
        fleet.repairs(fleet.asset(f"E{number}", "digger"), "hose", Weibull(2.2, 300))
    guessed = advise(fleet, SETTINGS + 'after_failure = "repaired"')
    assert guessed.questions.question_id[0].startswith("repair-") and set(guessed.recommendations.evidence) == {"weak"}
    known = advise(fleet, SETTINGS + '[[cohort]]\ncomponent = "hose"\nafter_failure = "repaired"')
    assert known.questions.empty and set(known.recommendations.evidence) == {"strong"}


def test_one_copy_of_the_workbook_brings_answers_and_decisions_and_they_outlive_a_restored_backup(site):
    site.simulate(costed(), "").run()
    book = openpyxl.load_workbook(site.root / "out" / "recommendations.xlsx")
    assert book["Questions"]["A2"].value == COST
    book["Questions"]["B2"] = 9000
    book.save(site.root / "inbox" / "decisions.xlsx")
    assert set(site.run().failure_cost) == {9000}

    (site.root / "inbox" / "decisions.xlsx").unlink()
    shutil.copy(site.root / "out" / "wearplan.duckdb", site.root / "state" / "wearplan.duckdb")
    assert set(site.run().failure_cost) == {9000}


@pytest.mark.in_memory
def test_a_copy_of_the_questions_is_read_as_typed_and_a_spoilt_answer_is_named(site):
    site.simulate(costed(), "").run()
    questions = site.table("questions")
    questions["answer"] = questions.question_id.map({COST: " WAHR "})
    site.export("answers.csv", questions.to_csv(index=False))
    wear = question_id("pump", "seal", Topic.WEAR)
    site.export("answers2.csv", f"question_id,answer,answered_by\n{COST},9,000\n{wear},#REF!,AK\n")
    assert set(site.run().failure_cost) == {4000}
    assert site.issues("split_sum") == [f"{COST}: 9"] and site.issues("unreadable_answer") == [f"{wear}: "]
