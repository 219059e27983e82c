"""A start with no history."""

import numpy as np
import pandas as pd
import pytest

import wearplan
from estimation import Weibull
from optimization import optimal_age
from tests.figures import check_figures
from tests.sites import END, SETTINGS, advise, new_fleet, pumps

RULE = '[[cohort]]\nasset_class = "fan"\ncomponent = "belt"\n'
TRUE = Weibull(3, 400)


def with_new_fans():
    fleet = pumps(count=10)
    for number in range(8):
        fleet.asset(f"F{number}", "fan", fleet.days - 20 * number)
    return fleet


@pytest.mark.parametrize(("key", "life"), [("mean_life", 357.19), ("b10_life", 188.92), ("scale", 400)])
def test_a_new_class_gets_advice_that_says_what_it_rests_on(site, key, life):
    advice = site.simulate(with_new_fans(), f"{SETTINGS}{RULE}shape = 3\n{key} = {life}\n").run()
    fans = advice[advice.asset_class == "fan"]
    assert (set(fans.component), set(fans.strategy), set(fans.evidence)) == ({"belt"}, {"age_replacement"}, {"weak"})
    assert fans.pm_interval.tolist() == pytest.approx([float(optimal_age(TRUE, 1000, 5000).interval)] * 8, rel=0.05)
    assert fans.reason.str.contains("going by the stated .* no failure yet").all()
    check_figures(site.root / "out", site.result.out)


def test_a_life_with_no_shape_claims_no_wear_and_still_gives_a_risk():
    advice = advise(with_new_fans(), f"{SETTINGS}{RULE}mean_life = 5000\n").recommendations.query("component == 'belt'")
    assert set(advice.strategy) == {"run_to_failure"}
    assert advice.reason.str.contains("state its Weibull shape").all()
    assert advice.failure_probability.tolist() == pytest.approx([30 / 5000] * 8, rel=0.12)


def test_an_fmea_sheet_and_an_asset_list_are_enough(site):
    site.export("assets.csv", "asset_id,asset_class,installed\nF1,Fan,2024-10-01\nF2,Fan,2020-01-01\nF3,Fan,\n")
    site.export(
        "fmea.csv", "Equipment,Part,Effect,RPN,MTTF days,shape\nfan,belt,stops,120,357,3\nfan,motor,stops,40,9000,\n"
    )
    site.settings("""
        [defaults]
        preventive_cost = 1000
        failure_cost = 5000
        [[source]]
        files = "inbox/fmea.csv"
        table = "cohorts"
        columns = { asset_class = "Equipment", component = "Part", mean_life = "MTTF days" }
    """)
    advice = site.run().set_index(["component", "asset_id"])
    assert advice.strategy["belt"].tolist() == ["age_replacement"] * 3
    assert advice.strategy["motor"].tolist() == ["run_to_failure"] * 3
    assert advice.pm_interval["belt", "F1"] == pytest.approx(optimal_age(TRUE, 1000, 5000).interval, rel=0.05)
    assert advice.age["belt", "F1"] == 91
    check_figures(site.root / "out", site.result.out)

    assets = pd.DataFrame({"asset_id": ["F1"], "asset_class": "fan", "installed": "2024-10-01"})
    rules = pd.DataFrame([{"asset_class": "fan", "component": "belt", "b10_life": 200, "shape": 3, "failure_cost": 9}])
    assert wearplan.advise(assets=assets, cohorts=rules, as_of=END).recommendations.component.tolist() == ["belt"]


@pytest.mark.parametrize("wrong_by", [0.5, 2])
def test_a_stated_life_that_is_wrong_is_outweighed_as_failures_come_in(wrong_by):
    fleet = new_fleet(3)
    for group in range(8):
        pumps(TRUE, 10, fleet=fleet, name=f"fan{group}-", component=f"belt{group}")
    settings = f"{SETTINGS}shape = 3\nmean_life = {357 * wrong_by}\n"
    errors = []
    for day in (30, 300, fleet.days):
        advice = advise(fleet, settings, fleet.date(day)).recommendations
        errors.append(np.abs(np.log(advice.pm_interval / optimal_age(TRUE, 1000, 5000).interval)).mean())
    assert errors[0] == pytest.approx(np.log(2), abs=0.05)
    assert errors[0] > errors[1] > 0.1 > errors[2]


def test_two_ways_to_state_one_life_are_refused_but_a_rule_beats_the_defaults():
    with pytest.raises(wearplan.InputError, match="mean_life and b10_life both say"):
        advise(with_new_fans(), f"{SETTINGS}{RULE}mean_life = 400\nb10_life = 100\n")
    advice = advise(with_new_fans(), f"{SETTINGS}scale = 9000\n{RULE}shape = 3\nb10_life = 189\n").recommendations
    assert advice.query("component == 'belt'").reason.str.contains("B10 life").all()
