"""Gauges with several points or missed readings, paces that depend on the asset, and inspectors' scores."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.support.public_readings import site_of
from tests.sites import END, new_fleet

pytestmark = pytest.mark.in_memory

COSTS = "[defaults]\npreventive_cost = 1000\nfailure_cost = 9000\ninspection_cost = 20\n"
WALL = COSTS + "failure_level = { wall_mm = 5, tee_mm = 5 }\n"


def pipes(points=("",), **rates):
    """Twelve pipes, read yearly. `rates` are the yearly losses at some of P0's points or measures."""
    fleet = new_fleet(0, 2920)
    for number in range(12):
        fleet.asset(f"P{number}", "pipe")
        for point in points:
            rate = rates.get(point, 0.14) if number == 0 else 0.14
            for year in range(9):
                value = round(10 - rate * year + fleet.rng.normal(0, 0.03), 2)
                fleet.reading(f"P{number}", "", 365 * year, point if point.endswith("_mm") else "wall_mm", value)
                fleet.tables["readings"][-1]["point"] = "" if point.endswith("_mm") else point
    return fleet


def advise(site, fleet, settings=WALL):
    return site.simulate(fleet, settings).run().set_index("asset_id")


@pytest.mark.parametrize(("naming", "named"), [(str, "at D "), (lambda _: "", "worst point"), (id, "worst point")])
def test_the_worst_point_governs_and_is_named(site, naming, named):
    fleet = pipes("ABCD", D=0.75)
    for row in fleet.tables["readings"]:
        row["point"] = naming(row if naming is id else row["point"])
    advice = advise(site, fleet)
    assert list(advice.index[advice.next_action == "replace now"]) == ["P0"]
    assert named in advice.reason["P0"]
    assert advice.remaining_life.drop("P0").min() > 15 * 365


def test_the_point_that_gets_there_first_governs_though_it_is_not_the_thinnest(site):
    fleet = pipes("AB", A=0.02, B=0.4)
    for row in fleet.tables["readings"][:9]:
        row["value"] -= 3.3
    row = advise(site, fleet).loc["P0"]
    assert "at B " in row.reason
    assert row.remaining_life == pytest.approx(365 * 1.8 / 0.4, rel=0.2)


def test_repeats_of_one_point_are_averaged_and_points_in_two_exports_both_count(site):
    fleet = pipes("ABC")
    for row in fleet.tables["readings"]:
        row["point"] = ""
    assert not advise(site, fleet).reason.str.contains("worst").any()
    for point, value in (("thin", 4.5), ("sound", 8.9)):
        site.export(f"readings_{point}.csv", f"asset_id,date,measure,value,point\nP3,{END},wall_mm,{value},{point}\n")
        advice = site.run().set_index("asset_id")
    assert "at THIN last read 4.5" in advice.reason["P3"]


def test_a_wide_sheet_keeps_a_measure_called_point(site):
    site.export("readings.csv", "asset_id,date,point,oil\nA,2024-01-01,5,7\n").run()
    assert site.row_statuses("readings") == {"used": 2}


def test_the_reason_names_the_measure_that_decided(site):
    row = advise(site, pipes(("wall_mm", "tee_mm"), tee_mm=0.58, wall_mm=0.3)).loc["P0"]
    assert (row.next_action, row.control_limit_on, "wall_mm" in row.reason) == ("replace now", "tee_mm", False)


def test_placeholders_are_reported_and_read_again(site):
    fleet = pipes(("", "A"))
    for row, value in ((8, 0.0), (26, -999), (40, 9999)):
        fleet.tables["readings"][row]["value"] = value
    advice, issues = advise(site, fleet), site.table("data_issues")
    assert list(issues.line[issues.problem.str.contains("placeholder")]) == [10, 28, 42]
    assert list(advice.next_action[["P0", "P1", "P2"]]) == ["inspect now", "inspect now", "inspect"]
    assert "read it again" in advice.notes["P0"]
    assert set(advice.evidence) == {"weak"}
    assert (advice.remaining_life_low < 0.6 * advice.remaining_life).all()  # no path is finished


def test_a_covariate_sets_the_pace_of_a_new_part_and_zero_wear_is_a_fact(site):
    fleet = new_fleet(0, 200)
    for number in range(30):
        ore, rate = ("granite", 0.04) if number % 2 else ("chalk", 0.01)
        fleet.asset(f"L{number}", "liner", 200 if number < 2 else 0, ore=ore, bay=number % 7)
        for step, wear in enumerate(np.cumsum([0, *fleet.rng.gamma(25, rate, 8)]) if number > 1 else ()):
            fleet.reading(f"L{number}", "", 25 * step, "wear_mm", round(wear, 2))
    advice = advise(site, fleet, COSTS + "failure_level = { wear_mm = 10 }\n")
    assert list(advice.remaining_life[["L0", "L1"]]) == pytest.approx([1000, 250], rel=0.1)
    assert advice.notes.str.contains("depends on ore.").all()
    assert set(site.row_statuses("readings")) == {"used"}


def test_ranges_hold_for_cracks_whose_pace_drifts(site):
    rng, time = np.random.default_rng(0), np.arange(0, 2000, 40)
    pace = np.exp(rng.normal(0, 0.1, (100, 1)) + np.cumsum(rng.normal(0, 0.05, (100, len(time))), axis=1))
    spent = np.cumsum(pace, axis=1) - pace[:, :1]
    lives = pd.Series([np.interp(24, each, time) for each in spent]).round()
    rows = pd.DataFrame({"unit": np.repeat(np.arange(100), len(time)), "time": np.tile(time, 100)})
    rows["x"] = (5**-0.5 - (5**-0.5 - 30**-0.5) * spent.clip(max=25).ravel() / 24) ** -2
    units = pd.DataFrame({"stop": lives.where(lives.index < 40, 480).astype(int), "failed": lives.index < 40})
    advice = advise(
        site, site_of(rows, units), "records_from = RECORDS_FROM\n" + COSTS + "failure_level = { x = 30 }\n"
    )
    left = (lives - 480).add_prefix("U")[advice.index]
    assert 0.8 <= left.between(advice.remaining_life_low, advice.remaining_life_high).mean() <= 0.97


def culverts():
    """Scores that settle near 72, with scatter, a few sudden drops and a few repairs that no order records."""
    fleet = new_fleet(0, 2190)
    for number in range(200):
        true = fleet.rng.uniform(72, 100)
        for look in range(4):
            fleet.reading(f"C{number}", "", 730 * look, "index", round(min(true + fleet.rng.normal(0, 1.5), 100), 1))
            luck = fleet.rng.random()
            true = 95 if luck > 0.96 else true - 25 if luck < 0.04 else true - 0.25 * max(true - 70, 1)
    return fleet


@pytest.mark.parametrize("priced", [True, False])
def test_scores_alone_give_each_asset_a_risk_and_a_next_inspection(site, priced):
    fleet, costs = culverts(), "preventive_cost = 1e6\nfailure_cost = 3e6\ninspection_cost = 2000\n"
    last = pd.Series({row["asset_id"]: row["value"] for row in fleet.tables["readings"]})
    advice = advise(site, fleet, "[defaults]\nfailure_level = { index = 60 }\n" + costs * priced).loc[last.index]
    assert (set(advice.model), set(advice.evidence)) == ({"grade-chain"}, {"weak"})
    assert advice[["failure_probability", "due_date", "inspection_interval"]].notna().all(axis=None)
    assert set(advice.next_action[last > 68]) == {"inspect"}
    assert set(advice.next_action[last <= 60]) == {"replace now"}
    assert advice.inspection_interval.max() <= 730  # a failed check lengthens nothing
    assert site.estimate("grade-chain", "new_level") <= 100


def test_a_score_at_its_level_counts_beside_a_gauge(site):
    fleet = pipes()
    for number in range(12):
        for year in range(9):
            fleet.reading(f"P{number}", "", 365 * year, "coating", 9 - (year * (3 if number == 5 else 1)) // 3)
    advice = advise(site, fleet, COSTS + "failure_level = { wall_mm = 5, coating = 3 }\n")
    assert list(advice.index[advice.next_action == "replace now"]) == ["P5"]
    assert ("coating" in advice.reason["P5"], advice.failure_probability["P5"]) == (True, 1)
