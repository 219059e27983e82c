from datetime import timedelta

import pytest

from benchmarks.inspection import DEFECTS, DEVICE, PAIR, SETTINGS, excess, inspected, naive_interval
from estimation import Weibull
from optimization import Hidden, Revealed, optimal_failure_finding
from tests.sites import new_fleet
from wearplan.demo.inspected import Inspections

pytestmark = pytest.mark.in_memory

VALVE = Inspections(Hidden(Weibull(1.2, 2000)), None, 365)


def test_hidden_failures_are_not_dated_by_the_day_they_were_found(site):
    fleet = inspected(DEVICE, 50)
    advice = site.simulate(fleet, SETTINGS).run()
    assert set(advice.strategy) == {"inspection"}
    ours, naive = excess(DEVICE, [advice.inspection_interval[0], naive_interval(fleet)])
    assert ours < 0.02 < naive
    assert {name for (name,) in site.sql("select strategy from strategy_prices")} == {
        "inspection",
        "age_replacement",
        "run_to_failure",
    }


def test_defects_give_an_interval_and_a_next_date(site):
    fleet = inspected(DEFECTS, 50)
    row = site.simulate(fleet, SETTINGS).run().iloc[-1]
    assert (row.strategy, excess(DEFECTS, [row.inspection_interval])[0] < 0.02) == ("inspection", True)
    last = max(order["date"] for order in fleet.tables["work_orders"] if order["asset_id"] == row.asset_id)
    assert row.due_date == str(last + timedelta(row.inspection_interval))
    assert row.saving_low < row.saving_per_year < row.saving_high
    assert site.estimate("delay-time", "delay.scale") == pytest.approx(160, rel=0.1)


def test_a_pair_shares_an_interval_and_its_links_are_estimated(site):
    advice = site.simulate(inspected(PAIR, 50, 600), SETTINGS + 'paired_with = "transformer"\n').run()
    assert advice.inspection_interval.nunique() == 1
    assert site.table("proposals").change.item().endswith("Test the capacitor bank on the same visit.")
    assert excess(PAIR, [advice.inspection_interval[0]])[0] < 0.02
    hidden = "weibull (interval-censored)"
    rises = [1 + site.estimate(hidden, f"hazard_rise_per_{kind}") for kind in ("defect", "failure")]
    assert rises[0] * rises[1] == pytest.approx(1.44, rel=0.1)
    assert site.estimate(hidden, "repair_probability.new") == pytest.approx(0.9, abs=0.12)
    assert site.estimate("delay-time", "repair_probability.new") == pytest.approx(0.5, abs=0.05)


def test_a_required_availability_needs_no_costs(site):
    assert set(site.simulate(inspected(VALVE, 0), "").run().strategy) == {"needs_costs"}
    row = site.settings("[defaults]\nrequired_availability = 0.98\n").run().iloc[0]
    assert row.availability >= 0.98
    assert row.inspection_interval == pytest.approx(
        optimal_failure_finding(VALVE.hidden.life, 1, availability=0.98).interval, rel=0.12
    )


def test_unbooked_inspections_need_their_interval(site):
    fleet = inspected(VALVE, 0)
    fleet.tables["work_orders"] = [order for order in fleet.tables["work_orders"] if order["work_type"] != "inspection"]
    row = site.simulate(fleet, SETTINGS).run().iloc[0]
    assert (row.strategy, "current_inspection_interval" in row.reason) == ("not_enough_data", True)
    site.simulate(fleet, SETTINGS + "current_inspection_interval = 365\n").run()
    assert site.estimate("weibull (interval-censored)", "scale") == pytest.approx(2000, rel=0.1)


def test_a_delay_that_the_records_cannot_show_comes_from_the_site_file(site):
    fleet = inspected(Inspections(None, Revealed(Weibull(1.5, 900), Weibull(6, 900)), 120), 0, 60)
    assert "do not settle delay.scale" in site.simulate(fleet, SETTINGS).run().notes[0]
    row = (
        site.simulate(fleet, SETTINGS + '[[cohort]]\ncomponent = "transformer"\ndelay = { shape = 6, scale = 900 }\n')
        .run()
        .iloc[0]
    )
    assert (row.strategy, row.evidence, "the site file's is used" in row.notes) == ("inspection", "weak", True)


@pytest.mark.parametrize("change", ["max_interval = 3650", "# no inspection cost"])
def test_a_loose_cap_or_a_missing_cost_does_not_end_inspections(site, change):
    settings = SETTINGS.replace("inspection_cost = 60", change + "\ninspection_cost = 60" * change.startswith("max"))
    assert set(site.simulate(inspected(DEFECTS, 1, 60), settings).run().strategy) == {"inspection"}


def test_a_device_that_has_never_failed_is_tested_on_stated_parameters(site):
    fleet = inspected(Inspections(Hidden(Weibull(1, 1e9)), None, 365), 0, 5)
    stated = "[defaults]\nrequired_availability = 0.99\nshape = 1\nscale = 20000\n"
    assert site.simulate(fleet, stated).run().inspection_interval[0] == pytest.approx(402, rel=0.05)
    assert "this is the nearest" in site.simulate(fleet, stated + "inspection_interval = 900\n").run().notes[0]


def test_renewals_for_defects_are_not_taken_for_an_interval(site):
    fleet, looks = new_fleet(), Inspections(None, Revealed(Weibull(2, 700), Weibull(3, 400)), 60, ("", "part"))
    for number in range(30):
        looks.run(fleet, fleet.asset(f"U{number}", "unit"))
    advice = site.simulate(fleet).run()
    assert (set(advice.strategy), set(advice.next_action.str[:7]), set(advice.inspection_interval)) == (
        {"keep_practice"},
        {"inspect"},
        {60},
    )
