"""The report in a real browser, and the workbook."""

import datetime
import re
import zipfile

import duckdb
import openpyxl
import pandas as pd
import pytest
import python_calamine

from estimation import Weibull
from tests.browsing import unreadable
from tests.figures import check_figures
from tests.pipelines.policies.test_index_limit import fans
from tests.pipelines.policies.test_points_and_scores import culverts, pipes
from tests.sites import SETTINGS, pumps
from wearplan.cli import main
from wearplan.publish import report, workbook
from wearplan.site.vocabulary import TaskVerdict

NAMES = ["=1+2", "<img src=x>", "</script><script>alert(1)</script>", "@SCRIPT@ & _x0041_"]


def assets(page):
    return page.locator("#positions tbody button[aria-expanded]").all_inner_texts()


def test_an_asset_has_a_page_with_its_trend_forecast_and_orders(site, visit):
    fleet = fans(0)[0]
    fleet.order("U60", "part", fleet.days - 3, "inspection", description="<b>noisy</b>")
    for other in (pipes("AB", B=0.4), culverts()):
        for name, rows in other.tables.items():
            fleet.tables[name] += rows
    fleet.tables["assets"] += [{"asset_id": f"C{number}", "asset_class": "culvert"} for number in range(200)]
    levels = "failure_level = { wall_mm = 5, index = 60 }\ninspection_cost = 5\n"
    advice = site.simulate(fleet, SETTINGS.replace("RECORDS_FROM", "2016-01-01") + levels).run()
    page, culvert = visit(site.root), advice.asset_id[advice.asset_class == "culvert"].iloc[-1]
    for name, words in (("U60", "<b>noisy</b>"), ("P0", "Other points"), (culvert, "Failure level")):
        page.get_by_label("Search parts").fill(name)
        page.locator("#positions tbody").get_by_role("button", name=name, exact=True).click()
        page.get_by_role("link", name="Open this asset's page").click()
        page.locator("#asset h1", has_text=name).wait_for()
        assert all(each in page.locator("#asset").inner_text() for each in (words, "Forecast", "Limit", "Life left"))
        assert not any(word in page.locator("#asset").inner_html() for word in ("NaN", "undefined", "Infinity"))
        assert page.locator("#asset circle").count() >= 4
        page.get_by_role("link", name="Back").click()


def test_the_demo_can_be_searched_sorted_and_opened(visit, tmp_path, capsys):
    assert main(["demo", str(tmp_path), "--direct"]) == 0
    out = capsys.readouterr().out
    assert ("simulated" in out, "report.html" in out, "not be analysed" in out) == (True, True, False)
    check_figures(tmp_path / "out", out)
    page = visit(tmp_path)
    assert (
        page.locator("#positions option").count()
        == 1 + len(set(pd.read_csv(tmp_path / "out/recommendations.csv").strategy))
        > 10
    )
    page.get_by_label("Search parts").fill("truck t-0")
    page.locator("#positions th", has_text="Asset").get_by_role("button").dblclick()
    assert assets(page) == [f"T-0{number}" for number in range(9, 0, -1)]
    page.locator("#positions tbody .link").first.click()
    page.get_by_role("link", name="See the evidence").click()
    page.locator(".cohort[open] svg").first.wait_for()
    assert "haul truck, brakes" in page.locator(".cohort[open]").inner_text()
    page.evaluate("document.querySelectorAll('#cohorts .cohort').forEach((cohort) => { cohort.open = true })")
    for title in (
        "Each asset against the control limit",
        "Wear paths",
        "Failures add up",
        "inspection interval costs",
        "Shutdown calendar",
        "Filter change",
        "What more or less money would buy",
    ):
        page.get_by_role("heading", name=title).first.wait_for()
    assert not any(word in page.locator("main").inner_html() for word in ("NaN", "undefined", "Infinity"))
    for width in (390, 768, 1280):
        assert unreadable(page, width) == []
    assert page.get_by_label("Verdict").locator("option").count() == 1 + len(TaskVerdict)
    page.get_by_label("Verdict").select_option("merge")
    merged = pd.read_csv(tmp_path / "out/pm_review.csv").query("verdict == 'merge'")
    assert f"{merged.saving_per_year.sum():,.0f}" in page.locator("#review tbody").inner_text()
    page.locator("#indicators").get_by_role("link", name="pump", exact=True).click()
    page.locator("#indicators").get_by_role("link", name=re.compile(r"^P-\d+$")).first.click()
    page.locator("#asset h1", has_text="P-").wait_for()

    page.goto(page.url.partition("#")[0] + "#asset=G-05")
    page.locator("#asset svg").first.wait_for()
    assert unreadable(page, 390) == []

    for words, found in (("north ROOF", "Decisions"), ("iron_ppm", "Parts"), ("P-999", "Data issues")):
        page.get_by_label("Search the report").fill(words)
        page.get_by_label("Search the report").press("Enter")
        page.locator("#asset").get_by_role("heading", name=found, exact=True).wait_for()


def test_back_returns_to_the_place_and_the_search_that_the_reader_left(site, visit):
    site.simulate(pumps(name="pümp")).run()
    page = visit(site.root)
    page.get_by_label("Search parts").fill("pump01 failures climb")
    assert len(assets(page)) == 10
    page.locator("#positions tbody button").last.click()
    for link, arrival in (("Open this asset's page", "#asset h1"), ("See the evidence", ".cohort[open] svg")):
        page.get_by_role("link", name=link).scroll_into_view_if_needed()
        left_at = page.evaluate("scrollY")
        page.get_by_role("link", name=link).click()
        page.locator(arrival).first.wait_for()
        assert page.evaluate("scrollY") != left_at
        page.go_back()
        page.wait_for_function("(y) => scrollY === y", arg=left_at, timeout=5000)
    assert (left_at > 1000, len(assets(page))) == (True, 10)


def test_print_has_each_parts_reason_and_notes(site, visit):
    site.simulate(pumps(count=5), SETTINGS.replace("failure_cost = 5000", "")).run()
    page = visit(site.root)
    advice = site.table("recommendations").iloc[0]
    assert advice.reason not in page.locator("#positions").inner_text()
    page.emulate_media(media="print")
    assert advice.reason in page.locator("#positions").inner_text()


def test_names_stay_text_in_the_page_the_workbook_and_the_csvs(site, visit):
    fleet = pumps(count=0)
    for name in NAMES:
        fleet.renewals(fleet.asset(name, NAMES[1]), NAMES[0], Weibull(3, 60))
    advice = site.simulate(fleet).run()
    page = visit(site.root)
    page.locator(".cohort > summary").click()
    assert (sorted(assets(page)), page.locator("img").count()) == (sorted(NAMES), 0)
    cells = [
        row[0]
        for row in openpyxl.load_workbook(site.root / "out/recommendations.xlsx")["All positions"].iter_rows(min_row=2)
    ]
    assert {cell.data_type for cell in cells} == {"s"}
    assert set(NAMES[:3]) < {cell.value for cell in cells}
    assert (
        set(advice.component)
        == set(site.table("models").component)
        == set(site.table("changed_intervals").component)
        == {"'=1+2"}
    )


def test_changes_are_shown_with_their_reason_and_exported(site, visit):
    site.simulate(pumps()).run()
    assert len(site.table("changed_intervals")) == 40
    site.run()
    assert site.table("changes").empty
    assert site.table("changed_intervals").empty
    advice = site.simulate(
        pumps(), SETTINGS.replace("5000", "20000") + '[interval_export]\ninterval = "Cycle"\nasset_id = "Equipment"\n'
    ).run()
    assert site.table("changed_intervals").iloc[0].to_dict() == {"Cycle": advice.pm_interval[0], "Equipment": "pump000"}
    assert "the failure cost changed" in visit(site.root).locator("#overview").inner_text()


def test_a_partial_report_says_so(site, visit, monkeypatch):
    for name, value in (("MOST_POSITIONS", 10), ("_COHORT_BYTES", 0), ("_TEXT_BYTES", 0)):
        monkeypatch.setattr(report, name, value)
    site.simulate(pumps()).run()
    page = visit(site.root)
    page.locator(".cohort > summary").click()
    for words in ("Only the 10 most urgent of 40", "Charts are shown only", "only in recommendations.csv"):
        page.get_by_text(words).filter(visible=True).first.wait_for()
    assert len(assets(page)) == 10


def test_the_workbook_has_real_values_filters_and_frozen_headers(site):
    advice = site.simulate(pumps()).run()
    book = openpyxl.load_workbook(site.root / "out/recommendations.xlsx")
    assert book.sheetnames == [
        "Due work",
        "All positions",
        "Changes",
        "Models",
        "Data issues",
        "This week",
        "Decisions",
        "Questions",
        "Work plan",
        "Crews",
        "Pending",
        "Outcomes",
        "Findings",
        "Checks",
        "Services",
        "Trials",
        "Renewals",
        "Audit",
        "Doubted orders",
        "Savings",
        "Decided",
        "Safety",
        "PM review",
        "Indicators",
    ]
    assert book.active.title == "This week"
    sheet = book["All positions"]
    header, first = list(sheet.values)[:2]
    row = dict(zip(header, first, strict=True))
    assert (row["due_date"], row["pm_interval"], row["extrapolated"]) == (
        datetime.datetime(2024, 12, 31),
        advice.pm_interval[0],
        False,
    )
    assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet.column_dimensions["X"].width > 50) == (
        "A2",
        sheet.dimensions,
        True,
    )
    assert book["Due work"].max_row - 1 == (advice.due_date <= "2025-01-30").sum()


def test_the_workbook_opens_whole_whatever_it_holds(tmp_path):
    texts = ["a_x000D_b", "_x0041_x0042_", "_xABCD_", " a\r\nb ", "\x07", "x" * 40_000, "😀" * 20_000, "_x000D_" * 4500]
    with duckdb.connect() as db:
        db.execute("create table texts as select unnest(?) as text", [texts])
        odd = "select 'inf'::double a, 'nan'::double b, null::double c, date '1850-01-01' d, 1.5::double e"
        workbook.write(db, tmp_path / "book.xlsx", {"Texts": "from texts", "Odd": odd})
    book = python_calamine.CalamineWorkbook.from_path(tmp_path / "book.xlsx")
    read = [text for (text,) in book.get_sheet_by_name("Texts").to_python()[1:]]
    assert read[:5] == [*texts[:4], " "]
    assert all(
        text.startswith(whole[:8000]) and "cut short" in text for text, whole in zip(read[5:], texts[5:], strict=True)
    )
    stored = re.findall(
        r"<t [^>]*>(.*?)</t>", zipfile.ZipFile(tmp_path / "book.xlsx").read("xl/worksheets/sheet1.xml").decode()
    )
    assert max(len(text.encode("utf-16-le")) // 2 for text in stored) <= 32_767
    assert list(openpyxl.load_workbook(tmp_path / "book.xlsx")["Odd"].values)[1] == (
        None,
        None,
        None,
        "1850-01-01",
        1.5,
    )


@pytest.mark.parametrize("count", [40, 110, 700])
def test_a_weeks_list_prints_on_one_page(site, visit, count):
    fleet = pumps(count=0)
    for number in range(count):
        fleet.order(fleet.asset(f"P-{number}", "pump"), "seal", 100, "replacement")
    site.simulate(fleet, SETTINGS + "max_interval = 400").run()
    page = visit(site.root)
    page.evaluate("jobs[0].note = jobs[7].note = 'In the shutdown. Bring the crane.'")
    page.evaluate("window.print = () => {}")
    page.get_by_role("button", name="Print the list").click()
    assert len(re.findall(r"P-\d+", page.locator("#sheet").text_content())) == count
    assert page.locator("#sheet li").all_text_contents() == ["In the shutdown.", "Bring the crane."]
    assert page.locator("#sheet sup").all_text_contents() == ["1,2"] * 2
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1


def test_print_has_every_proposal_and_the_screen_then_has_its_page_again(site, visit):
    fleet = pumps(count=0)
    for name in "abcde":
        pumps(count=15, fleet=fleet, name=name)
    site.simulate(fleet).run()
    page = visit(site.root)
    proposals = page.locator(".proposal:has(input[type=checkbox])")
    on_screen = proposals.count()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert on_screen < proposals.count() == len(site.table("proposals")) == 5
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert proposals.count() == on_screen
