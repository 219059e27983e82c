"""A service for the assets that lack it, where it is shown to prevent failures on the others of their class."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats, Ints

from ...audit.cohort import DAYS_PER_YEAR
from ...audit.tasks import MissingTasks, Tasks
from ...policies.rules import DecisionRules
from ...policies.services import ServiceAdvice
from ...site.vocabulary import Evidence, ServiceVerdict
from ..cohorts import AllCohorts
from ..proposals.changes import Change
from ..proposals.terms import Direction, Kind, ProposalTerms
from . import statements
from .bearing import NONE, Bearing


@dataclass(frozen=True, kw_only=True)
class NewService:
    change: Change
    like: int  # the row of the task that it copies
    assets: MissingTasks
    home: Ints  # by asset, as in `Bearing`
    saving: Floats


def new_services(
    missing: MissingTasks,
    tasks: Tasks,
    bearing: Bearing,
    site: AllCohorts,
    services: Sequence[ServiceAdvice],
    rules: DecisionRules,
) -> Iterator[NewService]:
    """The others must fail more, beyond chance: far more, unless failures are also seen to rise between services."""
    for task_no in np.intersect1d(missing.like_task, tasks.task_no).tolist():
        like = int(tasks.rows_of(task_no))
        if bearing.service[like] == NONE:
            continue
        service, own = services[bearing.service[like]], missing[missing.like_task == task_no]
        effect, terms = service.fit.effect, service.terms
        home = np.array([site.places.get((tasks.asset_class[like], part), NONE) for part in own.home])
        if not terms.priced or (home == NONE).any():
            continue
        days = service.interval if service.verdict == ServiceVerdict.SHORTEN else terms.current
        as_served = DAYS_PER_YEAR * own.served_rate[0]
        years = own.days_watched.sum() / DAYS_PER_YEAR
        at_least = special.gammaincinv(own.failures.sum() + 0.5, 1 - rules.sure_failures_rise) / years
        spend = DAYS_PER_YEAR * terms.cost / days
        surely_rises = effect is not None and effect.rises > rules.sure_failures_rise
        is_the_cause = surely_rises or at_least > rules.fails_without_service * as_served
        if not is_the_cause or (at_least - as_served) * terms.failure_cost <= spend:
            continue

        without_it = own.failures.sum() / years
        # A failure that the advice for the part itself would prevent is not counted twice.
        left = np.array([_failure_cost(site, place, row) for place, row in zip(home, own.row, strict=True)])
        saving = np.fmin((without_it - as_served) * terms.failure_cost, left) - spend
        if saving.sum() <= 0:
            continue
        name = tasks.service[like]
        proposal = ProposalTerms(
            asset_class=tasks.asset_class[like],
            component=tasks.part[like],
            kind=Kind.TASK,
            service=name,
            direction=Direction.START,
            change=statements.ChangeTask(name=name, direction=Direction.START, interval=days, unit="days"),
            unit="days",
            interval=days,
            previous_interval=np.nan,
            saving=float(saving.sum()),
            evidence=Evidence.WEAK,
            assets=own.asset_id,
            intervals=np.full(len(own), days),
        )
        why = statements.FailsWithoutIt(int(own.failures.sum()), without_it, DAYS_PER_YEAR * own.served_rate[0])
        yield NewService(change=Change(proposal, why), like=like, assets=own, home=home, saving=saving)


def _failure_cost(site: AllCohorts, place: int, row: int) -> float:
    """A year, under the position's own advice. NaN where that changes nothing."""
    rows = site.advice[place].rows
    if not rows.saving_per_year[row] > 0:
        return np.nan
    return rows.expected_failure_rate[row] * rows.mean_failure_cost[row] * site.outlines[place].yearly_part_use[row]
