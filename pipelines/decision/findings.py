"""Put a yearly cost on what a fit has found about the plant."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..audit.cohort import Outline
from ..facts import Fact
from ..fitting.fits import AgeFit, Finding, LifetimeFit
from ..policies.case import Cases
from ..policies.rows import AdviceRows
from ..site.outputs.advice import FindingRow
from ..site.vocabulary import Strategy


class NextStep(Enum):
    """What the advice does about planned work that shows no wear."""

    STOP = auto()
    LENGTHEN = auto()
    STATE_COST = auto()
    KEEP = auto()


@dataclass(frozen=True, kw_only=True)
class WorkWithoutWear(Finding):
    name = "planned work without wear"
    interval: float
    unit: str
    next_step: NextStep


@dataclass(frozen=True)
class Remedy(Fact):
    """What to do about it."""

    finding: Finding


def finding_row(finding: Finding, cohort: Outline | None, cost_per_year: float = np.nan) -> FindingRow:
    return FindingRow(
        asset_class=cohort.asset_class if cohort else None,
        component=cohort.component if cohort else None,
        finding=finding.name,
        detail=finding,
        cost_per_year=cost_per_year,
        action=Remedy(finding),
    )


def finding_rows(cases: Cases, rows: AdviceRows) -> list[FindingRow]:
    """Each costs its shares of what the positions in service spend in a year, at the recorded rates."""
    findings = [*cases.fit.findings, *_work_without_wear(cases, rows)]
    if not findings:
        return []
    planned_rate, failure_rate = cases.fit.history.recorded_rates
    yearly_use = np.nan_to_num(cases.cohort.yearly_part_use)
    on_failures = float(np.sum(failure_rate * yearly_use * rows.current_mean_failure_cost))
    on_renewals = float(np.sum(planned_rate * yearly_use * rows.preventive_cost))

    def cost(finding: Finding) -> float:
        parts = (finding.share_of_failures, on_failures), (finding.share_of_renewals, on_renewals)
        return sum(share * spent for share, spent in parts if share)  # a price that is not needed may be unknown

    return [finding_row(finding, cases.cohort, cost(finding)) for finding in findings]


def _work_without_wear(cases: Cases, rows: AdviceRows) -> list[Finding]:
    fit, interval = cases.fit, cases.usual.practice.interval
    shows_no_wear = isinstance(fit, AgeFit) and fit.lifetime is not None and fit.lifetime.flat
    may_hide_wear = isinstance(fit, LifetimeFit) and fit.if_caught is not None  # its parts may be caught just in time
    shows_no_wear = shows_no_wear and not (may_hide_wear or cases.usual.failures_grow_dearer)
    if not (shows_no_wear and fit.history.failures and np.isfinite(interval)):
        return []
    return [
        WorkWithoutWear(
            share_of_failures=0,
            share_of_renewals=1,
            interval=interval,
            unit=cases.cohort.unit,
            next_step=_next_step(cases, rows, interval),
        )
    ]


def _next_step(cases: Cases, rows: AdviceRows, interval: float) -> NextStep:
    """At most of the positions."""
    if np.mean(rows.strategy == Strategy.RUN_TO_FAILURE) > 0.5:
        return NextStep.STOP
    if np.mean(rows.pm_interval > cases.usual.rules.least_change * interval) > 0.5:
        return NextStep.LENGTHEN
    return NextStep.STATE_COST if cases.usual.may_not_do_less.any() else NextStep.KEEP
