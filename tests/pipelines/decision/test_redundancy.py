"""Groups of units that stand in for one another, against the benchmark's own simulation."""

import itertools

import numpy as np
import pytest

from benchmarks import consequences
from estimation import Weibull
from optimization.k_out_of_n import Down, Groups
from tests.figures import check_figures
from tests.sites import SETTINGS, advise, new_fleet

STOPS = "preventive_downtime_hours = 24\nfailure_downtime_hours = 150\ndowntime_cost_per_hour = 3000\n"


def paired(**columns):
    fleet = new_fleet()
    for number in range(60):
        group = f"G{number // 2}" if number < 40 else ""
        asset = fleet.asset(f"P{number:02}", ("pump", "spare pump")[number % 2], redundancy_group=group, **columns)
        fleet.renewals(asset, "seal", Weibull(3, 400), interval=400)
    return fleet


@pytest.mark.parametrize("needed", [1, 2, 3, 4])
def test_the_loss_is_the_sum_over_every_state_of_the_units(needed):
    before, after = (Down(*np.random.default_rng(seed).uniform(0, 0.3, (2, 1, 4))) for seed in (0, 1))
    chances, expected = np.vstack([1 - after.failed - after.planned, after.failed, after.planned]), 0
    for states in itertools.product(range(3), repeat=4):
        if states.count(0) < needed:
            expected += chances[states, range(4)].prod() * (10 if 1 in states else 3)
    groups = Groups(np.array([needed]), np.array([10]), np.array([3]))
    assert groups.loss(after) == pytest.approx([expected])
    prices = groups.mean_marginal(before, after)
    assert (prices.times(after) - prices.times(before)).sum() == pytest.approx((expected - groups.loss(before))[0])


@pytest.mark.parametrize("name", consequences.GROUPS)
def test_the_priced_cost_is_that_of_a_simulation(name):
    _, priced, simulated = consequences.group_costs(consequences.GROUPS[name], np.random.default_rng(1), 700, 200_000)
    assert priced == pytest.approx(simulated, rel=0.05)


def test_a_group_may_span_classes_and_be_decided_in_part(site):
    advice = site.simulate(paired(), SETTINGS + STOPS + "units_needed = 1\n").run().set_index("asset_id").sort_index()
    assert (advice.failure_cost[:40] > 5000).all() and set(advice.failure_cost[40:]) == {5000}
    assert advice.cost_source[:40].str.contains("redundancy group").all()
    assert advice.pm_interval.iloc[0] < advice.pm_interval.iloc[40]
    check_figures(site.root / "out", site.result.out)

    tried = site.api.what_if({"downtime_cost_per_hour": 9000}, asset_class="pump")
    rule = '[[cohort]]\nasset_class = "pump"\ndowntime_cost_per_hour = 9000\n'
    fresh = advise(paired(), SETTINGS + STOPS + "units_needed = 1\n" + rule).recommendations
    assert tried.after["cost_per_year"] == pytest.approx(
        fresh.query("asset_class == 'pump'").cost_per_year.sum(), rel=0.01
    )

    decided = site.export("decisions.csv", f"proposal_id,decision\n{advice.proposal_id.iloc[0]},reject\n").run()
    check_figures(site.root / "out", site.result.out)
    assert decided.current_cost_per_year.sum() == pytest.approx(advice.current_cost_per_year.sum(), rel=1e-4)
    assert 0 < decided.saving_per_year.sum() < advice.saving_per_year.sum()


def test_the_units_needed_may_stand_in_the_asset_list():
    by_rule = advise(paired(), SETTINGS + STOPS + "units_needed = 1\n").recommendations
    assert (
        advise(paired(units_needed=1), SETTINGS + STOPS).recommendations.cost_per_year.tolist()
        == by_rule.cost_per_year.tolist()
    )


@pytest.mark.parametrize(
    ("stated", "lacking"),
    [
        (STOPS, "units_needed is not set"),
        (STOPS + "units_needed = 3", "more than"),
        ("units_needed = 1", "downtime_cost"),
    ],
)
def test_a_group_that_is_only_partly_stated_is_listed_and_changes_nothing(stated, lacking):
    result = advise(paired(), SETTINGS + stated)
    assert set(result.recommendations.failure_cost) == {5000}
    assert lacking in result.data_issues.query("problem.str.startswith('Redundancy')").value.item()


def test_standbys_that_share_a_class_with_running_units_are_pointed_out():
    group = consequences.GROUPS["One of two, with a standby that fails unseen"]
    tables = group.tables(np.random.default_rng(0), consequences.TODAY, 10, 3000)
    tables["assets"]["asset_class"] = "pump"
    issues = consequences.advise(3000, group.settings(), **tables).data_issues
    assert issues[issues.remedy.str.contains("a class of their own")].value.tolist() == ["pump, whole asset"]
