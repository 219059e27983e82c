"""Round the loop: propose, decide, wait for the orders, and compare."""

import datetime
import shutil

import numpy as np
import openpyxl
import pytest

from pipelines.nightly import job
from tests.sites import END, SETTINGS, WEARING, pumps

REASON = '=1+2, "said" <img src=x>; \'); drop table runs; -- é'
LATER = 700  # days


def plant():
    return pumps(count=20, name="fan", fleet=pumps())


def proposed(site):
    return site.table("proposals").set_index("asset_class").proposal_id


def decide(site, *rows, name="decisions.csv"):
    site.export(name, "proposal_id,decision,date,reason\n" + "".join(",".join(row) + "\n" for row in rows))


def kept_to(site, interval):
    """Two more years, in which the pumps are renewed as accepted."""
    fleet, old = plant(), plant().days
    fleet.end, fleet.days = END + datetime.timedelta(LATER), old + LATER
    for name in (row["asset_id"] for row in fleet.tables["assets"]):
        fleet.order(name, "seal", old + 1, "replacement" if name.startswith("pump") else "failure")
        fleet.renewals(name, "seal", WEARING, old + 1, interval if name.startswith("pump") else 1e9)
    site.simulate(fleet).run(fleet.end)


def in_the_browser(site, visit, names):
    page = visit(site.root)
    for name, word in zip(names, ("Accept", "Reject"), strict=True):
        page.locator(f"[data-proposal='{name}']").get_by_label(word).check()
        page.locator(f"[data-proposal='{name}']").get_by_label("Reason").fill(REASON)
    with page.expect_download() as saved:
        page.get_by_role("button", name="Save decisions").click()
    saved.value.save_as(site.root / "inbox" / saved.value.suggested_filename)


def in_the_workbook(site, _visit, names):
    book = openpyxl.load_workbook(site.root / "out/recommendations.xlsx")
    header, *rows = book["Decisions"].rows
    for row in rows:
        cells = {title.value: cell for title, cell in zip(header, row, strict=True)}
        cells["decision"].value = "accept" if cells["proposal_id"].value == names[0] else "Reject"
        cells["reason"].value, cells["reason"].data_type = REASON, "s"
    book.save(site.root / "inbox/decisions.xlsx")


@pytest.mark.parametrize("sign", [in_the_browser, in_the_workbook])
def test_an_accepted_change_is_pending_until_the_orders_show_it_and_then_has_an_outcome(site, visit, sign):
    site.simulate(plant()).run()
    names = proposed(site)[["pump", "fan"]].tolist()
    sign(site, visit, names)
    advice, pending = site.run(), site.table("pending_intervals")
    assert (set(pending.proposal_id), len(pending), len(proposed(site))) == ({names[0]}, 40, 0)
    assert set(pending.interval) == set(advice.planned_interval[advice.asset_class == "pump"])
    assert advice.notes[advice.asset_class == "fan"].str.contains("rejected").all()
    assert set(site.table("work_plan").asset_class) == {"pump"}
    assert site.table("data_issues").empty

    kept_to(site, pending.interval[0])
    outcome = site.table("outcomes").iloc[0]
    assert (len(site.table("pending_intervals")), outcome.status) == (0, "in place")
    assert outcome.verdict == "Failures are as predicted with the change."
    assert outcome.cost == pytest.approx(outcome.predicted_cost_with, rel=0.3)
    assert outcome.cost < outcome.predicted_cost_without

    assert (outcome.reason, site.sql("select reason from outcomes")) == ("'" + REASON, [(REASON,)])
    cells = openpyxl.load_workbook(site.root / "out/recommendations.xlsx")["Outcomes"][2]
    assert [cell.data_type for cell in cells if cell.value == REASON] == ["s"]
    page = visit(site.root)
    assert (REASON in page.locator("#outcomes").inner_text(), page.locator("img").count()) == (True, 0)


def test_a_change_that_nobody_makes_stays_pending(site):
    site.simulate(plant()).run()
    decide(site, (proposed(site)["fan"], "accept", str(END), ""))
    kept_to(site, 200)
    assert (len(site.table("pending_intervals")), site.table("outcomes").status.item()) == (20, "pending")


def test_a_rejection_holds_until_the_case_is_clearly_stronger_and_is_then_quoted(site):
    site.simulate(pumps()).run()
    decide(site, (name := proposed(site).item(), "reject", "2024-12-31", "No spares"))
    site.simulate(pumps(), SETTINGS.replace("5000", "5500")).run()
    assert proposed(site).empty
    site.simulate(pumps(), SETTINGS.replace("5000", "9000")).run()
    back = site.table("proposals").iloc[0]
    assert (back.proposal_id.startswith(name), back.rejected_before) == (True, 'Rejected on 2024-12-31: "No spares"')


def test_unknown_and_conflicting_decisions_are_reported_with_their_lines(site):
    site.simulate(plant()).run()
    pump, fan = proposed(site)[["pump", "fan"]]
    rows = [("P-0", "accept"), (pump, "accept"), (pump, "reject"), (fan, "maybe"), (fan.lower(), "Accept")]
    decide(site, *((*row, "2024-12-31", "") for row in rows))
    site.run()
    assert site.sql("select line, left(problem, 12) from data_issues order by line") == [
        (2, "No proposal "),
        (3, "Another deci"),
        (4, "Another deci"),
        (5, "The decision"),
    ]
    assert (proposed(site).tolist(), set(site.table("pending_intervals").proposal_id)) == ([pump], {fan})
    decide(site, (fan, "reject", "2025-01-05", ""), name="decisions 2.csv")
    site.run()
    assert (
        len(site.table("pending_intervals")),
        "A later decision" in str(site.sql("from data_issues")),
    ) == (
        0,
        True,
    )


def test_decisions_outlive_a_failed_run_their_file_and_keep_runs(site, monkeypatch):
    site.simulate(plant(), "keep_runs = 1\n" + SETTINGS).run()
    decide(site, (name := proposed(site)["pump"], "accept", "2024-12-31", "Agreed"))
    with monkeypatch.context() as patch:
        patch.setattr(job, "write_outputs", lambda *_: shutil.copy("no such file", "anywhere"))
        assert site.attempt("--as-of", END).status
    decide(site, (proposed(site)["fan"], "reject", "2024-12-31", ""))  # saved over the first
    for night in range(3):
        site.run(END + datetime.timedelta(night))
        (site.root / "inbox/decisions.csv").unlink(missing_ok=True)
    assert site.table("outcomes")[["proposal_id", "reason"]].to_numpy().tolist() == [[name, "Agreed"]]
    assert (len(site.table("pending_intervals")), len(proposed(site))) == (40, 0)


def test_a_right_interval_that_is_not_kept_to_is_proposed(site):
    fleet = pumps(count=0)
    for number, interval in enumerate(np.geomspace(105, 800, 61)):
        fleet.renewals(fleet.asset(f"pump{number}", "pump"), "seal", WEARING, interval=interval)
    site.simulate(fleet, SETTINGS + 'planned_renewals = "by_age"').run()
    assert site.table("proposals").change.item().endswith("on time. Today's renewals stray from it.")
