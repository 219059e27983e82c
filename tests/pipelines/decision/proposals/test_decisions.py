"""Round the loop: propose, decide, wait for the orders, and compare."""

import datetime
import os
import shutil

import numpy as np
import openpyxl
import pytest

from tests.sites import END, SETTINGS, WEARING, pumps
from wearplan import warehouse
from wearplan.nightly import job

pytestmark = pytest.mark.in_memory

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
@pytest.mark.on_disk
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


@pytest.mark.on_disk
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


@pytest.mark.on_disk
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


@pytest.mark.parametrize("files", ["saved over", "one each", "a growing log"])
def test_the_last_of_several_undated_decisions_stands(site, files):
    site.simulate(pumps(count=15)).run()
    name, log = proposed(site).item(), []
    for number, word in enumerate(("reject", "accept", "reject", "accept")):
        log.append((name, word, "", ""))
        rows = log if files == "a growing log" else log[-1:]
        decide(site, *rows, name=f"decisions{number if files == 'one each' else ''}.csv")
        site.run()
        assert (len(site.table("pending_intervals")), len(proposed(site))) == (15 * (word == "accept"), 0)


@pytest.mark.on_disk
def test_an_undated_decision_keeps_its_day_when_its_file_comes_again(site):
    site.simulate(plant()).run()
    pump, fan = proposed(site)[["pump", "fan"]]
    decide(site, (pump, "reject", "", ""), name="decisions_a.csv")
    site.run()
    decide(site, (pump, "accept", "", ""), name="decisions_b.csv")
    site.run()
    with warehouse.connect(site.root / "state/warehouse.duckdb") as db:
        db.execute("update arrivals set arrived_at = '2025-01-10 12:00'")
    decide(site, (pump, "reject", "", ""), (fan, "reject", "", ""), name="decisions_a.csv")
    shutil.copy(site.root / "inbox/decisions_b.csv", site.root / "inbox/decisions_0.csv")
    os.utime(site.root / "inbox/decisions_0.csv", (1e9, 1e9))
    site.run()
    assert (site.table("outcomes").proposal_id.tolist(), len(proposed(site))) == ([pump], 0)


@pytest.mark.on_disk
def test_a_decision_whose_date_reads_two_ways_is_refused_with_remedies_that_work(site):
    site.simulate(pumps(count=15)).run()
    decide(site, (proposed(site).item(), "accept", "03/06/2024", ""))
    result = site.attempt("--as-of", END)
    assert (result.status, 'files = "inbox/decisions*" and table = "decisions"' in result.err) == (2, True)
    source = '[[source]]\nfiles = "inbox/decisions*"\ntable = "decisions"\ndate_format = "%d/%m/%Y"\n'
    site.simulate(pumps(count=15), SETTINGS + source).run()
    assert site.table("outcomes").accepted_on.item() == "2024-06-03"


def reclassed(**classes):
    """The plant, with so many of its pumps in each of those classes."""
    fleet = plant()
    names = [name for name, count in classes.items() for _ in range(count)]
    for asset, name in zip(fleet.tables["assets"], names, strict=False):
        asset["asset_class"] = name
    return fleet


@pytest.mark.parametrize("classes", [{"centrifugal": 40}, {"Pump": 40}, {"north": 20, "south": 20}])
def test_decisions_follow_their_assets_to_another_class(site, classes):
    site.simulate(plant()).run()
    decide(site, (name := proposed(site)["pump"], "accept", "2024-12-31", ""))
    site.run()
    site.simulate(reclassed(**classes)).run()
    pending = site.table("pending_intervals")
    assert (pending.groupby("asset_class").size().to_dict(), set(pending.proposal_id)) == (classes, {name})
    assert list(proposed(site).index) == ["fan"]
    decide(site, (name, "reject", "2025-01-01", ""))
    advice = site.run()
    assert (len(site.table("pending_intervals")), list(proposed(site).index)) == (0, ["fan"])
    assert advice.notes.fillna("").str.contains("rejected").sum() == 40


def test_a_decision_does_not_pass_to_other_assets_that_take_its_class_name(site):
    site.simulate(plant()).run()
    decide(site, (name := proposed(site)["pump"], "accept", "2024-12-31", ""))
    site.run()
    site.simulate(reclassed(centrifugal=40, pump=20)).run()
    assert (list(proposed(site).index), proposed(site).item() != name) == (["pump"], True)
    assert set(site.table("pending_intervals").asset_class) == {"centrifugal"}


@pytest.mark.parametrize("merged", [{"pump": 60}, {"rotating": 60}])
def test_the_acceptances_of_classes_that_are_merged_both_stand(site, merged):
    site.simulate(reclassed(north=30, pump=30)).run()
    decide(site, *((name, "accept", f"2024-12-0{day}", "") for day, name in enumerate(proposed(site), 1)))
    site.run()
    site.simulate(reclassed(**merged)).run()
    assert (len(site.table("pending_intervals")), len(proposed(site))) == (60, 0)


@pytest.mark.on_disk
def test_a_rejection_that_is_made_again_in_a_new_file_is_a_new_one(site):
    site.simulate(pumps(count=15)).run()
    decide(site, (name := proposed(site).item(), "reject", "", "No spares"))
    site.run()
    with warehouse.connect(site.root / "state/warehouse.duckdb") as db:  # as if it had been made long ago
        db.execute("update arrivals set arrived_at = '2024-06-30 12:00'")
    site.run()
    dearer = SETTINGS.replace("5000", "9000")
    site.simulate(pumps(count=15), dearer).run()
    assert proposed(site).item().startswith(name)
    decide(site, (proposed(site).item(), "reject", "", "To be scrapped"), name="decisions_2.csv")
    site.run()
    assert proposed(site).empty
