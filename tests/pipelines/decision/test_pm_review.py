"""The list of PM tasks: in, judged, signed, and out again."""

import shutil

import numpy as np
import pandas as pd
import pytest

import wearplan
from benchmarks.support import task_worlds
from estimation import Weibull
from optimization import Revealed
from tests.figures import check_figures
from tests.sites import END, SETTINGS, advise, new_fleet, pumps
from wearplan.demo.inspected import Inspections
from wearplan.demo.upkeep import serviced
from wearplan.warehouse.causes import CAUSES

PLANT = SETTINGS + "inspection_cost = 60\nmaintenance_cost = 100\npreventive_hours = 4\ninspection_hours = 1\n"
VERDICTS = {
    ("Replace seal", "pump"): "shorten",
    ("Replace motor", "mixer"): "lengthen",
    ("Replace belt", "feeder"): "add",
    ("Grease bearing", "fan"): "enforce",
    ("Lubricate bearing", "fan"): "merge",
    ("Inspect hose", "press"): "stop",
    ("Inspect core", "transformer"): "shorten",
    ("Clean filter", "cooler"): "shorten",
    ("Oil chain", "lift"): "add",
}


def task(fleet, number, text, interval, **columns):
    row = dict.fromkeys(("task_id", "asset_id", "asset_class")) | {"description": text, "interval": interval}
    fleet.tables["pm_tasks"].append(row | {"task_id": number} | columns)


def plant(**of_every_task):
    fleet = pumps(count=30, fleet=new_fleet(3, 2000), interval=548)
    pumps(Weibull(1, 500), 30, fleet=fleet, name="mixer", component="motor", interval=183)
    pumps(count=20, fleet=fleet, name="feeder", component="belt")
    for number in range(20):
        fan, press, cooler, lift = (fleet.asset(f"{name}{number}", name) for name in ("fan", "press", "cooler", "lift"))
        serviced(fleet, fan, "bearing", 61 if number < 10 else 122, lambda days: (days / 61) ** 2 / 900, 0.05)
        serviced(fleet, cooler, "filter", 183, lambda days: (days / 183) ** 2 / 100, 0.05)
        fleet.renewals(press, "hose", Weibull(1, 600))
        for day in range(number, fleet.days, 61):
            fleet.order(press, "hose", day, "inspection")
        Inspections(None, Revealed(Weibull(1.5, 500), Weibull(2.5, 90)), 183, ("", "core")).run(
            fleet, fleet.asset(f"transformer{number}", "transformer")
        )
        if number < 12:
            serviced(fleet, lift, "chain", 91, lambda days: 0 * days + 0.0004, 0.05)
            task(fleet, 80, "Oil chain", "13W", asset_id=lift, **of_every_task)
        else:
            fleet.repairs(lift, "chain", Weibull(1, 150))
    for order in [each for each in fleet.tables["work_orders"] if each["asset_id"] == "fan0"]:
        if order["work_type"] == "service":
            fleet.order(
                "fan0", "bearing", (order["date"] - fleet.start).days, "service", description="Lubricate bearing"
            )
            order["description"] = "Grease bearing"
    for number, text, interval, asset_class in (
        (10, "Replace seal", "18M", "pump"),
        (20, "Replace motor", "half-yearly", "mixer"),
        (30, "Grease bearing", "2 months", "fan"),
        (50, "Inspect hose", "2M", "press"),
        (60, "Inspect core", "6M", "transformer"),
        (70, "Clean filter", "every 6 months", "cooler"),
    ):
        task(fleet, number, text, interval, asset_class=asset_class, **of_every_task)
    task(fleet, 40, "Lubricate bearing", "2M", asset_id="fan0", **of_every_task)
    return fleet


def decide(site, decision="accept", **columns):
    waiting = site.table("proposals").proposal_id
    pd.DataFrame({"proposal_id": waiting, "decision": decision} | columns).to_csv(
        site.root / "inbox/decisions.csv", index=False
    )


def changes(review):
    changed = review[~review.verdict.isin(["keep", "trial"])]
    return dict(zip(zip(changed.description, changed.asset_class, strict=True), changed.verdict, strict=True))


def run_and_check(site):
    site.run()
    check_figures(site.root / "out", site.result.out)
    assert not site.issues("plan")
    return site.table("pm_review")


def test_the_round_trip(site):
    site.simulate(plant(), PLANT)
    review = run_and_check(site)
    assert changes(review) == VERDICTS
    assert set(review[review.verdict == "enforce"].asset_id) == {f"fan{number}" for number in range(10, 20)}
    skipped = review.set_index(["task_id", "asset_id"]).loc[30, "fan15"]
    assert (skipped.current_interval, skipped.interval, skipped.unit) == (2, 2, "months")
    assert (skipped.actual_interval, skipped.compliance) == pytest.approx((4, 0.5), rel=0.1)
    assert set(review[review.task_id == 20].interval) == {9}
    listed = pd.read_csv(site.root / "inbox/pm_tasks.csv")
    pd.testing.assert_frame_equal(site.table("pm_tasks"), listed.astype({"asset_id": object}))

    decide(site)
    accepted = run_and_check(site)
    assert changes(accepted) == VERDICTS and set(accepted.status.dropna()) == {"accepted"}
    exported = site.table("pm_tasks")
    assert list(exported.columns) == list(listed.columns)
    assert exported.set_index("task_id").interval[20] == "9 months" and not exported.task_id.isin([40, 50]).any()
    assert (exported.description == "Replace belt").sum() == 20

    shutil.copyfile(site.root / "out/pm_tasks.csv", site.root / "inbox/pm_tasks_later.csv")
    done = run_and_check(site)
    assert not (site.root / "out/pm_tasks_2.csv").exists()
    assert changes(done) == {("Grease bearing", "fan"): "enforce"}  # which only its orders can show
    assert site.table("proposals").empty
    assert set(done[done.task_id.isin(["10", "20", "60", "70"])].status) == {"done"}
    assert set(site.table("pending_intervals").asset_class) == {"fan"}
    pd.testing.assert_frame_equal(site.table("pm_tasks"), exported)


def test_what_is_rejected_stays_on_the_list_and_in_the_plan(site):
    site.simulate(plant(), PLANT + '[[crew]]\nname = "fitters"\nhours_per_week = 200\n').run()
    assert not site.table("work_plan").task_id.isin([40, 50]).any()
    decide(site, "reject")
    review = run_and_check(site)
    assert set(review.verdict) == {"keep"} and site.table("savings").saving_per_year.abs().sum() < 1
    assert {40, 50} <= set(site.table("work_plan").task_id)
    assert len(site.table("pm_tasks")) == len(pd.read_csv(site.root / "inbox/pm_tasks.csv"))
    result = site.api.what_if({"failure_cost": 5000})
    assert result.after == pytest.approx(result.before, rel=1e-4)


def test_a_statutory_task_is_not_lessened_by_advice_or_by_a_decision(site):
    site.simulate(plant(statutory="Y"), PLANT)
    review = run_and_check(site)
    assert set(review.verdict) == {"keep", "shorten", "enforce", "add"}
    decide(site, interval="5 years")
    review = run_and_check(site).dropna(subset="task_id")
    assert (review.interval <= review.current_interval).all()
    refused = site.table("decisions").problem.dropna()
    assert refused.str.contains("statutory").sum() == 3


@pytest.mark.parametrize(
    ("written", "exported"),
    [
        ("Tag,Cycle,Unit\n{},26,WK", "Tag,Cycle,Unit\n{},39,WK"),
        ("Tag,Job\n{},REPLACE MOTOR 6M", "Tag,Job\n{},REPLACE MOTOR 9M"),
        ("Tag,Half-yearly,Yearly\n{},True,False", "Tag,Half-yearly,Yearly,Every 9 months\n{},False,False,True"),
        ("Tag,Cycle\n{},0.5Y", "Tag,Cycle\n{},9 months"),
        ("Tag,Cycle,Unit\n{},0.5,YEARS", "Tag,Cycle,Unit\n{},0.75,YEARS"),
        ("Tag,Cycle\n{},6M or 4000 h", "Tag,Cycle\n{},9M or 6000 h"),
    ],
)
def test_a_change_goes_back_in_the_lists_own_columns(site, written, exported):
    def text(template):
        header, row = template.split("\n")
        return "\n".join([header, *(row.format(f"pump{number:03}") for number in range(30)), ""])

    known = {"Tag": "asset_id", "Cycle": "interval", "Unit": "unit", "Job": "description"}
    columns = "".join(f'columns.{known[name]} = "{name}"\n' for name in known if name in written)
    source = f'[[source]]\nfiles = "inbox/list.csv"\ntable = "pm_tasks"\n{columns}'
    site.simulate(pumps(Weibull(1, 500), 30, component="motor", interval=183), SETTINGS + source)
    site.export("list.csv", text(written)).run()
    decide(site)
    site.run()
    assert (site.root / "out/pm_tasks.csv").read_text() == text(exported)
    site.export("list.csv", text(exported)).run()
    assert set(site.table("pm_review").status) == {"done"} and site.table("proposals").empty


def test_one_asset_becomes_an_exception_to_its_class(site):
    fleet = pumps(count=30, interval=548)
    task(fleet, 10, "Replace seal", "18M", asset_class="pump")
    site.simulate(fleet).run()
    decide(site, asset_id="pump007", interval="7 months")
    site.run()
    exported = site.table("pm_tasks")
    assert exported[["asset_id", "interval"]].fillna("").values.tolist() == [["", "18M"], ["pump007", "7M"]]
    shutil.copyfile(site.root / "out/pm_tasks.csv", site.root / "inbox/pm_tasks.csv")
    review = run_and_check(site).set_index("asset_id")
    assert len(review) == 30 and (review.status["pump007"], review.current_interval["pump007"]) == ("done", 7)


@pytest.mark.in_memory
def test_nothing_is_dropped_and_each_fault_has_its_line(site):
    fleet = pumps(count=5, interval=365)
    fleet.order("pump001", "", 100, "service", description="Paint the guard")
    site.simulate(fleet).export(
        "pm_tasks.csv",
        """
        task_id,asset_id,asset_class,description,interval,unit,cost,status
        1,,pump,Replace seal,12,months,,
        2,pump004,,Test trip,now and then,,,
        3,pump999,,Check level,1,months,,
        4,,fan,Check level,1,months,,
        5,,,Check level,1,months,,
        6,pump002,,Check level,1,months,,Inactive
        7,pump003,,Check level,1,months,-5,
        """,
    )
    site.run()
    codes = {cause.problem: cause.code for cause in CAUSES}
    lines = site.sql("select line, problem from data_issues where file like '%pm_tasks%'")
    assert sorted((line, codes[problem]) for line, problem in lines) == [
        (3, "unreadable_task_interval"),
        (4, "task_of_unknown_asset"),
        (5, "task_of_unknown_class"),
        (6, "task_without_asset"),
        (8, "task_value_not_used"),
        (8, "task_without_orders"),
    ]
    assert site.issues("order_without_task") == ["pump001: Paint the guard"]
    assert site.sql("select distinct task_id from pm_review order by 1") == [("1",), ("2",), ("3",), ("4",), ("7",)]


@pytest.mark.parametrize(
    ("one", "other", "merges"),
    [
        ("Grease bearing", "Bearing lubrication", True),
        ("Grease bearing DE", "Grease bearing NDE", False),
        ("Replace belt", "Replace belt tensioner", False),
        ("Replace belt", "Inspect belt", False),
        (None, None, False),
    ],
)
def test_only_the_same_work_on_the_same_thing_is_merged(one, other, merges):
    tasks = pd.DataFrame({"task_id": [1, 2], "asset_id": "A", "description": [one, other], "interval": "1M"})
    result = wearplan.advise(pm_tasks=tasks, as_of=END)
    assert sorted(result.pm_review.verdict) == ["keep", "merge" if merges else "keep"]
    assert all("task 2" in change for change in result.proposals.change)


def test_a_merge_saves_what_its_own_orders_cost():
    fleet = pumps(count=10)
    for day in range(0, fleet.days, 61):
        for number, cost in ((1, 50), (2, 50), (3, 500)):
            fleet.order("pump000", "seal", day + number, "service", task_id=number, cost=cost)
    for number, text in enumerate(("Grease seal", "Lubricate seal", "Flush seal"), 1):
        task(fleet, number, text, "2M", asset_id="pump000")
    assert advise(fleet).pm_review.query("verdict == 'merge'").saving_per_year.tolist() == pytest.approx([300], rel=0.2)


def test_a_task_that_cannot_be_read_is_not_added_again():
    fleet = pumps(count=30, interval=548)
    for number in range(30):
        task(fleet, number, "Replace seal", "3T" if number < 5 else "18M", asset_id=f"pump{number:03}")
    assert advise(fleet).pm_review.verdict.value_counts().to_dict() == {"shorten": 25, "keep": 5}


def test_statutory_is_not_read_into_its_denial():
    texts = ["Test valve (statutory)", "Test trip (non-statutory)", "Test alarm", "Test hoist"]
    tasks = pd.DataFrame({"asset_id": "A", "description": texts, "statutory": [None, None, "not required", "No. 7"]})
    review = wearplan.advise(pm_tasks=tasks.assign(interval="twice yearly"), as_of=END).pm_review
    assert set(review[review.statutory].description) == {texts[0], texts[3]} and set(review.current_interval) == {6}


def test_each_task_of_one_service_goes_to_its_own_crew_and_is_explained(site):
    fleet = new_fleet()
    for number in range(10):
        serviced(fleet, fan := fleet.asset(f"fan{number}", "fan"), "bearing", 61, lambda days: 0 * days + 0.002)
        task(fleet, number, "Grease bearing", "2M", asset_id=fan, crew="sparks" if number < 3 else "fitters")
    task(fleet, 20, "Replace bearing", "5 years", asset_class="fan", crew="fitters")
    site.simulate(fleet, PLANT + '[[crew]]\nname = "fitters"\nhours_per_week = 40\n').run()
    jobs = site.table("work_plan").query("action == 'service'")
    assert set(zip(jobs.task_id < 3, jobs.crew, strict=True)) == {(True, "sparks"), (False, "fitters")}
    assert not jobs.duplicated(["asset_id", "due_date"]).any()
    assert "the list of PM tasks" in site.api.explain("fan0")


def test_an_inspection_doubles_at_most():
    fleet = new_fleet()
    for number in range(20):
        visits = Inspections(None, Revealed(Weibull(1, 600), Weibull(2, 150)), 7, ("", "core"))
        visits.run(fleet, fleet.asset(f"T{number}", "transformer"))
    task(fleet, 1, "Inspect core", "7 days", asset_class="transformer")
    assert set(advise(fleet, PLANT).pm_review.interval) == {14}


def test_an_overhaul_that_failures_always_forestall_is_not_skipped():
    fleet = pumps(Weibull(4, 300), 20)
    task(fleet, 1, "Overhaul seal", "2 years", asset_class="pump", task_type="overhaul")
    assert advise(fleet).pm_review.compliance.isna().all()


def test_a_list_that_is_cut_short_is_told_and_one_that_is_withdrawn_leaves_no_copy(site):
    rows = ["asset_id,description,interval", *(f"pump00{number},Check level,1M" for number in range(6))]
    site.simulate(pumps(count=6)).export("pm_tasks.csv", "\n".join(rows)).run()
    site.export("pm_tasks.csv", "\n".join(rows[:3])).run()
    assert site.issues("tasks_left_the_list") == ["2 against 6"]
    for (load,) in site.sql("select load_id from loads where table_name = 'pm_tasks'"):
        site.api.withdraw(load)
    site.run()
    assert not (site.root / "out/pm_tasks.csv").exists()


def test_a_list_alone_gives_a_review_and_a_work_plan():
    tasks = pd.DataFrame({"asset_id": ["A", "B"], "interval": ["4 weeks", "yearly"], "crew": "Contractor", "hours": 3})
    result = wearplan.advise(pm_tasks=tasks.assign(last_done=["2024-12-20", "2024-02-10"]), as_of=END)
    assert list(result.pm_review.verdict) == ["keep", "keep"]
    plan = result.work_plan.groupby("asset_id").first()
    assert list(plan.due_date.astype(str)) == ["2025-01-17", "2025-02-09"]
    assert set(zip(plan.crew, plan.hours, strict=True)) == {("Contractor", 3)}


def test_an_open_order_stands_in_for_its_tasks_job():
    fleet = pumps(count=3)
    for number in range(3):
        task(fleet, 1, "Check level", "yearly", asset_id=f"pump00{number}", next_due=END)
    fleet.order("pump001", "", fleet.days, "inspection", status="open", description="Check level")
    assert set(advise(fleet).work_plan.query("task_id == '1'").asset_id) == {"pump000", "pump002"}


def test_a_task_by_the_meter_makes_its_part_age_by_it():
    fleet = new_fleet()
    for number in range(20):
        fleet.meter(truck := fleet.asset(f"T{number}", "truck"), 5 + number / 2)
        fleet.renewals(truck, "brakes", Weibull(3, 4000), interval=5000, daily_use=5 + number / 2)
    task(fleet, 1, "Replace brakes", "5,000 h or 10 years", asset_class="truck")
    result = advise(fleet)
    assert set(result.recommendations.unit) == set(result.pm_review.unit) == {"hours"}
    assert set(result.pm_review.interval) == set(result.recommendations.interval_to_load) <= {2000, 2500}


def test_orders_under_one_code_are_matched_and_take_their_tasks_type_in_any_order_of_rows():
    world = task_worlds.simulate(1, 100)
    tables = world.tables | {"work_orders": world.tables["work_orders"].drop(columns="task_id")}
    shuffled = {name: rows.sample(frac=1, random_state=0) for name, rows in tables.items()}
    by_number, by_text, again = (
        wearplan.advise(**each, settings=world.settings, as_of=task_worlds.END, workers=1).pm_review
        for each in (world.tables, tables, shuffled)
    )
    pd.testing.assert_frame_equal(by_text, again)
    both = by_number.merge(by_text, on=["task_id", "asset_id"]).dropna(subset="task_id")
    assert (both.orders_x - both.orders_y).abs().sum() < 0.03 * both.orders_x.sum()
    assert both.task_type_y.nunique() > 1 and (both.task_type_x == both.task_type_y).all()


def test_a_list_that_comes_every_night_is_kept_once_and_a_short_one_only_adds(site):
    fleet = pumps(count=6, interval=365)
    site.simulate(fleet, "keep_exports = 1\n" + SETTINGS)
    for night in range(5):
        rows = [f"{number},pump00{number},Replace seal,12M,{night}" for number in range(6 - (night > 0))]
        site.export("pm_tasks.csv", "\n".join(["task_id,asset_id,description,interval,note", *rows])).run()
    site.export("pm_tasks_more.csv", "task_id,asset_id,description,interval\n1,pump001,Replace seal,6M\n").run()
    review = site.table("pm_review").dropna(subset="task_id")
    assert dict(zip(review.task_id, review.current_interval, strict=True)) == {0: 12, 1: 6, 2: 12, 3: 12, 4: 12}
    assert site.sql("select count(*) from raw_pm_tasks")[0][0] <= 6 + 2 * 5 + 1


@pytest.mark.parametrize("kind", task_worlds.KINDS)
def test_the_benchmarks_formulas_agree_with_its_simulation(kind):
    part = task_worlds.Part(kind, 2.5, 400, 100, job_cost=100, failure_cost=2000, repair_cost=300)
    prices, days = {"job": 100, "failure": 2000, "defect": 300}, 3e6
    for interval, skipped in ((120, 0.0), (120, 0.5), (np.inf, 0.0)):
        events = task_worlds.history(part, interval, skipped, days, np.random.default_rng(0))
        simulated = sum(prices[what] for _, what in events) * 365.25 / days
        assert simulated == pytest.approx(task_worlds.yearly_cost(part, interval, skipped), rel=0.05)
