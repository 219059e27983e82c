"""Random sites with random decisions. WEARPLAN_NIGHT_SEEDS=50 plays more."""

import os

import numpy as np
import pandas as pd
import pytest

from estimation import Weibull
from tests.figures import check_figures
from tests.pipelines.test_contracts import SITE, WORLDS
from tests.sites import new_fleet
from wearplan.demo.upkeep import network, serviced

BY_AGE, NO_DOWNTIME = 'planned_renewals = "by_age"\n', "downtime_cost_per_hour = 0\n"
OVERLAPPING = {7, 18}  # where a service would prevent failures that another model has put aside or prevented
SEEDS = sorted({*range(int(os.environ.get("WEARPLAN_NIGHT_SEEDS", 2))), *OVERLAPPING})
HOURS = "preventive_hours = 4\ninspection_hours = 1\npreventive_downtime_hours = 4\nfailure_downtime_hours = 30\n"
SECTIONS = (
    "[planning]\nstandard_intervals = { days = [14, 28, 56, 91, 182, 364] }\n",
    '[[crew]]\nname = "fitters"\nhours_per_week = 30\n',
    '[[cohort]]\ncomponent = "worn"\nmax_interval = 260\n',
    '[[cohort]]\ncomponent = "protective"\nrequired_availability = 0.97\n',
    "[[cohort]]\nmax_inspection_interval = 60\nvisit_cost = 80\ndiscount_rate = 0.05\n",
    '[[plan]]\nsystem_id = "line"\nshutdown_cost = 800\nperiods = 6\n',
    '[renewal]\nbudget_per_year = 90000\nyears = 2\nasset_classes = ["iron main"]\n',
)
PIPES = '[[cohort]]\ncomponent = "pipe"\nafter_failure = "repaired"\npreventive_cost_per_size = 300\n'


def random_site(rng):
    fleet = new_fleet(rng.integers(1000))
    for name in ("worn", *rng.choice(list(WORLDS)[1:], 3, replace=False).tolist()):
        for number in range(14):
            asset = fleet.asset(f"{name} {number:02}", name, system_id="line" if number < 2 else "")
            WORLDS[name](fleet, asset, name)
            if name == "worn" and number < 10 and fleet.days % 2:
                serviced(fleet, asset, "filter", 120, lambda days: (1 + 6 * (days / 120) ** 2) / 400)
    sections = [each for each in SECTIONS if rng.random() < 0.5]
    if SECTIONS[-1] in sections:
        network(fleet, 40, 2.5)
        sections.append(PIPES)
    settings = SITE.replace("[defaults]\n", f"[defaults]\n{HOURS}") + "".join(sections)
    for cost in ("preventive_cost = 1000\n", "inspection_cost = 30\n", "maintenance_cost = 100\n"):
        settings = settings.replace(cost, "") if rng.random() < 0.15 else settings
    return fleet, settings


def add_random_tasks(rng, fleet):
    """They need not fit the orders, so that many are skipped, doubled or of no use."""
    parts = sorted({(order["asset_id"].split()[0], order["component"]) for order in fleet.tables["work_orders"]})
    for number, (name, part) in enumerate(rng.choice([each for each in parts if each[0] in WORLDS], 10).tolist()):
        fleet.tables["pm_tasks"].append(
            {
                "task_id": number,
                "asset_class": name,
                "description": f"{rng.choice(['Replace', 'Inspect', 'Clean'])} {part}",
                "interval": rng.choice(["4W", "2M", "120 days", "yearly"]),
                "statutory": rng.random() < 0.2,
            }
        )


def random_decisions(rng, site, night):
    ledger, advice = site.table("savings").dropna(subset="proposal_id"), site.table("recommendations")
    rows = []
    for name in rng.choice(ledger.proposal_id, 2 * len(ledger)):
        own = advice[advice.proposal_id == name]
        usual = np.nan_to_num(own.interval_to_load.median(), nan=60)
        row = {
            "proposal_id": name,
            "decision": rng.choice(["accept", "accept", "reject", "reopen"]),
            "date": f"2025-01-0{night} 08:00:{len(rows):02}",
            "interval": max(round(usual * rng.uniform(0.4, 2)), 1) if rng.random() < 0.4 else "",
            "asset_id": rng.choice(own.asset_id) if len(own) and rng.random() < 0.3 else "",
        }
        rows.append(row)
    if rows:
        pd.DataFrame(rows).to_csv(site.root / f"inbox/decisions_{night}.csv", index=False)
    return len(rows)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_figure_agrees_whatever_is_decided(site, seed):
    rng = np.random.default_rng(seed)
    fleet, settings = random_site(rng)
    if seed % 3 == 1 and seed not in OVERLAPPING:
        add_random_tasks(rng, fleet)
    site.simulate(fleet, settings).run()
    check_figures(site.root / "out", site.result.out)
    made = 0
    for night, failure_cost in ((1, 5000), (2, rng.choice([2500, 5500, 15000]))):
        made += random_decisions(rng, site, night)
        site.simulate(fleet, settings.replace("failure_cost = 5000", f"failure_cost = {failure_cost}")).run()
        check_figures(site.root / "out", site.result.out)
        assert len(site.table("decisions")) == made > 0
        assert not [each for each in site.issues("plan") if "Error" in each]


@pytest.mark.parametrize(
    ("stated", "is_proposed"), [(BY_AGE, False), (NO_DOWNTIME, False), (BY_AGE + NO_DOWNTIME, True)]
)
def test_occasional_renewals_end_only_if_they_catch_nothing_and_costs_are_whole(site, stated, is_proposed):
    fleet = new_fleet()
    for number in range(40):
        fleet.renewals(fleet.asset(f"P{number}", "pump"), "seal", Weibull(1, 150))
    for number, order in enumerate(fleet.tables["work_orders"]):
        is_planned = number % 30 == 0
        order |= {"work_type": "replacement" if is_planned else "failure", "cost": 2500 if is_planned else 3000}
    advice = site.simulate(fleet, f"records_from = RECORDS_FROM\n[defaults]\n{stated}").run()
    check_figures(site.root / "out", site.result.out)
    assert set(advice.strategy) == {"run_to_failure"}
    assert set(advice.saving_per_year > 0) == set(advice.proposal_id.notna()) == {is_proposed}
    assert advice.notes.fillna("").str.contains("Go on with the few renewals").all() != is_proposed
