"""The tables that a run publishes. Each has one class of row, from which its CSV file, sheet and table follow."""

from dataclasses import dataclass

from ..site.outputs.advice import (
    BadActor,
    CheckRow,
    FindingRow,
    LimitByAge,
    Parameter,
    PlanStep,
    Recommendation,
    Service,
    StrategyPrice,
    TrialAsset,
)
from ..site.outputs.audit import AuditRow, DoubtedOrder, QuestionRow
from ..site.outputs.plans import (
    CrewLoad,
    Forecast,
    PlanBudget,
    RenewalBudget,
    Renewed,
    ShutdownJob,
    Spares,
    SystemSize,
    WorkJob,
)
from ..site.outputs.proposals import DecisionRow, Outcome, PendingInterval, Proposal, SavingRow
from ..site.outputs.records import Change, ChangedInterval, DataIssue, Description
from ..site.outputs.review import Indicator, ReviewRow
from ..site.rows import Rows


@dataclass(frozen=True)
class Output:
    """It is written on every run, even when it is empty."""

    name: str
    row: type[Rows]
    order: str = ""  # with none, the rows stay as they were put in
    sheet: str = ""
    csv: bool = True
    from_sql: bool = False  # the warehouse's SQL makes its rows

    @property
    def query(self) -> str:
        columns = ", ".join(f'"{name}"::{kind} as "{name}"' for name, kind in self.row.columns().items())
        return f"select {columns} from {self.name}" + (f" order by {self.order}" if self.order else "")


_LARGEST_FIRST = (
    "cost_per_year desc nulls last, (select count(*) from recommendations r where r.asset_class = findings.asset_class "
    "and r.component = findings.component) desc, asset_class, component, finding"
)
OUTPUTS = (
    Output("recommendations", Recommendation, sheet="All positions"),
    Output(
        "work_plan", WorkJob, "week, crew, due_date, asset_id, component, service, action, hours", sheet="Work plan"
    ),
    Output("crews", CrewLoad, sheet="Crews"),
    Output("proposals", Proposal, "saving_per_year desc nulls last, asset_class, component, proposal_id"),
    Output("pending_intervals", PendingInterval, "accepted_on, proposal_id, asset_id", sheet="Pending"),
    Output(
        "outcomes",
        Outcome,
        "accepted_on desc, proposal_id, positions, decided_by, reason, change",
        sheet="Outcomes",
    ),
    Output("changes", Change, sheet="Changes", from_sql=True),
    Output("changed_intervals", ChangedInterval, from_sql=True),
    Output("models", Parameter, sheet="Models"),
    Output(
        "data_issues",
        DataIssue,
        "severity = 'note', severity = 'warning', file, line nulls first, problem, value",
        sheet="Data issues",
        from_sql=True,
    ),
    Output(
        "findings",
        FindingRow,
        _LARGEST_FIRST,
        sheet="Findings",
    ),
    Output("checks", CheckRow, sheet="Checks"),
    Output("services", Service, "saving_per_year desc nulls last, asset_class, component, service", sheet="Services"),
    Output("trials", TrialAsset, "asset_class, component, service, arm desc, asset_id", sheet="Trials"),
    Output("renewals", Renewed, "year, benefit / cost desc, asset_id, component", sheet="Renewals"),
    Output("renewal_budgets", RenewalBudget),
    Output("strategy_prices", StrategyPrice, csv=False),
    Output("control_limits", LimitByAge),
    Output("condition_plans", PlanStep),
    Output(
        "bad_actors",
        BadActor,
        "excess_cost_per_year desc nulls last, failures_per_year - usual_failures_per_year desc, asset_id, component",
    ),
    Output("spares", Spares),
    Output("systems", SystemSize),
    Output("plan", ShutdownJob, "system, date, asset_id, component"),
    Output("forecast", Forecast),
    Output("plan_budgets", PlanBudget),
    Output("audit", AuditRow, "asset_class, component, defect", sheet="Audit"),
    Output(
        "doubted_orders",
        DoubtedOrder,
        "asset_class, component, asset_id, date, taken_for, work_order_id, description, cost",
        sheet="Doubted orders",
        from_sql=True,
    ),
    Output("questions", QuestionRow, "worth_per_year desc nulls last, question_id"),
    Output("descriptions", Description, "orders desc, description", from_sql=True),
    Output(
        "savings",
        SavingRow,
        "list_position(['proposed', 'accepted', 'rejected'], status), saving_per_year desc nulls last, "
        "asset_class, component, proposal_id, change",
        sheet="Savings",
    ),
    Output("decisions", DecisionRow, sheet="Decided", from_sql=True),
    Output("pm_review", ReviewRow, from_sql=True),
    Output("kpis", Indicator, from_sql=True),
)
