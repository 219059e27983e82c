"""Whether one run's outputs give one set of figures. The CSV files are the truth that the rest is held to."""

import json
import re

import duckdb
import numpy as np
import pandas as pd
import pytest
import python_calamine

RANGE = ["saving_low", "saving_per_year", "saving_high"]
POSITION = ["asset_id", "component"]
TEXT = dict.fromkeys(
    ("asset_id", "asset_class", "component", "proposal_id", "proposal_status", "service", "notes"), str
)


def check_figures(out, printed):
    tables = {
        path.stem: pd.read_csv(path, dtype=TEXT, keep_default_na=False, na_values="", low_memory=False)
        for path in out.glob("*.csv")
    }
    page = (out / "report.html").read_text("utf-8")
    data = json.loads(re.search(r'<script type="application/json" id="data">(.*?)</script>', page, re.DOTALL)[1])
    the_ledger_adds_up(tables)
    each_position_has_one_plan(tables)
    the_review_agrees(data, tables)
    the_report_agrees(data, tables, out)
    the_workbook_agrees(out / "recommendations.xlsx", tables)
    the_closing_lines_agree(printed, tables)


def money(amount, of=0.0):
    """The files keep six figures."""
    return pytest.approx(amount, abs=0.011 + 1e-5 * of, nan_ok=True)


def the_ledger_adds_up(tables):
    advice, ledger, proposals = tables["recommendations"], tables["savings"], tables["proposals"]
    size = advice[RANGE].abs().sum().sum()
    assert ledger[RANGE].sum().tolist() == money(advice[RANGE].sum().tolist(), size)
    assert set(ledger.status) <= {"proposed", "accepted", "rejected", "not proposed"}
    assert (ledger.proposal_id.isna() == (ledger.status == "not proposed")).all()
    assert (ledger[ledger.status == "rejected"][RANGE] == 0).all(axis=None)
    for name in ("recommendations", "savings", "proposals", "services"):
        low, saving, high = tables[name][RANGE].to_numpy(float).T
        assert ((low <= saving) & (saving <= high) | np.isnan([low, saving, high]).all(axis=0)).all(), name

    priced = advice.dropna(subset=["cost_per_year", "current_cost_per_year", "saving_per_year"])
    difference = priced.current_cost_per_year - priced.cost_per_year - priced.saving_per_year
    assert (difference.abs() <= 2e-5 * (priced.current_cost_per_year + priced.cost_per_year)).all()
    assert (priced.cost_per_year >= 0).all()
    is_a_service = advice.reason.str.contains("Its next service")  # whose own line of the ledger says why
    dearer = advice[(advice.saving_per_year < 0) & ~is_a_service]
    assert dearer.notes.fillna("").str.contains("than today|same as today|services.csv").all()

    waiting = ledger[ledger.status == "proposed"].set_index("proposal_id").sort_index()
    columns = [*RANGE, "change", "positions", "evidence"]
    pd.testing.assert_frame_equal(proposals.set_index("proposal_id").sort_index()[columns], waiting[columns], False)
    named = advice.dropna(subset="proposal_id")
    assert set(zip(named.proposal_id, named.proposal_status, strict=True)) <= set(
        zip(ledger.proposal_id, ledger.status, strict=True)
    )
    of_services = ledger[ledger.kind.isin(["service", "trial"])].saving_per_year.sum()
    unsigned = ledger[ledger.status == "not proposed"].saving_per_year.abs().sum()
    has_list = len(tables["pm_review"])  # whose lines count what skipping costs too
    assert (
        abs(tables["services"].saving_per_year.sum() - of_services) <= unsigned + 0.02 or of_services == 0 or has_list
    )


def each_position_has_one_plan(tables):
    advice, plan = tables["recommendations"], tables["work_plan"]
    on_cycles = advice.dropna(subset="planned_interval")
    assert (on_cycles.planned_interval == on_cycles.interval_to_load).all()

    is_ordered = advice.notes.fillna("").str.contains("An order for this job is open")
    advice = advice[~is_ordered]  # whose next job is in the CMMS, and not in the plan
    first = plan[plan.service.isna()].sort_values("due_date").drop_duplicates(POSITION).merge(advice, on=POSITION)
    assert (first.due_date_x == first.due_date_y).all()
    serviced = advice[advice.reason.str.startswith("Its next service")]
    first = plan[plan.service.isin(tables["services"].service)].merge(serviced, on="asset_id")
    first = first[(first.component_x == first.component_y) | (first.component_x == "*")]
    review = tables["pm_review"]  # a double that was signed to stay has its own dates, under its own task_id
    merges = tables["savings"].query("status == 'rejected' and change.str.startswith('Take task')").proposal_id
    doubles = review[review.proposal_id.isin(merges)]
    first = first[~(first.task_id.isin(doubles.task_id) & first.asset_id.isin(doubles.asset_id))]
    soonest = first.groupby(["asset_id", "component_y"])[["due_date_x", "due_date_y"]].min()
    assert (soonest.due_date_x == soonest.due_date_y).all()

    advice = tables["recommendations"]
    pending = tables["pending_intervals"].query("service.isna()").merge(advice, on=[*POSITION, "proposal_id"])
    pending = pending[pending.proposal_status == "accepted"]
    np.testing.assert_allclose(pending.interval.astype(float), pending.interval_to_load.astype(float), rtol=1e-5)
    failed = tables["checks"].query("passed == False")[["asset_class", "component"]].drop_duplicates()
    assert "strong" not in set(advice.merge(failed).evidence)


def the_review_agrees(data, tables):
    review, ledger = tables["pm_review"], tables["savings"]
    changed = review[review.verdict != "keep"]
    assert set(zip(changed.proposal_id, changed.status, strict=True)) <= set(
        zip(ledger.proposal_id, ledger.status, strict=True)
    )
    assert not review[review.statutory.astype(bool)].verdict.isin(["lengthen", "trial", "stop", "merge"]).any()
    of_tasks = ledger[(ledger.kind == "task") & (ledger.status == "proposed")].set_index("proposal_id").saving_per_year
    by_proposal = review.groupby("proposal_id").saving_per_year.sum(min_count=1).reindex(of_tasks.index)
    assert by_proposal.tolist() == money(of_tasks.tolist(), of_tasks.abs().sum())
    shown = sum(line["saving"] or 0 for line in data["review"]["lines"])
    assert shown == money(review.saving_per_year.sum(), review.saving_per_year.abs().sum())
    assert sum(line["assets"] for line in data["review"]["lines"]) == len(review)


def the_report_agrees(data, tables, out):
    advice, ledger = tables["recommendations"], tables["savings"]
    for status, total in data["summary"]["totals"].items():
        own = ledger if status == "in_all" else ledger[ledger.status == status.replace("_", " ")]
        shown = [total[name] or 0 for name in ("low", "saving", "high", "five_year_saving")]
        assert shown == money(own[[*RANGE, "five_year_saving_per_year"]].sum().tolist())
        assert total["proposals"] == own.proposal_id.nunique()
    for rows, name in (
        (data["ledger"]["lines"], "savings"),
        (data["work"]["proposals"], "proposals"),
        (data["work"]["outcomes"], "outcomes"),
        (data["forecast"], "forecast"),
        (data["findings"], "findings"),
        (data["renewals"], "renewals"),
        (data["renewalBudgets"], "renewal_budgets"),
        (data["audit"]["questions"], "questions"),
    ):
        same_numbers(pd.DataFrame(rows, columns=tables[name].columns), tables[name].head(len(rows)), name)
        assert len(rows) == min(len(tables[name]), 200) or len(rows) == len(tables[name])

    positions = data["positions"]
    assert positions["asset_id"] == advice.asset_id.tolist()
    for name, column in (("every", "interval_to_load"), ("saving_per_year",) * 2, ("control_limit",) * 2):
        np.testing.assert_allclose(np.array(positions[name], float), advice[column], rtol=1e-9)
    due = (pd.to_datetime(advice.due_date) - pd.Timestamp(data["summary"]["as_of"])).dt.days
    np.testing.assert_array_equal(np.array(positions["due"], float), due)

    of_services = tables["services"].saving_per_year.sum()
    assert sum(each["saving"] or 0 for each in data["services"]) == money(of_services, abs(of_services))
    with duckdb.connect(str(out / "wearplan.duckdb"), read_only=True) as db:
        prices = db.sql("from strategy_prices").df()
    chosen = prices[prices.chosen].merge(advice.dropna(subset="cost_per_year"), "right", POSITION, validate="1:1")
    np.testing.assert_allclose(chosen.cost_per_year_x, chosen.cost_per_year_y)
    for cohort in data["cohorts"]:
        each_cohort_agrees(cohort, advice, prices)


def each_cohort_agrees(cohort, advice, prices):
    def own(table):
        return table[(table.asset_class == cohort["asset_class"]) & (table.component == cohort["component"])]

    rows = own(advice)
    sums = rows[["saving_per_year", "cost_per_year", "current_cost_per_year"]].sum(min_count=1)
    shown = np.array([cohort[name] for name in ("saving", "planned_cost", "current_cost")], float)
    assert shown.tolist() == money(sums.tolist())
    for strategy, variant, cost in cohort.get("prices", []):
        priced = own(prices)
        assert cost == money(priced[(priced.strategy == strategy) & (priced.variant == variant)].cost_per_year.sum())
    if "marks" in cohort:
        example = rows[rows.asset_id == cohort["example"]].iloc[0]
        for name in ("interval_to_load", "cost_per_year", "current_cost_per_year"):
            np.testing.assert_allclose(np.array(cohort["marks"][name], float), example[name], rtol=1e-5)


def same_numbers(shown, table, name):
    assert len(shown) == len(table), name
    for column in table.select_dtypes("number").dropna(axis=1, how="all"):
        np.testing.assert_allclose(pd.to_numeric(shown[column]), table[column], rtol=1e-9, err_msg=f"{name}.{column}")


def the_workbook_agrees(path, tables):
    book = python_calamine.CalamineWorkbook.from_path(path)

    def sheet(name):
        header, *rows = book.get_sheet_by_name(name).to_python()
        return pd.DataFrame([[None if cell == "" else cell for cell in row] for row in rows], columns=header)

    for title, name in (("All positions", "recommendations"), ("Savings", "savings"), ("Services", "services")):
        same_numbers(sheet(title), tables[name], title)
    to_decide = tables["savings"].dropna(subset="proposal_id")
    same_numbers(sheet("Decisions"), to_decide[["saving_per_year", "positions"]], "Decisions")
    assert sheet("Decisions").status.tolist() == to_decide.status.tolist()
    assert sheet("Decided").status.tolist() == tables["decisions"].status.tolist()


def the_closing_lines_agree(printed, tables):
    def figure(pattern):
        found = re.search(pattern.replace("N", r"(-?[\d,]+)", 1), printed)
        return int(found[1].replace(",", "")) if found else 0

    ledger = tables["savings"]
    by_status = ledger.groupby("status").saving_per_year.sum()
    assert figure("Proposals: N waiting") == len(tables["proposals"])
    assert figure("Expected saving: N") == round(ledger.saving_per_year.sum())
    assert figure("N proposed") == round(by_status.get("proposed", 0))
    assert figure("N accepted[,)]") == round(by_status.get("accepted", 0))
    if "Expected saving" in printed:
        assert figure("five years, .* that is N") == round(ledger.five_year_saving_per_year.sum())
    advice, today = tables["recommendations"], re.search(r"as of ([\d-]+)", printed)[1]
    due_now = advice.next_action.str.endswith(" now") | (
        (advice.next_action == "redesign") & (advice.due_date == today)
    )
    assert figure("Due: N now") == due_now.sum()
