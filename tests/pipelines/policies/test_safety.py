"""Safety is never traded against money. WEARPLAN_NIGHT_SEEDS=50 plays more random sites."""

import os

import numpy as np
import pandas as pd
import pytest

import wearplan
from estimation import Weibull
from tests.figures import check_figures
from tests.pipelines.publish.test_one_set_of_figures import HOURS, PIPES, SECTIONS, random_decisions
from tests.pipelines.test_contracts import SITE, WORLDS
from tests.sites import SETTINGS, advise, new_fleet, pumps
from wearplan.demo.upkeep import network, serviced

SAFETY = 'consequence = "safety"\n'
SEEDS = range(int(os.environ.get("WEARPLAN_NIGHT_SEEDS", 3)))
POSITION = ["asset_id", "component"]
SLACK = 1.006  # the outputs give today's intervals to three figures


def test_work_that_cost_alone_would_lengthen_stays_unless_a_stated_risk_holds():
    fleet = pumps(Weibull(3, 400), 80, interval=200)
    cheap = SETTINGS.replace("5000", "1800") + "current_interval = 200\n"
    assert (advise(fleet, cheap).recommendations.pm_interval > 250).all()

    kept = advise(fleet, cheap + SAFETY).recommendations
    assert (set(kept.pm_interval), set(kept.interval_to_load <= 200)) == ({200}, {True})
    assert (kept.cap_cost_per_year > 0).all()

    held = advise(fleet, cheap + SAFETY + "max_failure_probability = 0.09\n").recommendations
    assert (held.pm_interval > 210).all()
    assert 0.06 < Weibull(3, 400).failure_probability(held.pm_interval.max() - 30, 30) < 0.09
    assert held.notes.str.contains("keeps it within the tolerated 9%").all()


@pytest.mark.parametrize(
    ("tolerated", "strategy", "action"),
    [("", "keep_practice", "none"), (0.2, "run_to_failure", "none"), (0.01, "keep_practice", "redesign")],
)
def test_random_failures_are_left_to_run_only_within_a_stated_risk(tolerated, strategy, action):
    limit = f"max_failure_probability = {tolerated}\n" if tolerated else ""
    result = advise(pumps(Weibull(1, 400)), SETTINGS + 'consequence = "environment"\n' + limit)
    assert set(zip(result.recommendations.strategy, result.recommendations.next_action, strict=True)) == {
        (strategy, action)
    }
    assert ("40 to redesign" in str(result)) == (action == "redesign")


def test_a_hidden_failure_that_no_test_holds_is_for_redesign_and_is_tested_meanwhile():
    fleet = new_fleet()
    for number in range(30):
        WORLDS["protective"](fleet, fleet.asset(f"V{number}", "vessel"), "valve")
    result = advise(fleet, SETTINGS + SAFETY + "max_failure_probability = 0.005\n")
    assert set(result.recommendations.next_action) == {"redesign"}
    assert result.recommendations.reason.str.contains("Meanwhile: Test it").all()
    assert set(result.work_plan.action) == {"inspect"}
    assert set(result.recommendations.inspection_interval) <= set(
        result.recommendations.inspection_interval.clip(20, 71)
    )


def test_a_service_is_lengthened_only_on_the_assets_where_that_is_safe(site):
    fleet = new_fleet()
    for number in range(40):
        serviced(fleet, fleet.asset(f"F{number:02}", "fan"), "fan", 30, lambda days: np.full(len(days), 1 / 400), 0.3)
    guarded = [f"F{number:02}" for number in range(0, 40, 5)]
    rule = f"maintenance_cost = 300\n[[cohort]]\nwhere = {{ asset_id = {guarded} }}\n{SAFETY}"
    advice = site.simulate(fleet, SETTINGS + rule).run().set_index("asset_id")
    today = site.table("services").current_interval.item()
    assert set(advice.interval_to_load[guarded]) == {round(today)}
    assert advice.interval_to_load.drop(guarded).max() > 1.1 * today
    assert not set(site.table("trials").asset_id) & set(guarded)
    check_figures(site.root / "out", site.result.out)


@pytest.mark.parametrize("seed", range(4))
def test_a_rule_for_one_asset_leaves_the_others_their_advice(seed):
    fleet = pumps(Weibull(2.5, 500), 12, interval=200, seed=seed)
    plain = advise(fleet, SETTINGS).recommendations.set_index("asset_id").sort_index()
    rule = f'[[cohort]]\nwhere = {{ asset_id = "{plain.index[0]}" }}\n{SAFETY}max_interval = 100\n'
    ruled = advise(fleet, SETTINGS + rule).recommendations.set_index("asset_id").sort_index()
    columns = ["strategy", "pm_interval", "evidence", "saving_low", "saving_per_year", "saving_high"]
    pd.testing.assert_frame_equal(ruled[columns][1:], plain[columns][1:])
    assert ruled.pm_interval.iloc[0] == 100


def test_a_rejection_that_a_limit_forbids_is_costed_as_planned_and_says_so(site):
    limited = SETTINGS + SAFETY + "current_interval = 300\nmax_failure_probability = 0.04\n"
    advised = site.simulate(pumps(Weibull(3, 400), 80, interval=300), limited).run()
    site.export("decisions.csv", f"proposal_id,decision\n{advised.proposal_id[0]},reject\n")
    rejected = site.run()
    assert (rejected.interval_to_load < 250).all()
    assert rejected.cost_per_year.tolist() == pytest.approx(advised.cost_per_year.tolist(), rel=0.03)
    assert rejected.notes.str.contains("rejection cannot be followed").all()
    assert not rejected.reason.str.contains("as today|as was decided").any()
    check_figures(site.root / "out", site.result.out)


def test_with_no_history_a_stated_inspection_goes_on_and_a_stated_life_lengthens_nothing(site):
    site.export("assets.csv", "asset_id,asset_class,installed\nH1,hoist,2024-12-01\n")
    site.settings("""
        [defaults]
        preventive_cost = 1000
        failure_cost = 5000
        consequence = "safety"
        [[cohort]]
        asset_class = "hoist"
        component = "switch"
        mean_life = 2000
        current_inspection_interval = 90
        [[cohort]]
        asset_class = "hoist"
        component = "brake"
        b10_life = 1000
        shape = 3
        current_interval = 180
        max_failure_probability = 0.01
    """)
    advice = site.run().set_index("component")
    assert advice.interval_to_load.to_dict() == {"brake": 180, "switch": 90}
    assert advice.next_action["switch"].startswith("inspect")


def test_a_short_crew_does_the_safety_jobs_first():
    fleet = pumps(Weibull(3, 400), 40)
    guarded = sorted(row["asset_id"] for row in fleet.tables["assets"])[::8]
    crew = 'crew = "fitters"\npreventive_hours = 4\n[[crew]]\nname = "fitters"\nhours_per_week = 4\n'
    rule = f"[[cohort]]\nwhere = {{ asset_id = {guarded} }}\n{SAFETY}failure_cost = 3000\n"
    jobs = advise(fleet, SETTINGS + crew + rule).work_plan.sort_values("week")
    overdue = jobs[pd.to_datetime(jobs.due_date) <= "2024-12-31"]
    is_guarded = overdue.asset_id.isin(guarded)
    assert 0 < is_guarded.sum() < len(overdue)
    assert is_guarded.is_monotonic_decreasing


def test_a_renewal_budget_still_renews_what_matters_for_the_environment():
    fleet = new_fleet()
    network(fleet, 150, 2.5)
    settings = SETTINGS.replace("5000", "300") + SECTIONS[-1] + PIPES
    plain, guarded = advise(fleet, settings), advise(fleet, settings + 'consequence = "environment"\n')
    assert set(guarded.recommendations.strategy) == {"keep_practice", "renewal_plan"}
    pd.testing.assert_frame_equal(guarded.renewals, plain.renewals)


def random_site(rng):
    """Each asset has a rank, and each rank its rule."""
    fleet = new_fleet(rng.integers(1000))
    for name in ("worn", *rng.choice(list(WORLDS)[1:], 4, replace=False).tolist()):
        for number in range(16):
            asset = fleet.asset(f"{name} {number:02}", name, system_id="line" if number < 3 else "", rank=number % 4)
            WORLDS[name](fleet, asset, name)
            if name == "worn" and fleet.days % 2:
                serviced(fleet, asset, "filter", 40, lambda days: 0 * days + 1 / 500, 0.3)
    sections = [each for each in SECTIONS if rng.random() < 0.4]
    if SECTIONS[-1] in sections:
        network(fleet, 40, 2.5)
        for number, row in enumerate(fleet.tables["assets"][-40:]):
            row["rank"] = number % 4
        sections.append(PIPES)
    settings = SITE.replace("[defaults]\n", f"[defaults]\n{HOURS}") + "".join(sections)
    settings = settings.replace("failure_cost = 5000", f"failure_cost = {rng.choice([1100, 2000, 5000])}")
    settings = settings.replace("inspection_cost = 30", f"inspection_cost = {rng.choice([30, 400])}")
    for cost in ("preventive_cost = 1000\n", "maintenance_cost = 100\n"):
        settings = settings.replace(cost, "") if rng.random() < 0.15 else settings
    rules = [SAFETY, f'consequence = "environment"\nmax_failure_probability = {rng.choice([0.004, 0.03, 0.08, 0.3])}\n']
    rules.append(f'consequence = "production"\nfailure_cost_factor_by_age = [[0, 1], [500, {rng.choice([1, 3])}]]\n')
    return (
        fleet,
        settings,
        "".join(f"[[cohort]]\nwhere = {{ rank = {rank} }}\n{rule}" for rank, rule in enumerate(rules)),
    )


def check_safety(site, today):
    """`today` has the practice that the simulation followed, by component."""
    advice = site.table("recommendations").join(today, on="component")
    at_stake = advice[advice.consequence.isin(["safety", "environment"])]
    assert len(at_stake) >= len(advice) / 3
    is_held = at_stake.notes.fillna("").str.contains("and this keeps it within")
    held, kept = at_stake[is_held], at_stake[~is_held]
    assert held.max_failure_probability.notna().all()
    is_over = held.failure_probability > 1.001 * held.max_failure_probability
    assert held.next_action[is_over].str.endswith(" now").all()

    assert "run_to_failure" not in set(kept.strategy)
    assert "system_plan" not in set(at_stake.strategy)
    assert "renewal_plan" not in set(at_stake.dropna(subset=["renewed_every", "inspected_every"], how="all").strategy)
    renewed = kept[kept.renewed_every.notna()]
    assert (renewed.pm_interval <= renewed.renewed_every * SLACK).all()
    assert (renewed.interval_to_load <= renewed.renewed_every * SLACK).all()
    days_left = (pd.to_datetime(renewed.due_date) - pd.Timestamp("2024-12-31")).dt.days
    assert (days_left <= (renewed.renewed_every * SLACK - renewed.age).clip(lower=0)).all()
    inspected = kept[kept.inspected_every.notna() & (kept.strategy != "needs_costs")]
    assert (inspected.inspection_interval <= inspected.inspected_every * 1.1).all()
    assert not (inspected.interval_to_load > inspected.inspected_every * 1.1).any()

    services = site.table("services")[["asset_class", "component", "current_interval"]]
    by_services = at_stake[at_stake.reason.str.contains("Its next service")].merge(
        services, on=["asset_class", "component"]
    )
    assert (by_services.interval_to_load <= by_services.current_interval_y.round()).all()
    trials = site.table("trials").merge(at_stake, on=POSITION).merge(services, on="component")
    assert (trials.interval <= trials.current_interval_y.round()).all()

    jobs = site.table("work_plan").merge(renewed[[*POSITION, "renewed_every", "age"]], on=POSITION)
    jobs = jobs[jobs.action.isin(["replace", "overhaul"])].drop_duplicates(POSITION)
    days_waited = (pd.to_datetime(jobs.week) - pd.Timestamp("2024-12-31")).dt.days
    is_late = days_waited > (jobs.renewed_every * SLACK - jobs.age).clip(lower=0)
    assert jobs.note[is_late].fillna("").astype(str).str.contains("later than the site's cap").all()
    return kept


TODAY = pd.DataFrame.from_dict(
    {
        "worn": (450, np.nan),
        "unfailing": (300, np.nan),
        "gauged": (np.nan, 60),
        "scored": (np.nan, 120),
        "monitored": (np.nan, 45),
        "heating": (np.nan, 12),
        "defective": (np.nan, 70),
        "protective": (np.nan, 70),
    },
    "index",
    columns=["renewed_every", "inspected_every"],
)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_safety_work_is_lessened_whatever_is_set_or_decided(site, seed):
    rng = np.random.default_rng(seed)
    fleet, settings, rules = random_site(rng)
    if seed % 2:  # changes and trials are signed before anyone says what is at stake
        site.simulate(fleet, settings).run()
        random_decisions(rng, site, 1)
    for night in (2, 3):
        site.simulate(fleet, settings + rules).run()
        kept = check_safety(site, TODAY)
        check_figures(site.root / "out", site.result.out)
        assert not [each for each in site.issues("plan") if "Error" in each]
        random_decisions(rng, site, night)

    changed = pd.DataFrame(site.api.what_if({"failure_cost": 1, "inspection_cost": 9000}).changed)
    if len(changed):
        changed = changed.merge(kept[[*POSITION, "renewed_every"]], on=POSITION)
        assert "run_to_failure" not in set(changed.strategy)
        assert (changed.pm_interval <= changed.renewed_every * SLACK)[changed.renewed_every.notna()].all()
    with pytest.raises(wearplan.InputError, match="past a limit"):
        site.api.what_if(component="worn", interval=500)
