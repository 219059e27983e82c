"""The optimiser's plan, as each member's jobs and advice."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from estimation.arrays import Floats
from optimization import SeriesSystem, ShutdownPlan

from ...audit.cohort import DAYS_PER_YEAR
from ...audit.days import date_of
from ...decision.advice import Advice, overruled
from ...facts import Fact, Note
from ...policies.rows import AdviceRows
from ...site.outputs.plans import ShutdownJob
from ...site.systems import Plan
from ...site.vocabulary import RENEWALS, Action, Strategy
from .. import statements
from .members import HOURS_PER_DAY, Member

_ACTIONS = np.array([Action.NONE, Action.SERVICE, Action.OVERHAUL, Action.REPLACE])  # by the optimiser's numbers


@dataclass(frozen=True, kw_only=True)
class ShutdownSchedule:
    """A member's `number` is its place in `members`, and among the system's components."""

    plan: Plan
    system: SeriesSystem
    solution: ShutdownPlan
    members: Sequence[Member]
    period_ends: Sequence[date]
    warnings: Sequence[Fact]  # that hold for every member

    @cached_property
    def _shutdown_cost_shares(self) -> Floats:
        """By period. A shutdown's cost is shared among the jobs done in it."""
        jobs = np.count_nonzero(self.solution.actions, axis=0)
        return self.plan.shutdown_cost / np.maximum(jobs, 1)

    def jobs(self, number: int) -> ShutdownJob:
        member = self.members[number]
        periods = np.flatnonzero(self.solution.actions[number])
        actions = self.solution.actions[number, periods]
        end_days = np.array(self.period_ends, "datetime64[D]").astype(int)
        return ShutdownJob(
            system=self.plan.name,
            date=end_days[periods],
            period=periods + 1,
            asset_id=member.cohort.positions.asset_id[member.row],
            component=member.cohort.component,
            action=_ACTIONS[actions],
            cost=self.system.costs[number, actions],
            shutdown_cost_share=self._shutdown_cost_shares[periods],
            downtime_hours=HOURS_PER_DAY * self.system.durations[number, actions],
        )

    def overrule(self, advice: Advice, number: int, jobs: ShutdownJob) -> Advice:
        """The advice of the member's cohort, with the plan's in place of the member's own."""
        member = self.members[number]
        cost_today = advice.rows.current_cost_per_year[member.row] + self._todays_shutdown_cost(member)
        rows = self._next_job(member, jobs) | self._rates(number, jobs) | AdviceRows(current_cost_per_year=cost_today)
        advice = overruled(advice, member.cohort, np.array([member.row]), rows)

        notes = [Note(fact) for fact in (*self.warnings, *member.case.fit.caveats)]
        is_member = np.arange(member.cohort.size) == member.row
        return advice.with_only_notes(is_member, notes)

    def _todays_shutdown_cost(self, member: Member) -> float:
        """A year. Each of the member's own renewals is taken to bear its share of a shutdown."""
        days_between = member.case.practice.interval / member.cohort.positions.daily_use[member.row]
        return np.nan_to_num(self.plan.shutdown_cost * DAYS_PER_YEAR / days_between / len(self.members))

    def _next_job(self, member: Member, jobs: ShutdownJob) -> AdviceRows:
        uptime = self.solution.outcome.uptime
        if not len(jobs):
            left_alone = statements.InShutdown(self.plan.name, action=None, day=self.period_ends[-1], uptime=uptime)
            return AdviceRows(action=Action.NONE, due_in=np.nan, reason=left_alone)
        action = jobs.action[0]
        day = jobs.date[0]
        return AdviceRows(
            action=action,
            due_in=member.cohort.use_within(day - member.cohort.today)[member.row],
            reason=statements.InShutdown(self.plan.name, action=action, day=date_of(day), uptime=uptime),
        )

    def _rates(self, number: int, jobs: ShutdownJob) -> AdviceRows:
        """Over the whole of the plan."""
        member = self.members[number]
        days = self.plan.periods * self.plan.period_days
        use = days * member.cohort.positions.daily_use[member.row]
        failures = self.solution.outcome.failures[number].sum()
        renewals = np.count_nonzero(np.isin(jobs.action, RENEWALS))
        spent = jobs.cost.sum() + jobs.shutdown_cost_share.sum() + failures * member.component.failure_cost
        return AdviceRows(
            strategy=Strategy.SYSTEM_PLAN,
            cost_per_year=spent * DAYS_PER_YEAR / days,
            availability=self.solution.outcome.uptime,
            extrapolated=False,
            planned_rate=renewals / use,
            failure_rate=failures / use,
        )
