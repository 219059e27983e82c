"""Rules by any column of the asset list, in the site file or in a sheet."""

import numpy as np
import pandas as pd
import pytest

import wearplan
from estimation import Weibull
from optimization import optimal_age
from tests.figures import check_figures
from tests.sites import END, SETTINGS, advise, frames, new_fleet, settings_of

COSTS = {"A": 40_000, "B": 9000, "C": 2500}
RULES = "".join(
    f'[[cohort]]\nwhere = {{ criticality = "{rank}" }}\nfailure_cost = {cost}\n' for rank, cost in COSTS.items()
)
SHEET = "criticality,failure_cost,note\n" + "".join(f"{rank},{cost},as agreed\n" for rank, cost in COSTS.items())


def ranked(seed=0, count=60):
    fleet = new_fleet(seed)
    for number in range(count):
        columns = {"criticality": "ABC"[number % 3], "site": ("North", "South")[number % 2]}
        fleet.renewals(fleet.asset(f"P{number:02}", "pump", **columns), "seal", Weibull(3, 400))
    return fleet


def by_asset(advice, column):
    return advice.set_index("asset_id")[column].sort_index()


def test_three_ranks_share_one_fit_and_each_has_its_own_interval():
    plain, result = advise(ranked()), advise(ranked(), SETTINGS + RULES)
    pd.testing.assert_frame_equal(result.models, plain.models)
    intervals = by_asset(result.recommendations, "pm_interval")
    for place, cost in enumerate(COSTS.values()):
        alone = advise(ranked(), SETTINGS.replace("5000", str(cost))).recommendations
        assert set(intervals[place::3]) == set(alone.pm_interval)
        assert intervals.iloc[place] == pytest.approx(optimal_age(Weibull(3, 400), 1000, cost).interval, rel=0.1)


def test_a_sheet_says_what_the_site_file_does(site):
    expected = site.simulate(ranked(), SETTINGS + RULES).run()
    from_sheet = site.simulate(ranked()).export("cohorts.csv", SHEET).run()
    pd.testing.assert_frame_equal(from_sheet, expected)
    assert site.row_statuses("cohorts") == {"used": 3}
    check_figures(site.root / "out", site.result.out)

    fleet = ranked()
    rules = pd.DataFrame({"criticality": list(COSTS), "failure_cost": list(COSTS.values())})
    result = wearplan.advise(**frames(fleet), cohorts=rules, settings=settings_of(fleet), as_of=END)
    assert result.recommendations.failure_cost.tolist() == expected.failure_cost.tolist()


def test_a_sheet_that_is_saved_again_replaces_all_its_rules(site):
    site.simulate(ranked()).export("cohorts.csv", SHEET).run()
    advice = site.export("cohorts.csv", "criticality,failure_cost\nB,7000\n").run()
    assert by_asset(advice, "failure_cost")[:3].tolist() == [5000, 7000, 5000]
    assert site.row_statuses("cohorts") == {"used": 1, "superseded": 3}


def test_the_more_specific_rule_wins_and_the_site_file_wins_a_tie(site):
    rules = """
        [[cohort]]
        where = { asset_id = "p00" }
        failure_cost = 1111
        [[cohort]]
        where = { criticality = "a", site = ["North", "East"] }
        failure_cost = 2222
        [[cohort]]
        where = { Criticality = "A" }
        failure_cost = 3333
        [[cohort]]
        asset_class = "pump"
        component = "seal"
        failure_cost = 4444
    """
    site.simulate(ranked(), SETTINGS + rules).export("cohorts.csv", "criticality;failure_cost\nA;5555\nB|X;6666\n")
    costs = by_asset(site.run(), "failure_cost")
    assert costs[["P00", "P06", "P03", "P01", "P02"]].tolist() == [1111, 2222, 3333, 6666, 4444]
    assert site.issues("contradicting_rules") == [
        "failure_cost is 5555.0 by inbox/cohorts.csv line 2, but 3333.0 by [[cohort]] #3, which counts"
    ]
    assert site.table("data_issues").query("problem.str.startswith('Two rules')").line.tolist() == [2]

    explained = site.wearplan("explain", site.root, "P01").out
    assert "inbox/cohorts.csv line 3 (any class, any, criticality = B or X)" in explained
    assert "[defaults]" in explained
    assert "[[cohort]] #4 (pump, seal)" in site.wearplan("explain", site.root, "P02").out


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_limits_that_tie_the_stricter_holds(order):
    rules = [
        '[[cohort]]\nwhere = { criticality = "A" }\nmax_interval = 100\nconsequence = "safety"\n',
        '[[cohort]]\nwhere = { site = "North" }\nmax_interval = 150\nconsequence = "none"\n',
    ]
    result = advise(ranked(), SETTINGS + "".join(rules[::order]))
    assert by_asset(result.recommendations, "pm_interval")[["P00", "P02"]].tolist() == [100, 150]
    assert by_asset(result.recommendations, "consequence")["P00"] == "safety"
    assert result.data_issues.problem.str.startswith("Two rules").sum() == 2


@pytest.mark.parametrize(
    ("rows", "guarded", "is_told"),
    [
        ("pump,seal,,,safety\npump,seal,,,production", 12, True),  # two failure modes of one part
        ("pump,seal,,,safety\n,,North,,production", 12, True),
        ("pump,seal,,,safety\n,,,P00,none", 12, True),
        ("pump,,,,safety\n,seal,,,safety\npump,,North,,none", 12, True),
        ("pump,seal,,,safety\npump,seal,North,,production", 6, False),
        ("pump,,North,,safety\n,,,P00,none", 5, False),
        ("pump,,,,production\n,,North,,safety", 6, False),
    ],
)
def test_only_an_exception_to_a_rule_lightens_its_consequence(site, rows, guarded, is_told):
    site.simulate(ranked(count=12)).export("cohorts.csv", f"asset_class,component,site,asset_id,consequence\n{rows}\n")
    assert (site.run().consequence == "safety").sum() == guarded
    assert bool(site.issues("contradicting_rules")) == is_told


def test_one_decimal_mark_serves_a_whole_sheet_and_a_header_that_is_nearly_a_safety_key_is_told(site):
    source = '[[source]]\nfiles = "inbox/fmea.csv"\ntable = "cohorts"\ncolumns = { asset_class = "Item" }\n'
    site.simulate(ranked(count=12), SETTINGS + source)
    site.export("fmea.csv", "Item;failure_cost;max_failure_probability;Consequences\npump;40.000;0,1;safety\n")
    assert set(site.run().failure_cost) == {40_000}
    assert site.issues("column_like_a_key") == ["Consequences"]


def test_a_column_that_the_source_does_not_name_can_select_but_is_no_covariate(site):
    fleet = new_fleet()
    for number in range(40):
        duty = ("light", "heavy")[number % 2]
        fleet.renewals(fleet.asset(f"P{number:02}", "pump", Duty=duty), "seal", Weibull(3, 600 - 300 * (number % 2)))
    sources = """
        [[source]]
        files = "inbox/assets.csv"
        table = "assets"
        columns = { asset_id = "asset_id" }
        [[source]]
        files = "inbox/work_orders.csv"
        table = "work_orders"
        [[cohort]]
        where = { duty = "heavy" }
        failure_cost = 9000
    """
    advice = site.simulate(fleet, SETTINGS + sources).run()
    assert by_asset(advice, "failure_cost")[:2].tolist() == [5000, 9000]
    assert not advice.reason.str.contains("Duty").any()


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("critcality,failure_cost\nA,9000\n", 'Did you mean "criticality"?'),
        ("criticality,failure_cost,preventve_cost\nA,9000,4\n", 'Did you mean "preventive_cost"?'),
        ("criticality,failure_cost\nA,plenty\n", "failure_cost is 'plenty'"),
        ("criticality,failure_cost\nA,#REF!\n", "failure_cost is '#REF!'"),
        ("criticality,failure_cost\nA,-4\n", "greater than 0"),
        ("criticality,shape\nA,2\n", "shape holds for all like parts"),
        ("criticality,crew\nA,fitters\n", "no [[crew]] has that name"),
    ],
)
def test_a_row_that_cannot_be_used_is_listed_with_its_line(site, sheet, message):
    advice = site.simulate(ranked(count=12)).export("cohorts.csv", sheet).run()
    (issue,) = site.table("data_issues").query("file == 'inbox/cohorts.csv'").itertuples()
    assert (issue.line, issue.severity, message in issue.value) == (2, "error", True)
    assert set(advice.failure_cost) == {5000}


def test_a_safety_rule_that_cannot_be_used_stops_the_run(site):
    site.simulate(ranked(count=12), SETTINGS + '[[cohort]]\nwhere = { critcality = "A" }\nconsequence = "safety"\n')
    refused = site.attempt()
    assert (refused.status, "[[cohort]] #1" in refused.err, '"criticality"?' in refused.err) == (2, True, True)
    refused = site.simulate(ranked(count=12)).export("cohorts.csv", "criticality,consequence\nA,safty\n").attempt()
    assert (refused.status, "cohorts.csv line 2" in refused.err, "'safety'" in refused.err) == (2, True, True)


def test_a_rule_that_matches_nothing_or_no_column_is_listed(site):
    rules = '[[cohort]]\nwhere = { criticality = "Z" }\nfailure_cost = 1\n'
    rules += "[[cohort]]\nwhere = { area = 1 }\nfailure_cost = 1\n"
    site.simulate(ranked(count=12), SETTINGS + rules).export("cohorts.csv", "asset_class,failure_cost\nfan,9\n").run()
    assert site.issues("unused_cohort") == ["#1: any class, any, criticality = Z", "fan, any"]
    assert site.issues("unusable_rule")[0].startswith('[[cohort]] #2: the asset list has no column "area"')


def test_cells_are_read_as_people_write_them(site):
    sheet = """
        Asset class,site,Failure cost,max_failure_probability,consequence,failure_cost_factor_by_age,borrow
        pump,North,"$12,500",2%,None,"[[0, 1], [700, 3]]",
        *,South,n/a,,Safety,,
        pump,,,,,,no
    """
    advice = site.simulate(ranked(count=12)).export("cohorts.csv", sheet).run()
    assert site.row_statuses("cohorts") == {"used": 3}
    assert by_asset(advice, "failure_cost")[:2].tolist() == [12_500, 5000]
    assert by_asset(advice, "consequence")[:2].tolist() == ["none", "safety"]
    assert by_asset(advice, "max_failure_probability")["P00"] == 0.02


def test_rules_give_crews_their_work():
    crews = "".join(f'[[crew]]\nname = "{name}"\nhours_per_week = 400\n' for name in ("North", "South"))
    rules = "".join(f'[[cohort]]\nwhere = {{ site = "{name}" }}\ncrew = "{name}"\n' for name in ("North", "South"))
    plan = advise(ranked(), SETTINGS + "preventive_hours = 4\n" + crews + rules).work_plan
    assert plan.crew.tolist() == np.where(plan.asset_id.str[1:].astype(int) % 2, "South", "North").tolist() != []


def test_a_what_if_knows_the_rules_and_beats_them(site):
    site.simulate(ranked()).export("cohorts.csv", SHEET).run()
    dearer_jobs = site.api.what_if({"preventive_cost": 2000})
    one_cost = site.api.what_if({"failure_cost": 5000})
    fresh = advise(ranked(), SETTINGS.replace("= 1000", "= 2000") + RULES).recommendations
    assert dearer_jobs.after["cost_per_year"] == pytest.approx(fresh.cost_per_year.sum(), rel=0.01)
    assert one_cost.after["cost_per_year"] == pytest.approx(
        advise(ranked()).recommendations.cost_per_year.sum(), rel=0.01
    )


def test_a_criticality_that_no_rule_uses_is_asked_about_until_it_is_answered(site):
    site.simulate(ranked()).run()
    (question,) = site.table("questions").query("question_id.str.startswith('ranks-')").itertuples()
    assert '"criticality" (A on 20 parts, B on 20 parts, C on 20 parts)' in question.question
    check_figures(site.root / "out", site.result.out)

    site.export("answers.csv", f"question_id,answer\n{question.question_id},no\n").run()
    assert question.question_id not in set(site.table("questions").question_id)
    assert site.row_statuses("answers") == {"used": 1}
    assert not advise(ranked(), SETTINGS + RULES).questions.question_id.str.startswith("ranks-").any()


def test_planned_stops_have_a_price_of_their_own_and_old_costs_are_brought_up_to_date():
    fleet = new_fleet()
    for number in range(30):
        fleet.renewals(fleet.asset(f"P{number}", "pump"), "seal", Weibull(3, 400), interval=300)
    for order in fleet.tables["work_orders"]:
        order |= {"cost": 1000 * 1.2 ** -((END - order["date"]).days / 365.25), "downtime_hours": 10}
    settings = "records_from = RECORDS_FROM\ncost_inflation = 0.2\n[defaults]\ndowntime_cost_per_hour = 500\n"
    for planned, expected in (("", 6000), ("planned_downtime_cost_per_hour = 0", 1000)):
        advice = advise(fleet, settings + planned).recommendations
        assert advice[["preventive_cost", "failure_cost"]].iloc[0].tolist() == pytest.approx([expected, 6000])
