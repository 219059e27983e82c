"""What the advice for positions and services means for each task."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Bools, Floats, Ints, Texts, or_else

from ...audit.cohort import Outline
from ...audit.listings import CohortTasks
from ...audit.tasks import NO_TASK, Tasks
from ...policies.rows import AdviceRows
from ...policies.services import ServiceAdvice
from ...policies.terms import running_share
from ...site.vocabulary import RENEWALS, UNPRICED, Evidence, Strategy
from ..cohorts import AllCohorts

BY_A_PLAN = (Strategy.SYSTEM_PLAN, Strategy.RENEWAL_PLAN)
NONE = -1


@dataclass(frozen=True, kw_only=True)
class Bearing:
    """By task. A task on the whole asset goes by the component that needs it most often."""

    ratio: Floats  # of the planned interval to the listed one; inf where none is planned
    place: Ints  # of the cohort whose advice that is, or NONE
    row: Ints  # of the position there, or of the asset among the service's
    service: Ints  # an index into the services, or NONE
    has_jobs: Bools  # the advice gives it its dates
    strategy: Texts
    evidence: Texts
    home: Ints  # the place of the cohort whose figures carry its money, or NONE
    is_at_stake: Bools  # a failure there is a matter of safety, or the site has locked it
    cost: Floats  # of one job
    hours: Floats

    @classmethod
    def of(cls, tasks: Tasks, site: AllCohorts, services: Sequence[ServiceAdvice]) -> "Bearing":
        size = len(tasks)
        bearing = cls(
            ratio=np.ones(size),
            place=np.full(size, NONE),
            row=np.full(size, NONE),
            service=np.full(size, NONE),
            has_jobs=np.zeros(size, bool),
            strategy=np.full(size, "", object),
            evidence=np.full(size, Evidence.NONE.value, object),
            home=np.full(size, NONE),
            is_at_stake=np.zeros(size, bool),
            cost=tasks.cost.copy(),
            hours=tasks.hours.copy(),
        )
        bearing._from_homes(tasks, site)
        for place in site.sound:
            if own := site.inputs[place].tasks:
                bearing._from_positions(tasks, place, site.outlines[place], site.advice[place].rows, own)
        for number, service in enumerate(services):
            bearing._from_service(tasks, number, service)
        return bearing

    def _from_homes(self, tasks: Tasks, site: AllCohorts) -> None:
        homes = pd.DataFrame({"kind": tasks.kind, "home": tasks.home})
        for rows in homes.groupby(["kind", "home"], sort=False).indices.values():
            place = site.places.get((tasks.asset_class[rows[0]], tasks.home[rows[0]]))
            if place is None:
                continue
            inputs, positions, work_type = site.inputs[place], tasks.row[rows], tasks.work_type[rows[0]]
            usual, on_orders = inputs.usual, or_else(tasks.order_cost[rows], inputs.on_orders(work_type).cost)
            if work_type == "inspection":
                cost, hours = usual.inspection_cost or on_orders, usual.inspection_hours
            elif work_type == "service":
                cost, hours = usual.maintenance_cost or on_orders, usual.hours_of_a_service
            else:
                cost, hours = site.advice[place].rows.preventive_cost[positions], usual.preventive_hours
            self.home[rows] = place
            self.is_at_stake[rows] = inputs.statements.is_safety_matter[positions]
            self.cost[rows] = or_else(self.cost[rows], cost)
            self.hours[rows] = or_else(self.hours[rows], np.nan if hours is None else hours)

    def _from_positions(self, tasks: Tasks, place: int, cohort: Outline, rows: AdviceRows, own: CohortTasks) -> None:
        is_planned = np.isin(rows.strategy, BY_A_PLAN)
        goes_on = is_planned | rows.as_today | np.isin(rows.strategy, UNPRICED)
        is_dated = np.isfinite(rows.due_date)
        renews = has_renewals(rows)
        knows_inspections = rows.inspects | np.isfinite(rows.current_inspection_interval)
        for task_no, inspects in ((own.renewal_task, False), (own.inspection_task, True)):
            positions = np.flatnonzero((task_no != NO_TASK) & (knows_inspections if inspects else True))
            if not len(positions):
                continue
            recurs = rows.inspects if inspects else renews
            listed = own.intervals(inspects) * running_share(cohort)
            stays = goes_on if inspects else goes_on | np.isfinite(rows.pm_interval)  # as under a cap
            has_one_interval = np.isfinite(rows.cycle)  # or else each reading sets the date of the next
            planned = np.where(has_one_interval, or_else(rows.interval_to_load / listed, 1), 1)
            ratio = np.where(recurs, planned, np.where(stays, 1, np.inf))
            task = tasks.rows_of(task_no[positions])
            self.has_jobs[task] |= ((recurs & is_dated) | (is_planned & (not inspects)))[positions]
            leads = (self.place[task] == NONE) | (ratio[positions] < self.ratio[task])
            task, positions = task[leads], positions[leads]
            self.ratio[task], self.place[task], self.row[task] = ratio[positions], place, positions
            self.strategy[task], self.evidence[task] = rows.strategy[positions], rows.evidence[positions]

    def _from_service(self, tasks: Tasks, number: int, service: ServiceAdvice) -> None:
        if (listed := service.fit.records.listed) is None:
            return
        task = tasks.rows_of(listed.task_no[service.terms.going])
        self.ratio[task] = service.cycles / tasks.days[task]
        self.service[task], self.row[task] = number, np.arange(len(task))
        self.has_jobs[task], self.evidence[task] = True, service.evidence.value
        self.is_at_stake[task] |= service.terms.locked | (service.terms.is_at_stake & ~service.terms.is_statutory)
        self.cost[task] = or_else(service.terms.cost, self.cost[task])


def has_renewals(rows: AdviceRows) -> Bools:
    """Where the job that recurs is a renewal."""
    is_renewal = np.isin(rows.action, RENEWALS) & np.isfinite(rows.interval_to_load)
    return is_renewal & ~rows.inspects & ~rows.services_only
