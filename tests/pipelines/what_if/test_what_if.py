"""A what-if is a fresh run with those settings, and changes nothing."""

import json
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import wearplan
from tests.pipelines.test_contracts import SITE, WORLDS
from tests.sites import END, SETTINGS, advise, new_fleet, pumps
from wearplan.demo.upkeep import network
from wearplan.nightly import stages

pytestmark = pytest.mark.whole
HOURS = "preventive_hours = 4\ninspection_hours = 1\n"
BASE = SITE.replace("[defaults]\n", f"[defaults]\n{HOURS}")
BASE += '[[cohort]]\ncomponent = "pipe"\nafter_failure = "repaired"\npreventive_cost_per_size = 300\n'
BUDGET = '[renewal]\nbudget_per_year = 90000\nyears = 2\nasset_classes = ["iron main"]\n'
TOTALS = ["cost_per_year", "failures_per_year", "hours_per_year"]


@pytest.fixture(scope="module")
def fleet():
    fleet = new_fleet(2)
    for name in ("worn", "random", "serviced", "gauged", "monitored", "defective", "protective"):
        for number in range(12):
            WORLDS[name](fleet, fleet.asset(f"{name} {number:02}", name), name)
    network(fleet, 40, 2.5)
    return fleet


@pytest.fixture(scope="module")
def result(fleet):
    return advise(fleet, BASE + BUDGET)


@pytest.mark.parametrize(
    ("changes", "only", "in_the_file", "is_refitted"),
    [
        (
            {"failure_cost": 15000, "max_interval": 130},
            None,
            "[[cohort]]\nfailure_cost = 15000\nmax_interval = 130\n",
            0,
        ),
        (
            {"renewal.budget_per_year": 200000, "planning": {"standard_intervals": {"days": [91, 182]}}},
            None,
            "[planning]\nstandard_intervals = { days = [91, 182] }\n",
            0,
        ),
        ({"after_failure": "repaired"}, "Worn", '[[cohort]]\nasset_class = "worn"\nafter_failure = "repaired"\n', 1),
    ],
)
def test_it_equals_a_fresh_run(fleet, result, changes, only, in_the_file, is_refitted):
    with mock.patch.object(stages, "fit", wraps=stages.fit) as fit:
        found = result.what_if(changes, asset_class=only)
    assert fit.call_count == is_refitted
    budget = BUDGET.replace("90000", str(changes.get("renewal.budget_per_year", 90000)))
    before, after = (each.recommendations for each in (result, advise(fleet, BASE + in_the_file + budget)))
    if only:
        before, after = (each[each.asset_class == only.lower()] for each in (before, after))
    assert found.before == pytest.approx(before[TOTALS].sum().to_dict())
    assert found.after == pytest.approx(after[TOTALS].sum().to_dict(), rel=1e-4)

    plan = [
        "asset_id",
        "component",
        "strategy",
        "pm_interval",
        "inspection_interval",
        "interval_to_load",
        "control_limit",
    ]
    differing = after[plan].merge(before[plan], "left", indicator=True).query("_merge == 'left_only'")[plan]
    assert len(differing) > 0
    pd.testing.assert_frame_equal(
        *(each[plan].sort_values(plan[:2], ignore_index=True) for each in (found.changed, differing))
    )


def test_a_setting_that_is_already_so_changes_nothing(result):
    found = result.what_if({"defaults.failure_cost": 5000})
    assert (found.changed.empty, found.after) == (True, pytest.approx(found.before))


@pytest.mark.parametrize("name", ["worn", "random", "serviced", "gauged", "monitored", "defective", "protective"])
def test_a_far_shorter_interval_of_ones_own_takes_more_hours_and_prevents_what_can_be_prevented(result, name):
    found = result.what_if(asset_class=name, interval=10)
    assert set(found.changed.interval_to_load) == {10}
    assert found.after["hours_per_year"] > found.before["hours_per_year"]
    assert found.after["cost_per_year"] > found.before["cost_per_year"]
    left = found.after["failures_per_year"] / found.before["failures_per_year"]
    assert left == pytest.approx(1, abs=0.15) if name in ("random", "serviced", "protective") else left < 0.7


def test_an_interval_is_priced_by_the_textbook_formula():
    result = advise(pumps(count=8), SETTINGS + "shape = 3\nscale = 400")
    fitted = result.models.query("selected").set_index("parameter").estimate
    ages = np.linspace(0, 300, 3001)
    survival = np.exp(-((ages / fitted["scale"]) ** 3))
    cycles = 8 * 365.25 / np.trapezoid(survival, ages)
    found = result.what_if(interval="300 days")
    assert found.after["cost_per_year"] == pytest.approx(cycles * (5000 - 4000 * survival[-1]), rel=0.005)
    assert found.after["failures_per_year"] == pytest.approx(cycles * (1 - survival[-1]), rel=0.005)
    assert (found.after["hours_per_year"], set(found.changed.pm_interval)) == (None, {300})


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"settings": {"failure_cots": 1}}, 'unknown key failure_cots. Did you mean "failure_cost"'),
        ({"settings": {"defaults.max_intervall": 1}}, 'Did you mean "max_interval"'),
        ({"settings": {"failure_cost": -3}}, "failure_cost is -3. It must be greater than 0"),
        ({"settings": {"failure_cost": "dear"}}, "It must be a valid number"),
        ({"settings": {"failure_cost": float("nan")}}, "finite"),
        ({"settings": {"failure_cost.x": 3}}, "failure_cost is {'x': 3}"),
        ({"settings": {"crew": "riggers"}}, r"no \[\[crew\]\] has that name"),
        ({"settings": {"plan.budget": 3}}, r"has no \[\[plan\]\]"),
        ({"settings": {"cohort.failure_cost": 3}}, r"say which \[\[cohort\]\]"),
        ({"settings": {"source.files": "x"}}, "says how files are read"),
        ({"settings": ["failure_cost=3"]}, "must be a dict"),
        ({"interval": 50, "asset_class": "wron"}, 'no asset class "wron" with parts in service. Did you mean "worn"'),
        ({"interval": 50, "asset_class": "worn", "component": "pipe"}, 'no component "pipe"'),
        ({"interval": -5}, "is not an interval"),
        ({"interval": 500, "settings": {"max_interval": 400}, "asset_class": "worn"}, "max_interval is 400 days"),
        ({}, "nothing to try"),
    ],
)
def test_what_cannot_be_tried_gets_a_clear_error(result, arguments, said):
    with pytest.raises(wearplan.InputError, match=said):
        result.what_if(**arguments)


def test_the_command_follows_decisions_changes_no_file_and_needs_no_warehouse(site, wearplan):
    refused = wearplan("what-if", site.root, "--set", "failure_cost=9000")
    assert (refused.status, "Run the site first" in refused.err) == (2, True)
    site.simulate(pumps(count=10, name="fan", fleet=pumps(count=10))).run()
    name = site.table("proposals").set_index("asset_class").proposal_id["fan"]
    site.export("decisions.csv", f"proposal_id,decision,interval\n{name},accept,100\n").run(END)
    (site.root / "state/warehouse.duckdb").write_bytes(b"in use")

    def files():
        return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in site.root.rglob("*")}

    before = files()
    found = wearplan("what-if", site.root, "--set", "failure_cost=20000", "--set", "objective=cost", "--json").json
    assert {row["asset_class"]: row["interval_to_load"] for row in found["changed"]}.get("fan", 100) == 100
    assert {"asset_id", "component", "strategy", "pm_interval"} < set(found["changed"][0])
    assert found["before"]["cost_per_year"] == pytest.approx(site.table("recommendations").cost_per_year.sum())
    assert found == json.loads(json.dumps(site.api.what_if({"failure_cost": 20000}).to_dict()))
    printed = wearplan("what-if", site.root, "--set", "life_model=lognormal", "--asset-class", "pump")
    assert (printed.status, "A year, for 10 parts" in printed.out, "made again" in printed.err) == (0, True, True)
    assert wearplan("what-if", site.root, "--set", "failure_cost").status == 2
    assert files() == before
