"""An interval of the signer's own, a decision for one asset, and taking a decision back."""

import time

import numpy as np
import pandas as pd
import pytest

from tests.figures import check_figures
from tests.pipelines.planning.test_systems import HOURS, line
from tests.sites import SETTINGS, new_fleet, pumps
from wearplan.demo.upkeep import serviced
from wearplan.warehouse.intervals import read_interval

pytestmark = pytest.mark.in_memory


def decide(site, *rows, name="decisions.csv"):
    site.export(name, "proposal_id,decision,date,interval,asset_id\n" + "".join(f"{row}\n" for row in rows))


def begun(site, settings=SETTINGS):
    site.simulate(pumps(count=15), settings).run()
    return site.table("proposals").proposal_id.item()


def ledger(site):
    return site.table("savings").groupby("status").saving_per_year.sum().to_dict()


def gaps(site, asset):
    due = pd.to_datetime(site.table("work_plan").query("asset_id == @asset").due_date).sort_values()
    return set(due.diff().dt.days.dropna())


@pytest.mark.on_disk
def test_accepting_overriding_rejecting_and_reopening_in_a_browser_reach_the_next_nights_plan_and_totals(site, visit):
    name = begun(site)
    advised, plan = ledger(site)["proposed"], site.table("work_plan")
    saved_at = 0.0

    def sign(tab, word, interval="", asset=""):
        nonlocal saved_at
        page = visit(site.root)
        if asset:
            page.goto(f"{page.url}#asset={asset}")
        else:
            page.get_by_role("tab", name=tab).click()
        entry = page.locator(f"[data-{'asset-' * bool(asset)}proposal='{name}']").first
        entry.get_by_label(word).check()
        if interval:
            entry.get_by_label("Your own interval").fill(interval)
        page.get_by_label("Your name").filter(visible=True).first.fill("Planner")
        time.sleep(max(saved_at + 1 - time.monotonic(), 0))  # a second later, even on a very quick machine
        with page.expect_download() as saved:
            page.get_by_role("button", name="Save decisions").click()
        saved_at = time.monotonic()
        saved.value.save_as(site.root / "inbox" / saved.value.suggested_filename)
        advice = site.run()
        check_figures(site.root / "out", site.result.out)
        return advice, visit(site.root).locator("#reconciliation").inner_text()

    advice, shown = sign("Waiting", "Accept")
    assert (ledger(site), set(advice.proposal_status)) == ({"accepted": pytest.approx(advised, rel=0.01)}, {"accepted"})
    assert f"Accepted\t{ledger(site)['accepted']:,.0f}" in shown

    advice, shown = sign("Accepted", "Accept", interval="60")
    assert (set(advice.interval_to_load), gaps(site, "pump003"), ledger(site)["accepted"] < 0) == ({60}, {60}, True)
    assert f"Accepted\t\u2212{-ledger(site)['accepted']:,.0f}" in shown

    advice, shown = sign("Accepted", "Reject")
    assert (ledger(site), site.table("work_plan").empty, set(advice.next_action)) == ({"rejected": 0}, True, {"none"})
    assert "In the long run\t0" in shown
    assert site.table("savings").forgone_per_year.item() == pytest.approx(advised)

    advice, shown = sign("Rejected", "Reopen")
    assert (ledger(site), f"decision\t{advised:,.0f}" in shown) == ({"proposed": advised}, True)
    pd.testing.assert_frame_equal(site.table("work_plan"), plan)

    advice, _ = sign("", "Accept", interval="8 weeks", asset="pump003")
    assert advice.query("proposal_status == 'accepted'").asset_id.tolist() == ["pump003"]
    assert (gaps(site, "pump003"), site.table("proposals").positions.item()) == ({56}, 14)
    record = site.table("decisions")
    assert record.decision.tolist() == ["accept", "reopen", "reject", "accept", "accept"]
    assert (record.status.tolist(), set(record.decided_by)) == (["counts"] * 2 + ["replaced"] * 3, {"Planner"})


def test_an_override_costs_what_that_interval_does_and_holds_when_the_advice_moves(site):
    decide(site, f"{begun(site)},accept,2025-01-02,120,")
    signed = site.run()
    outcome = site.table("outcomes").iloc[0]
    assert (outcome.change.startswith("Replace every 4 months"), set(site.table("pending_intervals").interval)) == (
        True,
        {120},
    )
    days_left = (pd.to_datetime(signed.due_date) - pd.Timestamp("2024-12-31")).dt.days
    np.testing.assert_array_equal(days_left, (120 - signed.age).clip(lower=0))
    assert site.table("changed_intervals").empty

    stated = site.simulate(pumps(count=15), SETTINGS + "current_interval = 120").run()
    assert signed.cost_per_year[0] == pytest.approx(stated.current_cost_per_year[0], rel=1e-5)
    moved = site.simulate(pumps(count=15), SETTINGS.replace("5000", "2500")).run()
    assert (set(moved.interval_to_load), moved.pm_interval[0] > 250, len(site.table("proposals"))) == ({120}, True, 0)


def test_an_accepted_interval_holds_while_the_best_drifts_but_not_past_a_new_limit(site):
    decide(site, f"{begun(site)},accept,2025-01-02,,")
    signed = site.run().interval_to_load[0]
    drifted = site.simulate(pumps(count=15), SETTINGS.replace("5000", "7500")).run()
    assert (drifted.pm_interval[0] < 0.9 * signed, set(drifted.interval_to_load)) == (True, {signed})
    capped = site.simulate(pumps(count=15), SETTINGS + f"max_interval = {signed - 20}").run()
    assert capped.interval_to_load.max() <= signed - 20


@pytest.mark.parametrize(
    ("limit", "said"),
    [("max_interval = 300", "max_interval is 300 days"), ("max_failure_probability = 0.15", "0.15, which allows")],
)
def test_an_override_past_a_limit_is_refused_and_the_decision_before_it_stands(site, limit, said):
    name = begun(site, SETTINGS + limit)
    decide(site, f"{name},accept,2025-01-02,150,", f"{name},accept,2025-01-03,900,")
    assert set(site.run().interval_to_load) == {150}
    (issue,) = site.issues("interval_past_limit")
    record = site.table("decisions")
    assert (said in issue, said in record.problem[0], record.status.tolist()) == (True, True, ["refused", "counts"])


def test_what_cannot_be_followed_is_refused_with_its_line(site):
    name = begun(site)
    rows = ["accept,2025-01-02,soon,", "accept,2025-01-03,-5,", "accept,2025-01-04,500 h,", "accept,2025-01-05,,P-9"]
    decide(site, *(f"{name},{row}" for row in (*rows, "accept,2025-01-06,#REF!,")))
    site.run()
    assert site.sql("select line, problem[16:] from data_issues order by line") == [
        (2, "interval is not understood"),
        (3, "interval is not understood"),
        (4, "interval is not understood"),
        (5, "asset is not one of that proposal's"),
        (6, "interval or asset is a spreadsheet's error"),
    ]
    assert (list(ledger(site)), set(site.table("decisions").status)) == (["proposed"], {"refused"})


def test_the_latest_counts_to_the_second_whatever_the_order_of_files_and_rows(site):
    name = begun(site)
    decide(site, f"{name},reject,2025-01-02 09:00:02,,", f"{name},reopen,2025-01-02T09:00:01,,", name="decisions_a.csv")
    site.run()
    decide(site, f"{name},accept,2025-01-02 08:59:59,,", name="decisions_b.csv")
    site.run()
    assert (list(ledger(site)), site.table("decisions").time.tolist()) == (
        ["rejected"],
        ["09:00:02", "09:00:01", "08:59:59"],
    )
    decide(site, f"{name},accept,2025-01-02,,", name="decisions_c.csv")  # no time, but it came later
    site.run()
    assert list(ledger(site)) == ["accepted"]


def test_one_assets_decision_beats_one_for_all_that_was_made_with_it_but_not_a_later_one(site):
    name = begun(site)
    decide(site, f"{name},reject,2025-01-02,,PUMP003", f"{name},accept,2025-01-02,,")
    advice = site.run().set_index("asset_id")
    assert advice.proposal_status.value_counts().to_dict() == {"accepted": 14, "rejected": 1}
    assert (advice.next_action["pump003"], len(site.table("pending_intervals"))) == ("none", 14)
    decide(site, f"{name},accept,2025-01-03,,", name="decisions_2.csv")
    assert set(site.run().proposal_status) == {"accepted"}


def test_a_copy_of_proposals_csv_with_a_column_of_decisions_is_no_override(site):
    begun(site)
    site.export("decisions.csv", site.table("proposals").assign(decision="accept").to_csv(index=False))
    site.run()
    assert site.table("savings")[["status", "evidence"]].values.tolist() == [["accepted", "strong"]]


def test_a_service_follows_a_rejection_and_an_override_within_its_limit(site):
    fleet = new_fleet()
    for number in range(20):
        serviced(
            fleet, fleet.asset(f"U{number}", "unit"), "filter", 120, lambda days: (1 + 6 * (days / 120) ** 2) / 700
        )
    site.simulate(fleet, SETTINGS + "maintenance_cost = 300\nmax_service_interval = 150").run()
    name = site.table("proposals").proposal_id.item()
    decide(site, f"{name},reject,2025-01-02,,", f"{name},accept,2025-01-03,40,U1", f"{name},accept,2025-01-04,200,U2")
    advice = site.run().set_index("asset_id")
    today = round(site.table("services").current_interval.item())
    assert (gaps(site, "U1"), advice.interval_to_load["U1"], advice.interval_to_load["U2"]) == ({40}, 40, today)
    assert ledger(site) == {"rejected": 0, "accepted": pytest.approx(advice.saving_per_year["U1"], rel=1e-5)}
    assert "max_service_interval is 150 days" in site.issues("interval_past_limit")[0]


def test_a_shutdown_plan_is_signed_as_a_whole_and_its_parts_get_their_own_advice_if_it_is_rejected(site):
    plan = '[[plan]]\nsystem_id = "line 1"\nshutdown_cost = 3000\nperiods = 8\n'
    alone = site.simulate(line(), SETTINGS + HOURS).run()
    planned = site.simulate(line(), SETTINGS + HOURS + plan).run().query("strategy == 'system_plan'")
    proposal = site.table("proposals").query("kind == 'shutdowns'").iloc[0]
    assert proposal.saving_per_year == pytest.approx(planned.saving_per_year.sum())
    decide(site, f"{proposal.proposal_id},reject,2025-01-02,,", f"{proposal.proposal_id},accept,2025-01-03,30,")
    advice = site.run()
    assert (site.table("plan").empty, ledger(site)["rejected"], len(site.issues("signed_as_a_whole"))) == (True, 0, 1)
    assert advice.saving_per_year.sum() == pytest.approx(alone.saving_per_year.sum())


@pytest.mark.parametrize(
    ("text", "unit", "interval"),
    [
        ("200", "days", 200),
        ("200.0", "days", 200),
        ("1,000", "days", 1000),
        ("6 months", "days", 183),
        ("1,5 years", "days", 548),
        ("26w", "days", 182),
        ("2 000 h", "hours", 2000),
        ("15000 KM", "km", 15000),
        ("6 months", "hours", None),
        ("6 m", "days", None),
        ("0", "days", None),
        ("1e400", "days", None),
    ],
)
def test_an_interval_is_read_as_people_write_it(text, unit, interval):
    assert read_interval(text, unit) == interval
