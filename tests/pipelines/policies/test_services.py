"""Services and their trials, from exports to advice."""

from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks.upkeep import trial_fleet
from tests.sites import END, new_fleet
from wearplan.demo.upkeep import serviced

pytestmark = pytest.mark.in_memory

SETTINGS = 'records_from = RECORDS_FROM\n[work_types]\nservice = ["=Grease", "B"]\n[defaults]\nfailure_cost = 5000\n'


def rising(days):
    return (1 + 6 * (days / 90) ** 2) / 600


def flat(days):
    return np.full(len(days), 1 / 200)


def fleet_of(**classes):
    fleet = new_fleet(0, 2191)
    for name, (gap, rate, scatter) in classes.items():
        for number in range(40):
            serviced(fleet, fleet.asset(f"{name}{number}", name), "part", gap, rate, scatter, "=Grease")
    return fleet


@pytest.mark.on_disk
def test_each_kind_of_advice_reaches_the_positions_the_totals_and_explain(site, wearplan):
    fleet = fleet_of(
        clogs=(90, rising, 0.3),
        idle=(60, flat, 0.3),
        punctual=(60, flat, 0.0),
        law=(60, flat, 0.3),
        cap=(90, flat, 0.3),
    )
    rules = '[[cohort]]\nasset_class = "law"\nlocked_services = "=grease"\n'
    rules += '[[cohort]]\nasset_class = "cap"\nmax_service_interval = 70\n'
    advice = site.simulate(fleet, SETTINGS + "maintenance_cost = 400\n" + rules).run()
    told = site.table("services").set_index("asset_class")
    assert told.advice.to_dict() == {
        "clogs": "shorten",
        "idle": "stretch",
        "punctual": "trial",
        "law": "keep",
        "cap": "shorten",
    }
    days = np.arange(10, 200)
    best = days[np.argmin((400 + 5000 * (days + 2 * np.exp(0.27) * days**3 / 90**2) / 600) / days)]
    assert (told.interval["clogs"], told.interval["cap"]) == (pytest.approx(best, rel=0.15), 70)
    assert 65 < told.interval["idle"] <= 90
    assert set(told.service) == {"'=Grease"}
    assert set(advice.next_action) <= {"service", "service now"}
    assert advice.groupby("asset_class").saving_per_year.sum().to_dict() == pytest.approx(
        told.saving_per_year.to_dict(), rel=1e-3
    )
    assert f"Expected saving: {told.saving_per_year.sum():,.0f}"[:-3] in site.result.out
    year = site.table("forecast").groupby("scenario").sum(numeric_only=True)
    assert year.planned_jobs["today"] == pytest.approx(40 * 365 * (1 / told.current_interval).sum(), rel=0.02)
    assert year.cost["today"] - year.cost["advised"] == pytest.approx(
        told.saving_per_year.sum() + 20 * 400 * 365 / 120, rel=0.05
    )
    assert "at a flat rate" in wearplan("explain", site.root, "clogs3").out
    scored = {
        row["asset_class"]: row
        for row in wearplan("backtest", site.root, "--cutoff", "2023-06-30", "--json").json["services"]
    }
    assert scored["clogs"]["late_observed"] == pytest.approx(scored["clogs"]["late_predicted"], rel=0.15)
    assert scored["clogs"]["late_observed"] > 1.15 * scored["clogs"]["late_if_flat"]


def test_a_visit_for_several_components_is_one_decision_and_a_larger_service_takes_its_turn(site):
    fleet = new_fleet(1, 2191)
    for number in range(30):
        unit = fleet.asset(f"U{number}", "unit")
        for turn, day in enumerate(range(number, 2191, 30)):
            fleet.order(unit, "", day, "B" if turn % 6 == 5 else "=Grease", cost=200)
        for day in fleet.rng.uniform(0, 2191, 20):
            fleet.order(unit, fleet.rng.choice(["belt", "motor"]), day, "failure")
    site.simulate(fleet, SETTINGS).run()
    told = site.table("services").query("service != 'B'")
    assert told[["component", "advice", "service_cost"]].values.tolist() == [
        ["belt", "trial", 200],
        ["motor", "trial", 200],
    ]
    assert len(site.table("trials").query("service != 'B'")) == 30


def test_a_trial_is_drawn_once_and_read_out_only_if_it_is_followed(site):
    harms, settings = {"harmless": 1, "harmful": 2.5, "ignored": 1}, SETTINGS + "maintenance_cost = 600\n"
    site.simulate(trial_fleet(np.random.default_rng(1), harms, None, 0), settings).run()
    drawn = site.table("trials")
    assert (set(drawn.status), list(drawn.groupby("arm").size())) == ({"not_started"}, [90, 90])
    assert (drawn.worst_cost > 0).all()
    later = trial_fleet(np.random.default_rng(1), harms, drawn[drawn.asset_class != "ignored"], 4)
    site.simulate(later, "keep_runs = 1\n" + settings).run(END + timedelta(4 * 365))
    read = site.table("trials")
    assert read[["asset_id", "arm", "drawn_on"]].equals(drawn[["asset_id", "arm", "drawn_on"]])
    assert read.groupby("asset_class").status.first().to_dict() == {
        "harmless": "harmless",
        "harmful": "harmful",
        "ignored": "not_started",
    }
    told = site.table("services").set_index("asset_class")
    assert (told.advice["harmless"], told.advice["ignored"]) == ("stretch", "trial")
    assert told.interval["harmful"] <= drawn.query("asset_class == 'harmful'").interval.min()
    stopped = read.query("asset_class == 'harmful'").end_date.iloc[0]
    site.run(stopped)  # that night's run would have said so too
    assert set(site.table("trials").query("asset_class == 'harmful'").status) == {"harmful"}
    # The site then obeys, and makes up the services that were left out. A cap rules out the trial never begun.
    usual = drawn.groupby("asset_class").interval.min()
    for asset in drawn.query("asset_class == 'harmful' and arm == 'stretch'").asset_id:
        for day in range((date.fromisoformat(stopped) - later.start).days + 1, later.days, 2 * int(usual["harmful"])):
            later.order(asset, "part", day, "service")
    cap = f'[[cohort]]\nasset_class = "ignored"\nmax_service_interval = {1.6 * usual["ignored"]}\n'
    site.simulate(later, settings + cap).run(later.end)
    again = site.table("trials").groupby("asset_class").first()
    assert (again.status["harmful"], again.end_date["harmful"]) == ("harmful", stopped)
    assert (again.status["ignored"], again.interval["ignored"]) == ("not_needed", usual["ignored"])


def test_a_trial_follows_its_assets_to_another_class(site):
    fleet, settings = trial_fleet(np.random.default_rng(1), {"old": 1}, None, 0), SETTINGS + "maintenance_cost = 600\n"
    site.simulate(fleet, settings).run()
    drawn = site.table("trials")[["asset_id", "arm", "drawn_on"]]
    for asset in fleet.tables["assets"]:
        asset["asset_class"] = "new"
    site.simulate(fleet, settings).run(END + timedelta(1))
    assert (site.table("trials")[drawn.columns].equals(drawn), set(site.table("trials").asset_class)) == (True, {"new"})
